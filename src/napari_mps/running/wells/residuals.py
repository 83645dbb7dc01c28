"""Conditioning a continuous realization by kriging its residuals at the wells."""

import numpy as np
from scipy import special

from ...constraints.hard import HardData
from ...core.correlation import tapered_covariance
from ...core.kernels import Triple, triple
from ...core.progress import Tick
from .kriging import Kriging
from .levelling import Leveller

KNOTS = 200  # The table of normal scores has an entry for every half percent of the image.
SLIGHT = 0.01  # A cell that would move by less, in standard deviations, stays a plain copy.


class ResidualKriging:
    """It levels a realization's seams, and then adds its kriged misses at the data.

    It works on normal scores, so that a skewed or two-peaked image keeps its histogram, and no
    value leaves the range of the image and the data.
    """

    def __init__(self, image: np.ndarray, hard: HardData, shape: Triple, tick: Tick) -> None:
        known = image[~np.isnan(image)].astype(float)
        scores = special.ndtri((np.arange(KNOTS) + 0.5) / KNOTS)
        quantiles, spread = np.quantile(known, special.ndtr(scores)), known.std() or 1.0
        low, high = min(known.min(), hard.values.min()), max(known.max(), hard.values.max())
        beyond = np.minimum(np.array([quantiles[0] - low, high - quantiles[-1]]) / spread, 3) + 1e-9
        self.scores = np.concatenate([[scores[0] - beyond[0]], scores, [scores[-1] + beyond[1]]])
        self.quantiles = np.concatenate([[low], quantiles, [high]])
        # A value that many cells share has the mean of their scores.
        self.distinct, which = np.unique(self.quantiles, return_inverse=True)
        self.middles = np.bincount(which, self.scores) / np.bincount(which)
        self.cells, self.wanted = hard.cells, self._scored(hard.values)
        self.image = self._scored(image.reshape(triple(image.shape)))
        self.leveller = Leveller(self.image, shape)
        self.kriging = Kriging(tapered_covariance(self.image), hard.cells, shape, tick)

    def _scored(self, values: np.ndarray) -> np.ndarray:
        return np.interp(values, self.distinct, self.middles)

    def add(self, field: np.ndarray, source: np.ndarray, tick: Tick) -> None:
        """Change a field that copies the cells in ``source``, except where that is -1."""
        source = source.reshape(self.leveller.shape)
        made = source >= 0
        copied = np.where(made, self.image.take(source), 0)
        scores = copied + self.leveller.change(copied, source)
        if spread := scores[made].std():  # levelling must not flatten the realization
            scores += (scores - scores[made].mean()) * (copied[made].std() / spread - 1)
        scores += self.kriging(self.wanted - scores.flat[self.cells], tick)
        moved = np.abs(scores - copied) > SLIGHT
        moved &= made
        values = np.interp(scores[moved], self.scores, self.quantiles)
        field[moved.reshape(field.shape)] = values if field.dtype.kind == "f" else np.rint(values)
