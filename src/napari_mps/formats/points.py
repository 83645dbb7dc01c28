"""Reading and writing wells, and writing skeletons."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.checks import axis_names, one_of
from ..core.files import FileError, FilePath, as_path, atomic
from ..core.from_layers import layer_type
from ..core.points import Points, layer_points
from .common import SGEMS_NODATA, Undecided
from .table import Table, read_table
from .text import exact

AFFIXES = r"(utm|gk|world)?(coord(inate)?s?|location|loc|pos(ition)?)?"
AXES = {  # for each axis, the names that mean it, the surest first
    "x": (rf"{AFFIXES}x{AFFIXES}(m|ft)?", r"(utm)?east(ing)?(m|ft)?|utme", r"lon(g(itude)?)?"),
    "y": (rf"{AFFIXES}y{AFFIXES}(m|ft)?", r"(utm)?north(ing)?(m|ft)?|utmn", r"lat(itude)?"),
    "z": (rf"{AFFIXES}z{AFFIXES}(m|ft)?", r"elev(ation)?(m|ft)?|alt(itude)?"),
}
LABELS = r"(well|(bore)?hole|sample|point|station|object|f)?(id|name|no|nr|number)?|index"


def _key(name: str) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.lower())


def _columns(names: list[str], axis: str, given: str | None) -> list[int]:
    if given is not None:
        return [i for i, name in enumerate(names) if name.lower() == given.lower()]
    for pattern in AXES[axis]:
        if found := [i for i, name in enumerate(names) if re.fullmatch(pattern, _key(name))]:
            return found
    return []


def point_table(
    path: Path, x: str | None = None, y: str | None = None, most_rows: int | None = None
) -> Table | None:
    return read_table(
        path, lambda names: bool(_columns(names, "x", x) and _columns(names, "y", y)), most_rows
    )


def read_points(
    path: FilePath,
    value: str | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    nodata: float | Sequence[float] | None = None,
    decimal: str | None = None,
) -> Points:
    """Read wells from a GSLIB, CSV or text table.

    Parameters
    ----------
    path : str or Path
    value : str, optional
        The column with the data. Needed if several could be it.
    x, y, z : str, optional
        The coordinate columns, if they are not called X, Easting, Elevation or the like.
    nodata : float or list of float, optional
        Values that mean no data, besides an empty cell and SGeMS's -9966699.
    decimal : {".", ","}, optional
        Needed only if the file leaves it in doubt.

    Returns
    -------
    Points
        As (y, x), or (z, y, x) if z varies. A constant z is kept as ``level``.
    """
    file = as_path(path)
    table = point_table(file, x, y)
    if table is None:
        wanted = f"{x or 'X or Easting'}, and {y or 'Y or Northing'}"
        raise Undecided(
            file, None, f"has no columns called {wanted}. Name them in a header, or give x= and y=."
        )
    if not table.rows:
        raise FileError(file, None, "has a header but no points.")
    columns = _chosen(table, value, {"z": z, "y": y, "x": x})
    numbers = table.numbers(columns, decimal and one_of("decimal", decimal, [".", ","]))
    coords, values = numbers[:, :-1], numbers[:, -1]
    if coords.shape[1] == 3 and np.isnan(coords[:, 0]).all():
        coords = coords[:, 1:]
    if np.isnan(coords).any():
        line = list(table.rows)[np.isnan(coords).any(axis=1).argmax()]
        raise FileError(file, line, "a coordinate is missing. Fill it in, or remove the row.")
    values[np.isin(values, [SGEMS_NODATA, *np.ravel([] if nodata is None else nodata)])] = np.nan
    if coords.shape[1] == 3 and not np.ptp(coords[:, 0]):
        return Points(coords[:, 1:], values, file.stem, level=coords[0, 0])
    return Points(coords, values, file.stem)


def _chosen(table: Table, value: str | None, given: dict[str, str | None]) -> list[int]:
    """The columns of the coordinates, in array order, and then of the value."""
    names, listed = table.names, ", ".join(map(repr, filter(None, table.names)))
    found = {axis: _columns(names, axis, name) for axis, name in given.items()}
    found["value"] = [] if value is None else _columns(names, "", value)
    if given["z"] is None and found["z"] == found["value"]:
        found["z"] = []
    for role, name in (given | {"value": value}).items():
        if len(found[role]) > 1 or (name is not None and not found[role]):
            raise Undecided(table.path, None, f"needs one column for {role}=, and has {listed}.")
    if value is None:
        spare = [
            index
            for index, name in enumerate(names)
            if not re.fullmatch(LABELS, _key(name)) and table.is_numeric(index)
            and [index] not in found.values()
        ]  # fmt: skip
        if not spare and found["z"] and _key(names[found["z"][0]]).startswith(("elev", "alt")):
            spare, found["z"] = found["z"], []  # a map of elevations
        if len(spare) != 1:
            choices = ", ".join(repr(names[index]) for index in spare)
            cause = (
                f"several columns of values ({choices})"
                if spare
                else f"no column of numbers as values ({listed})"
            )
            raise Undecided(table.path, None, f"has {cause}. Choose one with value=.")
        found["value"] = spare
    return [column for columns in found.values() for column in columns]


def write_points(path: FilePath, points: Any) -> None:
    """Write Points, a Points layer or skeletons as CSV; or Points as GSLIB, by the file's ending.

    Points get the columns X, Y, Z if they have one, and value. A Skeleton, or a list of them,
    gets a row for each edge. The file appears whole or not at all.
    """
    file = as_path(path)
    points = layer_points(points) if layer_type(points) == "Points" else points
    if isinstance(points, Points):
        coords = (
            points.coords
            if points.level is None
            else np.insert(points.coords, 0, points.level, axis=1)
        )
        names = [*axis_names(coords.shape[1]).upper()[::-1], "value"]
        table = np.column_stack([coords[:, ::-1], points.values])
    else:
        names = [
            "skeleton",
            "from",
            "to",
            "x_from",
            "y_from",
            "x_to",
            "y_to",
            "top",
            "length",
            "width",
        ]
        skeletons = points if isinstance(points, list | tuple) else [points]
        if not skeletons or not all(hasattr(one, "edges") for one in skeletons):
            raise ValueError("write_points takes Points, a Points layer, or skeletons.")
        table = np.vstack([_edge_rows(index, one) for index, one in enumerate(skeletons)])
    gslib = file.suffix.lower() in (".gslib", ".sgems", ".dat")
    head = "\n".join(["points", str(len(names)), *names]) if gslib else ",".join(names)
    gap, missing = (" ", str(SGEMS_NODATA)) if gslib else (",", "")
    rows = [gap.join(missing if v != v else exact(v) for v in row) for row in table.tolist()]
    with atomic(file) as draft:
        draft.write_text("\n".join([head, *rows, ""]), encoding="ascii")


def _edge_rows(index: int, skeleton: Any) -> np.ndarray:
    edges = skeleton.edges
    ends = skeleton.nodes[edges][..., ::-1].reshape(-1, 4)
    rest = skeleton.tops[edges[:, 0]], skeleton.lengths, skeleton.widths
    return np.column_stack([np.full(len(edges), index), edges, ends, *rest])
