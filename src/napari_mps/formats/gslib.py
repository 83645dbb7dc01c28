"""GSLIB (GeoEAS) grids: a title, the variables' names, then a row for each cell, x fastest."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.grid import Grid
from .common import FileError, file_grid
from .text import Lines, numbers_in, open_text, read_numbers


@dataclass
class Header:
    """Sizes are in the file's order: x, y and perhaps z."""

    names: list[str]
    size: list[float]
    spacing: list[float]
    origin: list[float]


def read_gslib(path: Path) -> list[Grid]:
    """One grid for each variable."""
    with open_text(path) as lines:
        header = read_header(lines)
        if not header.size:
            raise FileError(path, 1, "the title does not give the grid size. Write nx ny nz there.")
        shape = [int(n) for n in header.size[::-1]]
        table = read_numbers(lines, math.prod(shape), len(header.names))
    names = header.names if len(header.names) > 1 else [path.stem]
    return [
        file_grid(column.reshape(shape), header.origin[::-1], header.spacing[::-1], name)
        for name, column in zip(names, table.T, strict=True)
    ]


def read_header(lines: Lines) -> Header:
    title, second = lines.next(skip_empty=False), lines.next()
    corner = True
    if second.lower() == "grid":  # GslibIO
        size, origin, spacing = (numbers_in(lines.next()) for _ in range(3))
        second = lines.next()
    else:
        found = numbers_in(title)
        size, spacing, origin = (
            (found[:3], found[3:6], found[6:9]) if len(found) > 1 else ([], [], [])
        )
    counted = numbers_in(second)
    if not counted or counted[0] < 1 or counted[0] % 1:
        raise lines.error(f"expected the number of variables, not {second[:30]!r}.")
    if size:
        spacing = spacing or [1.0] * len(size)
        if len(size) not in (2, 3) or any(n < 1 or n % 1 for n in size):
            raise FileError(lines.path, 1, "the grid size must be whole numbers above 0: nx ny nz.")
        if len(spacing) != len(size) or min(spacing) <= 0 or len(origin) not in (0, len(size)):
            raise FileError(
                lines.path, 1, "give a cell size above 0 and an origin for each axis, or none."
            )
        if origin and corner:
            origin = list(np.add(origin, np.divide(spacing, 2)))
        origin = origin or [0.0] * len(size)
    names = [lines.next(skip_empty=False) for _ in range(int(counted[0]))]
    return Header(names, size, spacing, origin)
