"""Leaning toward local chances of facies.

A patch is cheaper by what it has of each facies where that is wanted, block by block. As in
``steering``, a surplus that has built up counts against that.
"""

import numpy as np

from ..core.box import Box, cells_of
from ..core.kernels import Triple
from ..running.chances import Chances
from .image import CodedImage
from .probes import Blocks, Probes

PULL, PUSH = 0.04, 0.4  # in mismatches for each cell of the overlap
SHARP = 0.3  # a further pull toward where within the patch, which leaves its shares alone
MOST = 3.0  # patches' worth of surplus; it pushes no harder beyond this


class Leaning:
    def __init__(
        self,
        chances: Chances,
        image: CodedImage,
        shape: Triple,
        patch: Triple,
        overlap: Triple,
        strength: float,
    ) -> None:
        self.chances, self.image, self.numbers = (
            chances,
            image.cells,
            np.arange(np.prod(shape)).reshape(shape),
        )
        self.blocks = Blocks(patch, image.ranges / 2)
        # One facies can stand as the measure of the others.
        self.maps = np.array(
            [self.blocks.means(image.cells == k) for k in range(1, len(image.codes))]
        )
        self.new_cells = float(np.prod(np.subtract(patch, overlap)))
        self.gain = strength * max(np.prod(patch) / self.new_cells - 1, 0.1)

    def count(self, source: np.ndarray, box: Box, counted: np.ndarray) -> np.ndarray:
        """What a box holds so far, as for ``Chances.surplus``."""
        cells = cells_of(box)
        made = (source[cells] >= 0) & (counted[cells] if len(counted) else True)
        return self.chances.count(self.image.take(source[cells][made]), self.numbers[cells][made])

    def probes(self, box: Box, counts: np.ndarray) -> Probes:
        surplus = np.clip(self.chances.surplus(counts)[0] / self.new_cells, -MOST, MOST)
        table = self.gain * (PUSH * surplus - PULL * self.chances.pull)
        levels = self.chances.levels[:, self.numbers[cells_of(box)]]
        costs = np.array([row[at] for row, at in zip(table, levels, strict=True)])
        pull = np.array([row[at] for row, at in zip(self.chances.pull, levels, strict=True)])
        costs -= self.gain * SHARP * (pull - pull.mean(axis=(1, 2, 3), keepdims=True))
        corners, sums = self.blocks.sums(costs[1:] - costs[0])
        rows = np.repeat(np.arange(len(sums)), len(corners))
        return Probes(rows, np.tile(corners, (len(sums), 1)), np.zeros(sums.size), sums.ravel())
