"""The raster path of patches, and the splitting of one patch (sections 2.1 and 3.2).

A box is a patch's place in the grid: its start, its size, and its overlap, the number of cells
along each axis that are simulated already. The boxes still to fill lie on a stack, an array of
(box, start | size | overlap, axis), with the next one on top.
"""

import numpy as np

from ..core.kernels import Triple, kernel

Box = tuple[Triple, Triple, Triple]
SPARE = 8 * 64  # stack rows for splitting: eight boxes at each halving of a size or an overlap


def raster(shape: Triple, patch: Triple, overlap: Triple) -> tuple[np.ndarray, int]:
    """A stack of boxes that cover the grid, cropped at its far sides, and its height."""
    steps = [
        np.arange(0, max(n - o, 1), p - o) for n, p, o in zip(shape, patch, overlap, strict=True)
    ]
    starts = np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1).reshape(-1, 3)[::-1]
    stack = np.zeros((len(starts) + SPARE, 3, 3), np.int64)
    stack[: len(starts), 0] = starts
    stack[: len(starts), 1] = np.minimum(patch, shape - starts)
    stack[: len(starts), 2] = np.where(starts > 0, overlap, 0)
    return stack, len(starts)


def keep_boxes(stack: np.ndarray, height: int, needed: np.ndarray) -> int:
    """Leave on the stack only the boxes that hold a needed cell, and give its new height."""
    kept = [
        row
        for row in range(height)
        if needed[tuple(map(slice, stack[row, 0], stack[row, :2].sum(0)))].any()
    ]
    stack[: len(kept)] = stack[kept]
    return len(kept)


@kernel
def box_at(stack: np.ndarray, row: int) -> Box:
    return (
        (stack[row, 0, 0], stack[row, 0, 1], stack[row, 0, 2]),
        (stack[row, 1, 0], stack[row, 1, 1], stack[row, 1, 2]),
        (stack[row, 2, 0], stack[row, 2, 1], stack[row, 2, 2]),
    )


@kernel
def cell_counts(box: Box) -> tuple[int, int]:
    """The number of cells in a box's overlap, and of new ones."""
    _, (nz, ny, nx), (oz, oy, ox) = box
    new = (nz - oz) * (ny - oy) * (nx - ox)
    return nz * ny * nx - new, new


@kernel
def push_parts(stack: np.ndarray, height: int, box: Box) -> int:
    """Stack the four or eight overlapping boxes that cover a box's new cells.

    Overlaps shrink with the boxes, so repeated splitting ends at single cells.
    """
    start, size, overlap = box
    for part in range(7, -1, -1):
        empty = False
        for axis in range(3):
            new = size[axis] - overlap[axis]
            begin, length = start[axis] + overlap[axis], (new + 1) // 2
            shared = (length + 1) // 2
            if (part >> (2 - axis)) & 1:
                begin, length = begin + length, new - length
            else:
                shared = min(overlap[axis], shared) if new > 1 else overlap[axis] // 2
            stack[height, 0, axis] = begin - shared
            stack[height, 1, axis] = shared + length
            stack[height, 2, axis] = shared
            empty |= length == 0
        height += not empty
    return height
