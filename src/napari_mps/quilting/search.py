"""The search for the patches that suit a box best (section 2.1).

A position is the flat index of the image cell at a patch's first corner. Facies are compared by
their mismatches, and continuous values by their squared differences. The result is a shortlist,
as in ``core.search.shortlist``.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from ..core.box import Box
from ..core.kernels import Triple, either, kernel, triple
from ..core.search.coarse import runs_around, shrunk, shrunk_image, spaced_lines
from ..core.search.facies import FORBIDDEN, PackedImage, Runs, pack, search_facies, word_rows
from ..core.search.lanes import LANES
from ..core.search.shortlist import new_shortlist, offer
from ..core.search.weighted import WeightedCells
from .costs import BlockMap, Terms, add_costs, add_terms, block_map, cost_table, squared_differences
from .image import CodedImage

ALLOWED = FORBIDDEN / 2  # A position that costs more than this is never taken.
# These trade time for quality. They were set by trial, so that the fast search scores as the
# exact one does on the images of ``searches`` in benchmarks/quilting.py.
BLOCKS_IN_OVERLAP, BLOCKS_IN_RANGE = 2.7, 2.0
PLACES, FEWEST_PLACES = 0.8, 4  # So many places for each candidate are searched cell by cell.
FEW_RUNS = 300  # So many runs of LANES positions are searched cell by cell just as quickly.


class Pyramid(NamedTuple):
    """The image, and the same with one cell for each block."""

    fine: PackedImage | BlockMap
    coarse: PackedImage | BlockMap
    block: Triple
    categorical: bool


def pyramid_of(image: CodedImage, patch: Triple, overlap: Triple) -> Pyramid:
    """Choose a block that is smaller than both the overlap and the bodies, and shrink the image."""
    most = np.minimum(np.divide(overlap, BLOCKS_IN_OVERLAP), image.ranges / BLOCKS_IN_RANGE)
    block = triple(tuple(np.maximum(np.round(most), 1)))
    cells = np.nan_to_num(image.cells) if image.has_gaps else image.cells
    coarse = shrunk_image(cells, block, image.categorical)
    if not image.categorical:
        return Pyramid(block_map(cells, (1, 1, 1)), block_map(coarse, (1, 1, 1)), block, False)
    small, shared = (triple(tuple(np.ceil(np.divide(each, block)))) for each in (patch, overlap))
    packed = pack(coarse, small, shared, len(image.codes))
    return Pyramid(pack(cells, patch, overlap), packed, block, True)


class Request(NamedTuple):
    """All that the patch for one box should suit, and how it is searched for."""

    box: Box
    wanted: tuple[WeightedCells, ...]  # the overlap, and then any data
    base: np.ndarray  # the cost of each position before anything is compared
    terms: tuple[Terms, ...]  # further costs
    worst: float  # No position that costs more is listed.
    scan: int  # the most positions of the coarse image to compare, or 0 for the exact search
    length: int  # of the shortlist
    seed: int


@either
def search(image: Pyramid, request: Request) -> np.ndarray:
    """Shortlist the best positions.

    The exact search compares all of them. The fast one, which the paper names as future work,
    first compares the coarse image, and then only the positions around its best places.
    """
    size, shape, block, seed = request.box.size, image.fine.shape, image.block, request.seed
    lines, across = (shape[0] - size[0] + 1) * (shape[1] - size[1] + 1), shape[2] - size[2] + 1
    firsts, one = np.empty(0, np.int64), min(across, 1)  # for a constant 1, numba compiles anew
    if request.scan and lines * -(-across // LANES) > FEW_RUNS + request.length:
        some, count = (across - 1) // block[2] + 1, max(int(PLACES * request.length), FEWEST_PLACES)
        firsts, coarse = spaced_lines(shape, size, block, request.scan // some + 1, seed)
        runs = Runs(coarse, some, _costs(request, firsts, some, block[2]))
        wanted = _shrunk(request.wanted, block, image.categorical)
        places = _best(image.coarse, wanted, runs, np.float64(ALLOWED), count, np.bool_(True), seed)
        firsts = runs_around(places, shape, size, block)
    if len(firsts):
        across = min(LANES, across)
    else:  # the search is exact, or NaN has ruled out all that it compared
        firsts = spaced_lines(shape, size, (one, one, one), lines, seed)[0]
    runs, count = Runs(firsts, across, _costs(request, firsts, across, one)), request.length
    return _best(image.fine, request.wanted, runs, request.worst, count, np.bool_(False), seed)


@either
def _costs(request: Request, firsts: np.ndarray, across: int, step: int) -> np.ndarray:
    costs = cost_table(request.base, firsts, across, step)
    for terms in request.terms:
        add_costs(terms, firsts, across, step, costs)
    return costs


def _shrunk(wanted: Any, block: Triple, categorical: bool) -> Any:
    return [shrunk(each, block, categorical) for each in wanted]


def _best(
    image: Any, wanted: Any, runs: Runs, worst: float, count: int, apart: Any, seed: int
) -> Any:
    """Shortlist the positions that suit the overlap and the data best. The data come first."""
    if isinstance(image, PackedImage):
        rows = [word_rows(image, each, each is not wanted[0]) for each in wanted[::-1]]
        return search_facies(image, np.concatenate(rows), runs, worst, count, apart, seed)
    _, offsets, numbers = zip(
        *(squared_differences(image, each) for each in wanted[::-1]), strict=True
    )
    terms = Terms(image.cells, np.concatenate(offsets), np.concatenate(numbers))
    return search_values(terms, runs, worst, count, apart, seed)


# A compiled run has no data, so these two stand in for the functions above.
@overload(_shrunk, inline="always", strict=False)
def _shrunk_overlap(*_: Any) -> Any:
    return lambda wanted, block, categorical: (shrunk(wanted[0], block, categorical),)


@overload(_best, inline="always", strict=False)
def _best_for_overlap(image: Any, *_: Any) -> Any:
    if image.instance_class is PackedImage:
        return lambda image, wanted, runs, worst, count, apart, seed: search_facies(
            image, word_rows(image, wanted[0], np.bool_(False)), runs, worst, count, apart, seed
        )
    return lambda image, wanted, runs, worst, count, apart, seed: search_values(
        squared_differences(image, wanted[0]), runs, worst, count, apart, seed
    )


@kernel
def search_values(
    terms: Terms, runs: Runs, worst: float, count: int, apart: bool, seed: int
) -> np.ndarray:
    """Shortlist the positions with the least sum of some terms, as ``search_facies`` does.

    A sum is given up once it cannot make the shortlist.
    """
    (cells, offsets, numbers), (firsts, across, costs), width = terms, runs, runs.costs.shape[1]
    shortlist, limit = new_shortlist(count), worst
    for line in range(len(firsts)):
        own, first = costs[line], firsts[line]
        for x in range(0, across, LANES):
            add_terms(cells, offsets, numbers, costs, first + x, line * width + x, limit)
        for x in range(across):
            if own[x] <= limit and not (
                apart and min(own[max(x - 1, 0)], own[min(x + 1, across - 1)]) < own[x]
            ):
                offer(shortlist, np.float64(own[x]), first + x, seed)
                limit = min(limit, shortlist[-1, 0])
    return shortlist
