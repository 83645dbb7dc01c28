"""Mending a realization of facies around the data that it misses.

A small patch is found that suits the missed datum, the data near it and the cells around them.
Only the body in which it differs from them is sewn in, so most of its edge is no seam.
"""

from typing import NamedTuple

import numpy as np

from ...core.box import Box, box_around
from ...core.kernels import Triple, kernel, scramble, triple
from ...core.progress import Tick
from ...core.search.facies import Packed, joined, lines_to_search, search_facies, word_rows
from ...core.search.lanes import LANES
from ...core.search.wanted import blank
from .graft import graft
from .nearby import Wells, wells_around

MUST = 2**30  # a weight that nothing outweighs
RIM, CORE = 0.15, 0.4  # a mend spans the first correlation, and matches the cells below the second
WEIGHT = 0.6  # of the data, over that of the whole rim
WORK = 1_200_000  # words that a mend compares, unless none of those positions has the facies
PULLS = 1.0, 4.0, 16.0, 64.0  # each round holds the cells beside the data more firmly
STRETCH = 16  # data between two ticks


class Mender(NamedTuple):
    image: np.ndarray
    packed: Packed
    holes: np.ndarray  # MUST in the image's NaN cells, flat
    reach: Triple


def mender(image: np.ndarray, packed: Packed, lobe: np.ndarray) -> Mender:
    holes = np.zeros(image.size + LANES, np.float32)
    holes[: image.size][np.isnan(image).ravel()] = MUST
    reach = np.argwhere(lobe > RIM).max(axis=0) - np.array(lobe.shape) // 2 + 1
    return Mender(
        image, packed, holes, triple(tuple(np.minimum(reach, np.array(image.shape) // 4)))
    )


def mend(
    tools: Mender, wells: Wells, source: np.ndarray, rng: np.random.Generator, tick: Tick
) -> None:
    """Make a source map honour every datum, and not as a lone cell. -1 is not simulated."""
    for pull in PULLS:
        data, salt = _unmet(tools.image, wells, source), int(rng.integers(2**62))
        rng.shuffle(data)
        for first in range(0, len(data), STRETCH):
            _mend_some(tools, wells, source, data[first : first + STRETCH], pull, salt)
            tick(0)


@kernel
def _mend_some(
    tools: Mender, wells: Wells, source: np.ndarray, data: np.ndarray, pull: float, seed: int
) -> None:
    for datum in data:
        if _is_met(tools.image, wells, source, datum):
            continue
        cell, reach = _cell_of(wells.cells[datum], source.shape), tools.reach
        while True:  # a facies may lie only at the image's edge, where no large box fits
            box = box_around(cell, reach, source.shape)
            rows = _rows(tools, wells, source, box, datum)
            position = _find(tools, rows, box, scramble(seed, datum))
            if position >= 0:
                break
            reach = reach[0] // 2, reach[1] // 2, reach[2] // 2
        graft(tools.image, wells, source, box, position, pull, np.bool_(False))


@kernel
def _rows(tools: Mender, wells: Wells, source: np.ndarray, box: Box, datum: int) -> np.ndarray:
    """What a mend should match: the missed datum, those around it, and the rim of its box."""
    (z0, y0, x0), size, (cz, cy, cx), _ = box
    cells, (lz, ly, lx) = tools.image.ravel(), wells.lobe.shape
    rim, count = blank(size, (z0 - z0, y0 - y0, x0 - x0)), 1
    for z in range(size[0]):
        for y in range(size[1]):
            for x in range(size[2]):
                k, j, i = z - cz + lz // 2, y - cy + ly // 2, x - cx + lx // 2
                core = 0 <= k < lz and 0 <= j < ly and 0 <= i < lx and wells.lobe[k, j, i] > CORE
                if not core and source[z0 + z, y0 + y, x0 + x] >= 0:
                    rim.values[z, y, x] = cells[source[z0 + z, y0 + y, x0 + x]]
                    rim.weights[z, y, x] = 1
                    count += 1
    missed = blank((np.int64(1), np.int64(1), np.int64(1)), box.before)
    missed.values[0, 0, 0], missed.weights[0, 0, 0] = wells.values[datum], MUST
    near, apart = wells_around(wells, box, WEIGHT * count), np.bool_(True)
    rows = joined(word_rows(tools.packed, missed, apart), word_rows(tools.packed, near, apart))
    return joined(rows, word_rows(tools.packed, rim, not apart))


@kernel
def _find(tools: Mender, rows: np.ndarray, box: Box, salt: int) -> int:
    """The best position in some random lines of the image; -1 if none at all has the facies."""
    (_, ny, nx), (z, y, x) = tools.image.shape, box.before
    across, holes = nx - box.size[2] + 1, tools.holes[(z * ny + y) * nx + x :]
    most = max(WORK // len(rows), 1000)
    while True:
        firsts = lines_to_search(tools.packed, box.size, most, salt)
        one = np.int64(1)
        found = search_facies(tools.packed, rows, firsts, across, np.empty(0), holes, one, salt)
        if found[0, 0] < MUST:
            return int(found[0, 2])
        if most > tools.image.size:
            return -1
        most *= 8


@kernel
def _cell_of(flat: int, shape: Triple) -> Triple:
    return flat // (shape[1] * shape[2]), flat // shape[2] % shape[1], flat % shape[2]


@kernel
def _is_met(image: np.ndarray, wells: Wells, source: np.ndarray, datum: int) -> bool:
    """Whether a datum's cell holds its facies, and so does one beside it."""
    cells, sources, at = image.ravel(), source.ravel(), wells.cells[datum]
    if cells[sources[at]] != wells.values[datum]:
        return False
    cell, step = _cell_of(at, source.shape), 1
    for axis in range(2, -1, -1):
        for way in (-1, 1):
            inside = 0 <= cell[axis] + way < source.shape[axis]
            beside = sources[at + way * step] if inside else -1
            if beside >= 0 and cells[beside] == wells.values[datum]:
                return True
        step *= source.shape[axis]
    return False


@kernel
def _unmet(image: np.ndarray, wells: Wells, source: np.ndarray) -> np.ndarray:
    data, count = np.empty(len(wells.cells), np.int64), 0
    for datum in range(len(data)):
        if not _is_met(image, wells, source, datum):
            data[count] = datum
            count += 1
    return data[:count]
