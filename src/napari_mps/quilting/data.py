"""The hard data in a box, for the paper's two ways of conditioning (section 3)."""

from functools import cached_property

import numpy as np

from ..constraints.hard import HardData
from ..core.box import Box, cells_of, overlap_cells
from ..core.kernels import Triple
from ..core.search.weighted import WeightedCells
from .costs import MOST_COST
from .image import CodedImage


class DataOnGrid:
    """Hard data as a volume, coded like the image, with NaN where there are none."""

    def __init__(self, image: CodedImage, hard: HardData, shape: Triple) -> None:
        self.image, self.values = image, np.full(shape, np.nan, np.float32)
        self.values.flat[hard.cells] = image.encode(hard.values)

    def weighted(self, box: Box, weight: float) -> WeightedCells | None:
        """Give the data in a box, weighted by equation 1 so that a cell of the overlap has 1.

        That equation is E = (1 - w) / overlap cells * E_overlap + w / data * E_data. The first box
        has no overlap, and counts all its cells instead.
        """
        values = self.values[cells_of(box)]
        if not (found := np.count_nonzero(known := ~np.isnan(values))):
            return None
        total = weight / max(1 - weight, 1e-9) * (overlap_cells(box) or values.size)
        each = np.float32(min(total, MOST_COST / 100) / found)
        return WeightedCells(np.nan_to_num(values), each * known, (0, 0, 0))

    def matching_positions(self, box: Box) -> np.ndarray | None:
        """Give the positions whose patch matches every datum in a box, or None if it has none.

        The data in the overlap count too. Both sides of any cut then honour them, so no cut or
        later patch can lose one.
        """
        values, cells = self.values[cells_of(box)], self.image.cells
        if not (places := np.nonzero(~np.isnan(values)))[0].size:
            return None
        positions, data = np.flatnonzero(self.image.whole(box.size)), values[places]
        offsets = np.ravel_multi_index(places, cells.shape)
        for offset, value, tolerance in zip(offsets, data, self._tolerances(data), strict=True):
            gaps = np.abs(cells.ravel()[offset:].take(positions) - value)
            positions = positions.compress(gaps <= tolerance)
            if not len(positions):
                break
        return positions

    def _tolerances(self, data: np.ndarray) -> np.ndarray:
        """Give how far a continuous value may be from each datum, and still match it.

        That is the distance to the image's nearest value, plus half the usual step between
        neighbouring cells. Putting the datum in its place then leaves no spike.
        """
        if self.image.categorical:
            return np.zeros_like(data)
        distinct, step = self._values_and_step
        above = np.minimum(np.searchsorted(distinct, data), len(distinct) - 1)
        return np.abs(distinct[[above, np.maximum(above - 1, 0)]] - data).min(axis=0) + step / 2

    @cached_property
    def _values_and_step(self) -> tuple[np.ndarray, float]:
        steps = [np.abs(np.diff(self.image.cells, axis=axis)) for axis in range(3)]
        usual = [float(np.nanmean(step)) for step in steps if np.isfinite(step).any()]
        return np.unique(self.image.cells[self.image.known]), float(np.mean(usual or [0.0]))
