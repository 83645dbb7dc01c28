"""Bringing a map that has a place of its own onto the cells of a run."""

from copy import copy
from typing import Any

import numpy as np
from scipy import ndimage

from ..core.crs import same_crs
from ..core.ensemble import as_result
from ..core.from_layers import layer_type, layer_units
from ..core.grid import Grid, as_map, own_grid
from ..core.labelled import is_labelled
from ..core.messages import ArgumentError, worded
from ..core.points import fits_degrees
from ..core.units import DEGREE, factor, known_unit
from .base import EDGE, Geometry, cell_of, describe_extent, inside
from .regular import RegularGeometry

SAME_PLACE = 1e-3  # Grids whose cells are within this share of a cell of each other are the same.


def grid_for(
    image: Grid, usual: Any, given: Any, shape: Any, origin: Any, spacing: Any, *data: Any
) -> tuple[Geometry, Grid]:
    """Give the cells of a run, and the image with the unit and the CRS that the run has.

    ``usual`` is a function for the grid that holds if none is ``given``. A grid that states no
    unit takes that of the first ``data`` that do. So does an image in degrees, such as a
    satellite's, whose patterns are used on a grid that cannot be in degrees.
    """
    image = copy(image)
    if given is None:
        geometry = usual()._changed(shape, origin, spacing)
    elif shape is not None or origin is not None or spacing is not None:
        raise ArgumentError(
            "geometry", "takes the place of shape, origin and spacing. Give either."
        )
    else:
        placed: Any = as_result(given) if layer_type(given) or is_labelled(given) else given
        geometry = getattr(placed, "geometry", placed)
        if not isinstance(geometry, Geometry):
            raise ArgumentError(
                "geometry",
                "must come from geometry_between or read_geometry, or be a grid whose cells to "
                "take.",
            )
        if not geometry._has_rows:
            raise ArgumentError(
                "geometry",
                "is a DISV grid, whose cells lie in no rows for patterns to follow. Simulate on a "
                "finer grid that covers it, and upscale onto it.",
            )
        if placed is not geometry or geometry.names or geometry.rotation:
            image.units, image.crs = placed.units, placed.crs
    if image.units == DEGREE and not fits_degrees(*geometry._upright()._end_centres().T[-2:]):
        image.units = image.crs = None
    for each in data:
        stated = layer_units(each)[0] if layer_type(each) else getattr(each, "units", None)
        image.units = image.units or known_unit(stated)
    return geometry, image


def own_geometry(name: str, thing: Any, geometry: Geometry, units: str | None) -> Geometry | None:
    """Give where a map lies, in the run's units, or None if it is to be taken cell for cell."""
    grid = own_grid(thing)
    if grid is None or grid.ndim > len(geometry.shape):
        return None
    scale = factor(grid.units, units)
    wanted = geometry._in_plan() if grid.ndim == 2 else geometry
    own, fits = grid.geometry._scaled(scale), grid.shape == wanted.shape
    # A file with no place gives the origin 0, or 0.5 if it puts the grid's corner at 0.
    is_bare = set(grid.spacing) == {1} and scale == 1 and set(grid.origin) in ({0}, {0.5 * fits})
    if own == wanted or (is_bare and grid._geometry is None):
        return None
    (own_low, own_high), (low, high) = own._extent(), wanted._extent()
    cell, is_box = np.array(own._upright().spacing), _are_boxes(own, wanted)
    if is_box and fits and (np.abs([own_low - low, own_high - high]) < SAME_PLACE * cell).all():
        return None
    if (np.minimum(high, own_high) - np.maximum(low, own_low) <= EDGE * cell).any():
        remedy = worded(
            "Give the grid's origin and spacing, or pass the plain values to have them taken cell "
            "for cell",
            "Take the grid from it",
        )
        raise ArgumentError(
            name,
            f"does not meet the grid. It spans {describe_extent(own)}, and the grid "
            f"{describe_extent(geometry)}. {remedy}.",
        )
    if grid.crs and geometry.crs and not same_crs(grid.crs, geometry.crs):
        raise ArgumentError(name, "has another coordinate system than the grid. Project it first.")
    return own


def _are_boxes(*geometries: Geometry) -> bool:
    return all(isinstance(each, RegularGeometry) for each in geometries)


def resample(
    name: str, thing: Any, geometry: Geometry, units: str | None, smooth: bool
) -> np.ndarray:
    """Give a map's value at the centre of each cell, and NaN where it does not reach.

    It is interpolated if ``smooth`` and continuous. A 2D map holds for every layer of a volume.
    """
    own, grid, shape = own_geometry(name, thing, geometry, units), own_grid(thing), geometry.shape
    if own is None or grid is None:
        values = thing if grid is None else grid.values
        cells = as_map(name, values, shape[-2:] if np.shape(values) == shape[-2:] else shape)
    else:
        onto = geometry._in_plan() if grid.ndim == 2 else geometry
        values, smooth = as_map(name, grid, grid.shape), smooth and not grid.categorical
        if _are_boxes(own, onto):
            cells = _axis_by_axis(values, own._upright(), onto._upright(), smooth)
        else:
            cells = _cell_by_cell(values, own, onto, smooth)
    return np.broadcast_to(cells, shape).copy() if cells.ndim < len(shape) else cells


def _cell_by_cell(values: np.ndarray, own: Geometry, onto: Geometry, smooth: bool) -> np.ndarray:
    """Resample between any two grids. A smooth map is averaged over cells that are larger."""
    along = own._to_grid(onto.centres().reshape(-1, values.ndim))
    found = values[tuple(cell_of(along, own.shape).T)]
    if smooth:
        widths = np.rint(np.divide(onto._upright().spacing, own._upright().spacing)).astype(int)
        known, widths = np.isfinite(values), np.maximum(widths - 1, 0) | 1
        total, count = (
            ndimage.map_coordinates(
                ndimage.uniform_filter(part, widths, mode="nearest"),
                along.T - 0.5,
                order=1,
                mode="nearest",
            )
            for part in (np.where(known, values, 0), known * 1.0)
        )
        found = np.where(np.isnan(found), np.nan, total / np.maximum(count, 1e-9))
    return np.where(inside(along, own.shape), found, np.nan).reshape(onto.shape)


def _axis_by_axis(
    values: np.ndarray, own: RegularGeometry, geometry: RegularGeometry, smooth: bool
) -> np.ndarray:
    """Resample one box onto another. A smooth map is averaged over cells that are larger."""
    for axis in range(-values.ndim, 0):
        along = own._to_grid(geometry._centres_along(axis)[:, None])[:, axis]
        n = own.shape[axis]
        values = np.moveaxis(values, axis, -1)
        found = values[..., cell_of(along, (n,))]
        if smooth:
            if (width := round(geometry.spacing[axis] / own.spacing[axis])) > 1:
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
