"""Which datum each cell of the grid feels most, and how strongly."""

import math
from typing import NamedTuple

import numpy as np

from ...core.box import Box
from ...core.kernels import Triple, kernel
from ...core.progress import Tick
from ...core.search.wanted import Wanted, blank

RARITY = 0.75  # a datum counts by its facies' share to this negative power
MOST_RARITY = 20.0
STRETCH = 10**8  # cells to stamp between two ticks


class Wells(NamedTuple):
    """Hard data that are felt as far as the image is correlated."""

    cells: np.ndarray  # flat
    values: np.ndarray  # coded like the image
    weights: np.ndarray  # high for rare facies, low where neighbours say the same
    nearest: np.ndarray  # for each cell of the grid, the datum that it is most correlated with
    trust: np.ndarray  # that correlation: 1 at a datum alone, and 0 out of reach
    lobe: np.ndarray  # the correlation at each lag that is felt, with lag 0 in the middle
    grain: float  # what the correlation loses in one step along each axis: high for small bodies


def no_wells() -> Wells:
    each, nowhere = np.empty(0, np.float32), np.empty((0, 0, 0), np.float32)
    return Wells(np.empty(0, np.intp), each, each, nowhere.astype(np.int32), nowhere, nowhere, 0.0)


def felt_wells(
    cells: np.ndarray, values: np.ndarray, shape: Triple, lobe: np.ndarray, tick: Tick
) -> Wells:
    nearest, trust = np.zeros(shape, np.int32), np.zeros(shape, np.float32)
    crowd, step = np.zeros(shape, np.float32), STRETCH // lobe.size + 1
    for first in range(0, len(cells), step):
        _stamp(cells, first, min(first + step, len(cells)), lobe, nearest, trust, crowd)
        tick(0)
    beside = np.pad(lobe, 1)[*(np.array(lobe.shape) // 2 + 1 + np.eye(3, dtype=int)).T]
    grain = float((1 - beside) @ (np.array(shape) > 1))
    weights = 1 / crowd.flat[cells]
    return Wells(cells, values.astype(np.float32), weights, nearest, trust, lobe, grain)


def weighted_by_rarity(wells: Wells, shares: np.ndarray) -> Wells:
    """Make a rare facies count for more.

    With equal weights, the patch that fits best is one that is rich in the commonest facies.
    """
    rarity = np.minimum((len(shares) * shares) ** -RARITY, MOST_RARITY).astype(np.float32)
    return wells._replace(weights=wells.weights * rarity[wells.values.astype(int)])


@kernel
def _stamp(
    cells: np.ndarray,
    first: int,
    stop: int,
    lobe: np.ndarray,
    nearest: np.ndarray,
    trust: np.ndarray,
    crowd: np.ndarray,
) -> None:
    """Lay the lobe over some data. ``crowd`` sums the squared correlations."""
    (nz, ny, nx), (lz, ly, lx) = trust.shape, lobe.shape
    for datum in range(first, stop):
        cell = cells[datum]
        z0, y0, x0 = cell // (ny * nx) - lz // 2, cell // nx % ny - ly // 2, cell % nx - lx // 2
        skip = max(-x0, 0)
        for k in range(max(-z0, 0), min(lz, nz - z0)):
            for j in range(max(-y0, 0), min(ly, ny - y0)):
                felt, z, y, x = lobe[k, j, skip : min(lx, nx - x0)], z0 + k, y0 + j, x0 + skip
                nearests, trusts, crowds = nearest[z, y, x:], trust[z, y, x:], crowd[z, y, x:]
                for i in range(len(felt)):
                    nearests[i] = datum if felt[i] > trusts[i] else nearests[i]
                    trusts[i] = max(trusts[i], felt[i])
                    crowds[i] += felt[i] * felt[i]


@kernel
def wells_around(wells: Wells, box: Box, weight: float) -> Wanted:
    """The data that are correlated with a box's new cells, each weighted by how much.

    Beyond the box, they are compared with what lies beyond the patch in the image. Weights shrink
    with the number of data, so that many together choose about as sharply as one.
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
    weights, scale = wanted.weights.ravel(), np.float32(weight / math.sqrt(0.5 + felt))
    for at in range(len(weights)):
        weights[at] *= scale
    return wanted
