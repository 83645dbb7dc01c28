"""Bending a continuous realization until it passes through its wells."""

import numpy as np
from scipy import special

from ...core.correlation import tapered_covariance
from ...core.kernels import Triple, triple
from ...core.progress import Tick
from ..hard import HardData
from .kriging import Kriging
from .levelling import Leveller

KNOTS = 200
SLIGHT = 0.01  # standard deviations; a cell that would move less stays a plain copy


class Bender:
    """Levels a realization's seams, and adds its misses at the data, kriged.

    It works on normal scores, so that a skewed or two-peaked image keeps its histogram, and no
    value leaves the range of the image and the data.
    """

    def __init__(self, image: np.ndarray, hard: HardData, shape: Triple, tick: Tick) -> None:
        known = image[~np.isnan(image)].astype(float)
        scores = special.ndtri((np.arange(KNOTS) + 0.5) / KNOTS)
        levels, spread = np.quantile(known, special.ndtr(scores)), known.std() or 1.0
        low, high = min(known.min(), hard.values.min()), max(known.max(), hard.values.max())
        beyond = np.minimum(np.array([levels[0] - low, high - levels[-1]]) / spread, 3) + 1e-9
        self.scores = np.concatenate([[scores[0] - beyond[0]], scores, [scores[-1] + beyond[1]]])
        self.levels = np.concatenate([[low], levels, [high]])
        # A value that many cells share has the mean of their scores.
        self.distinct, which = np.unique(self.levels, return_inverse=True)
        self.middles = np.bincount(which, self.scores) / np.bincount(which)
        self.cells, self.wanted = hard.cells, self._scored(hard.values)
        self.image = self._scored(image.reshape(triple(image.shape)))
        self.leveller = Leveller(self.image, shape)
        self.kriging = Kriging(tapered_covariance(self.image), hard.cells, shape, tick)

    def _scored(self, values: np.ndarray) -> np.ndarray:
        return np.interp(values, self.distinct, self.middles)

    def bend(self, field: np.ndarray, source: np.ndarray, tick: Tick) -> None:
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
        bent = np.interp(scores[moved], self.scores, self.levels)
        field[moved.reshape(field.shape)] = bent if field.dtype.kind == "f" else np.rint(bent)
