"""Exact patch search in a categorical image, by XOR and popcount.

Each image cell has a 64-bit word that holds the small block of cells starting there, one word
for each bit of the facies number. An overlap is then a few words, wherever it lies.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ..kernels import Triple, kernel, scramble, triple
from .lanes import BITS, LANES, MANY, MASK, OFFSET, WEIGHT, count_mismatches
from .shortlist import new_shortlist, offer
from .weighted import WeightedCells

FORBIDDEN = 2.0**30  # the cost of a position that must not be taken


class PackedImage(NamedTuple):
    """A categorical image, ready for ``search_facies``."""

    words: np.ndarray  # (planes, cells + LANES)
    shape: Triple
    block: Triple
    unlike: np.ndarray  # for each facies, the share of cells that are something else


def pack(image: np.ndarray, patch: Triple, overlap: Triple) -> PackedImage:
    """Pack a volume of facies numbers in the blocks that suit this patch."""
    block = _best_block(patch, overlap)
    facies = np.nan_to_num(image).astype(np.int32)
    unlike = 1 - np.bincount(facies.ravel()) / facies.size
    planes = max(1, (len(unlike) - 1).bit_length())
    words = np.zeros((planes, image.size + LANES), np.uint64)
    for plane in range(planes):
        words[plane] = np.resize(_pack((facies >> plane) & 1, block), words.shape[1])
    return PackedImage(words, triple(image.shape), block, unlike)


def _best_block(patch: Triple, overlap: Triple) -> Triple:
    """Give the block of at most 64 cells that covers a full overlap in the fewest words."""

    def words(block: Triple) -> int:
        whole = [math.ceil(p / b) for p, b in zip(patch, block, strict=True)]
        inner = [n - math.ceil(o / b) for n, o, b in zip(whole, overlap, block, strict=True)]
        return math.prod(whole) - math.prod(inner)

    heights = product(range(1, min(patch[0], 64) + 1), range(1, min(patch[1], 64) + 1))
    return min(((z, y, min(64 // (z * y), patch[2])) for z, y in heights if z * y <= 64), key=words)


def _pack(bits: np.ndarray, block: Triple) -> np.ndarray:
    """Gather each cell's block into its word, x in the lowest bits. Blocks wrap like offsets."""
    words, width, stride = bits.ravel().astype(np.uint64), 1, 1
    for axis in (2, 1, 0):
        done = 1
        while done < block[axis]:
            step = min(done, block[axis] - done)
            words |= np.roll(words << np.uint64(step * width), -step * stride)
            done += step
        width, stride = width * block[axis], stride * bits.shape[axis]
    return words


@kernel
def word_rows(packed: PackedImage, wanted: WeightedCells, by_facies: bool) -> np.ndarray:
    """Give the words that hold weighted cells, as rows for ``count_mismatches``.

    A row has the mean weight of its cells; ``by_facies`` gives each facies rows of its own. The
    rows that cost a random position most come first, so that bad positions are dropped early.
    """
    values, weights, corner = wanted
    (nz, ny, nx), (bz, by, bx), planes = values.shape, packed.block, len(packed.words)
    kinds = len(packed.unlike) if by_facies else 1
    count = (nz // bz + 1) * (ny // by + 1) * (nx // bx + 1) * min(kinds, 64)
    rows, order = np.empty((count, BITS + planes), np.int64), np.empty(count, np.int64)
    costs, totals, cells = np.empty(count), np.empty(count), np.empty(count)
    row_of, used = np.empty(kinds, np.int64), 0
    for kind in range(kinds):
        row_of[kind] = -1
    _, down, across = packed.shape
    for z0 in range(0, nz, bz):
        for y0 in range(0, ny, by):
            for x0 in range(0, nx, bx):
                first = used
                for z in range(z0, min(z0 + bz, nz)):
                    for y in range(y0, min(y0 + by, ny)):
                        for x in range(x0, min(x0 + bx, nx)):
                            if not weights[z, y, x]:
                                continue
                            facies = np.int64(values[z, y, x])
                            row = row_of[facies if by_facies else 0]
                            if row < first:
                                row = row_of[facies if by_facies else 0] = used
                                used += 1
                                costs[row] = totals[row] = cells[row] = 0
                                for column in range(BITS + planes):
                                    rows[row, column] = 0
                            bit = ((z - z0) * by + y - y0) * bx + x - x0
                            rows[row, MASK] |= 1 << bit
                            for plane in range(planes):
                                rows[row, BITS + plane] |= ((facies >> plane) & 1) << bit
                            cells[row] += 1
                            totals[row] += weights[z, y, x]
                            costs[row] += weights[z, y, x] * packed.unlike[facies]
                offset = ((z0 + corner[0]) * down + y0 + corner[1]) * across + x0 + corner[2]
                for row in range(first, used):
                    rows[row, OFFSET] = offset % (packed.words.shape[1] - LANES)
                    rows[row, WEIGHT] = int(totals[row] / cells[row] + 0.5)
                    at = row
                    while at and costs[order[at - 1]] < costs[row]:
                        order[at] = order[at - 1]
                        at -= 1
                    order[at] = row
    ranked = np.empty((used, BITS + planes), np.int64)
    for row in range(used):
        for column in range(BITS + planes):
            ranked[row, column] = rows[order[row], column]
    return ranked


@kernel
def lines_to_search(shape: Triple, block: Triple, size: Triple, most: int, seed: int) -> np.ndarray:
    """Give the first position of each line of the image, or of so many as hold about ``most``.

    They come in passes over lines that lie a block apart. Such lines read the same words, which
    stay in the cache, and the first pass already samples the whole image, which gives a tight
    limit for dropping positions early.
    """
    (nz, ny, nx), (bz, by, _) = shape, block
    deep, down, across = nz - size[0] + 1, ny - size[1] + 1, nx - size[2] + 1
    firsts, done = np.empty(deep * down, np.int64), 0
    for phase in range(bz * by):
        for z in range(phase // by, deep, bz):
            for y in range(phase % by, down, by):
                firsts[done] = (z * ny + y) * nx
                done += 1
    count = min(most // across + 1, done)
    if count < done:  # a random one from each stretch
        for line in range(count):
            low, high = line * done // count, (line + 1) * done // count
            firsts[line] = firsts[low + scramble(seed, line) % (high - low)]
    return firsts[:count]


@kernel
def search_facies(
    packed: PackedImage,
    rows: np.ndarray,
    firsts: np.ndarray,
    across: int,
    costs: np.ndarray,
    worst: float,
    count: int,
    seed: int,
) -> np.ndarray:
    """Shortlist the positions with the least mismatches to some rows, plus their costs.

    The positions are ``across`` in a line from each of ``firsts``. ``costs`` are (line, position),
    filled up to whole LANES. Mismatches and costs together must not exceed ``worst``.
    """
    words, shortlist = packed.words, new_shortlist(count)
    limit, mismatches = worst, np.empty(LANES, np.int64)
    plain = len(rows) >= MANY
    for row in range(len(rows)):
        plain &= rows[row, WEIGHT] == 1
    for line in range(len(firsts)):
        ahead = firsts[min(line + 1, len(firsts) - 1)] - firsts[line]
        for x in range(0, across, LANES):
            position, slot = firsts[line] + x, line * costs.shape[1] + x
            if count_mismatches(
                words, rows, position, int(limit), mismatches, costs, slot, ahead, plain
            ):
                for lane in range(min(LANES, across - x)):
                    if mismatches[lane] <= limit:
                        offer(shortlist, np.float64(mismatches[lane]), position + lane, seed)
                        limit = min(worst, shortlist[-1, 0])
    return shortlist
