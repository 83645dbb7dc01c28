"""Maps that a whole patch should match: soft data, and the known areas around a gap."""

from typing import Any

import numpy as np
from scipy import fft, ndimage

from ..core.box import Box
from ..core.grid import Grid
from ..core.kernels import Triple, triple
from ..running.hard import HardData
from ..running.soft import checked_soft
from .image import CodedImage


class Guide:
    """The weighted squared difference between a map on the grid and one on the image."""

    def __init__(self, on_grid: np.ndarray, weights: np.ndarray, on_image: np.ndarray) -> None:
        self.on_grid, self.weights, self.shape = np.nan_to_num(on_grid), weights, on_image.shape
        self.padded = [fft.next_fast_len(n, real=True) for n in self.shape]
        self.spectra = [fft.rfftn(cells, self.padded) for cells in (on_image**2, -2 * on_image)]

    def costs(self, box: Box) -> np.ndarray | float:
        """For each position, flat, up to a constant."""
        cells = tuple(slice(at, at + n) for at, n in zip(*box[:2], strict=True))
        weights = self.weights[cells].astype(float)
        if not weights.any():
            return 0.0
        spectrum = sum(
            image * fft.rfftn(known, self.padded).conj()
            for image, known in zip(
                self.spectra, (weights, weights * self.on_grid[cells]), strict=True
            )
        )
        costs = fft.irfftn(spectrum, self.padded)[tuple(map(slice, self.shape))].ravel()
        return np.round(costs - costs.min(), 6)  # so that equal matches tie on any machine


def soft_guides(
    soft: Any, image: Grid, coded: CodedImage, shape: tuple[int, ...], share: float
) -> list[Guide]:
    """At weight 1, an unrelated patch costs as much as it does in the overlap.

    ``share`` is the overlap's share of a patch.
    """
    guides = []
    for on_grid, on_image, strength in checked_soft(soft, image, shape):
        mean, spread = np.nanmean(on_image), np.nanstd(on_image)
        weights = ~np.isnan(on_grid) * np.float32(strength * share * coded.sill() / 2)
        grid_side, image_side = (
            (cells - mean).reshape(triple(cells.shape)) / spread for cells in (on_grid, on_image)
        )
        guides.append(Guide(grid_side, weights.reshape(grid_side.shape), np.nan_to_num(image_side)))
    return guides


def gap_guides(coded: CodedImage, hard: HardData, areas: np.ndarray, shape: Triple) -> list[Guide]:
    """Known areas count like overlap, and far more right beside the gap."""
    on_grid = np.full(shape, np.nan, np.float32)
    on_grid.flat[hard.cells] = coded.encode(hard.values)
    areas = areas.reshape(shape)
    weights = areas * (1 + 8 * ndimage.maximum_filter(~areas, 5)).astype(np.float32)
    if not coded.categorical:
        return [Guide(on_grid, weights, np.nan_to_num(coded.cells).astype(float))]
    return [
        Guide(1.0 * (on_grid == k), weights / 2, 1.0 * (coded.cells == k))
        for k in range(len(coded.codes))
    ]
