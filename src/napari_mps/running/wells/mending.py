"""Mending a realization of facies around the data that it misses.

A small patch is found that suits the missed datum, the data near it and the cells around them.
Only the body in which it differs from them is pasted in, so most of its edge is no seam.
"""

from typing import NamedTuple

import numpy as np

from ...constraints.influence import Influence, data_around
from ...core.box import Box, box_around, cells_of
from ...core.kernels import Triple, kernel, scramble, triple
from ...core.progress import Tick
from ...core.search.facies import PackedImage, Runs, lines_to_search, pack, search_facies, word_rows
from ...core.search.lanes import LANES
from ...core.search.weighted import WeightedCells
from .graph_cut import paste_by_graph_cut

MUST = 2**30  # Nothing outweighs this weight.
# These were set by trial, by the lone data and the fragments on the images of benchmarks/wells.py.
RIM = 0.15  # A mend's box extends as far as the correlation with its datum exceeds this.
CORE = 0.4  # The cells that are less correlated than this should stay as they are.
WEIGHT = 0.6  # The data around a missed one count so much against the whole rim.
WORK = 1_200_000  # A mend compares so many words, unless none of those positions has the facies.
ROUND_WEIGHTS = 1.0, 4.0, 16.0, 64.0  # Each round holds the cells beside the data more firmly.
SPECK_2D, SPECK_3D = 8, 12  # A body of fewer cells is a speck. With more, mends break thin bodies.
MOST_CELLS = 25_000  # A larger box is shrunk to this, which bounds the time.
MISSED = np.full((1, 1, 1), MUST, np.float32)


class Mender(NamedTuple):
    """What mending needs to know of the image."""

    image: np.ndarray
    packed: PackedImage
    holes: np.ndarray | None  # the image's NaN cells, flat
    reach: Triple
    rim: np.ndarray  # within that reach: 1 where a mend should match what is there


def mender(image: np.ndarray, correlogram: np.ndarray, packed: object = None) -> Mender:
    """Prepare a volume of facies numbers, which a method may have ``packed`` already."""
    if not isinstance(packed, PackedImage):
        size = triple(tuple(np.minimum(correlogram.shape, image.shape)))
        packed = pack(image, size, size)
    holes, middle = np.isnan(image).ravel(), np.array(correlogram.shape) // 2
    reach = np.minimum(
        np.argwhere(correlogram > RIM).max(axis=0) - middle + 1, np.array(image.shape) // 4
    )
    reach = (reach * min(MOST_CELLS / np.prod(2 * reach + 1), 1) ** (1 / 3) + 0.5).astype(int)
    rim = np.pad(correlogram, 1)[tuple(map(slice, middle + 1 - reach, middle + 2 + reach))] <= CORE
    return Mender(
        image, packed, holes if holes.any() else None, triple(tuple(reach)), rim.astype(np.float32)
    )


def mend(
    tools: Mender, wells: Influence, source: np.ndarray, rng: np.random.Generator, tick: Tick
) -> None:
    """Make a source map honour every datum, and not as a lone cell. -1 is not simulated."""
    middle = np.array(wells.correlogram.shape) // 2
    near = tuple(map(slice, np.maximum(middle - tools.reach, 0), middle + tools.reach + 1))
    wells = wells._replace(
        correlogram=wells.correlogram[near].copy()
    )  # only the data in a box count
    for data_weight in ROUND_WEIGHTS:
        data = rng.permutation(
            np.flatnonzero(_unmet(tools.image, wells, source, np.arange(len(wells.cells))))
        )
        seed = int(rng.integers(2**62))
        for datum in data:
            # Another mend may have seen to it.
            if _unmet(tools.image, wells, source, np.array([datum]))[0]:
                _mend_one(tools, wells, source, datum, data_weight, scramble(seed, datum))
            tick(0)


