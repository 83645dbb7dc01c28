"""A training image as the FILTERSIM kernels see it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import special

from ..core.correlation import correlation_ranges
from ..core.grid import Grid
from ..core.kernels import Triple, triple
from ..running.target import contrast

MOST_FACIES = 32
FULL = 255  # the top level of a continuous image, and an indicator's 1
REACH = 3.1  # the normal score of the top level; one cell in a thousand lies beyond it
TILTS = np.linspace(-5, 5, 1001)  # each shifts a normal histogram by half that many deviations


class ByteImage:
    """One byte for each cell: a facies number, or one of 256 levels of a continuous value.

    The bytes serve only to compare patterns; realizations copy the image's own values. Facies
    are numbered by how common they are, so that their codes cannot matter.
    """

    def __init__(self, image: Grid) -> None:
        self.categorical = image.categorical
        self.values = image.values.reshape(triple(image.shape))
        self.known = ~np.isnan(self.values)
        cells = self.values[self.known].astype(float)
        self.channels = 1
        if self.categorical:
            self.codes, first, counts = np.unique(cells, return_index=True, return_counts=True)
            if len(self.codes) > MOST_FACIES:
                raise ValueError(
                    f"The image has {len(self.codes)} facies, and FILTERSIM takes {MOST_FACIES}. "
                    "Merge some, or treat the image as continuous."
                )
            self.numbers = np.argsort(np.lexsort((first, -counts)))
            self.channels = len(self.codes)
        else:
            self.knots, self.levels = _coding(cells)
        self.cells = np.zeros(self.values.shape, np.uint8)
        self.cells[self.known] = self.encode(cells)
        # What steering keeps in balance, for each byte, and the scale of its changes: each
        # facies' indicator, or the value and its contrast.
        self.traits, self.unit = np.eye(self.channels, dtype=np.float32), 1.0
        if not self.categorical:
            levels, found = np.arange(FULL + 1) / FULL, self.cells[self.known] / FULL
            spread = max(found.std(), 1 / FULL)
            far = contrast(levels, found.mean(), spread)
            self.traits, self.unit = np.column_stack([levels, far]).astype(np.float32), 2 * spread

    def encode(self, values: np.ndarray) -> np.ndarray:
        if self.categorical:
            return self.numbers[np.searchsorted(self.codes, values)].astype(np.uint8)
        return np.rint(np.interp(values, self.knots, self.levels)).astype(np.uint8)

    def traits_at(self, mean: float) -> np.ndarray:
        """The mean traits, once the levels' histogram is tilted until the values have this mean."""
        cells = self.cells[self.known]
        counts = np.bincount(cells, minlength=FULL + 1)
        totals = np.bincount(cells, self.values[self.known], FULL + 1)
        weights = np.exp(np.outer(TILTS, np.arange(FULL + 1) / FULL / self.unit))
        shares = counts * weights[np.argmin(np.abs(weights @ totals / (weights @ counts) - mean))]
        return shares @ self.traits / shares.sum()

    @cached_property
    def ranges(self) -> np.ndarray:
        return correlation_ranges(self.with_nan(), self.categorical)

    def with_nan(self) -> np.ndarray:
        return np.where(self.known, self.cells, np.float32(np.nan))

    def trait_maps(self, stride: Triple) -> Iterator[np.ndarray]:
        """Each cell's traits, and then its mean step to the next nodes. All are from 0 to 1."""
        for trait in self.traits.T:
            yield trait.take(self.cells)
        total = np.zeros(self.cells.shape, np.float32)
        for axis, gaps, known in steps(self, stride):
            np.moveaxis(total, axis, 0)[: len(gaps)] += gaps * known
        yield total / max(int((np.array(total.shape) > stride).sum()), 1)

    def filtered(self) -> Iterator[np.ndarray]:
        """What the filters are applied to. Of two facies, one indicator says it all."""
        if self.categorical:
            for trait in self.traits.T[int(self.channels == 2) :]:
                yield trait.take(self.cells)
        else:
            yield np.where(self.known, self.values, 0).astype(float)


def _coding(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rising values and their levels, which follow half the value and half its normal score.

    By value alone, most cells of a skewed variable such as permeability would share one level.
    By score alone, the noise within sand or shale would outweigh the step between them.
    """
    cells, ranks = np.sort(cells), special.ndtr(np.linspace(-REACH, REACH, FULL + 1))
    knots = np.unique(cells[(ranks * len(cells)).astype(int)])
    below, up_to = np.searchsorted(cells, knots), np.searchsorted(cells, knots, "right")
    by_score = np.clip(special.ndtri((below + up_to) / 2 / len(cells)) / REACH / 2 + 0.5, 0, 1)
    by_value = (knots - knots[0]) / (np.ptp(knots) or 1.0)
    return knots, FULL * (by_score + by_value) / 2


def steps(image: ByteImage, stride: Triple) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each axis, how much bytes differ from the next node along it, and where both are known.

    Differences are from 0 to 1, and the axis comes first in both arrays.
    """
    for axis, step in enumerate(stride):
        along, there = np.moveaxis(image.cells, axis, 0), np.moveaxis(image.known, axis, 0)
        if len(along) > step:
            gaps = np.abs(along[step:].astype(np.int16) - along[:-step])
            gaps = gaps > 0 if image.categorical else gaps / np.float32(FULL)
            yield axis, gaps, there[step:] & there[:-step]
