"""Mending a quilt of facies around the data that it misses.

A small patch is found that suits the missed datum, the data near it and the quilt around them.
Only the body in which it differs from the quilt is sewn in, so most of its edge is no seam.
"""

from typing import NamedTuple

import numpy as np

from ..core.box import Box, box_around
from ..core.kernels import Triple, kernel, scramble, triple
from ..core.wells.graft import graft
from ..core.wells.misses import cell_of, is_met
from ..core.wells.nearby import Wells
from .facies_search import Packed, joined, lines_to_search, search_facies, word_rows
from .lanes import LANES
from .wanted import blank, wells_around

MUST = 2**30  # a weight that nothing outweighs
RIM, CORE = 0.15, 0.4  # a mend spans the first correlation, and matches the quilt up to the second
WEIGHT = 0.3  # of a datum, over that of the whole rim
WORK = 2_000_000  # words that a mend compares, unless none of those positions has the facies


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


@kernel
def mend(
    tools: Mender, wells: Wells, source: np.ndarray, data: np.ndarray, pull: float, seed: int
) -> None:
    """Make the quilt honour some data. It loses none that it honours already."""
    for datum in data:
        if is_met(tools.image, wells, source, datum):
            continue
        cell, reach = cell_of(wells.cells[datum], source.shape), tools.reach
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
                if not (0 <= k < lz and 0 <= j < ly and 0 <= i < lx and wells.lobe[k, j, i] > CORE):
                    rim.values[z, y, x] = cells[source[z0 + z, y0 + y, x0 + x]]
                    rim.weights[z, y, x] = 1
                    count += 1
    missed = blank((np.int64(1), np.int64(1), np.int64(1)), box.before)
    missed.values[0, 0, 0], missed.weights[0, 0, 0] = wells.values[datum], MUST
    near, apart = wells_around(wells, box, WEIGHT * count, np.inf), np.bool_(True)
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
