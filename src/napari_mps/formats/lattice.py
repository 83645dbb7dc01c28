"""Grids that come as a row for each cell, with its coordinates: XYZ tables, in and out."""

import math
import re
from pathlib import Path

import numpy as np

from ..core.checks import axis_names, regular_axis
from ..core.ensemble import Ensemble
from ..core.facies import first_names
from ..core.files import FileError
from ..core.grid import Grid
from ..core.units import DEGREE, factor
from .common import Contents, Undecided, is_stack, plain_name, require_size, variables
from .wells.delimited import read_delimited
from .wells.meanings import is_in_degrees, is_like, is_vertical, named_for, unit_of
from .wells.roles import is_head
from .wells.words import coded, names_for
from .wells.writing import with_unit, write_table

FULLEST = 0.2  # of its cells, below which a table holds points


class Scattered(Undecided):
    """Rows that lie on no regular grid."""


def coordinate_columns(names: list[str]) -> list[int]:
    """Those of x, y and any z; none unless other columns are left."""
    x, y, z = (named_for(axis, names) for axis in "xyz")
    z = z if len(z) == 1 and len(names) > 3 and is_like(".*z.*", names[z[0]]) else []
    return x + y + z if len(x) == len(y) == 1 and len(names) > 2 else []


def on_lattice(path: Path, columns: np.ndarray, names: list[str], axes: list[int]) -> Contents:
    """``columns`` is (variable, row). The coordinates stay among the variables, hidden.

    A depth or an elevation is a variable of a map, unless rows lie above each other.
    """
    levels = [at for role in ("z", "tvdss", "depth") for at in named_for(role, names)]
    try:
        return _placed(path, columns, names, axes)
    except Scattered:
        if len(axes) == 3 or len(names) < 4 or not levels:
            raise
    return _placed(path, columns, names, [*axes, levels[0]])


def _placed(path: Path, columns: np.ndarray, names: list[str], axes: list[int]) -> Contents:
    origin, spacing, size, index = [], [], [], []
    scattered = Scattered(
        path, None, "holds points that fill no regular grid. Open it with read_points."
    )
    coords, stated = columns[axes], [unit_of(names[at]) for at in axes]
    units = DEGREE if is_in_degrees(names[axes[0]], names[axes[1]], *coords[1::-1]) else stated[0]
    if len(axes) == 3:
        down = not named_for("z", [names[axes[2]]]) and is_vertical(names[axes[2]])
        coords[2] *= (-1 if down else 1) * factor(stated[2], "m" if units == DEGREE else units)
    for column in coords + 0.0:
        if not np.isfinite(column).all():
            raise FileError(path, None, "a coordinate is missing. Fill it in, or remove the row.")
        levels, which = np.unique(column, return_inverse=True)
        gaps = np.diff(levels)
        steps = np.append(0, np.cumsum(np.rint(gaps / gaps.min()))) if len(gaps) else np.zeros(1)
        if steps[-1] > len(column) / FULLEST:
            raise scattered
        try:
            first, step = regular_axis("", np.interp(np.arange(steps[-1] + 1), steps, levels))
        except ValueError:
            raise scattered from None
        origin.append(first)
        spacing.append(step)
        size.append(int(steps[-1]) + 1)
        index.append(steps.astype(int)[which])
    if math.prod(size) > columns.shape[1] / FULLEST:
        raise scattered
    cells = np.ravel_multi_index(tuple(index[::-1]), size[::-1])
    if np.bincount(cells).max() > 1:
        raise scattered
    require_size(path, len(columns) * math.prod(size))
    values = np.full((len(columns), math.prod(size)), np.nan)
    values[:, cells] = columns
    found = Contents.of_text(values.reshape(-1, *size[::-1]), names, origin, spacing)
    found.hidden, found.units = axes, units
    found.realizations = is_stack([name for at, name in enumerate(names) if at not in axes])
    return found


def read_xyz(path: Path) -> Contents | None:
    """None if the file is no table with coordinates."""
    table = read_delimited(path, lambda names: is_head(names, {}))
    bare = not table.headed and len(table.names) in (3, 4)
    axes = list(range(len(table.names) - 1)) if bare else coordinate_columns(table.names)
    if not axes or not len(table):
        return None
    numbers = [column for column in table.columns if column.kind != "words"]
    words = [column for column in table.columns if column.kind == "words"]
    table.note_marks(numbers)
    columns = [*map(table.numbers, numbers)]
    axes = [[c is table.columns[at] for c in numbers].index(True) for at in axes]
    facies = None
    if words and len(numbers) == len(axes):
        values, facies = coded(table, words[0], None)
        numbers, columns = [*numbers, words[0]], [*columns, values]
    elif words and len(numbers) == len(axes) + 1:
        facies = names_for(columns[min(set(range(len(numbers))) - set(axes))], words[0])
    found = on_lattice(path, np.array(columns), [column.name for column in numbers], axes)
    found.facies, found.title = facies or {}, table.title
    return found


def write_xyz(path: Path, result: Grid | Ensemble, style: str) -> None:
    shape, axes = result.shape[-len(result.origin) :], axis_names(len(result.origin)).upper()
    cells = result.geometry.centres().reshape(-1, len(shape))
    heads = [with_unit(axis, result.units) for axis in axes]
    if style != "csv":  # GDAL takes nothing but letters for the names of an .xyz file
        heads = [re.sub("[^A-Za-z]", "", head.title()) for head in heads]
    numbers = dict(zip(heads[::-1], cells.T[::-1], strict=True))
    words = {}
    if isinstance(result, Grid):
        numbers["value"] = result.values.ravel()
        numbers |= {plain_name(k): v.ravel() for k, v in getattr(result, "maps", {}).items()}
        if result.facies and style == "csv":
            names = first_names(result.facies)
            words["facies"] = [names.get(value, "") for value in numbers["value"].tolist()]
    else:
        numbers |= {name: each.ravel() for name, each in variables(result).items()}
    write_table(path, numbers, words, style)
