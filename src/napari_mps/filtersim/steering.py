"""Steering: patterns rich in what there is too much of seem further away.

The nearest pattern is too often a smooth one of the commonest facies. A constant push on each
grid, found on pilots, takes out most of that drift, and a weak further push answers to what is
left. That one aims at proportions of the realization's own, which differ from the image's as a
window of the image does, and as the wells lead one to expect.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.grid import sill
from ..core.kernels import Triple, kernel
from .image import FULL, ByteImage, steps
from .patching import FROZEN

GAIN = 1.0  # further push for each unit of surplus; far more makes it swing
# Times that gain toward shares of facies, which need no room for natural variation. Toward a
# mean it would swing on a smooth image, and pile up the peaks of a skewed one.
FIRMER = 2.5


class Census(NamedTuple):
    """What some nodes of a grid hold."""

    counts: np.ndarray  # of each byte
    steps: np.ndarray  # along each axis: the sum of the steps between settled neighbours
    pairs: np.ndarray  # and their number


@dataclass(frozen=True)
class Steering:
    """For one grid. The traits are those of the image's bytes, and then the roughness."""

    wanted: np.ndarray  # the mean of each trait but the last
    roughness: np.ndarray  # the image's along each axis
    push: np.ndarray  # the constant cost of each trait
    strength: float  # of the further push

    def surplus(self, image: ByteImage, found: Census, nodes: int) -> np.ndarray:
        """Of each trait, over so many nodes. That of the roughness is relative to the usual."""
        count = found.counts.sum()
        totals, usual = found.counts @ image.traits, self.roughness
        if image.categorical and count:
            usual = usual * (1 - np.square(totals / count).sum())
        rough = (found.steps.sum() - usual @ found.pairs) / max(usual.sum(), 1e-9)
        return np.append(totals - count * self.wanted, np.clip(rough, -nodes, nodes)) / nodes

    def pushes(self, image: ByteImage, surplus: np.ndarray) -> np.ndarray:
        gains = np.append(np.full(len(self.wanted), 1 / image.unit), 1)
        return self.push + GAIN * self.strength * gains * surplus


def census(
    image: ByteImage,
    source: np.ndarray,
    state: np.ndarray,
    before: np.ndarray,
    nodes: np.ndarray,
) -> Census:
    """Count the frozen nodes as they are, and the others as they were ``before``, unless -1."""
    found = Census(np.zeros(len(image.traits)), np.zeros(3), np.zeros(3))
    cells, whole = image.cells.ravel(), before is source
    _count(cells, image.categorical, source, state, before.ravel(), nodes, whole, found)
    return found


@kernel
def _count(
    cells: np.ndarray,
    categorical: bool,
    source: np.ndarray,
    state: np.ndarray,
    before: np.ndarray,
    nodes: np.ndarray,
    whole: bool,
    found: Census,
) -> None:
    """Steps count between frozen nodes, or in a ``whole`` grid between any."""
    (counts, steps, pairs), sources, (_, ny, nx) = found, source.ravel(), source.shape
    for node in nodes:
        at = sources[node] if state[node] == FROZEN else before[node]
        if at < 0:
            continue
        counts[cells[at]] += 1
        if not (whole or state[node] == FROZEN):
            continue
        for axis, other in enumerate((node + ny * nx, node + nx, node + 1)):
            if other < len(sources) and sources[other] >= 0 and (whole or state[other] == FROZEN):
                gap = abs(np.int64(cells[sources[other]]) - np.int64(cells[at]))
                steps[axis] += min(gap, 1) if categorical else gap / FULL
                pairs[axis] += 1


def roughness(image: ByteImage, stride: Triple) -> np.ndarray:
    """The mean step between nodes along each axis; for facies, over that between any two cells."""
    found = np.zeros(3)
    for axis, gaps, known in steps(image, stride):
        found[axis] = gaps[known].mean(dtype=float) if known.any() else 0
    return found / max(sill(image.cells[image.known], True), 1e-9) if image.categorical else found
