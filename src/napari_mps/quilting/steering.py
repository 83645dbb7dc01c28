"""The servosystem's penalties as costs of a patch. The paper has no such step.

Without them, quilting drifts toward smooth and common patterns.
"""

import math
from typing import NamedTuple

import numpy as np

from ..constraints.goal import Goal
from ..constraints.servosystem import Gains, Servosystem, count
from ..core.box import Box, cells_of
from ..core.kernels import Triple, kernel, triple
from .costs import LINEAR, VALUE, BlockMap, Terms, block_map, block_size, priced
from .image import CodedImage

# ``gains_for`` makes the error a surplus in patches, and a penalty a cost for each overlap cell.
# These were fitted on the images of benchmarks/mechanisms.py. Channels break under a higher gain,
# while a continuous image needs one to keep its extremes.
FOR_FACIES, FOR_VALUES = Gains(0.012, most_error=3), Gains(0.2, most_error=3)
FOR_SHARES = Gains(0.2, memory=0.1, most_memory=20, most_error=3, prior=0.05)
FOR_A_MEAN = Gains(1.6, memory=0.1, most_memory=40, most_error=3)
FOR_PROBABILITY = Gains(0.7, memory=0.06, most_memory=20, most_error=3, prior=0.08)
SAMPLES = 16  # A mean over many more cells along an axis is taken from about so many.
WITHIN_PATCH = 10.0  # The prior counts so many times more for where in a patch a facies lies.


class Steering(NamedTuple):
    """What the servosystem needs of the image and the grid."""

    categories: np.ndarray  # of the image, flat
    counted: np.ndarray  # the cells of the grid that count
    means: BlockMap  # the maps of the statistics, one after the other
    steered: np.ndarray  # the statistic of each map
    extremes: np.ndarray  # (map, lowest | highest)
    relative: bool  # The commonest facies has no map, and the others are measured against it.


def steering_maps(image: CodedImage, patch: Triple, overlap: Triple, local: bool) -> Steering:
    """Average each statistic over a patch's new part, or for ``local`` proportions over blocks."""
    new = patch[0] - overlap[0], patch[1] - overlap[1], patch[2] - overlap[2]
    steered = np.arange(int(image.categorical), image.statistics.shape[1])
    table = image.statistics.T[steered].astype(np.float32)
    block = block_size(patch, image.ranges / 2) if local else new
    step = np.maximum(np.floor_divide(block, SAMPLES), 1)
    sample = table[:, image.categories[:: step[0], :: step[1], :: step[2]]]
    means = block_map(sample, block, triple(tuple(step)), image.shape)
    extremes = np.column_stack([table.min(axis=1), table.max(axis=1)])
    return Steering(
        image.categories.ravel(),
        np.empty((0, 0, 0), bool),
        means,
        steered,
        extremes,
        image.categorical,
    )


def gains_for(image: CodedImage, goal: Goal, asked: bool, patch: Triple, overlap: Triple) -> Gains:
    """Give the gains in the units of a patch's cost."""
    new = math.prod(n - shared for n, shared in zip(patch, overlap, strict=True))
    gains, unit = FOR_SHARES if asked else FOR_FACIES, max(math.prod(patch) - new, 1.0)
    if not image.categorical:
        gains, unit = FOR_A_MEAN if asked else FOR_VALUES, unit * image.sill / 2
    elif goal.levels.size:
        gains, unit = FOR_PROBABILITY, max(unit / math.prod(patch), 0.1)  # for each cell
    return gains._replace(least_cells=new, most_cells=new).times(unit)


@kernel
def count_box(
    steering: Steering, servo: Servosystem, source: np.ndarray, box: Box, sign: float
) -> None:
    """Add the simulated cells of a box to the servosystem, or with a sign of -1 remove them."""
    (z0, y0, x0), (nz, ny, nx), (_, down, across) = box.start, box.size, source.shape
    categories, cells = np.empty(nz * ny * nx, np.int16), np.empty(nz * ny * nx, np.int64)
    own, counted, found = steering.categories, steering.counted, np.uint64(0)
    for z in range(z0, z0 + nz):
        for y in range(y0, y0 + ny):
            for x in range(np.uint64(x0), np.uint64(x0 + nx)):
                if source[z, y, x] >= 0 and (not len(counted) or counted[z, y, x]):
                    categories[found] = own[np.uint64(source[z, y, x])]
                    cells[found] = (z * down + y) * across + np.int64(x)
                    found += np.uint64(1)
    count(servo, categories[:found], cells[:found], sign)


@kernel
def penalty_terms(steering: Steering, found: np.ndarray, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """Give the offsets and numbers of the terms by which a patch's new part is penalized."""
    (nz, ny, nx), (z, y, x) = steering.means.shape, box.before
    maps = len(steering.steered) if found.shape[1] == 1 else 0  # else they are local
    offsets, numbers = np.empty(maps, np.int64), np.zeros((maps, 3), np.float32)
    for k in range(maps):
        penalty = found[steering.steered[k], 0] - (found[0, 0] if steering.relative else 0)
        offsets[k] = ((k * nz + z) * ny + y) * nx + x
        # Counted from the cheapest share, no cost is below 0.
        numbers[k, VALUE], numbers[k, LINEAR] = steering.extremes[k, int(penalty < 0)], penalty
    return offsets, numbers


def local_penalty_terms(
    steering: Steering, servo: Servosystem, found: np.ndarray, box: Box, shape: Triple
) -> list[Terms]:
    """Give the terms for a probability, whose penalties differ from block to block of a patch."""
    goal, prices = servo.goal, []
    levels = goal.levels.reshape(-1, *shape)[:, *cells_of(box)]
    within = WITHIN_PATCH * servo.gains.prior
    for penalty, log_ratio, at in zip(found, goal.log_ratio, levels, strict=True):
        prices.append(penalty[at] - within * (log_ratio[at] - log_ratio[at].mean()))
    terms = []
    for k, own in enumerate(prices[1:]):
        cells, offsets, numbers = priced(steering.means, (own - prices[0]).astype(np.float32, "C"))
        terms.append(Terms(cells, offsets + k * len(steering.categories), numbers))
    return terms
