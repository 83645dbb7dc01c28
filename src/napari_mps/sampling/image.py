"""A training image as direct sampling sees it: classes of cells, and the planes that hold them."""

import math

import numpy as np
from scipy import ndimage

from ..core.checks import by, require_memory
from ..core.correlation import correlation_ranges
from ..core.grid import Grid, numbered
from ..core.kernels import triple
from .planes import tiling

# These were set by trial on the images of benchmarks/sampling.py.
CLASSES = 32  # Continuous values are ranked into so many equally common classes.
BAND = 4  # So many classes to either side count as a match.
GROUPS = 8  # The servosystem steers the shares of so many groups of classes.
REACH_IN_RANGES = 6  # Neighbours are sought so many correlation ranges away, within these bounds:
LEAST_REACH, MOST_REACH_2D, MOST_REACH_3D = 24, 96, 32
MOST_FACIES = 1024  # Each facies takes a plane of bits, so this bounds the memory.


class Classes:
    """It ranks continuous values among those of an image."""

    def __init__(self, values: np.ndarray, count: int) -> None:
        levels, cells = np.unique(values[~np.isnan(values)], return_counts=True)
        self.count, self._levels = count, levels.astype(float)
        self._ranks = (np.cumsum(cells) - cells / 2) / cells.sum()

    def rank(self, values: np.ndarray) -> np.ndarray:
        ranks = np.interp(values.astype(float), self._levels, self._ranks)
        return np.where(np.isnan(values), np.nan, ranks)  # with one level, interp would lose NaN

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Give the class of each value, and -1 for NaN."""
        return np.nan_to_num(np.floor(self.count * self.rank(values)), nan=-1).astype(np.int16)


class SampledImage:
    """``context`` is the image with whatever a neighbour beyond its edge should meet."""

    def __init__(self, image: Grid, context: np.ndarray | None = None) -> None:
        self.categorical = image.categorical
        self.values = image.values.reshape(triple(image.shape))
        self.known = ~np.isnan(self.values)
        if self.categorical:
            self.codes, self.categories, _ = numbered(self.values)
            if len(self.codes) > MOST_FACIES:
                raise ValueError(
                    f"The image has {len(self.codes):,} facies, above the limit of "
                    f"{MOST_FACIES:,}. Treat it as continuous."
                )
            self.count, self.statistics = len(self.codes), np.eye(len(self.codes), dtype=np.float32)
        else:
            self._classes = Classes(self.values, CLASSES)
            self.count, self.spread = CLASSES, float(np.nanstd(self.values.astype(float))) or 1.0
            self.centre = float(np.nanmean(self.values, dtype=float))
            self.statistics = np.repeat(np.eye(GROUPS, dtype=np.float32), CLASSES // GROUPS, axis=0)
            self.categories = np.maximum(self.categorize(self.values), 0)
        self._context = self.values if context is None else context.reshape(self.values.shape)
        self.ranges = correlation_ranges(
            self.values.astype(np.float32 if self.categorical else float), self.categorical
        )
        spans = np.array(self.values.shape) > 1
        typical = np.exp(np.log(self.ranges[spans]).mean()) if spans.any() else 1.0
        self.stretch = np.where(spans, self.ranges / typical, 1)
        self.size = float(typical)  # of a body
        radius = np.clip(
            REACH_IN_RANGES * typical, LEAST_REACH, MOST_REACH_3D if spans.all() else MOST_REACH_2D
        )
        reach = np.minimum(radius * self.stretch**0.5, np.array(self.values.shape) // 2)
        self.tiling = tiling(triple(self.values.shape), triple(tuple(reach)))
        needed = 16 * (self.count + 1) * math.prod(self.tiling.shape) + 80 * self.values.size
        require_memory(needed, f"An image of {by(image.shape)} cells", "Crop it.")

    def categorize(self, values: np.ndarray) -> np.ndarray:
        """Give the class of each value, and -1 for NaN."""
        if not self.categorical:
            return self._classes(values)
        return np.where(np.isnan(values), -1, np.searchsorted(self.codes, values)).astype(np.int16)

    def measures(self, values: np.ndarray) -> np.ndarray:
        """Give continuous values as they are compared: half by size, and half by rank."""
        sized = (values.astype(float) - self.centre) / self.spread
        return ((sized + 12**0.5 * (self._classes.rank(values) - 0.5)) / 2).astype(np.float32)

    def surroundings(self) -> np.ndarray:
        """Give the values that neighbours are compared with, in which small holes are closed.

        A position needs dozens of known neighbours, which scattered NaN would leave to none.
        """
        cells, known = self._context, ~np.isnan(self._context)
        if known.all():
            return cells

        def blurred(field: np.ndarray) -> np.ndarray:
            return ndimage.gaussian_filter(field.astype(float), 0.7 * self.stretch**0.5, radius=2)

        cells, weight = cells.astype(float), blurred(known)
        holes = ~known & (weight > 0)
        if self.categorical:
            votes = [blurred(cells == code)[holes] for code in self.codes]
            cells[holes] = self.codes[np.argmax(votes, axis=0)]
        else:
            cells[holes] = blurred(np.nan_to_num(cells))[holes] / weight[holes]
        return cells

    def words(self, classes: np.ndarray) -> np.ndarray:
        """Give the plane of the cells that may be copied, and then one for each of some classes."""
        band = 0 if self.categorical else BAND
        alike = ((classes >= max(k - band, 0)) & (classes <= k + band) for k in range(self.count))
        return np.append(self.tiling.planes([self.known]), self.tiling.planes(alike, mirrored=True))