def _mend_one(
    tools: Mender, wells: Influence, source: np.ndarray, datum: int, data_weight: float, seed: int
) -> None:
    cell, reach = triple(np.unravel_index(wells.cells[datum], source.shape)), tools.reach
    while True:  # a facies may lie only at the image's edge, where no large box fits
        box = box_around(cell, reach, source.shape)
        position = _find(tools, _rows(tools, wells, source, box, datum), box, seed)
        if position >= 0:
            break
        reach = reach[0] // 2, reach[1] // 2, reach[2] // 2
    paste_by_graph_cut(tools.image, wells, source, box, position, data_weight, False)


def _rows(tools: Mender, wells: Influence, source: np.ndarray, box: Box, datum: int) -> np.ndarray:
    """Give what a mend should match: the missed datum, those around it, and the rim of its box."""
    around = tuple(
        slice(r - b, r - b + n) for r, b, n in zip(tools.reach, box.before, box.size, strict=True)
    )
    sources = source[cells_of(box)]
    weights = (sources >= 0) * tools.rim[around]
    rim = WeightedCells(tools.image.take(sources), weights, (0, 0, 0))
    missed = WeightedCells(wells.values[datum : datum + 1, None, None].copy(), MISSED, box.before)
    near = data_around(wells, box, WEIGHT * (np.count_nonzero(weights) + 1))
    return np.concatenate(
        [word_rows(tools.packed, each, each is not rim) for each in (missed, near, rim)]
    )


def _find(tools: Mender, rows: np.ndarray, box: Box, seed: int) -> int:
    """Give the best position in some random lines of the image, or -1 if none has the facies."""
    packed, (z, y, x), most = tools.packed, box.before, max(WORK // len(rows), 1000)
    _, ny, nx = packed.shape
    across = nx - box.size[2] + 1
    while True:
        firsts = lines_to_search(packed.shape, packed.block, box.size, most, seed)
        costs = np.zeros((len(firsts), -(-across // LANES) * LANES), np.float32)
        if tools.holes is not None:
            centres = firsts[:, None] + np.arange(across) + (z * ny + y) * nx + x
            costs[:, :across] = MUST * tools.holes[centres]
        found = search_facies(packed, rows, Runs(firsts, across, costs), MUST - 1.0, 1, False, seed)
        if found[0, 2] >= 0 or most > tools.image.size:
            return int(found[0, 2])
        most *= 8


@kernel
def _unmet(image: np.ndarray, wells: Influence, source: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Tell whether each datum is missed, or lies in a speck that it does not have in the image."""
    cells, flat, unmet = image.ravel(), source.ravel(), np.empty(len(data), np.bool_)
    most = SPECK_3D if len(source) > 1 else SPECK_2D
    for index in range(len(data)):
        cell = wells.cells[data[index]]
        unmet[index] = flat[cell] < 0 or cells[flat[cell]] != wells.values[data[index]]
        size = most if unmet[index] else _body_size(cells, flat, source.shape, cell, most)
        if size < most:
            copied = _body_size(cells, flat[:0], image.shape, np.int64(flat[cell]), 2 * most)
            unmet[index] = 2 * size < copied or size == 1
    return unmet


@kernel
def _body_size(cells: np.ndarray, source: np.ndarray, shape: Triple, start: int, most: int) -> int:
    """Count the cells of a body up to ``most``: in a source map, or with none in the image.

    Cells that touch at a corner are joined, as those of thin channels do. A cell that shares no
    face with a like one is alone, however.
    """
    body, size, done, (nz, ny, nx) = np.empty(most + 27, np.int64), 1, 0, shape
    body[0], facies = start, cells[source[start] if len(source) else start]
    while done < size < most:
        z0, y0, x0 = body[done] // (ny * nx), body[done] // nx % ny, body[done] % nx
        for z in range(max(z0 - 1, 0), min(z0 + 2, nz)):
            for y in range(max(y0 - 1, 0), min(y0 + 2, ny)):
                for x in range(max(x0 - 1, 0), min(x0 + 2, nx)):
                    other = (z * ny + y) * nx + x
                    at = source[other] if len(source) else other
                    new = at >= 0 and cells[at] == facies
                    new &= done > 0 or size > 1 or abs(z - z0) + abs(y - y0) + abs(x - x0) == 1
                    for earlier in range(size if new else 0):
                        new &= body[earlier] != other
                    body[size], size = other, size + new
        done += 1
    return size
