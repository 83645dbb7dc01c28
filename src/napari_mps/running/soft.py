"""Soft data: pairs of a map on the grid and one on the image."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..core.checks import by, number, positive
from ..core.grid import Grid, as_map, own_grid
from ..core.limits import MOST_SMOOTHING, MOST_WEIGHT
from .domain import Domain, on_domain, own_place


class Soft(NamedTuple):
    on_grid: np.ndarray
    on_image: np.ndarray
    weight: float


def aligned(soft: Any, domain: Domain, image: Grid) -> Any:
    """Soft data as they were given, with the maps that have a place brought to their grids."""
    places = domain, Domain(image.shape, image.origin, image.spacing)

    def align(index: int, part: Any) -> Any:
        name = f"soft's map on the {('grid', 'image')[index > 0]}"
        if index < 2 and own_place(name, part, places[index], image.units):
            return on_domain(name, part, places[index], image.units, smooth=True)
        return own_grid(part) or part

    if not isinstance(soft, list | tuple):
        return soft
    return [
        [align(*each) for each in enumerate(entry)] if isinstance(entry, list | tuple) else entry
        for entry in soft
    ]


def checked_soft(soft: Any, image: Grid, shape: tuple[int, ...]) -> list[Soft]:
    if not isinstance(soft, Sequence) or not all(
        isinstance(e, list | tuple) and len(e) in (2, 3) for e in soft
    ):
        raise ValueError(
            "soft must be a list of (map_on_grid, map_on_image) or of those and a weight."
        )
    found = []
    for first, second, *weight in soft:
        on_grid = as_map("soft's map on the grid", first, shape)
        if np.isnan(on_grid).all():
            raise ValueError("soft's map on the grid is all NaN. Leave it out.")
        if isinstance(second, Real):
            sigma = number("soft's smoothing", second, 0, MOST_SMOOTHING)
            on_image = smoothed(image, positive("soft's smoothing", sigma), on_grid)
        else:
            on_image = as_map("soft's map on the image", second, image.shape)
        if np.isnan(on_image[~np.isnan(image.values)]).any() or not np.nanstd(on_image):
            raise ValueError(
                f"soft's map on the image must vary, and be known in all its {by(image.shape)} "
                "cells."
            )
        strength = number("soft's weight", weight[0], 0, MOST_WEIGHT) if weight else 1.0
        found.append(Soft(on_grid, on_image, strength))
    return found


def smoothed(image: Grid, sigma: float, like: np.ndarray) -> np.ndarray:
    """The image blurred, with the mean and spread of a map on the grid."""
    known = ~np.isnan(image.values)
    total, weight = (
        ndimage.gaussian_filter(c * 1.0, sigma)
        for c in (np.nan_to_num(image.values.astype(float)), known)
    )
    cells = np.where(known, total / np.maximum(weight, 1e-12), np.nan)
    return np.nanmean(like) + (cells - np.nanmean(cells)) * np.nanstd(like) / (
        np.nanstd(cells) or 1
    )
