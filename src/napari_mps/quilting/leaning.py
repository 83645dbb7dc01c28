"""Leaning toward local chances of facies.

A patch is cheaper by what it has of each facies where that is wanted, block by block. As in
``steering``, a surplus that has built up counts against that.
"""

import math

import numpy as np

from ..core.box import Box, cells_of
from ..core.kernels import Triple
from ..running.chances import Chances
from .image import CodedImage
from .probes import Probes, block_map, block_size, pricing

PULL, PUSH = 0.04, 0.4  # in mismatches for each cell of the overlap
SHARP = 0.3  # a further pull toward where within the patch, which leaves its shares alone
MOST = 3.0  # patches' worth of surplus; it pushes no harder beyond this


class Leaning:
    def __init__(
        self,
        chances: Chances,
        image: CodedImage,
        shape: Triple,
        sizes: tuple[Triple, Triple],
        strength: float,
    ) -> None:
        """``sizes`` are the patch and the overlap."""
        self.chances, self.image = chances, image.cells
        self.numbers = np.arange(math.prod(shape)).reshape(shape)
        block = block_size(sizes[0], image.ranges / 2)
        # The first facies stands as the measure of the others.
        self.maps = [block_map(image.cells == k, block) for k in range(1, len(image.codes))]
        self.new_cells = float(np.prod(np.subtract(*sizes)))
        self.gain = strength * max(math.prod(sizes[0]) / self.new_cells - 1, 0.1)

    def count(self, source: np.ndarray, box: Box, counted: np.ndarray) -> np.ndarray:
        """What a box holds so far, as for ``Chances.surplus``."""
        cells = cells_of(box)
        made = (source[cells] >= 0) & (counted[cells] if len(counted) else True)
        return self.chances.count(self.image.take(source[cells][made]), self.numbers[cells][made])

    def probes(self, box: Box, counts: np.ndarray) -> list[Probes]:
        surplus = np.clip(self.chances.surplus(counts)[0] / self.new_cells, -MOST, MOST)
        levels = self.chances.levels[:, self.numbers[cells_of(box)]]
        prices = []
        for at, pushes, pulls in zip(levels, surplus, self.chances.pull, strict=True):
            pull = pulls[at]
            prices.append(PUSH * pushes[at] - PULL * pull - SHARP * (pull - pull.mean()))
        return [
            pricing(each, (self.gain * (own - prices[0])).astype(np.float32, order="C"))
            for each, own in zip(self.maps, prices[1:], strict=True)
        ]
