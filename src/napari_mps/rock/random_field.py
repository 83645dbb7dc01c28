"""A property that varies within a facies, and the distributions of properties."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from scipy import special

from ..core.checks import number, one_of, positive
from ..core.messages import ArgumentError

# Each is a function of the distance in ranges, and falls to 0.05 at 1.
FALL = -np.log(0.05)
SPHERICAL_AT_RANGE = 0.8114  # where the spherical model, which ends at 1, falls to 0.05
COVARIANCES = {
    "exponential": lambda h: np.exp(-FALL * h),
    "gaussian": lambda h: np.exp(-FALL * h * h),
    "spherical": lambda h: np.polyval([0.5, 0, -1.5, 1], np.minimum(SPHERICAL_AT_RANGE * h, 1)),
}
SCORES = np.linspace(-7, 7, 1401)  # at which the quantiles of porosity are tabulated


@dataclass(frozen=True)
class RandomField:
    """A porosity, permeability or conductivity that varies from cell to cell, for ``assign``.

    A Gaussian field along the layers is transformed to a beta distribution for porosity, which so
    stays between 0 and 1, and to a lognormal one for the others.

    Parameters
    ----------
    mean, deviation : float
        The mean and the standard deviation of the property itself, not of its logarithm.
    ranges : float, or (y, x) or (z, y, x)
        The distances at which the correlation of the Gaussian field falls to 0.05, in the grid's
        unit of length: across the layers, across the rows, and along them.
    covariance : {"exponential", "spherical", "gaussian"}
    rotation : float, optional
        The direction of the last range, in radians from +x toward +y, in place of that of the rows.

    References
    ----------
    Le Ravalec, Noetinger and Hu (2000), The FFT moving average (FFT-MA) generator, Mathematical
    Geology 32, 701-723.

    Examples
    --------
    >>> import napari_mps as mps
    >>> sand = mps.RandomField(0.25, 0.03, ranges=(10, 30))
    >>> rock = mps.assign(mps.sample("channels"), porosity={0: 0.1, 1: sand}, seed=1)
    >>> in_sand = rock.maps["porosity"][rock.values == 1]
    >>> print(f"{in_sand.mean():.2f} {in_sand.std():.2f}")
    0.25 0.03
    """

    mean: float
    deviation: float
    ranges: Any
    _: KW_ONLY
    covariance: str = "exponential"
    rotation: float | None = None

    def __post_init__(self) -> None:
        if np.shape(self.ranges) not in ((), (2,), (3,)):
            raise ArgumentError("ranges", "must be one length, or (y, x) or (z, y, x).")
        ranges = tuple(positive("ranges", each) for each in np.ravel(np.array(self.ranges, object)))
        turn = self.rotation
        vars(self).update(
            mean=positive("mean", self.mean),
            deviation=number("deviation", self.deviation, 0),
            ranges=ranges if len(ranges) > 1 else ranges[0],
            covariance=one_of("covariance", self.covariance, [*COVARIANCES]),
            rotation=None if turn is None else number("rotation, in radians,", turn, -6.3, 6.3),
        )


def beta_shape(mean: float, deviation: float) -> tuple[float, float]:
    size = mean * (1 - mean) / deviation**2 - 1
    return mean * size, (1 - mean) * size


def log_moments(mean: float, deviation: float) -> tuple[float, float]:
    """Give the mean and the deviation of the logarithm of a lognormal property."""
    variance = np.log1p((deviation / mean) ** 2)
    return float(np.log(mean) - variance / 2), float(np.sqrt(variance))


class Distribution:
    """Converts between a property and its normal scores.

    ``linearity`` is the correlation of the scores with porosity, or with a logarithm.
    """

    def __init__(self, name: str, field: RandomField) -> None:
        self._logarithm, self.linearity = log_moments(field.mean, field.deviation), 1.0
        self._quantiles = None
        if name == "porosity":
            shape = beta_shape(field.mean, field.deviation)
            quantiles = special.betaincinv(*shape, special.ndtr(SCORES))
            self._quantiles = np.clip(quantiles, 1e-12, 1 - 1e-12)
            covariance = np.cov(SCORES, quantiles, aweights=np.exp(-(SCORES**2) / 2))
            self.linearity = covariance[0, 1] / np.sqrt(np.diag(covariance).prod())

    def values(self, scores: np.ndarray) -> np.ndarray:
        if self._quantiles is None:
            return np.exp(self._logarithm[0] + self._logarithm[1] * scores)
        at = np.clip((scores - SCORES[0]) / (SCORES[1] - SCORES[0]), 0, len(SCORES) - 1.001)
        low = at.astype(np.intp)
        return np.asarray(self._quantiles[low] + (at - low) * np.diff(self._quantiles)[low])

    def scores(self, values: np.ndarray) -> np.ndarray:
        if self._quantiles is None:
            return (np.log(np.maximum(values, 1e-300)) - self._logarithm[0]) / self._logarithm[1]
        return np.interp(values, self._quantiles, SCORES)
