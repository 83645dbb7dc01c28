"""A training image as direct sampling sees it: classes of cells, and the planes that hold them."""

import math

import numpy as np
from scipy import ndimage

from ..core.checks import by, require_memory
from ..core.correlation import correlation_ranges
from ..core.grid import Grid, distinct
from ..core.kernels import triple
from .planes import tiling

CLASSES = 32  # of continuous values, each about as common as the next
BAND = 4  # classes to either side that count as a match
GROUPS = 8  # of classes, whose shares are steered
MOST_FACIES = 1024
REACH_IN_RANGES = 6


class Classes:
    """Ranks continuous values among those of an image."""

    def __init__(self, values: np.ndarray, count: int) -> None:
        levels, cells = np.unique(values[~np.isnan(values)], return_counts=True)
        self.count, self._levels = count, levels.astype(float)
        self._ranks = (np.cumsum(cells) - cells / 2) / cells.sum()

    def rank(self, values: np.ndarray) -> np.ndarray:
        ranks = np.interp(values.astype(float), self._levels, self._ranks)
        return np.where(np.isnan(values), np.nan, ranks)  # with one level, interp would lose NaN

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """-1 for NaN."""
        return np.nan_to_num(np.floor(self.count * self.rank(values)), nan=-1).astype(np.int16)


class SampledImage:
    """``context`` is the image with whatever a neighbour beyond its edge should meet."""

    def __init__(self, image: Grid, context: np.ndarray | None = None) -> None:
        self.categorical = image.categorical
        self.values = image.values.reshape(triple(image.shape))
        self.known = ~np.isnan(self.values)
        if self.categorical:
            self.codes = distinct(self.values)
            if len(self.codes) > MOST_FACIES:
                raise ValueError(
                    f"The image has {len(self.codes):,} facies, above the limit of "
                    f"{MOST_FACIES:,}. Treat it as continuous."
                )
            self.count, self.traits = len(self.codes), np.eye(len(self.codes), dtype=np.float32)
        else:
            self._classes = Classes(self.values, CLASSES)
            self.count, self.spread = CLASSES, float(np.nanstd(self.values.astype(float))) or 1.0
            self.centre = float(np.nanmean(self.values, dtype=float))
            self.traits = np.repeat(np.eye(GROUPS, dtype=np.float32), CLASSES // GROUPS, axis=0)
        self.cells = np.maximum(self.classes(self.values), 0)
        self._context = self.values if context is None else context.reshape(self.values.shape)
        self.ranges = correlation_ranges(self.values.astype(float), self.categorical)
        spans = np.array(self.values.shape) > 1
        typical = np.exp(np.log(self.ranges[spans]).mean()) if spans.any() else 1.0
        self.stretch = np.where(spans, self.ranges / typical, 1)
        self.size = float(typical)  # of a body
        radius = np.clip(REACH_IN_RANGES * typical, 24, 32 if spans.all() else 96)
        reach = np.minimum(radius * self.stretch**0.5, np.array(self.values.shape) // 2)
        self.tiling = tiling(triple(self.values.shape), triple(tuple(reach)))
        needed = 16 * (self.count + 1) * math.prod(self.tiling.shape) + 80 * self.values.size
        require_memory(needed, f"An image of {by(image.shape)} cells", "Crop it.")

    def classes(self, values: np.ndarray) -> np.ndarray:
        """-1 for NaN."""
        if not self.categorical:
            return self._classes(values)
        return np.where(np.isnan(values), -1, np.searchsorted(self.codes, values)).astype(np.int16)

    def measures(self, values: np.ndarray) -> np.ndarray:
        """Continuous values as they are compared: half by size, and half by rank."""
        sized = (values.astype(float) - self.centre) / self.spread
        return ((sized + 12**0.5 * (self._classes.rank(values) - 0.5)) / 2).astype(np.float32)

    def surroundings(self) -> np.ndarray:
        """The values that neighbours are compared with: small holes are closed.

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

    def words(self, surroundings: np.ndarray) -> np.ndarray:
        """Plane 0, and one for each class."""
        classes, band = self.classes(surroundings), 0 if self.categorical else BAND
        alike = ((classes >= max(k - band, 0)) & (classes <= k + band) for k in range(self.count))
        return np.append(self.tiling.planes([self.known]), self.tiling.planes(alike, mirrored=True))
