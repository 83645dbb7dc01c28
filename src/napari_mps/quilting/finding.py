"""Finding the best positions for one box."""

from typing import NamedTuple

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, either, kernel, scramble, triple
from ..core.search.facies import FORBIDDEN, Packed, lines_to_search, search_facies
from ..core.search.lanes import LANES
from ..core.search.shortlist import new_shortlist, offer
from ..core.search.wanted import Wanted
from .probes import BlockMap, Probes, add_costs, block_map, matching
from .sewing import Quilt, drawn
from .steering import Steering, tilted_costs

SEEDS = 10  # places that the coarse search hands to the fine one, at least
FEW_RUNS = 300  # of LANES positions, which are as quickly all searched cell by cell
SCAN_COARSE = 16_000  # positions that are compared by the means of their blocks


class Request(NamedTuple):
    """A box, and what its patch costs apart from the overlap."""

    box: Box
    shape: Triple  # the image's
    quilt: Quilt
    steer: Steering
    probes: tuple[Probes, ...]
    salt: int

    @property
    def across(self) -> int:
        return self.shape[2] - self.box.size[2] + 1

    def lines(self, most: int, block: Triple = (1, 1, 1)) -> np.ndarray:
        return lines_to_search(self.shape, block, self.box.size, most, self.salt)


@either
def costs_of(
    request: Request, probes: tuple[Probes, ...], firsts: np.ndarray, across: int
) -> np.ndarray:
    """Of ``across`` positions from each of some firsts: the steering's, and some probes'."""
    box, shape, quilt, steer, _, _ = request
    costs = tilted_costs(steer, quilt.surplus, quilt.shunned, shape, box, firsts, across)
    for each in probes:
        add_costs(each, firsts, costs)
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
    costs = costs_of(request, request.probes, firsts, across)
    found = search_facies(packed, rows, firsts, across, prior, costs, worst, count, salt)
    return drawn(found, salt)


class Scales(NamedTuple):
    """A continuous image for the multiscale search that the paper names as future work."""

    fine: BlockMap
    coarse: BlockMap
    stride: Triple  # between the lines that the coarse search takes


def scales_of(image: np.ndarray, overlap: Triple) -> Scales:
    cells, volume = np.nan_to_num(image), min(image.shape) > 1
    block = triple(tuple(np.maximum(np.ceil(np.divide(overlap, 2 if volume else 3)), 1)))
    stride = triple(tuple(max(round(0.8 * n), 1) for n in block))
    return Scales(block_map(cells, (1, 1, 1)), block_map(cells, block), stride)


@either
def best_values(scales: Scales, request: Request, wanted: Wanted) -> int:
    """Compare means of blocks on every few lines, and then every cell around the best places.

    Gives one of the best positions, or -1.
    """
    box, shape, quilt, _, probes, salt = request
    size, count = box.size, quilt.candidates
    lines = (shape[0] - size[0] + 1) * (shape[1] - size[1] + 1)
    across = shape[2] - size[2] + 1
    if lines * -(-across // LANES) <= FEW_RUNS + count:
        firsts = _spaced_lines(shape, size, scales.fine.block, lines, salt)
    else:
        firsts = _spaced_lines(shape, size, scales.stride, SCAN_COARSE // across + 1, salt)
        costs = costs_of(request, probes + (matching(scales.coarse, wanted),), firsts, across)  # noqa: RUF005
        seeds = cheapest(costs, firsts, across, max(SEEDS, count), np.bool_(True), salt)
        firsts, across = _runs_around(seeds, shape, size, scales.stride), min(LANES, across)
    costs = costs_of(request, probes + (matching(scales.fine, wanted),), firsts, across)  # noqa: RUF005
    return drawn(cheapest(costs, firsts, across, count, np.bool_(False), salt), salt)


@kernel
def _spaced_lines(shape: Triple, size: Triple, stride: Triple, most: int, salt: int) -> np.ndarray:
    """The first positions of lines a stride apart, or of so many of those, from a random start."""
    deep, down = shape[0] - size[0] + 1, shape[1] - size[1] + 1
    z0 = scramble(salt, deep) % min(stride[0], deep)
    y0 = scramble(salt, -down) % min(stride[1], down)
    rows = -((y0 - down) // stride[1])
    count = rows * -((z0 - deep) // stride[0])
    firsts = np.empty(min(count, most), np.int64)
    for index in range(len(firsts)):
        line = (index * count + salt % count) // len(firsts)
        z, y = z0 + line // rows * stride[0], y0 + line % rows * stride[1]
        firsts[index] = (z * shape[1] + y) * shape[2]
    return firsts


@kernel
def _runs_around(seeds: np.ndarray, shape: Triple, size: Triple, stride: Triple) -> np.ndarray:
    """The first positions of the runs along x that surround those of a shortlist."""
    (nz, ny, nx), rz, ry, found = shape, stride[0] // 2, stride[1] // 2, 0
    firsts = np.empty(len(seeds) * (2 * rz + 1) * (2 * ry + 1), np.int64)
    for row in range(len(seeds)):
        at = int(seeds[row, 2])
        if at < 0:
            break
        z0, y0 = at // (ny * nx), at // nx % ny
        x = max(min(at % nx - LANES // 2, nx - size[2] + 1 - LANES), 0)
        for z in range(max(z0 - rz, 0), min(z0 + rz, nz - size[0]) + 1):
            for y in range(max(y0 - ry, 0), min(y0 + ry, ny - size[1]) + 1):
                firsts[found] = (z * ny + y) * nx + x
                found += 1
    return firsts[:found]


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
