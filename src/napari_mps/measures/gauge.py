"""Measuring one grid, in the classes that the training image sets."""

import numpy as np

from ..core.checks import axis_names
from ..core.grid import Grid
from .spatial import Variograms, connectivity, pattern_shares

MOST_CURVES = 6  # facies whose variograms and connectivity are measured: the most common


class Gauge:
    def __init__(self, image: Grid, lags: tuple[int, ...]) -> None:
        self.cells = image.values.astype(float)
        self.lags = lags
        self.categorical = image.categorical
        known = self.cells[~np.isnan(self.cells)]
        self.codes, self.labels = np.empty(0), [""]
        self.variograms: dict[tuple[int, ...], Variograms] = {}
        if self.categorical:
            self.codes, counts = np.unique(known, return_counts=True)
            # The most common facies is the background, of which the others tell enough.
            ranked = self.codes[np.argsort(-counts, kind="stable")]
            self.measured = np.sort(ranked[len(ranked) > 1 :][:MOST_CURVES])
            self.labels = [f" of facies {code:g}" for code in self.measured]
        else:
            self.edges = np.histogram_bin_edges(known, 30)
            self.terciles = np.quantile(known, [1 / 3, 2 / 3])

    def channels(self, cells: np.ndarray) -> list[np.ndarray]:
        """Give the values, or the indicators of the measured facies."""
        if not self.categorical:
            return [cells]
        return [np.where(np.isnan(cells), np.nan, cells == code) for code in self.measured]

    def bodies(self, cells: np.ndarray) -> list[np.ndarray]:
        """Give the cells that make bodies: each measured facies, or the top third of the values."""
        level = 0.5 if self.categorical else self.terciles[1]
        return [channel > level for channel in self.channels(cells)]

    def abscissa(self, name: str, length: int) -> np.ndarray:
        if name == "histogram":
            return (self.edges[1:] + self.edges[:-1]) / 2
        return self.codes if name == "proportions" else np.arange(1.0, length + 1)

    def measure(self, cells: np.ndarray) -> tuple[dict[str, np.ndarray], float, np.ndarray]:
        """Give the curves, the bodies for each cell, and the shares of the patterns."""
        known, axes, bodies = ~np.isnan(cells), axis_names(cells.ndim), 0
        classes = np.searchsorted(self.codes if self.categorical else self.terciles, cells)
        if self.categorical:
            curves = {
                "proportions": np.bincount(classes[known], minlength=len(self.codes)) / known.sum()
            }
        else:
            clipped = np.clip(cells[known], self.edges[0], self.edges[-1])
            curves = {"histogram": np.histogram(clipped, self.edges)[0] / known.sum()}
        if cells.shape not in self.variograms:
            self.variograms[cells.shape] = Variograms(cells.shape, self.lags)
        each = zip(self.labels, self.channels(cells), self.bodies(cells), strict=True)
        for label, channel, mask in each:
            names = [f"variogram{label}, {axis}" for axis in [*axes, "all directions"]]
            curves |= zip(names, self.variograms[cells.shape].of(channel), strict=True)
            joined, count = connectivity(mask, self.lags)
            curves |= zip([f"connectivity{label}, {axis}" for axis in axes], joined, strict=True)
            bodies += count
        return curves, bodies / known.sum(), pattern_shares(classes, known)
