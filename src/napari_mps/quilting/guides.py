"""What a whole patch should match: soft data, and the known areas around a gap."""

from typing import Any

import numpy as np
from scipy import ndimage

from ..core.box import Box, cells_of
from ..core.correlation import correlation_ranges
from ..core.grid import Grid
from ..core.kernels import Triple, triple
from ..core.search.wanted import Wanted
from ..running.hard import HardData
from ..running.soft import checked_soft
from .image import CodedImage
from .probes import Probes, block_map, block_size, matching

MOST_WEIGHT = 1e6  # of a whole patch; the overlap counts for nothing long before that
BESIDE_GAP = 9  # times the overlap's weight
RIM = 2**14  # the cost of missing a facies right at the gap's edge


def window(values: np.ndarray, weights: np.ndarray, box: Box) -> Wanted:
    cells = cells_of(box)
    return Wanted(values[cells].copy(), weights[cells].copy(), (0, 0, 0))


class Guide:
    """The weighted squared difference between a map on the grid and one on the image."""

    def __init__(
        self, on_grid: np.ndarray, weight: float, on_image: np.ndarray, patch: Triple
    ) -> None:
        self.on_grid = np.nan_to_num(on_grid).astype(np.float32)
        self.weights = ~np.isnan(on_grid) * np.float32(min(weight, MOST_WEIGHT / np.prod(patch)))
        ranges = correlation_ranges(on_image, False, lines=100)
        self.on_image = block_map(np.nan_to_num(on_image), block_size(patch, ranges / 2))

    def probes(self, box: Box) -> Probes:
        return matching(self.on_image, window(self.on_grid, self.weights, box))


def soft_guides(
    soft: Any, image: Grid, coded: CodedImage, shape: tuple[int, ...], patch: Triple, share: float
) -> list[Guide]:
    """At weight 1, an unrelated patch costs as much as it does in the overlap.

    ``share`` is the overlap's share of a patch.
    """
    guides = []
    for on_grid, on_image, weight in checked_soft(soft, image, shape):
        mean, spread = np.nanmean(on_image), np.nanstd(on_image)
        grid_side, image_side = (
            (cells - mean).reshape(triple(cells.shape)) / spread for cells in (on_grid, on_image)
        )
        guides.append(Guide(grid_side, weight * share * coded.sill / 2, image_side, patch))
    return guides


class KnownAreas:
    """They count like overlap, and far more right beside the gap."""

    def __init__(self, coded: CodedImage, hard: HardData, areas: np.ndarray) -> None:
        self.areas = areas = areas.reshape(triple(areas.shape))
        self.values = np.zeros(areas.shape, np.float32)
        self.values.flat[hard.cells] = coded.encode(hard.values)
        beside = ndimage.maximum_filter(~areas, 5)
        self.weights = areas * np.where(beside, np.float32(BESIDE_GAP), np.float32(1))
        self._rim = (areas & ndimage.maximum_filter(~areas, 3)) * np.float32(RIM)

    def within(self, box: Box) -> Wanted:
        return window(self.values, self.weights, box)

    def rim(self, box: Box) -> Wanted:
        """Facies cannot be blended, so the cells right at the gap must match."""
        return window(self.values, self._rim, box)

    def over(self, overlap: Wanted, box: Box) -> Wanted:
        cells = cells_of(box)
        for own, known in ((overlap.values, self.values), (overlap.weights, self.weights)):
            np.copyto(own, known[cells], where=self.areas[cells])
        return overlap
