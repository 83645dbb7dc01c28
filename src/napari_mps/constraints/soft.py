"""Soft data: pairs of a map on the grid and one on the image."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import ndimage

from ..core.checks import by, number, positive
from ..core.grid import Grid, as_map, own_grid
from ..core.limits import MOST_SMOOTHING, MOST_WEIGHT
from ..core.messages import ArgumentError, label
from ..geometry.resampling import own_geometry, resample
from .base import Constraint, Option, Placement


class SoftPair(NamedTuple):
    on_grid: np.ndarray
    on_image: np.ndarray
    weight: float


@dataclass(frozen=True)
class SoftData(Constraint):
    pairs: list[SoftPair]
    given: Any  # the argument, with its maps aligned; stores know soft data in this form

    options = (
        Option(
            "soft",
            "soft",
            "list of (map_on_grid, map_on_image) or (map_on_grid, map_on_image, weight), optional",
            "Maps, such as a trend or a seismic attribute, that the patterns should match. A "
            "number as map_on_image smooths the image over that many cells. With several images, "
            "map_on_image is a list or {zone: map} of them, or one map that fits them all.",
            "Soft data",
            "A map on the grid, such as a seismic attribute or a trend.",
        ),
    )

    @classmethod
    def place(cls, run: Placement, soft: Any) -> Self | None:
        if soft is None:
            return None
        if not isinstance(soft, Sequence) or not all(
            isinstance(entry, list | tuple) and len(entry) in (2, 3) for entry in soft
        ):
            raise ArgumentError(
                "soft", "must be a list of (map_on_grid, map_on_image) or of those and a weight."
            )
        given = [
            [_aligned(run, "grid", first), _aligned(run, "image", second), *weight]
            for first, second, *weight in soft
        ]
        return cls([_checked(run, *entry) for entry in given], given)

    def digest(self) -> Any:
        return self.given

    def on_other_image(self, convert: Callable[[np.ndarray], np.ndarray]) -> "SoftData":
        """Give the same data for an image that was rotated or scaled."""
        pairs = [pair._replace(on_image=convert(pair.on_image)) for pair in self.pairs]
        return SoftData(pairs, pairs)


def _aligned(run: Placement, side: str, part: Any) -> Any:
    """Resample a map that has a place of its own onto the grid, or onto the image."""
    name = f"{label('soft')}'s map on the {side}"
    geometry = run.geometry if side == "grid" else run.image.geometry
    if own_geometry(name, part, geometry, run.image.units):
        return resample(name, part, geometry, run.image.units, smooth=True)
    return own_grid(part) or part


def _checked(run: Placement, first: Any, second: Any, weight: Any = 1.0) -> SoftPair:
    image, on_grid = (
        run.image,
        as_map(f"{label('soft')}'s map on the grid", first, run.geometry.shape),
    )
    if np.isnan(on_grid).all():
        raise ValueError(f"{label('soft')}'s map on the grid is all NaN. Leave it out.")
    if isinstance(second, Real):
        sigma = number(f"{label('soft')}'s smoothing", second, 0, MOST_SMOOTHING)
        on_image = _smoothed(image, positive(f"{label('soft')}'s smoothing", sigma), on_grid)
    else:
        on_image = as_map(f"{label('soft')}'s map on the image", second, image.shape)
    if np.isnan(on_image[~np.isnan(image.values)]).any() or not np.nanstd(on_image):
        raise ValueError(
            f"{label('soft')}'s map on the image must vary, and be known in all its "
            f"{by(image.shape)} cells."
        )
    return SoftPair(on_grid, on_image, number(f"{label('soft')}'s weight", weight, 0, MOST_WEIGHT))


def _smoothed(image: Grid, sigma: float, like: np.ndarray) -> np.ndarray:
    """Blur the image, and give it the mean and the standard deviation of a map on the grid."""
    known = ~np.isnan(image.values)
    total, weight = (
        ndimage.gaussian_filter(c * 1.0, sigma)
        for c in (np.nan_to_num(image.values.astype(float)), known)
    )
    cells = np.where(known, total / np.maximum(weight, 1e-12), np.nan)
    return np.nanmean(like) + (cells - np.nanmean(cells)) * np.nanstd(like) / (
        np.nanstd(cells) or 1
    )
