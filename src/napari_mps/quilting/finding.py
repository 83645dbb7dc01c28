"""Finding the best positions for one box."""

from typing import NamedTuple

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, kernel, scramble, triple
from ..core.search.facies import FORBIDDEN, Packed, lines_to_search, search_facies
from ..core.search.lanes import LANES
from ..core.search.shortlist import new_shortlist, offer
from ..core.search.wanted import Wanted
from .probes import BlockMap, Probes, add_costs
from .sewing import Quilt, drawn
from .steering import Steering, tilted_costs

SEEDS = 10  # places that the coarse search hands to the fine one, at least
FEW_RUNS = 300  # of LANES positions, which are as quickly all searched cell by cell


class Request(NamedTuple):
    """A box, and what its patch costs apart from the overlap."""

    box: Box
    shape: Triple  # the image's
    quilt: Quilt
    steer: Steering
    probes: list[Probes]
    salt: int

    @property
    def across(self) -> int:
        return self.shape[2] - self.box.size[2] + 1

    def lines(self, most: int, block: Triple = (1, 1, 1)) -> np.ndarray:
        return lines_to_search(self.shape, block, self.box.size, most, self.salt)

    def costs(self, firsts: np.ndarray, across: int) -> np.ndarray:
        quilt = self.quilt
        costs = tilted_costs(
            self.steer, quilt.surplus, quilt.shunned, self.shape, self.box, firsts, across
        )
        for probes in self.probes:
            add_costs(probes, firsts, costs)
        return costs


def best_facies(
    packed: Packed,
    request: Request,
    rows: np.ndarray,
    firsts: np.ndarray,
    prior: np.ndarray,
    worst: float,
    count: int,
) -> int:
    """One of the best positions on some lines, or -1."""
    across, salt = request.across, request.salt
    costs = request.costs(firsts, across)
    return drawn(
        search_facies(packed, rows, firsts, across, prior, costs, worst, count, salt), salt
    )


class CoarseToFine:
    """The multiscale search of a continuous image that the paper names as future work.

    Means of blocks are compared on every few lines, and then every cell around the best places.
    """

    def __init__(self, image: np.ndarray, overlap: Triple) -> None:
        cells, volume = np.nan_to_num(image), min(image.shape) > 1
        block = triple(tuple(np.maximum(np.ceil(np.divide(overlap, 2 if volume else 3)), 1)))
        self.fine, self.coarse = BlockMap(cells, (1, 1, 1)), BlockMap(cells, block)
        self.stride = [max(round(0.8 * n), 1) for n in block[:2]]
        near = np.indices([n | 1 for n in self.stride]).reshape(2, -1)
        self.near = [along - n // 2 for along, n in zip(near, self.stride, strict=True)]

    def best(self, request: Request, wanted: Wanted, most: int) -> np.ndarray:
        (nz, ny, nx), (pz, py, _), across = request.shape, request.box.size, request.across
        count, (sz, sy), salt = request.quilt.candidates, self.stride, request.salt
        if (nz - pz + 1) * (ny - py + 1) * -(-across // LANES) <= FEW_RUNS + count:
            return self._ranked(
                request,
                self.fine.matching(wanted),
                request.lines(nz * ny * nx),
                across,
                count,
                False,
            )
        z, y = (
            np.arange(scramble(salt, axis) % min(step, room), room, step)
            for axis, step, room in ((0, sz, nz - pz + 1), (1, sy, ny - py + 1))
        )
        firsts = ((z[:, None] * ny + y) * nx).ravel()
        if (kept := most // across + 1) < len(firsts):
            firsts = firsts[(np.arange(kept) * len(firsts) + salt % len(firsts)) // kept]
        seeds = self._ranked(
            request, self.coarse.matching(wanted), firsts, across, max(SEEDS, count), True
        )[:, 2]
        seeds, run = seeds[seeds >= 0].astype(np.int64)[:, None], min(LANES, across)
        z, y = seeds // (ny * nx) + self.near[0], seeds // nx % ny + self.near[1]
        x = np.maximum(np.minimum(seeds % nx - run // 2, across - run), 0)
        firsts = ((z * ny + y) * nx + x)[(z >= 0) & (z <= nz - pz) & (y >= 0) & (y <= ny - py)]
        return self._ranked(request, self.fine.matching(wanted), firsts, run, count, False)

    def _ranked(
        self,
        request: Request,
        overlap: Probes,
        firsts: np.ndarray,
        across: int,
        count: int,
        apart: bool,
    ) -> np.ndarray:
        costs = request.costs(firsts, across)
        add_costs(overlap, firsts, costs)
        return cheapest(costs, firsts, across, count, apart, request.salt)


@kernel
def cheapest(
    costs: np.ndarray, firsts: np.ndarray, across: int, count: int, apart: bool, salt: int
) -> np.ndarray:
    """A shortlist. To be ``apart``, a position must not have a cheaper one beside it."""
    shortlist, limit = new_shortlist(count), FORBIDDEN / 2
    for line in range(len(firsts)):
        own = costs[line]
        for x in range(across):
            if own[x] > limit or (
                apart and min(own[max(x - 1, 0)], own[min(x + 1, across - 1)]) < own[x]
            ):
                continue
            listed = False
            for row in range(count):
                listed |= shortlist[row, 2] == firsts[line] + x
            if not listed:
                offer(shortlist, np.float64(own[x]), firsts[line] + x, salt)
                limit = min(limit, shortlist[-1, 0])
    return shortlist
