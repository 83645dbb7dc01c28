"""What hard data and NaN cells add to the error of each position (section 3)."""

from typing import NamedTuple

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, kernel
from ..running.hard import HardData
from .image import CodedImage
from .windows import window_sum

EXACT = -1.0  # in place of a weight: a position must match every datum


class Conditions(NamedTuple):
    """What a patch must suit, apart from its overlap."""

    image: np.ndarray
    categorical: bool
    gaps: np.ndarray  # running sums of the image's NaN cells; empty if it has none
    datum_at: np.ndarray  # each grid cell's datum, or -1; empty if there are no data
    values: np.ndarray
    reach: np.ndarray  # how far a value may be from each datum and still match it
    weight: float


def conditions(image: CodedImage, hard: HardData, shape: Triple, weight: float) -> Conditions:
    """Code the hard data of a grid like the image."""
    values, reach = image.encode(hard.values), np.zeros(len(hard))
    index = np.full(shape if len(hard) else (0, 0, 0), -1, np.int32)
    index.flat[hard.cells] = np.arange(len(hard))
    if len(hard) and not image.categorical:
        reach = _reach(image.cells, values)
    return Conditions(image.cells, image.categorical, image.gaps, index, values, reach, weight)


def _reach(image: np.ndarray, values: np.ndarray) -> np.ndarray:
    """How far a continuous value may be from each datum and still count as a match.

    It is the distance to the image's nearest value, plus half the usual step between
    neighbouring cells: putting the datum in its place then leaves no spike.
    """
    steps = [np.abs(np.diff(image, axis=axis)) for axis in range(3)]
    usual = [step[np.isfinite(step)].mean(dtype=float) for step in steps if np.isfinite(step).any()]
    levels = np.unique(image[~np.isnan(image)]).astype(float)
    above = np.minimum(np.searchsorted(levels, values), len(levels) - 1)
    nearest = np.minimum(*(np.abs(levels[at] - values) for at in (above, np.maximum(above - 1, 0))))
    return nearest + (np.mean(usual) / 2 if usual else 0.0)


@kernel
def box_prior(rules: Conditions, box: Box, overlap: int) -> tuple[np.ndarray, int]:
    """The cost of each position before its overlap is compared, and how many are allowed.

    With a weight it is the data term of equation 1, divided by the overlap term's factor.
    Without one, a position that misses a datum is forbidden. An empty prior is all zeros.
    """
    (z0, y0, x0), (pz, py, px), _, _ = box
    nz, ny, nx = rules.image.shape
    cells = rules.image.ravel()
    gaps = rules.gaps
    index = rules.datum_at
    categorical = rules.categorical
    data, found = np.empty((pz * py * px, 2), np.int64), 0  # offset in the image, and datum
    if len(index):
        for z in range(pz):
            for y in range(py):
                for x in range(px):
                    datum = index[z0 + z, y0 + y, x0 + x]
                    if datum >= 0:
                        data[found, 0], data[found, 1] = (z * ny + y) * nx + x, datum
                        found += 1
    across = nx - px + 1
    if not found and not len(gaps):
        return np.empty(0), (nz - pz + 1) * (ny - py + 1) * across
    exact = rules.weight == EXACT
    factor = rules.weight / max(1 - rules.weight, 1e-9) * max(overlap, 1) / found
    prior, allowed = np.empty(len(cells)), 0
    for at in range(len(prior)):  # guides add to it all, also where no patch fits
        prior[at] = np.inf
    for z in range(nz - pz + 1):
        for y in range(ny - py + 1):
            first = (z * ny + y) * nx
            costs, left = prior[first:], across
            for x in range(across):
                costs[x] = 0.0
                if len(gaps) and window_sum(gaps, z, y, x, z + pz, y + py, x + px):
                    costs[x] = np.inf
                    left -= 1
            for k in range(found):
                if not left:
                    break
                row, value = cells[first + data[k, 0] :], np.float64(rules.values[data[k, 1]])
                reach, left = rules.reach[data[k, 1]] if exact else 0.0, 0
                for x in range(across):
                    gap = abs(row[x] - value)
                    miss = np.inf if exact else factor * (1.0 if categorical else gap * gap)
                    cost = costs[x] + (miss if gap > reach else 0.0)
                    costs[x] = cost
                    left += cost < np.inf
            allowed += left
    return prior, allowed
