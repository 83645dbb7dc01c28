"""The place of a patch in a grid."""

import math
from typing import NamedTuple

import numpy as np

from .kernels import Triple, triple


class Box(NamedTuple):
    """A patch's cells: new ones, and around them an overlap with what is simulated already."""

    start: Triple
    size: Triple
    before: Triple  # cells of overlap at the low end of each axis
    after: Triple  # and at the high end


def box_around(cell: Triple, reach: Triple, shape: tuple[int, ...]) -> Box:
    """Give the box, cropped to a grid, that has one new cell and overlap all around it."""
    before, after = np.minimum(reach, cell), np.minimum(reach, np.subtract(shape, cell) - 1)
    return Box(
        *(triple(tuple(part)) for part in (cell - before, before + 1 + after, before, after))
    )


def overlap_cells(box: Box) -> int:
    return math.prod(box.size) - math.prod(n - a - b for n, a, b in zip(*box[1:], strict=True))


def cells_of(box: Box) -> tuple[slice, ...]:
    return tuple(slice(at, at + n) for at, n in zip(box.start, box.size, strict=True))
