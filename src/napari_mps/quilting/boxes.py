"""The raster path of patches, and the splitting of one patch (sections 2.1 and 3.2).

The boxes still to fill lie on a stack, an array of (box, start | size | overlap, axis), with the
next one on top. They count from the corner at which the path starts.
"""

import numpy as np

from ..core.box import Box, box_of
from ..core.kernels import Triple, kernel
from ..core.search.wanted import Wanted, blank

SPARE = 8 * 64  # stack rows for splitting: eight boxes at each halving of a size or an overlap


def raster(
    shape: Triple, patch: Triple, overlap: Triple, shift: np.ndarray
) -> tuple[np.ndarray, int]:
    """A stack of boxes that cover the grid, cropped at its sides, and its height.

    Whole patches would stick out beyond the far side. Along each axis, the share ``shift`` of
    that sticks out before the near side instead.
    """
    steps = []
    for n, p, o, share in zip(shape, patch, overlap, shift, strict=True):
        along = np.arange(0, max(n - o, 1), p - o)
        steps.append(along - int(share * (along[-1] + p - n + 1)))
    corners = np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1).reshape(-1, 3)[::-1]
    starts = np.maximum(corners, 0)
    stack = np.zeros((len(starts) + SPARE, 3, 3), np.int64)
    stack[: len(starts), 0] = starts
    stack[: len(starts), 1] = np.minimum(corners + patch, shape) - starts
    stack[: len(starts), 2] = np.where(corners > 0, overlap, 0)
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
def box_at(stack: np.ndarray, row: int, shape: Triple, backward: Triple) -> Box:
    """A box of the stack, for a path that runs backward along some axes."""
    parts = np.empty((4, 3), np.int64)
    for axis in range(3):
        start, size, overlap = stack[row, 0, axis], stack[row, 1, axis], stack[row, 2, axis]
        parts[0, axis] = shape[axis] - start - size if backward[axis] else start
        parts[1, axis] = size
        parts[2, axis], parts[3, axis] = (0, overlap) if backward[axis] else (overlap, 0)
    return box_of(parts)


@kernel
def overlap_in_row(box: Box, z: int, y: int) -> tuple[int, int]:
    """Where the overlap starts and stops in a row of a box on the path."""
    _, (nz, ny, nx), before, after = box
    if not (before[0] <= z < nz - after[0] and before[1] <= y < ny - after[1]):
        return 0, nx
    return (nx - after[2], nx) if after[2] else (0, before[2])


@kernel
def overlap_of(image: np.ndarray, source: np.ndarray, box: Box) -> Wanted:
    """A box's simulated values, and zero elsewhere."""
    (z0, y0, x0), size, cells = box.start, box.size, image.ravel()
    values, weights, corner = blank(size, (np.int64(0), np.int64(0), np.int64(0)))
    for z in range(size[0]):
        for y in range(size[1]):
            first, stop = overlap_in_row(box, z, y)
            for x in range(first, stop):
                values[z, y, x], weights[z, y, x] = cells[source[z0 + z, y0 + y, x0 + x]], 1
    return Wanted(values, weights, corner)


@kernel
def push_parts(stack: np.ndarray, height: int) -> int:
    """Replace the box just taken off by the four or eight that cover its new cells.

    Overlaps shrink with the boxes, so repeated splitting ends at single cells.
    """
    box = stack[height].copy()
    start, size, overlap = box[0], box[1], box[2]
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
