"""The place of a patch in a grid."""

from typing import NamedTuple

import numpy as np

from .kernels import Triple, kernel


class Box(NamedTuple):
    """A patch's cells: new ones, and around them an overlap with what is simulated already."""

    start: Triple
    size: Triple
    before: Triple  # cells of overlap at the low end of each axis
    after: Triple  # and at the high end


@kernel
def box_of(parts: np.ndarray) -> Box:
    """The box in a table of (field, axis)."""
    return Box(
        (parts[0, 0], parts[0, 1], parts[0, 2]),
        (parts[1, 0], parts[1, 1], parts[1, 2]),
        (parts[2, 0], parts[2, 1], parts[2, 2]),
        (parts[3, 0], parts[3, 1], parts[3, 2]),
    )


@kernel
def box_around(cell: Triple, reach: Triple, shape: Triple) -> Box:
    """The box, cropped to a grid, that has one new cell and overlap all around it."""
    parts = np.empty((4, 3), np.int64)
    for axis in range(3):
        before, after = min(reach[axis], cell[axis]), min(reach[axis], shape[axis] - 1 - cell[axis])
        parts[0, axis], parts[1, axis] = cell[axis] - before, before + 1 + after
        parts[2, axis], parts[3, axis] = before, after
    return box_of(parts)


@kernel
def cell_counts(box: Box) -> tuple[int, int]:
    """The number of cells in a box's overlap, and of new ones."""
    whole = new = 1
    for axis in range(3):
        whole *= box.size[axis]
        new *= box.size[axis] - box.before[axis] - box.after[axis]
    return whole - new, new


def cells_of(box: Box) -> tuple[slice, ...]:
    return tuple(slice(at, at + n) for at, n in zip(box.start, box.size, strict=True))
