"""An image as planes of bits, in which 512 positions are tested at once.

The image is cut into up to 64 tiles. A word holds the same cell of every tile, one in each bit,
and each tile carries a margin of its surroundings. A neighbour at any offset is then another word,
with no shifting of bits, and any few words are a sample from all over the image.
"""

import math
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..core.kernels import Triple, triple

BLOCK = 8  # So many words along x are tested together. They fill the widest vector register.
POSITIONS = 64 * BLOCK


class Tiling(NamedTuple):
    tiles: Triple  # how many along each axis
    tile: Triple  # the cells of each
    reach: Triple  # and its margin

    @property
    def shape(self) -> Triple:
        """This is the shape of a plane, in words."""
        return triple(tuple(n + 2 * r for n, r in zip(self.tile, self.reach, strict=True)))

    def padded(self, cells: np.ndarray, mirrored: bool = False) -> np.ndarray:
        """Fill a volume up to whole tiles, and add a margin of zeros or of its mirror image.

        Without the mirror, only the middle of the image could match far neighbours.
        """
        beyond = np.multiply(self.tiles, self.tile) - cells.shape + self.reach
        return np.pad(
            cells, np.transpose([self.reach, beyond]), "symmetric" if mirrored else "constant"
        )

    def corners(self) -> np.ndarray:
        return np.indices(self.tiles).reshape(3, -1).T * self.tile

    def planes(self, conditions: Iterable[np.ndarray], mirrored: bool = False) -> np.ndarray:
        """Give the words of some boolean volumes, one plane after the other."""
        found = []
        for holds in conditions:
            cells = self.padded(holds, mirrored).view(np.uint8)
            parts = np.zeros((8, *self.shape), np.uint8)
            for bit, corner in enumerate(self.corners()):
                parts[bit // 8] |= cells[tuple(map(slice, corner, corner + self.shape))] * np.uint8(
                    1 << bit % 8
                )
            found.append(np.moveaxis(parts, 0, -1).ravel().view("<i8"))
        return np.concatenate(found)


def tiling(shape: Triple, reach: Triple) -> Tiling:
    """Give the tiling with the fewest words to test, and then with the smallest planes."""

    def cut(tiles: Triple) -> Tiling:
        z, y, x = (-(-n // count) for n, count in zip(shape, tiles, strict=True))
        return Tiling(tiles, (z, y, -(-x // BLOCK) * BLOCK), reach)

    counts = product(range(1, 65), repeat=2)
    options = [cut((z, y, 64 // (z * y))) for z, y in counts if z * y <= 64]
    return min(options, key=lambda each: 8 * math.prod(each.tile) + math.prod(each.shape) / 8)


class Planes(NamedTuple):
    """What the search needs. Plane 0 has the positions that may be copied."""

    words: np.ndarray
    size: int  # of a plane
    steps: Triple  # from word to word along each axis
    reach: Triple
    blocks: np.ndarray  # the first word of each, in a random order
    block_cells: np.ndarray  # by that word: its cell of the first tile, in the padded image
    bit_cells: np.ndarray  # and from there to the cell of each bit
    cell_steps: Triple


def steps_in(shape: Any) -> Triple:
    return int(shape[1] * shape[2]), int(shape[2]), 1


def arranged(tiles: Tiling, words: np.ndarray) -> Planes:
    steps = steps_in(tiles.shape)
    cell_steps = steps_in(np.multiply(tiles.tiles, tiles.tile) + np.multiply(2, tiles.reach))
    starts = np.indices(tiles.tile)[..., ::BLOCK].reshape(3, -1).T + tiles.reach
    filled = words[(starts @ steps)[:, None] + np.arange(BLOCK)].any(axis=1)
    starts = np.random.default_rng(0).permutation(starts[filled])
    cells = np.zeros(math.prod(tiles.shape), np.int64)
    cells[starts @ steps] = starts @ cell_steps
    bits = tiles.corners() @ cell_steps
    return Planes(words, len(cells), steps, tiles.reach, starts @ steps, cells, bits, cell_steps)
