"""Mending a realization of facies, one missed datum after another."""

from collections.abc import Callable

import numpy as np

from ..kernels import Triple, kernel
from ..progress import Tick
from .nearby import Wells

PULLS = 1.0, 4.0, 16.0, 64.0  # each round holds the cells beside the data more firmly
STRETCH = 16  # data between two ticks


def mend_all(
    image: np.ndarray,
    wells: Wells,
    source: np.ndarray,
    mend: Callable[[np.ndarray, float, int], None],
    rng: np.random.Generator,
    tick: Tick,
) -> None:
    """Call ``mend(data, pull, salt)`` on the data that are missed, or left as a lone cell."""
    for pull in PULLS:
        data, salt = _unmet(image, wells, source), int(rng.integers(2**62))
        rng.shuffle(data)
        for first in range(0, len(data), STRETCH):
            mend(data[first : first + STRETCH], pull, salt)
            tick(0)


@kernel
def cell_of(flat: int, shape: Triple) -> Triple:
    return flat // (shape[1] * shape[2]), flat // shape[2] % shape[1], flat % shape[2]


@kernel
def is_met(image: np.ndarray, wells: Wells, source: np.ndarray, datum: int) -> bool:
    """Whether a datum's cell holds its facies, and so does one beside it."""
    cells, sources, at = image.ravel(), source.ravel(), wells.cells[datum]
    if cells[sources[at]] != wells.values[datum]:
        return False
    cell, step = cell_of(at, source.shape), 1
    for axis in range(2, -1, -1):
        for way in (-1, 1):
            inside = 0 <= cell[axis] + way < source.shape[axis]
            if inside and cells[sources[at + way * step]] == wells.values[datum]:
                return True
        step *= source.shape[axis]
    return False


@kernel
def _unmet(image: np.ndarray, wells: Wells, source: np.ndarray) -> np.ndarray:
    data, count = np.empty(len(wells.cells), np.int64), 0
    for datum in range(len(data)):
        if not is_met(image, wells, source, datum):
            data[count] = datum
            count += 1
    return data[:count]
