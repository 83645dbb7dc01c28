"""Exact patch search in a categorical image, by XOR and popcount.

Each image cell has a 64-bit word that holds the small block of cells starting there, one word
for each bit of the facies number. An overlap is then a few words, wherever it lies.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ..core.kernels import Triple, inlined, kernel
from .boxes import Box
from .lanes import LANES, count_mismatches
from .shortlist import new_shortlist, offer

MOST = 2.0**62  # mismatches that fit an integer


class Packed(NamedTuple):
    """A categorical image, ready for ``search_facies``."""

    words: np.ndarray  # (planes, cells + LANES)
    block: Triple
    rarity: np.ndarray  # for each facies, the share of cells that are something else


def pack(image: np.ndarray, patch: Triple, overlap: Triple) -> Packed:
    """Pack a volume of facies numbers in the blocks that suit this patch."""
    block = _best_block(patch, overlap)
    facies = np.nan_to_num(image).astype(np.int32)
    rarity = 1 - np.bincount(facies.ravel()) / facies.size
    planes = max(1, (len(rarity) - 1).bit_length())
    words = np.zeros((planes, image.size + LANES), np.uint64)
    for plane in range(planes):
        _pack((facies >> plane) & 1, block, words[plane, : image.size].reshape(image.shape))
    return Packed(words, block, rarity)


def _best_block(patch: Triple, overlap: Triple) -> Triple:
    """The block of at most 64 cells that covers a full overlap in the fewest words."""

    def words(block: Triple) -> int:
        whole = [math.ceil(p / b) for p, b in zip(patch, block, strict=True)]
        inner = [n - math.ceil(o / b) for n, o, b in zip(whole, overlap, block, strict=True)]
        return math.prod(whole) - math.prod(inner)

    heights = product(range(1, min(patch[0], 64) + 1), range(1, min(patch[1], 64) + 1))
    return min(((z, y, min(64 // (z * y), patch[2])) for z, y in heights if z * y <= 64), key=words)


def _pack(bits: np.ndarray, block: Triple, words: np.ndarray) -> None:
    """Gather each cell's block into its word, x in the lowest bits."""
    words[...] = bits
    width = 1
    for axis in (2, 1, 0):
        target = np.moveaxis(words, axis, 0)
        narrow = target.copy()
        for step in range(1, block[axis]):
            target[:-step] |= narrow[step:] << np.uint64(step * width)
        width *= block[axis]


@kernel
def _overlap_words(image: np.ndarray, packed: Packed, source: np.ndarray, box: Box) -> np.ndarray:
    """An overlap as rows of (offset in the image, mask, bits of each plane).

    The words that a random position is likeliest to miss come first, so that bad positions
    are dropped early.
    """
    values, planes, rarity = image.ravel(), len(packed.words), packed.rarity
    start, (nz, ny, nx), overlap = box
    bz, by, bx = packed.block
    rows = np.empty(((nz // bz + 1) * (ny // by + 1) * (nx // bx + 1), 2 + planes), np.int64)
    misses, used = np.empty(len(rows)), 0
    for z0 in range(0, nz, bz):
        for y0 in range(0, ny, by):
            for x0 in range(0, nx if z0 < overlap[0] or y0 < overlap[1] else overlap[2], bx):
                for plane in range(planes):
                    mask, bits, missed = 0, np.int64(0), 0.0
                    for z in range(z0, min(z0 + bz, nz)):
                        for y in range(y0, min(y0 + by, ny)):
                            width = nx if z < overlap[0] or y < overlap[1] else overlap[2]
                            for x in range(x0, min(x0 + bx, width)):
                                cell = source[start[0] + z, start[1] + y, start[2] + x]
                                facies = np.int64(values[cell])
                                bit = ((z - z0) * by + y - y0) * bx + x - x0
                                mask |= 1 << bit
                                bits |= ((facies >> plane) & 1) << bit
                                missed += rarity[facies]
                    rows[used, 1], rows[used, 2 + plane], misses[used] = mask, bits, missed
                rows[used, 0] = (z0 * image.shape[1] + y0) * image.shape[2] + x0
                at = used
                while at and misses[at - 1] < misses[at]:
                    misses[at - 1], misses[at] = misses[at], misses[at - 1]
                    for k in range(2 + planes):
                        rows[at - 1, k], rows[at, k] = rows[at, k], rows[at - 1, k]
                    at -= 1
                used += 1
    return rows[:used]


@kernel
def _row_order(shape: Triple, size: Triple, block: Triple) -> np.ndarray:
    """The first position of each row, in passes over rows that lie a block apart.

    Such rows read the same words, which stay in the cache, and the first pass already samples
    the whole image, which gives a tight limit for dropping positions early.
    """
    deep, down = shape[0] - size[0] + 1, shape[1] - size[1] + 1
    firsts, done = np.empty(deep * down, np.int64), 0
    for phase in range(block[0] * block[1]):
        for z in range(phase // block[1], deep, block[0]):
            for y in range(phase % block[1], down, block[1]):
                firsts[done] = (z * shape[1] + y) * shape[2]
                done += 1
    return firsts


@inlined
def search_facies(
    image: np.ndarray,
    packed: Packed,
    source: np.ndarray,
    box: Box,
    prior: np.ndarray,
    tilt: np.ndarray,
    count: int,
    salt: int,
) -> np.ndarray:
    """Shortlist the positions with the least mismatches to a box's overlap, plus prior and tilt."""
    words, block, size = packed.words, packed.block, box[1]
    rows = _overlap_words(image, packed, source, box)
    shortlist = new_shortlist(count)
    limit, whole_room = shortlist[-1, 0], int(MOST)
    across = image.shape[2] - size[2] + 1
    mismatches = np.empty(LANES, np.int64)
    for first in _row_order(image.shape, size, block):
        for position in range(first, first + across, LANES):
            lanes = min(LANES, first + across - position)
            room = whole_room
            if len(prior):
                least = np.inf
                for lane in range(lanes):
                    least = min(least, prior[position + lane])
                if least > limit:
                    continue
                room = int(min(limit - least, MOST)) + 1  # rounding must not drop a tie
            if count_mismatches(words, rows, position, room, mismatches, tilt):
                for lane in range(lanes):
                    error = mismatches[lane] + (prior[position + lane] if len(prior) else 0.0)
                    if error <= limit:
                        offer(shortlist, error, position + lane, salt)
                        limit = shortlist[-1, 0]
                whole_room = int(min(limit, MOST))
    return shortlist
