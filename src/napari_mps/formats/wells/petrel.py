"""Petrel's text files of well tops, and of a well's deviation."""

import csv
import re
from pathlib import Path

from ...core.files import FileError
from ...core.units import length_unit
from ..text import open_text, to_number
from .table import Column, Row, Table

TOPS = re.compile(r"(?ims)\A\s*(#\s*Petrel well tops.*?|(#[^\n]*\n\s*)*VERSION \d\s*)^BEGIN HEADER")
DEVIATION = re.compile(r"(?i)\s*#\s*WELL TRACE FROM PETREL")
UNDEFINED = -999


def is_petrel(head: str) -> bool:
    return bool(TOPS.match(head) or DEVIATION.match(head))


def read_petrel(path: Path, encoding: str | None) -> Table:
    with open_text(path, encoding) as lines:
        text = lines.stream.read().replace("\x1a", "")
    table = _deviation(path, text) if DEVIATION.match(text) else _tops(path, text)
    table.is_complete = True
    return table


def _rows(path: Path, lines: list[str], start: int, width: int) -> list[Row]:
    rows: list[Row] = []
    for number, line in enumerate(lines[start:], start + 1):
        if (line := line.replace("\t", " ").strip())[:1] in "#=":
            continue
        cells = next(csv.reader([line], delimiter=" ", skipinitialspace=True))
        if len(cells) != width:
            raise FileError(
                path, number, f"has {len(cells)} values, but the header lists {width}. Put names "
                "with spaces in quotes, and check that the file is whole.",
            )  # fmt: skip
        rows.append((number, ["" if to_number(cell) == UNDEFINED else cell for cell in cells]))
    return rows


def _unit(pattern: str, text: str) -> str:
    found = re.search(f"(?im)^#.*{pattern}", text)
    return (found and length_unit(found[1])) or ""


def _state(table: Table, roles: dict[str, str], plan_unit: str, depth_unit: str) -> None:
    named = {column.name.upper(): column for column in reversed(table.columns)}
    table.stated = {role: named[name] for role, name in roles.items() if name in named}
    for name in named.keys() & {"X", "Y", "DX", "DY"}:
        named[name].unit = plan_unit
    for name in named.keys() & {"Z", "DEPTH", "MD", "TVD", "TVDSS"}:
        named[name].unit = depth_unit


def _tops(path: Path, text: str) -> Table:
    """Z is an elevation. Tops without a position go by their measured depth."""
    lines = text.split("\n")
    marks = [line.strip().upper() for line in lines]
    if "END HEADER" not in marks or "BEGIN HEADER" not in marks:
        raise FileError(path, None, "ends inside its header. It may be cut short.")
    first, last = marks.index("BEGIN HEADER"), marks.index("END HEADER")
    # The older version puts a type before each name, as in "REAL,X".
    names = [line.strip().split(",")[-1] for line in lines[first + 1 : last] if line.strip()]
    rows, upper = _rows(path, lines, last + 1, len(names)), [name.upper() for name in names]
    z = next((name for name in ("Z", "DEPTH") if name in upper), "Z")
    roles = {"x": "X", "y": "Y", "z": z}
    placed = [
        row
        for row in rows
        if all(name in upper and row[1][upper.index(name)] for name in roles.values())
    ]
    table = Table.of(path, names, placed or rows)
    if placed and len(placed) < len(rows):
        table.doubt(f"{len(rows) - len(placed)} of its tops have no position, and are left out.")
    roles = (roles if placed else {"depth": "MD"}) | {"well": "WELL"}
    roles["value"] = "SURFACE" if "SURFACE" in upper else "HORIZON"
    _state(table, roles, _unit(r"Unit in X.*: *(\w+)", text), _unit(r"Unit in depth: *(\w+)", text))
    return table


def _deviation(path: Path, text: str) -> Table:
    lines = text.split("\n")
    at = next(
        (
            at
            for at, line in enumerate(lines)
            if re.match(r"(?i)[#\s]*MD\s+[A-Z]+\s+(?!TVD ARE)", line)
        ),
        None,
    )
    if at is None:
        raise FileError(path, None, "has no row of headings that starts with MD.")
    names = lines[at].lstrip("# ").split()
    table = Table.of(path, names, _rows(path, lines, at + 1, len(names)))
    well = re.search(r"(?im)^#\s*WELL NAME:[ \t]*(\S.*)", text)
    table.columns.append(
        Column.constant("Well", well[1].strip() if well else path.stem, len(table))
    )
    roles = {"x": "X", "y": "Y", "z": "Z", "well": "WELL", "value": "MD"}
    plan_unit = _unit(r"X-COORDINATE:.*\((\w+)\)", text) or _unit(r"DX DY.* (\w+)-UNITS", text)
    _state(table, roles, plan_unit, _unit(r"DEPTH \(.* (\w+)-UNITS", text))
    if re.search(r"(?im)^#\s*ANGLES ARE GIVEN IN RAD", text):
        for column in table.columns:
            column.unit = "rad" if re.match("(?i)AZIM|INCL", column.name) else column.unit
    return table
