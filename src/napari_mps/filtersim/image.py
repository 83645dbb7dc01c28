"""A training image as the FILTERSIM kernels see it."""

import numpy as np

from ..core.grid import Grid
from ..core.kernels import triple

MOST_FACIES = 32
FULL = 255  # the top level of a continuous image, and an indicator's 1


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
            self.low, high = np.quantile(cells, [0.001, 0.999])
            self.span = high - self.low or 1.0
        self.cells = np.zeros(self.values.shape, np.uint8)
        self.cells[self.known] = self.encode(cells)

    def encode(self, values: np.ndarray) -> np.ndarray:
        if self.categorical:
            return self.numbers[np.searchsorted(self.codes, values)].astype(np.uint8)
        return np.rint(FULL * np.clip((values - self.low) / self.span, 0, 1)).astype(np.uint8)

    def channel(self, index: int) -> np.ndarray:
        """A facies' indicator, or the continuous value, from 0 to 1."""
        cells = self.cells == index if self.categorical else self.cells / FULL
        return cells.astype(np.float32)

    def filtered(self) -> list[np.ndarray]:
        """What the filters are applied to. Of two facies, one indicator says it all."""
        if not self.categorical:
            return [np.where(self.known, self.values, 0).astype(float)]
        return [self.channel(index) for index in range(self.channels == 2, self.channels)]
