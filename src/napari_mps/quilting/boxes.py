"""The raster path of patches, and the splitting of one patch (sections 2.1 and 3.2)."""

from itertools import product

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, kernel, triple
from ..core.search.wanted import Wanted


def raster(
    shape: Triple, patch: Triple, overlap: Triple, shift: np.ndarray, backward: np.ndarray
) -> np.ndarray:
    """Boxes that cover the grid, cropped at its sides, as (box, field of Box, axis).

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


def as_boxes(table: np.ndarray) -> list[Box]:
    return [Box(*map(tuple, row)) for row in table.tolist()]  # type: ignore[arg-type]


def parts_of(box: Box) -> list[Box]:
    """The four or eight boxes that cover the new cells of one on a forward path, in order.

    Overlaps shrink with the boxes, so repeated splitting ends at single cells.
    """
    halves = []
    for start, size, overlap in zip(*box[:3], strict=True):
        new, begin = size - overlap, start + overlap
        first = (new + 1) // 2
        shared = (first + 1) // 2
        near = min(overlap, shared) if new > 1 else overlap // 2
        far = [(begin + first - shared, shared + new - first, shared)] if new > 1 else []
        halves.append([(begin - near, near + first, near), *far])
    fields = (zip(*part, strict=True) for part in product(*halves))
    return [Box(*map(triple, each), (0, 0, 0)) for each in fields]  # type: ignore[call-arg]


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
    values, weights = np.empty(size, np.float32), np.empty(size, np.float32)
    for z in range(size[0]):
        for y in range(size[1]):
            first, stop = overlap_in_row(box, z, y)
            for x in range(size[2]):
                values[z, y, x] = weights[z, y, x] = 0
            for x in range(first, stop):
                at = source[z0 + z, y0 + y, x0 + x]
                if at >= 0:
                    values[z, y, x], weights[z, y, x] = cells[at], 1
    return Wanted(values, weights, (z0 - z0, y0 - y0, x0 - x0))
