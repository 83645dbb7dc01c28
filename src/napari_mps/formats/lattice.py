"""Grids that come as a row for each cell, with its coordinates: XYZ tables, in and out."""

import math
from pathlib import Path

import numpy as np

from ..core.checks import axis_names, regular_axis
from ..core.ensemble import Ensemble
from ..core.facies import name_of
from ..core.files import FileError
from ..core.grid import Grid
from .common import Contents, Undecided, is_stack, plain_name, require_size, variables
from .wells.delimited import read_delimited
from .wells.meanings import is_like, named_for
from .wells.roles import is_head
from .wells.words import coded, names_for
from .wells.writing import write_table

FULLEST = 0.2  # of its cells, below which a table holds points


class Scattered(Undecided):
    """Rows that lie on no regular grid."""


def coordinate_columns(names: list[str]) -> list[int]:
    """Those of x, y and any z; none unless other columns are left."""
    x, y, z = (named_for(axis, names) for axis in "xyz")
    z = z if len(z) == 1 and len(names) > 3 and is_like(".*z.*", names[z[0]]) else []
    return x + y + z if len(x) == len(y) == 1 and len(names) > 2 else []


def on_lattice(path: Path, columns: np.ndarray, names: list[str], axes: list[int]) -> Contents:
    """``columns`` is (variable, row). The coordinates stay among the variables, hidden."""
    origin, spacing, size, index = [], [], [], []
    scattered = Scattered(
        path, None, "holds points that fill no regular grid. Open it with read_points."
    )
    for column in columns[axes]:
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
    found.hidden = axes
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
    cells = np.indices(shape).reshape(len(shape), -1).T * result.spacing + result.origin
    numbers = dict(zip(axes[::-1], cells.T[::-1], strict=True))
    words = {}
    if isinstance(result, Grid):
        numbers["value"] = result.values.ravel()
        numbers |= {plain_name(k): v.ravel() for k, v in getattr(result, "maps", {}).items()}
        if result.facies and style == "csv":
            names = {code: name_of(code, result.facies) for code in result.facies.values()}
            words["facies"] = [names.get(value, "") for value in numbers["value"].tolist()]
    else:
        numbers |= {name: each.ravel() for name, each in variables(result).items()}
    write_table(path, numbers, words, style)
