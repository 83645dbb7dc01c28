"""Comparing a patch with a categorical image, by XOR and popcount.

Each image cell has a 64-bit word that holds the small block of cells starting there, one word
for each bit of the facies number. An overlap is then a few words, wherever it lies.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ..kernels import Triple, kernel, popcount, scramble, triple
from .lanes import BITS, LANES, MANY, MASK, OFFSET, WEIGHT, count_mismatches
from .shortlist import new_shortlist, offer
from .weighted import WeightedCells

FORBIDDEN = 2.0**30  # the cost of a position that must not be taken
CHUNK = 2**15  # So many words stay in the cache while they are packed.


class PackedImage(NamedTuple):
    """A categorical image, ready for ``search_facies``."""

    words: np.ndarray  # (planes, cells + LANES)
    shape: Triple
    block: Triple
    unlike: np.ndarray  # for each facies, the share of cells that are something else


def pack(image: np.ndarray, patch: Triple, overlap: Triple, count: int = 0) -> PackedImage:
    """Pack a volume of facies numbers, or of ``count`` of them, in blocks that suit this patch."""
    block, facies = _best_block(patch, overlap), np.fmax(image, 0).astype(np.uint16).ravel()
    sample = facies[:: facies.size // CHUNK + 1]  # the shares only set the order of the rows
    unlike = 1 - np.bincount(sample, minlength=max(count, int(facies.max()) + 1)) / len(sample)
    words = np.empty((max(1, (len(unlike) - 1).bit_length()), image.size + LANES), np.uint64)
    for plane, own in enumerate(words):
        _pack((facies >> plane & 1).astype(np.uint8), triple(image.shape), block, own)
    return PackedImage(words, triple(image.shape), block, unlike.astype(np.float32))


def _best_block(patch: Triple, overlap: Triple) -> Triple:
    """Give the block of at most 64 cells that covers a full overlap in the fewest words."""

    def words(block: Triple) -> int:
        whole = [math.ceil(p / b) for p, b in zip(patch, block, strict=True)]
        inner = [n - math.ceil(o / b) for n, o, b in zip(whole, overlap, block, strict=True)]
        return math.prod(whole) - math.prod(inner)

    heights = product(range(1, min(patch[0], 64) + 1), range(1, min(patch[1], 64) + 1))
    return min(((z, y, min(64 // (z * y), patch[2])) for z, y in heights if z * y <= 64), key=words)


def _pack(bits: np.ndarray, shape: Triple, block: Triple, words: np.ndarray) -> None:
    """Gather each cell's block into its word, x in the lowest bits. Blocks wrap like offsets."""
    strides, width = (shape[1] * shape[2], shape[2], 1), 1
    parts = np.resize(bits, len(words) + np.dot(np.subtract(block, 1), strides))
    for axis in (2, 1, 0):
        kind, length = np.min_scalar_type(2 ** (width * block[axis]) - 1), len(parts)
        joined = np.empty(length - (block[axis] - 1) * strides[axis], kind) if axis else words
        for first in range(0, len(joined), CHUNK):
            own = joined[first : first + CHUNK]
            own[:] = parts[first : first + len(own)]
            for step in range(1, block[axis]):
                at = first + step * strides[axis]
                own |= parts[at : at + len(own)].astype(own.dtype) << step * width
        parts, width = joined, width * block[axis]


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
    costs, unlike, used = np.empty(count), packed.unlike, 0
    _, down, across = packed.shape
    for z0 in range(0, nz, bz):
        for y0 in range(0, ny, by):
            for x0 in range(0, nx, bx):
                z1, y1, x1, present = min(z0 + bz, nz), min(y0 + by, ny), min(x0 + bx, nx), 0
                for z in range(z0, z1):
                    for y in range(y0, y1):
                        for x in range(np.uint64(x0), np.uint64(x1)):
                            kind = int(values[z, y, x]) & 63 if by_facies else 0
                            present |= int(weights[z, y, x] != 0) << kind
                offset = ((z0 + corner[0]) * down + y0 + corner[1]) * across + x0 + corner[2]
                while present:
                    own, present = popcount((present & -present) - 1), present & (present - 1)
                    mask, lowest, total, cost = 0, 0, np.float32(0), np.float32(0)
                    for plane in range(planes):
                        rows[used, BITS + plane] = 0
                    for z in range(z0, z1):
                        for y in range(y0, y1):
                            bit = 1 << ((z - z0) * by + y - y0) * bx
                            for x in range(np.uint64(x0), np.uint64(x1)):
                                weight, facies = weights[z, y, x], int(values[z, y, x])
                                if weight and (not by_facies or facies & 63 == own):
                                    mask, lowest = mask | bit, lowest | (bit & -(facies & 1))
                                    total += weight
                                    cost += weight * unlike[np.uint64(facies)]
                                    if facies > 1:
                                        for plane in range(1, planes):
                                            rows[used, BITS + plane] |= bit & -(facies >> plane & 1)
                                bit <<= 1
                    rows[used, OFFSET] = offset % (packed.words.shape[1] - LANES)
                    rows[used, MASK], rows[used, BITS] = mask, lowest
                    rows[used, WEIGHT], costs[used], at = (
                        int(total / popcount(mask) + 0.5),
                        cost,
                        used,
                    )
                    while at and costs[order[at - 1]] < cost:
                        order[at] = order[at - 1]
                        at -= 1
                    order[at], used = used, used + 1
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


class Runs(NamedTuple):
    """Some positions of an image, which lie ``across`` in a line from each of ``firsts``."""

    firsts: np.ndarray
    across: int
    costs: np.ndarray  # (line, position), filled up to whole LANES


@kernel
def search_facies(
    packed: PackedImage,
    rows: np.ndarray,
    runs: Runs,
    worst: float,
    count: int,
    apart: bool,
    seed: int,
) -> np.ndarray:
    """Shortlist the positions with the least mismatches to some rows, plus their costs.

    Those together must not exceed ``worst``. If the positions are to be ``apart``, none has a
    cheaper one beside it.
    """
    firsts, across, costs = runs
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
                last = min(LANES, across - x) - 1
                for lane in range(last + 1):
                    own = mismatches[np.uint64(lane)]
                    if own <= limit and not (
                        apart
                        and min(mismatches[max(lane - 1, 0)], mismatches[min(lane + 1, last)]) < own
                    ):
                        offer(shortlist, np.float64(own), position + lane, seed)
                        limit = min(worst, shortlist[-1, 0])
    return shortlist
