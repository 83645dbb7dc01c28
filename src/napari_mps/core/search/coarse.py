"""Searching from coarse to fine: first an image with one cell for each block of cells.

Only the surroundings of its best places are then searched cell by cell. A run is a stretch of
positions along x, and is given by its first position.
"""

import math

import numpy as np

from ..kernels import Triple, kernel, scramble
from .lanes import LANES
from .weighted import WeightedCells, blank


def shrunk_image(cells: np.ndarray, block: Triple, categorical: bool) -> np.ndarray:
    """Give the facies in the middle of each block of a volume, or the mean of its values."""
    for axis, step in enumerate(block):
        starts = np.arange(0, size := cells.shape[axis], step)
        if categorical:
            cells = cells.take(starts + step // 2, axis, mode="clip")
        else:
            counts = np.expand_dims(
                np.diff(starts, append=size), [k for k in range(3) if k != axis]
            )
            cells = np.add.reduceat(cells, starts, axis) / counts.astype(np.float32)
    return cells


@kernel
def shrunk(wanted: WeightedCells, block: Triple, categorical: bool) -> WeightedCells:
    """Shrink some cells like the image. Each block has the sum of its cells' weights."""
    (values, weights, (cz, cy, cx)), (bz, by, bx) = wanted, block
    (nz, ny, nx), (sz, sy, sx) = values.shape, (cz % bz, cy % by, cx % bx)
    size = (nz + sz - 1) // bz + 1, (ny + sy - 1) // by + 1, (nx + sx - 1) // bx + 1
    small = blank(size, (cz // bz, cy // by, cx // bx))
    for z in range(nz):
        for y in range(ny):
            k, j, i, within = (z + sz) // bz, (y + sy) // by, 0, sx
            middle = bx // 2 if (z + sz) % bz == bz // 2 and (y + sy) % by == by // 2 else -1
            for x in range(nx):
                weight = weights[z, y, x]
                if weight:
                    small.weights[k, j, i] += weight
                    share = weight / small.weights[k, j, i]
                    if not categorical:
                        small.values[k, j, i] += share * (values[z, y, x] - small.values[k, j, i])
                    elif share == 1 or within == middle:
                        small.values[k, j, i] = values[z, y, x]
                i, within = (i + 1, 0) if within + 1 == bx else (i, within + 1)
    return small


@kernel
def spaced_lines(
    shape: Triple, size: Triple, block: Triple, most: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Give the lines of an image that lie a block apart and have room for a patch of some size.

    Of more than ``most``, a sample is drawn. Each is given as a run in the image, and in the
    image that is shrunk by that block. They come in a scattered order, so that a search soon has a
    tight limit for dropping positions.
    """
    (nz, ny, nx), (bz, by, bx) = shape, block
    rows, down, across = (ny - size[1]) // by + 1, (ny - 1) // by + 1, (nx - 1) // bx + 1
    count = rows * ((nz - size[0]) // bz + 1)
    fine, coarse = np.empty(min(count, most), np.int64), np.empty(min(count, most), np.int64)
    step = int(0.382 * len(fine)) + 1
    while math.gcd(step, len(fine)) > 1:
        step += 1
    for index in range(len(fine)):
        line = turn = index * step % len(fine)
        if most < count:  # a random one from each stretch
            low, high = turn * count // most, (turn + 1) * count // most
            line = low + scramble(seed, index) % (high - low)
        z, y = divmod(line, rows)
        fine[index], coarse[index] = (z * bz * ny + y * by) * nx, (z * down + y) * across
    return fine, coarse


@kernel
def runs_around(places: np.ndarray, shape: Triple, size: Triple, block: Triple) -> np.ndarray:
    """Give the runs of LANES positions that surround a shortlist's places in the shrunk image."""
    (nz, ny, nx), (bz, by, bx), found = shape, block, 0
    down, across = (ny - 1) // by + 1, (nx - 1) // bx + 1
    firsts = np.empty(len(places) * (bz + 1) * (by + 1), np.int64)
    for row in range(len(places)):
        at = int(places[row, 2])
        if at < 0:
            break
        z0, y0 = at // (down * across) * bz, at // across % down * by
        x = max(min(at % across * bx - LANES // 2, nx - size[2] + 1 - LANES), 0)
        for z in range(max(z0 - bz // 2, 0), min(z0 + bz // 2, nz - size[0]) + 1):
            for y in range(max(y0 - by // 2, 0), min(y0 + by // 2, ny - size[1]) + 1):
                firsts[found] = (z * ny + y) * nx + x
                found += 1
    return firsts[:found]
