"""The target magnification field (section 4.2.1)."""

import math
from typing import Any

import numpy as np

from ..core.checks import number
from ..core.grid import Grid
from ..core.messages import ArgumentError
from .results import field_on


class Zones:
    """The cells that are magnified, and those that make up for it."""

    def __init__(self, near: np.ndarray, inner: float, outer: float) -> None:
        inner, outer = number("inner", inner, 0, 1), number("outer", outer, 0, 1)
        if not 0 < inner < outer:
            raise ArgumentError(
                "inner", f"must be above 0 and below outer, but they are {inner:g} and {outer:g}."
            )
        self.similar = near < inner
        self.between = (near >= inner) & (near <= outer)
        similar, between = np.count_nonzero(self.similar), np.count_nonzero(self.between)
        # The factor that leaves nothing of those between.
        self.limit = 1 + between / similar if similar else math.inf

    def field(self, factor: float) -> np.ndarray:
        """Equation 15."""
        if factor == 1:
            return np.ones(self.similar.shape)
        if self.limit == 1:
            raise ValueError(
                "No cell has a dissimilarity from inner to outer, so none can make up for the "
                "warp, and the largest factor that works is 1. Lower inner or raise outer."
            )
        if factor >= self.limit:
            digits = 100 if self.limit > 1.02 else 10**6
            largest = math.ceil(self.limit * digits - 1.001) / digits
            raise ValueError(
                f"factor {factor:g} leaves no room for the cells between inner and outer. "
                f"The largest factor that works is {largest}. "
                "Lower the factor or inner, or raise outer."
            )
        balance = 1 + (1 - factor) / (self.limit - 1)
        return np.where(self.similar, factor, np.where(self.between, balance, 1.0))


def own_field(image: Grid, magnification: Any) -> np.ndarray:
    """Give a user's field, scaled to a mean of 1 (equation 14). NaN cells keep their size."""
    field = field_on(image, "magnification", magnification)
    if (field <= 0).any() or np.isnan(field).all():
        raise ArgumentError("magnification", "must be above 0. Use 1 where nothing changes.")
    return np.nan_to_num(field / np.nanmean(field), nan=1)
