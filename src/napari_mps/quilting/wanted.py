"""What a patch should match: its overlap, and the wells in and around it."""

import math
from typing import NamedTuple

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, kernel
from ..core.wells.nearby import Wells
from .boxes import overlap_in_row


class Wanted(NamedTuple):
    """A window of cells. Those with a weight of 0 may hold anything."""

    values: np.ndarray
    weights: np.ndarray
    corner: Triple  # from the patch's first cell to the window's


@kernel
def blank(size: Triple, corner: Triple) -> Wanted:
    return Wanted(np.zeros(size, np.float32), np.zeros(size, np.float32), corner)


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
def wells_around(wells: Wells, box: Box, weight: float, crowd: float) -> Wanted:
    """The data that are correlated with a box's new cells, each weighted by how much.

    Beyond the box, they are compared with what lies beyond the patch in the image. With more
    than a ``crowd`` of data, weights shrink so that together they choose no more sharply.
    """
    (z0, y0, x0), size, before, after = box
    lobe, (nz, ny, nx) = wells.lobe, wells.trust.shape
    rz, ry, rx = lobe.shape[0] // 2, lobe.shape[1] // 2, lobe.shape[2] // 2
    low = z0 + before[0], y0 + before[1], x0 + before[2]
    high = z0 + size[0] - after[0] - 1, y0 + size[1] - after[1] - 1, x0 + size[2] - after[2] - 1
    first = max(low[0] - rz, 0), max(low[1] - ry, 0), max(low[2] - rx, 0)
    stop = min(high[0] + rz + 1, nz), min(high[1] + ry + 1, ny), min(high[2] + rx + 1, nx)
    window = stop[0] - first[0], stop[1] - first[1], stop[2] - first[2]
    wanted, felt = blank(window, (first[0] - z0, first[1] - y0, first[2] - x0)), 0.0
    for z in range(first[0], stop[0]):
        for y in range(first[1], stop[1]):
            k, j = min(max(z, low[0]), high[0]) - z + rz, min(max(y, low[1]), high[1]) - y + ry
            for x in range(first[2], stop[2]):
                if wells.trust[z, y, x] == 1:
                    datum, cell = wells.nearest[z, y, x], (z - first[0], y - first[1], x - first[2])
                    correlation = lobe[k, j, min(max(x, low[2]), high[2]) - x + rx]
                    wanted.values[cell] = wells.values[datum]
                    wanted.weights[cell] = wells.weights[datum] * correlation
                    felt += wells.weights[datum] * correlation**2
    weights, scale = wanted.weights.ravel(), np.float32(weight / math.sqrt(1 + felt / crowd))
    for at in range(len(weights)):
        weights[at] *= scale
    return wanted
