"""The search for the patch that suits a box best (section 2.1).

A position is the flat index of the image cell at a patch's first corner. Facies are compared by
their mismatches, and continuous values by their squared differences.
"""

from typing import NamedTuple

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, either, kernel, scramble, triple
from ..core.search.facies import FORBIDDEN, PackedImage, lines_to_search, search_facies
from ..core.search.lanes import LANES
from ..core.search.shortlist import draw, new_shortlist, offer
from ..core.search.weighted import WeightedCells
from .costs import BlockMap, Terms, add_costs, add_terms, block_map, cost_table, squared_differences

EVERY = 2**40  # So many positions leave none out.
ALLOWED = FORBIDDEN / 2  # A position that costs more than this is never taken.
# These trade time for quality. They were set by trial, so that the fast search scores as the
# exact one does on the images of ``searches`` in benchmarks/quilting.py.
FEWEST_CANDIDATES = 3
COARSE_POSITIONS, COARSE_CANDIDATES, COARSE_STRIDE = 16_000, 10, 0.8  # the stride is in blocks
FEW_RUNS = 300  # So many runs of LANES positions are searched cell by cell just as quickly.


class Request(NamedTuple):
    """All that the patch for one box should suit, and how it is searched for."""

    box: Box
    overlap: WeightedCells
    base: np.ndarray  # the cost of each position before anything is compared
    terms: tuple[Terms, ...]  # further costs
    scan: int  # the most positions to search
    candidates: int  # the paper's epsilon
    seed: int


@either
def _costs(request: Request, firsts: np.ndarray, across: int) -> np.ndarray:
    costs = cost_table(request.base, firsts, across)
    for terms in request.terms:
        add_costs(terms, firsts, costs)
    return costs


@either
def choose_by_mismatches(
    image: PackedImage, request: Request, rows: np.ndarray, worst: float
) -> int:
    """Draw one of the positions that match some ``word_rows`` best, or give -1 if all are worse."""
    size, shape, scan, seed = request.box.size, image.shape, request.scan, request.seed
    lines, across = (shape[0] - size[0] + 1) * (shape[1] - size[1] + 1), shape[2] - size[2] + 1
    while True:
        firsts = lines_to_search(shape, image.block, size, scan, seed)
        # The best few of a sample of the image are as good as more of all of it.
        fewest = min(request.candidates, FEWEST_CANDIDATES)
        count = max(request.candidates * len(firsts) // lines, fewest)
        costs = _costs(request, firsts, across)
        position = draw(search_facies(image, rows, firsts, across, costs, worst, count, seed), seed)
        if position >= 0 or len(firsts) == lines or worst < ALLOWED:
            return position
        scan = EVERY  # NaN has ruled out the whole sample


class Pyramid(NamedTuple):
    """A continuous image for the multiscale search that the paper names as future work."""

    fine: BlockMap
    coarse: BlockMap
    stride: Triple  # between the lines that the coarse search takes


def pyramid_of(image: np.ndarray, overlap: Triple) -> Pyramid:
    """The overlap is three coarse blocks deep, or in a volume two."""
    cells, volume = np.nan_to_num(image), min(image.shape) > 1
    block = triple(tuple(np.maximum(np.ceil(np.divide(overlap, 2 if volume else 3)), 1)))
    stride = triple(tuple(max(round(COARSE_STRIDE * n), 1) for n in block))
    return Pyramid(block_map(cells, (1, 1, 1)), block_map(cells, block), stride)


@either
def choose_by_squares(image: Pyramid, request: Request) -> int:
    """Draw one of the positions with the least squared difference to the overlap.

    The fast search first compares the means of blocks on some lines, and then every cell around
    the best places only.
    """
    size, shape, count, seed = request.box.size, image.fine.shape, request.candidates, request.seed
    lines, across = (shape[0] - size[0] + 1) * (shape[1] - size[1] + 1), shape[2] - size[2] + 1
    firsts = np.empty(0, np.int64)
    if request.scan < EVERY and lines * -(-across // LANES) > FEW_RUNS + count:
        firsts = _spaced_lines(shape, size, image.stride, COARSE_POSITIONS // across + 1, seed)
        terms, costs = (
            squared_differences(image.coarse, request.overlap),
            _costs(request, firsts, across),
        )
        most = max(COARSE_CANDIDATES, count)
        places = search_values(terms, firsts, across, costs, most, np.bool_(True), seed)
        firsts = _runs_around(places, shape, size, image.stride)
    if len(firsts):
        across = min(LANES, across)
    else:  # the search is exact, or NaN has ruled out the whole sample
        firsts = _spaced_lines(shape, size, image.fine.block, lines, seed)
    terms, costs = squared_differences(image.fine, request.overlap), _costs(request, firsts, across)
    return draw(search_values(terms, firsts, across, costs, count, np.bool_(False), seed), seed)


@kernel
def _spaced_lines(shape: Triple, size: Triple, stride: Triple, most: int, seed: int) -> np.ndarray:
    """Give the first positions of lines a stride apart. At most so many are drawn."""
    deep, down = shape[0] - size[0] + 1, shape[1] - size[1] + 1
    z0 = scramble(seed, deep) % min(stride[0], deep)
    y0 = scramble(seed, -down) % min(stride[1], down)
    rows = -((y0 - down) // stride[1])
    count = rows * -((z0 - deep) // stride[0])
    firsts = np.empty(min(count, most), np.int64)
    for index in range(len(firsts)):
        line = (index * count + seed % count) // len(firsts)
        z, y = z0 + line // rows * stride[0], y0 + line % rows * stride[1]
        firsts[index] = (z * shape[1] + y) * shape[2]
    return firsts


@kernel
def _runs_around(places: np.ndarray, shape: Triple, size: Triple, stride: Triple) -> np.ndarray:
    """Give the first positions of the runs along x that surround those of a shortlist."""
    (nz, ny, nx), rz, ry, found = shape, stride[0] // 2, stride[1] // 2, 0
    firsts = np.empty(len(places) * (2 * rz + 1) * (2 * ry + 1), np.int64)
    for row in range(len(places)):
        at = int(places[row, 2])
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
def search_values(
    terms: Terms,
    firsts: np.ndarray,
    across: int,
    costs: np.ndarray,
    count: int,
    apart: bool,
    seed: int,
) -> np.ndarray:
    """Shortlist the positions with the least sum of some terms and their ``costs``.

    A sum is given up once it cannot make the shortlist. If they are to be ``apart``, a position
    must not have a cheaper one beside it.
    """
    (cells, offsets, numbers), width = terms, costs.shape[1]
    shortlist, limit = new_shortlist(count), ALLOWED
    for line in range(len(firsts)):
        own, first = costs[line], firsts[line]
        for x in range(0, across, LANES):
            add_terms(cells, offsets, numbers, costs, first + x, line * width + x, limit)
        for x in range(across):
            if own[x] > limit or (
                apart and min(own[max(x - 1, 0)], own[min(x + 1, across - 1)]) < own[x]
            ):
                continue
            listed = False  # the runs around two places may share positions
            for row in range(count):
                listed |= shortlist[row, 2] == first + x
            if not listed:
                offer(shortlist, np.float64(own[x]), first + x, seed)
                limit = min(limit, shortlist[-1, 0])
    return shortlist
