"""The raster path of patches, and the splitting of one patch (sections 2.1 and 3.2)."""

from itertools import product

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, either, kernel
from ..core.search.weighted import WeightedCells, blank


def raster(
    shape: Triple, patch: Triple, overlap: Triple, shift: np.ndarray, backward: np.ndarray
) -> np.ndarray:
    """Give boxes that cover the grid, cropped at its sides, as (box, field of Box, axis).

    Whole patches would stick out beyond the far side. Along each axis, the share ``shift`` of
    that sticks out before the near side instead. The path runs ``backward`` along some axes.
    """
    steps = []
    for n, p, o, share in zip(shape, patch, overlap, shift, strict=True):
        along = np.arange(0, max(n - o, 1), p - o)
        steps.append(along - int(share * (along[-1] + p - n + 1)))
    corners = np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1).reshape(-1, 3)
    starts, stops = np.maximum(corners, 0), np.minimum(corners + patch, shape)
    shared = np.where(corners > 0, overlap, 0)
    fields = np.where(backward, shape - stops, starts), stops - starts
    return np.stack([*fields, shared * ~backward, shared * backward], axis=1).astype(np.int64)


@either
def box_at(boxes: np.ndarray, turn: int) -> Box:
    at = boxes[turn]
    return Box(
        (int(at[0, 0]), int(at[0, 1]), int(at[0, 2])),
        (int(at[1, 0]), int(at[1, 1]), int(at[1, 2])),
        (int(at[2, 0]), int(at[2, 1]), int(at[2, 2])),
        (int(at[3, 0]), int(at[3, 1]), int(at[3, 2])),
    )


def split(box: Box) -> np.ndarray:
    """Give the four or eight boxes that cover the new cells of one on a forward path, in order.

    Along each axis the new cells are halved, and each half overlaps what lies before it by half of
    the first. So 4 cells of overlap and 8 new ones give two boxes with 2 and 4, and repeated
    splitting ends at single cells.
    """
    halves = []
    for start, size, overlap in zip(*box[:3], strict=True):
        new, begin = size - overlap, start + overlap
        first = (new + 1) // 2
        shared = (first + 1) // 2
        near = min(overlap, shared) if new > 1 else overlap // 2
        far = [(begin + first - shared, shared + new - first, shared)] if new > 1 else []
        halves.append([(begin - near, near + first, near), *far])
    return np.array([[*zip(*part, strict=True), (0, 0, 0)] for part in product(*halves)])


@kernel
def overlap_of(image: np.ndarray, source: np.ndarray, box: Box) -> WeightedCells:
    """Give the simulated values in a box's overlap, each with a weight of 1."""
    (z0, y0, x0), (nz, ny, nx), before, after = box
    cells, overlap = image.ravel(), blank(box.size, (z0 - z0, y0 - y0, x0 - x0))
    values, weights, _ = overlap
    for z in range(nz):
        for y in range(ny):
            # A row through the new part has overlap at one end only.
            is_new = before[0] <= z < nz - after[0] and before[1] <= y < ny - after[1]
            first = nx - after[2] if is_new and after[2] else 0
            for x in range(first, before[2] if is_new and not after[2] else nx):
                at = source[z0 + z, y0 + y, x0 + x]
                if at >= 0:
                    values[z, y, x], weights[z, y, x] = cells[at], 1
    return overlap
