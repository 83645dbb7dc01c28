"""The reach of the wells: the datum that each cell is most correlated with, and how strongly."""

import math
from typing import NamedTuple

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, kernel, lean_kernel
from ..core.progress import Tick
from ..core.search.weighted import WeightedCells, blank

# A datum is weighted by its facies' share over the mean share, to the negative power of RARITY and
# up to MOST_RARITY. Both were set by trial on the first five images of benchmarks/wells.py.
RARITY, MOST_RARITY = 0.75, 20.0
CELLS_PER_TICK = 10**8  # They take about a tenth of a second.


class Influence(NamedTuple):
    """Hard data, which influence the cells as far as the image is correlated."""

    cells: np.ndarray  # flat
    values: np.ndarray  # coded like the image
    weights: np.ndarray  # high for rare facies, low where neighbours say the same
    nearest: np.ndarray  # for each cell of the grid, the datum that it is most correlated with
    correlation: np.ndarray  # that correlation: 1 only at a datum, and 0 out of reach
    correlogram: np.ndarray  # the correlation at each lag within reach, with lag 0 in the middle
    edge_density: (
        float  # what the correlation loses in one step along each axis: high for small bodies
    )


def influence_of(
    cells: np.ndarray, values: np.ndarray, shape: Triple, correlogram: np.ndarray, tick: Tick
) -> Influence:
    """Spread some data over a grid. Their weights are lower where they are clustered."""
    nearest, correlation = np.zeros(shape, np.int32), np.zeros(shape, np.float32)
    redundancy, step = np.zeros(shape, np.float32), CELLS_PER_TICK // correlogram.size + 1
    within = correlogram > 0  # the stretch of each line that is within reach
    extents = np.stack([within.argmax(2), (within * np.arange(1, within.shape[2] + 1)).max(2)], 2)
    for first in range(0, len(cells), step):
        _spread_data(
            cells,
            first,
            min(first + step, len(cells)),
            correlogram,
            extents,
            nearest,
            correlation,
            redundancy,
        )
        tick(0)
    beside = np.pad(correlogram, 1)[
        *(np.array(correlogram.shape) // 2 + 1 + np.eye(3, dtype=int)).T
    ]
    edge_density = float((1 - beside) @ (np.array(shape) > 1))
    weights = 1 / redundancy.flat[cells]
    return Influence(
        cells, values.astype(np.float32), weights, nearest, correlation, correlogram, edge_density
    )


def weighted_by_rarity(wells: Influence, shares: np.ndarray) -> Influence:
    """Make a datum count for more if it is rare by the ``shares`` of the image's facies.

    With equal weights, the patch that fits best is one that is rich in the commonest facies.
    """
    rarity = np.minimum((len(shares) * shares) ** -RARITY, MOST_RARITY).astype(np.float32)
    return wells._replace(weights=wells.weights * rarity[wells.values.astype(int)])


@lean_kernel
def _spread_data(
    cells: np.ndarray,
    first: int,
    stop: int,
    correlogram: np.ndarray,
    extents: np.ndarray,
    nearest: np.ndarray,
    correlation: np.ndarray,
    redundancy: np.ndarray,
) -> None:
    """Centre the correlogram on each of some data. ``redundancy`` sums the squared correlations."""
    (nz, ny, nx), (lz, ly, lx) = correlation.shape, correlogram.shape
    for datum in range(first, stop):
        cell = cells[datum]
        z0, y0, x0 = cell // (ny * nx) - lz // 2, cell // nx % ny - ly // 2, cell % nx - lx // 2
        for k in range(max(-z0, 0), min(lz, nz - z0)):
            for j in range(max(-y0, 0), min(ly, ny - y0)):
                skip, end = max(-x0, extents[k, j, 0]), min(nx - x0, extents[k, j, 1])
                if skip >= end:
                    continue
                line, z, y, x = correlogram[k, j, skip:end], z0 + k, y0 + j, x0 + skip
                nearests, correlations, redundancies = (
                    nearest[z, y, x:],
                    correlation[z, y, x:],
                    redundancy[z, y, x:],
                )
                for i in range(len(line)):
                    nearests[i] = datum if line[i] > correlations[i] else nearests[i]
                    correlations[i] = max(correlations[i], line[i])
                    redundancies[i] += line[i] * line[i]


@kernel
def data_around(wells: Influence, box: Box, weight: float) -> WeightedCells:
    """Give the data that are correlated with a box's new cells, each weighted by how much.

    Beyond the box, they are compared with what lies beyond the patch in the image. All weights are
    divided by sqrt(0.5 + n), where n sums the data's weights times their squared correlations. The
    spread of a sum of n mismatches grows as sqrt(n), and the 0.5 keeps one faint datum faint.
    """
    (z0, y0, x0), size, before, after = box
    correlogram, (nz, ny, nx) = wells.correlogram, wells.correlation.shape
    rz, ry, rx = correlogram.shape[0] // 2, correlogram.shape[1] // 2, correlogram.shape[2] // 2
    low = z0 + before[0], y0 + before[1], x0 + before[2]
    high = z0 + size[0] - after[0] - 1, y0 + size[1] - after[1] - 1, x0 + size[2] - after[2] - 1
    first = max(low[0] - rz, 0), max(low[1] - ry, 0), max(low[2] - rx, 0)
    stop = min(high[0] + rz + 1, nz), min(high[1] + ry + 1, ny), min(high[2] + rx + 1, nx)
    window = stop[0] - first[0], stop[1] - first[1], stop[2] - first[2]
    wanted, total = blank(window, (first[0] - z0, first[1] - y0, first[2] - x0)), 0.0
    for z in range(first[0], stop[0]):
        for y in range(first[1], stop[1]):
            k, j = min(max(z, low[0]), high[0]) - z + rz, min(max(y, low[1]), high[1]) - y + ry
            for x in range(first[2], stop[2]):
                if wells.correlation[z, y, x] == 1:  # only a datum has that
                    datum, cell = wells.nearest[z, y, x], (z - first[0], y - first[1], x - first[2])
                    correlation = correlogram[k, j, min(max(x, low[2]), high[2]) - x + rx]
                    wanted.values[cell] = wells.values[datum]
                    wanted.weights[cell] = wells.weights[datum] * correlation
                    total += wells.weights[datum] * correlation**2
    weights, scale = wanted.weights.ravel(), np.float32(weight / math.sqrt(0.5 + total))
    for at in range(len(weights)):
        weights[at] *= scale
    return wanted
