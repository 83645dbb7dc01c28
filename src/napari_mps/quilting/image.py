"""A training image as the quilting kernels see it."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..core.correlation import correlation_ranges
from ..core.grid import Grid, distinct, sill
from ..core.kernels import Triple, triple
from .value_search import ValueSearch
from .windows import running_sums, window_sums

MOST_KEPT = 5e7  # bytes of whole windows


class CodedImage:
    """A float32 volume of facies numbers, or of values centred and scaled to about unit spread."""

    def __init__(self, image: Grid) -> None:
        self.categorical = image.categorical
        values = image.values.reshape(triple(image.shape))
        self.shape, self._whole = triple(image.shape), dict[Triple, np.ndarray]()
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

    @cached_property
    def sill(self) -> float:
        """The mean error between two unrelated cells."""
        return sill(self.cells[~np.isnan(self.cells)], self.categorical)

    @cached_property
    def exact_search(self) -> ValueSearch:
        return ValueSearch(self.cells)

    def __getstate__(self) -> dict[str, Any]:
        """The tables are quicker to make than to send."""
        return {k: v for k, v in vars(self).items() if k != "exact_search"} | {"_whole": {}}

    def whole(self, size: Triple) -> np.ndarray:
        """Whether the window that starts at each cell fits, and holds no NaN."""
        if (found := self._whole.get(size)) is None:
            found = np.zeros(self.shape, bool)
            fits = tuple(slice(n - p + 1) for n, p in zip(self.shape, size, strict=True))
            found[fits] = window_sums(self.gaps, size) == 0 if len(self.gaps) else True
            if len(self._whole) * found.size < MOST_KEPT:
                self._whole[size] = found
        return found
