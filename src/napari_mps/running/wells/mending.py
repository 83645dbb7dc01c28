"""Mending a realization of facies around the data that it misses.

A small patch is found that suits the missed datum, the data near it and the cells around them.
Only the body in which it differs from them is sewn in, so most of its edge is no seam.
"""

from typing import NamedTuple

import numpy as np

from ...core.box import Box, box_around, cells_of
from ...core.kernels import Triple, scramble, triple
from ...core.progress import Tick
from ...core.search.facies import NO_PRIOR, Packed, lines_to_search, search_facies, word_rows
from ...core.search.lanes import LANES
from ...core.search.wanted import Wanted
from .graft import graft
from .nearby import Wells, wells_around

MUST = 2**30  # a weight that nothing outweighs
RIM, CORE = 0.15, 0.4  # a mend spans the first correlation, and matches the cells below the second
WEIGHT = 0.6  # of the data, over that of the whole rim
WORK = 1_200_000  # words that a mend compares, unless none of those positions has the facies
PULLS = 1.0, 4.0, 16.0, 64.0  # each round holds the cells beside the data more firmly
FACES = np.hstack([np.zeros((3, 1), int), np.eye(3, dtype=int), -np.eye(3, dtype=int)])
MISSED = np.full((1, 1, 1), MUST, np.float32)


class Mender(NamedTuple):
    image: np.ndarray
    packed: Packed
    holes: np.ndarray | None  # the image's NaN cells, flat
    reach: Triple
    rim: np.ndarray  # within that reach: 1 where a mend should match what is there


def mender(image: np.ndarray, packed: Packed, lobe: np.ndarray) -> Mender:
    holes, middle = np.isnan(image).ravel(), np.array(lobe.shape) // 2
    reach = np.minimum(np.argwhere(lobe > RIM).max(axis=0) - middle + 1, np.array(image.shape) // 4)
    rim = np.pad(lobe, 1)[tuple(map(slice, middle + 1 - reach, middle + 2 + reach))] <= CORE
    return Mender(
        image, packed, holes if holes.any() else None, triple(tuple(reach)), rim.astype(np.float32)
    )


def mend(
    tools: Mender, wells: Wells, source: np.ndarray, rng: np.random.Generator, tick: Tick
) -> None:
    """Make a source map honour every datum, and not as a lone cell. -1 is not simulated."""
    for pull in PULLS:
        data = rng.permutation(
            np.flatnonzero(~_met(tools.image, wells, source, np.arange(len(wells.cells))))
        )
        salt = int(rng.integers(2**62))
        for datum in data:
            # Another mend may have seen to it.
            if not _met(tools.image, wells, source, np.array([datum]))[0]:
                _mend_one(tools, wells, source, datum, pull, scramble(salt, datum))
            tick(0)


def _mend_one(
    tools: Mender, wells: Wells, source: np.ndarray, datum: int, pull: float, salt: int
) -> None:
    cell, reach = triple(np.unravel_index(wells.cells[datum], source.shape)), tools.reach
    while True:  # a facies may lie only at the image's edge, where no large box fits
        box = box_around(cell, reach, source.shape)
        position = _find(tools, _rows(tools, wells, source, box, datum), box, salt)
        if position >= 0:
            break
        reach = reach[0] // 2, reach[1] // 2, reach[2] // 2
    graft(tools.image, wells, source, box, position, pull, False)


def _rows(tools: Mender, wells: Wells, source: np.ndarray, box: Box, datum: int) -> np.ndarray:
    """What a mend should match: the missed datum, those around it, and the rim of its box."""
    around = tuple(
        slice(r - b, r - b + n) for r, b, n in zip(tools.reach, box.before, box.size, strict=True)
    )
    sources = source[cells_of(box)]
    weights = (sources >= 0) * tools.rim[around]
    rim = Wanted(tools.image.take(sources), weights, (0, 0, 0))
    missed = Wanted(wells.values[datum : datum + 1, None, None].copy(), MISSED, box.before)
    near = wells_around(wells, box, WEIGHT * (np.count_nonzero(weights) + 1))
    return np.concatenate(
        [word_rows(tools.packed, each, each is not rim) for each in (missed, near, rim)]
    )


def _find(tools: Mender, rows: np.ndarray, box: Box, salt: int) -> int:
    """The best position in some random lines of the image; -1 if none at all has the facies."""
    packed, (z, y, x), most = tools.packed, box.before, max(WORK // len(rows), 1000)
    _, ny, nx = packed.shape
    across = nx - box.size[2] + 1
    while True:
        firsts = lines_to_search(packed.shape, packed.block, box.size, most, salt)
        costs = np.zeros((len(firsts), -(-across // LANES) * LANES), np.float32)
        if tools.holes is not None:
            centres = firsts[:, None] + np.arange(across) + (z * ny + y) * nx + x
            costs[:, :across] = MUST * tools.holes[centres]
        found = search_facies(packed, rows, firsts, across, NO_PRIOR, costs, MUST - 1.0, 1, salt)
        if found[0, 2] >= 0 or most > tools.image.size:
            return int(found[0, 2])
        most *= 8


def _met(image: np.ndarray, wells: Wells, source: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Whether each datum's cell holds its facies, and so does one beside it."""
    places = np.array(np.unravel_index(wells.cells[data], source.shape))[..., None] + FACES[:, None]
    inside = ((places >= 0) & (places < np.array(source.shape)[:, None, None])).all(axis=0)
    sources = source.take(np.ravel_multi_index(tuple(places), source.shape, "clip"))
    holds = inside & (sources >= 0) & (image.take(sources) == wells.values[data, None])
    return holds[:, 0] & holds[:, 1:].any(axis=1)
