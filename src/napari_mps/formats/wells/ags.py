"""AGS4, the format of ground investigations. Its groups are tables, like a workbook's sheets.

LOCA has the collars, GEOL the strata, and HORN the direction of each stretch of an inclined hole.
"""

import csv
import re
from pathlib import Path

import numpy as np

from ...core.facies import quoted
from ...core.files import FileError
from ...core.messages import keyword
from ...geometry.well_paths import directions_of
from ..text import open_text
from .excel import cell_text
from .roles import Given
from .table import Row, Table

START = re.compile(r'\s*"?GROUP"?\s*,\s*"?\w{4}"?[\s,]*\n\s*"?HEADING')
STRATA = ("GEOL_LEG", "GEOL_GEOL", "GEOL_GEO2", "GEOL_DESC")  # the likeliest facies first
POSITIONS = (  # national coordinates, or else local ones
    {"x": "LOCA_NATE", "y": "LOCA_NATN", "collar": "LOCA_GL"},
    {"x": "LOCA_LOCX", "y": "LOCA_LOCY", "collar": "LOCA_LOCZ"},
)
Group = tuple[list[str], list[str], list[Row]]  # its headings, their units, and its data


def is_ags(head: str) -> bool:
    return bool(START.match(head))


def read_ags(path: Path, given: Given, group: str | None, encoding: str | None) -> list[Table]:
    """Give the group with the logs, that of the collars, and any survey."""
    groups, value = _groups(path, encoding), str(given.get("value")).upper()
    name = (group or next((k for k in groups if value in groups[k][0]), "GEOL")).upper()
    for needed in (name, "LOCA"):
        if needed not in groups or not groups[needed][2]:
            raise FileError(
                path, None, f"has no data in the group {needed}. It has {quoted(groups, 40)}. "
                f"Choose the logs' with {keyword('sheet')}.",
            )  # fmt: skip
    logs = _table(path, name, groups[name])
    top = next((f"{name}_{end}" for end in ("TOP", "DPTH") if _has(logs, f"{name}_{end}")), "")
    top = top or ("SAMP_TOP" if _has(logs, "SAMP_TOP") else "")
    roles = {"top": top, "bottom": f"{name}_BASE"} if _has(logs, f"{name}_BASE") else {"depth": top}
    _state(logs, roles | {"value": next((each for each in STRATA if _has(logs, each)), "")})
    if "well" not in logs.stated:
        raise FileError(path, None, f"has no LOCA_ID in the group {name}, so it holds no logs.")
    collars = _table(path, "LOCA", groups["LOCA"], set(logs.stated["well"].words))
    place = next((each for each in POSITIONS if _has(collars, each["x"])), POSITIONS[0])
    _state(collars, place | ({} if _has(collars, place["collar"]) else {"collar": "LOCA_GL"}))
    if "collar" not in collars.stated:
        logs.doubt("LOCA has no ground level, so depths count from z = 0.")
    paths = _paths(_table(path, "HORN", groups["HORN"])) if "HORN" in groups else None
    return [logs, collars, *([paths] if paths else [])]


def _groups(path: Path, encoding: str | None) -> dict[str, Group]:
    groups: dict[str, Group] = {}
    group: Group = [], [], []
    with open_text(path, encoding) as lines:
        reader = csv.reader(lines.stream, skipinitialspace=True)
        try:
            for kind, *cells in (map(str.strip, r) for r in reader if len(r) > 1 and r[0].strip()):
                names, units, rows = group
                if kind == "GROUP":
                    group = groups.setdefault(cells[0], ([], [], []))
                elif kind == "HEADING":
                    if names and names != cells:
                        raise FileError(
                            path, reader.line_num, "repeats a group with other headings."
                        )
                    names[:] = cells
                elif len(cells) != len(names):
                    raise FileError(
                        path, reader.line_num, f"has {len(cells)} values, but its group has "
                        f"{len(names)} headings. Look for a stray quote, or a file cut short.",
                    )  # fmt: skip
                elif kind == "UNIT":
                    units[:] = cells
                elif kind == "DATA":
                    rows.append((reader.line_num, cells))
        except csv.Error as error:
            raise FileError(
                path, reader.line_num, f"cannot be split into cells ({error})."
            ) from None
    return groups


def _table(path: Path, name: str, group: Group, wells: set[str] | None = None) -> Table:
    """With ``wells``, keep only the rows of those."""
    names, units, rows = group
    if wells and "LOCA_ID" in names:
        rows = [row for row in rows if row[1][names.index("LOCA_ID")].strip() in wells] or rows
    table = Table.of(path, names, rows, has_units=False)
    table.sheet, table.is_complete = name, True
    for column, unit in zip(table.columns, units, strict=False):
        column.unit = unit
    _state(table, {"well": "LOCA_ID"})
    return table


def _has(table: Table, name: str) -> bool:
    return name in table.names and table.columns[table.names.index(name)].kind != "empty"


def _state(table: Table, roles: dict[str, str]) -> None:
    table.stated |= {
        role: table.columns[table.names.index(name)]
        for role, name in roles.items()
        if _has(table, name)
    }


def _paths(stretches: Table) -> Table | None:
    """Turn the straight stretches of HORN, whose inclination is a dip, into a trajectory."""
    if not all(_has(stretches, name) for name in ("LOCA_ID", "HORN_BASE", "HORN_INCL")):
        return None
    base, dip, bearing = (
        stretches.numbers(stretches.columns[stretches.names.index(name)])
        if _has(stretches, name)
        else np.full(len(stretches), np.nan)
        for name in ("HORN_BASE", "HORN_INCL", "HORN_ORNT")
    )
    if (lacking := np.isnan(bearing) & (np.abs(dip) < 90)).any():
        raise stretches.error(lacking, "an inclined hole has no HORN_ORNT. Fill it in.")
    steps, wells = directions_of(90 - dip, np.nan_to_num(bearing)), stretches.stated["well"]
    rows: list[Row] = []
    for at, well in enumerate(wells.words):
        own = np.flatnonzero((wells.which == at) & (base > 0) & ~np.isnan(dip))
        own = own[np.unique(base[own], return_index=True)[1]]
        places = np.cumsum(np.diff(base[own], prepend=0)[:, None] * steps[own], axis=0)
        for row, md, (z, y, x) in zip(own, base[own].tolist(), places.tolist(), strict=True):
            rows.append((stretches.lines[row], [well, *map(cell_text, (md, x, y, -z))]))
    table = Table.of(stretches.path, ["Well", "MD", "DX", "DY", "TVD"], rows)
    table.sheet, table.is_complete = "HORN", True
    for column in table.columns[1:]:
        column.unit = stretches.columns[stretches.names.index("HORN_BASE")].unit
    return table if rows else None
