"""The grid that is simulated, and bringing other grids onto it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from ..core.checks import Shape, axis_names, extent, position, sizes
from ..core.grid import as_map, own_grid
from ..core.units import factor
from .upscaling import EDGE, cell_of


@dataclass(frozen=True)
class Domain:
    """The grid that is simulated."""

    shape: Shape
    origin: tuple[float, ...]
    spacing: tuple[float, ...]

    def changed(self, shape: Any, origin: Any, spacing: Any) -> "Domain":
        """This grid with whatever the user gave in place of its own."""
        ndim = len(self.shape)
        return Domain(
            self.shape if shape is None else sizes("shape", shape, ndim),
            self.origin if origin is None else position("origin", origin, ndim),
            self.spacing if spacing is None else extent("spacing", spacing, ndim),
        )

    def in_plan(self) -> "Domain":
        """Its y and x."""
        return Domain(self.shape[-2:], self.origin[-2:], self.spacing[-2:])

    def centres(self, cells: np.ndarray) -> np.ndarray:
        """The world coordinates of some flat cells."""
        return np.transpose(np.unravel_index(cells, self.shape)) * self.spacing + self.origin

    def place(self, cell: int) -> str:
        """A flat cell, for a message."""
        each = zip(axis_names(len(self.shape)), self.centres(np.array([cell]))[0], strict=True)
        return ", ".join(f"{axis} {at:.10g}" for axis, at in each)

    def spans(self) -> str:
        return ", ".join(
            f"{axis} {start - step / 2:.10g} to {start + (n - 0.5) * step:.10g}"
            for axis, start, step, n in zip(
                axis_names(len(self.shape)), self.origin, self.spacing, self.shape, strict=True
            )
        )


def own_place(name: str, thing: Any, domain: Domain, units: str | None) -> Domain | None:
    """Where a grid lies, in the domain's units; None if it is to be taken cell for cell."""
    grid = own_grid(thing)
    if grid is None or grid.ndim > len(domain.shape):
        return None
    scale, axes = factor(grid.units, units), slice(-grid.ndim, None)
    origin, spacing = np.multiply(grid.origin, scale), np.multiply(grid.spacing, scale)
    fits = grid.shape == domain.shape[axes]
    # A file with no place gives the origin 0, or 0.5 if it puts the grid's corner at 0.
    if set(grid.spacing) == {1} and scale == 1 and set(grid.origin) in ({0}, {0.5 * fits}):
        return None
    shift = (
        np.abs(origin - domain.origin[axes]) + np.abs(spacing - domain.spacing[axes]) * grid.shape
    )
    if fits and (shift < 1e-3 * spacing).all():
        return None
    place = Domain(grid.shape, tuple(origin.tolist()), tuple(spacing.tolist()))
    start = domain.origin[axes] - np.divide(domain.spacing[axes], 2)
    own_start = origin - spacing / 2
    stop = start + np.multiply(domain.shape, domain.spacing)[axes]
    overlap = np.minimum(stop, own_start + spacing * grid.shape) - np.maximum(start, own_start)
    if (overlap <= EDGE * spacing).any():
        raise ValueError(
            f"{name} does not meet the grid. It spans {place.spans()}, and the grid "
            f"{domain.spans()}. Give the grid's origin and spacing, or pass the plain values to "
            "have them taken cell for cell."
        )
    return place


def on_domain(name: str, thing: Any, domain: Domain, units: str | None, smooth: bool) -> np.ndarray:
    """A map at the centres of the domain's cells, and NaN where it does not reach.

    It is interpolated if ``smooth`` and continuous. A 2D map holds for every layer of a volume.
    """
    place, grid = own_place(name, thing, domain, units), own_grid(thing)
    if place is None or grid is None:
        values = thing if grid is None else grid.values
        flat = np.shape(values) == domain.shape[-2:]
        cells = as_map(name, values, domain.shape[-2:] if flat else domain.shape)
    else:
        smooth = smooth and not grid.categorical
        cells = _resampled(as_map(name, grid, grid.shape), place, domain, smooth)
    return np.broadcast_to(cells, domain.shape).copy() if cells.ndim < len(domain.shape) else cells


def active_cells(mask: Any, domain: Domain, units: str | None) -> np.ndarray:
    active = np.nan_to_num(on_domain("mask", mask, domain, units, smooth=False)) != 0
    if not active.any():
        raise ValueError(
            "mask leaves no cell to simulate. Give the active cells a value other than 0."
        )
    return active


def _resampled(values: np.ndarray, place: Domain, domain: Domain, smooth: bool) -> np.ndarray:
    for axis in range(-values.ndim, 0):
        centres = domain.origin[axis] + domain.spacing[axis] * np.arange(domain.shape[axis])
        along, n = (centres - place.origin[axis]) / place.spacing[axis] + 0.5, place.shape[axis]
        values = np.moveaxis(values, axis, -1)
        found = values[..., cell_of(along, (n,))]
        if smooth:
            if (width := round(domain.spacing[axis] / place.spacing[axis])) > 1:
                # Linear interpolation already spans two cells, which serves an even width.
                known = np.isfinite(values)
                total, count = (
                    ndimage.uniform_filter1d(part, (width - 1) | 1, mode="nearest")
                    for part in (np.where(known, values, 0), known * 1.0)
                )
                values = np.where(known, total / np.maximum(count, 1e-9), np.nan)
            at = np.clip(along - 0.5, 0, n - 1)
            low = at.astype(int)
            blend = (
                values[..., low] + (at - low) * np.diff(values, append=values[..., -1:])[..., low]
            )
            found = np.where(np.isnan(blend), found, blend)
        found[..., (along < -EDGE) | (along > n + EDGE)] = np.nan
        values = np.moveaxis(found, -1, axis)
    return values
