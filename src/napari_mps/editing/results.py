"""What the editing functions give, and the inputs that they share."""

from typing import Any

import numpy as np

from ..constraints.target import in_codes, target_mean, target_shares
from ..core.derived import Derived
from ..core.grid import Grid, as_map
from ..core.messages import ArgumentError


class Dissimilarity(Derived):
    """How unlike the picked pattern each place is, from 0 to 1."""

    method = "dissimilarity"


class Painted(Derived):
    """A painted image. ``correction`` is how far each cell went toward the paint, from 0 to 1."""

    method = "paint"
    correction: np.ndarray


class Warped(Derived):
    """A warped image.

    Attributes
    ----------
    magnification : array
        The field that was asked for.
    positions : array, (*shape, ndim)
        Where each cell's centre went, in cells.
    errors : array
        The root mean square error of the magnification, at the start and after each iteration.
    """

    method = "warp"
    magnification: np.ndarray
    positions: np.ndarray
    errors: np.ndarray


def field_on(image: Grid, name: str, field: Any) -> np.ndarray:
    """Give a map of the image's shape as floats, NaN wherever the image is."""
    return np.where(np.isnan(image.values), np.nan, as_map(name, field, image.shape))


def dissimilarity_on(image: Grid, near: Any) -> np.ndarray:
    values = field_on(image, "dissimilarity", near)
    if (values < 0).any() or (values > 1).any():
        raise ArgumentError(
            "dissimilarity", "must lie from 0 to 1. Make it with mps.dissimilarity."
        )
    return values


class Goal:
    """The one figure that an edit should reach: a facies' share, or the mean."""

    def __init__(self, target: Any, image: Grid, codes: np.ndarray) -> None:
        self.code: float | None = None
        if not image.categorical:
            self.wanted = target_mean(target, image)
            return
        shares = target_shares(in_codes(target, image), codes)
        if len(shares) > 1 and len(codes) > 2:
            raise ValueError("An edit can reach the share of one facies. Name only one in target.")
        self.code, self.wanted = next(iter(shares.items()))

    def scores(self, values: np.ndarray) -> np.ndarray:
        """Give what each cell adds to the figure, which is their mean."""
        if self.code is None:
            return values.astype(float)
        return np.where(np.isnan(values), np.nan, values == self.code)

    def out_of_reach(self, low: float, high: float, remedy: str) -> ValueError:
        what = "mean" if self.code is None else f"share of facies {self.code:g}"
        return ArgumentError(
            "target",
            f"is out of reach: this edit gives a {what} from {low:.3g} to {high:.3g}, "
            f"not {self.wanted:.3g}. {remedy}",
        )


def in_dtype(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Blended values in an image's dtype."""
    return (values if dtype.kind == "f" else np.rint(values)).astype(dtype)
