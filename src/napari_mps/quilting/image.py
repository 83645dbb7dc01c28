"""A training image as the quilting kernels see it."""

import math

import numpy as np

from ..core.correlation import correlation_ranges
from ..core.grid import Grid, distinct, sill
from ..core.kernels import Triple, triple
from .windows import running_sums, window_sums


class CodedImage:
    """A float32 volume of facies numbers, or of values centred and scaled to about unit spread."""

    def __init__(self, image: Grid) -> None:
        self.categorical = image.categorical
        values = image.values.reshape(triple(image.shape))
        missing = np.isnan(values)
        if self.categorical:
            self.codes = distinct(values)
        else:
            # A power of two and a multiple of it: whole-numbered images are coded without rounding.
            self.unit = 2.0 ** round(math.log2(np.nanstd(values.astype(float)) or 1.0))
            self.centre = np.round(np.nanmean(values, dtype=float) / self.unit * 8) * self.unit / 8
        self.cells = self.encode(values)
        self.cells[missing] = np.nan
        self.gaps = running_sums(missing) if missing.any() else np.empty((0, 0, 0))
        self.ranges = correlation_ranges(self.cells, self.categorical)

    def encode(self, values: np.ndarray) -> np.ndarray:
        if self.categorical:
            return np.searchsorted(self.codes, values).astype(np.float32)
        return ((values.astype(float) - self.centre) / self.unit).astype(np.float32)

    def sill(self) -> float:
        """The mean error between two unrelated cells."""
        return sill(self.cells[~np.isnan(self.cells)], self.categorical)

    def whole_windows(self, size: Triple) -> int:
        """How many windows hold no NaN."""
        if not len(self.gaps):
            return math.prod(n - p + 1 for n, p in zip(self.cells.shape, size, strict=True))
        return int(np.count_nonzero(window_sums(self.gaps, size) == 0))
