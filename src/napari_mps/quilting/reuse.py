"""The penalty on the places of the image that a realization has just copied. The paper has none."""

import math
from typing import NamedTuple

import numpy as np

from ..core.kernels import Triple, lean_kernel, triple
from ..core.search.facies import FORBIDDEN
from .image import CodedImage

# These were fitted by the repetition on the images of ``searches`` in benchmarks/quilting.py. The
# penalty is a share of the cost of an unrelated overlap, and the best matches of facies are far
# closer than those of values.
PENALTY_FACIES, PENALTY_VALUES = 0.04, 0.1
MOST_PENALIZED = 0.25  # of the image's positions
SAME_PLACE = 0.25  # Positions within this share of a patch from each other count as one place.


class Reuse(NamedTuple):
    costs: np.ndarray  # of each position: its penalties, and FORBIDDEN if its patch holds NaN
    latest: np.ndarray  # the positions that are penalized, in a ring, or -1
    placed: np.ndarray  # the number of patches so far, in an array of one
    reach: Triple
    penalty: float


def new_reuse(image: CodedImage, patch: Triple, overlap_cells: int, strength: float) -> Reuse:
    costs = np.zeros(image.cells.size, np.float32)
    if image.has_gaps:
        costs[~image.whole(patch).ravel()] = FORBIDDEN
    reach = triple(tuple(int(SAME_PLACE * n) for n in patch))
    places = np.prod(np.subtract(image.shape, patch) + 1) / math.prod(2 * n + 1 for n in reach)
    share = strength * (PENALTY_FACIES if image.categorical else PENALTY_VALUES)
    penalty = float(round(share * overlap_cells * image.sill))
    return Reuse(
        costs, np.full(int(MOST_PENALIZED * places) + 1, -1), np.zeros(1, int), reach, penalty
    )


@lean_kernel
def note_use(reuse: Reuse, shape: Triple, position: int) -> None:
    """Penalize a position and those around it, and pardon the one that was used longest ago."""
    (nz, ny, nx), (costs, latest, placed, (rz, ry, rx), penalty) = shape, reuse
    slot = placed[0] % len(latest)
    changes = (latest[slot], np.float32(-penalty)), (position, np.float32(penalty))
    latest[slot], placed[0] = position, placed[0] + 1
    for at, change in changes:
        if at < 0:
            continue
        z0, y0, x0 = at // (ny * nx), at // nx % ny, at % nx
        for z in range(max(z0 - rz, 0), min(z0 + rz + 1, nz)):
            for y in range(max(y0 - ry, 0), min(y0 + ry + 1, ny)):
                for x in range(max(x0 - rx, 0), min(x0 + rx + 1, nx)):
                    costs[np.uint64((z * ny + y) * nx + x)] += change
