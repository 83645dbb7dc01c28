"""A training image as the quilting kernels see it."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from ..constraints.target import contrast
from ..core.bodies import body_sizes
from ..core.correlation import correlation_ranges, correlogram_of
from ..core.grid import Grid, numbered, sill
from ..core.kernels import Triple, triple

# These bound memory and time. Rarer facies are steered as one, and a category fits in a byte.
MOST_FACIES, CATEGORIES, MOST_CACHED_BYTES = 17, 250, 5e7
# For continuous values the servosystem steers the shares of BINS equally frequent ranges, the mean
# and the contrast. The weights were set by trial on lena_grey and stones.
BINS, MEAN_WEIGHT, CONTRAST_WEIGHT = 5, 0.5, 3.0


class CodedImage:
    """``cells`` has facies numbers, or values that are centred and scaled to about unit spread.

    The servosystem counts ``categories`` and their ``statistics``: see ``CategorizedImage``.
    """

    def __init__(self, image: Grid) -> None:
        self.categorical, self.shape = image.categorical, triple(image.shape)
        values = image.values.reshape(self.shape)
        self.known, self._whole = ~np.isnan(values), dict[Triple, np.ndarray]()
        self.has_gaps = not self.known.all()
        if self.categorical:
            self.codes, numbers, counts = numbered(values)
            ranks = np.argsort(np.argsort(-counts, kind="stable"))
            self._ranks = np.minimum(ranks, MOST_FACIES - 1).astype(np.uint8)
            self.cells, self.categories = numbers.astype(np.float32), self._ranks[numbers]
            self.cells[~self.known], self.categories[~self.known] = np.nan, 0
            self.statistics, self.shares = np.eye(self._ranks.max() + 1), counts / counts.sum()
            self.sill = float(1 - self.shares @ self.shares)  # the mean error of unrelated cells
        else:
            found = values[self.known].astype(float)
            # A power of two and a multiple of it: whole-numbered images are coded without rounding.
            self.unit = 2.0 ** round(math.log2(found.std() or 1.0))
            self.centre = np.round(found.mean() / self.unit * 8) * self.unit / 8
            self._edges = np.sort(found)[np.arange(1, CATEGORIES) * len(found) // CATEGORIES]
            self.cells, self.categories = self.encode(values), np.zeros(self.shape, np.uint8)
            self.categories[self.known] = self.categorize(found)
            self.statistics, self.sill = self._moments(found), sill(self.cells[self.known], False)
        self.ranges = correlation_ranges(self.cells, self.categorical)

    def encode(self, values: np.ndarray) -> np.ndarray:
        if self.categorical:
            return np.searchsorted(self.codes, values).astype(np.float32)
        return ((values.astype(float) - self.centre) / self.unit).astype(np.float32)

    def categorize(self, values: np.ndarray) -> np.ndarray:
        """Number facies from the commonest on, and continuous values by their rank."""
        if self.categorical:
            return self._ranks[np.searchsorted(self.codes, values)]
        return np.searchsorted(self._edges, values)

    def _moments(self, found: np.ndarray) -> np.ndarray:
        """Give the statistics of each category of continuous values."""
        categories, mean, spread = self.categories[self.known], found.mean(), found.std() or 1.0
        counts, totals = np.bincount(categories), np.bincount(categories, found)
        filled = np.flatnonzero(counts)
        values = np.interp(np.arange(CATEGORIES), filled, totals[filled] / counts[filled])
        bins = np.repeat(np.eye(BINS), CATEGORIES // BINS, axis=0)
        far = CONTRAST_WEIGHT * contrast(values, mean, spread)
        return np.column_stack([bins, MEAN_WEIGHT * (values - mean) / spread, far])

    @cached_property
    def correlogram(self) -> np.ndarray:
        return correlogram_of(self.cells, self.categorical)

    @cached_property
    def body_sizes(self) -> np.ndarray:
        return body_sizes(self.categories)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_whole": {}}

    def whole(self, size: Triple) -> np.ndarray:
        """Tell for each cell whether the window that starts there fits, and holds no NaN."""
        if (found := self._whole.get(size)) is None:
            found, ahead = np.zeros(self.shape, bool), [-(n // 2) for n in size]
            fits = tuple(slice(n - p + 1) for n, p in zip(self.shape, size, strict=True))
            found[fits] = True
            if self.has_gaps:
                found &= ndimage.minimum_filter(self.known, size, origin=ahead)
            if len(self._whole) * found.size < MOST_CACHED_BYTES:
                self._whole[size] = found
        return found
