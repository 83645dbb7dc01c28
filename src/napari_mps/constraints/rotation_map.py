"""A map of rotations from a few lines or angles. They are axes: 170° lies next to 10°."""

from typing import Any

import numpy as np
from scipy import ndimage

from ..core.checks import Size, number
from ..core.correlation import main_axis
from ..core.from_layers import layer_frame, layer_type, layer_units
from ..core.grid import Grid, as_grid, as_numbers, own_grid, place_of
from ..core.messages import ArgumentError
from ..core.points import Points, layer_points
from ..core.units import factor
from ..geometry.base import Geometry, require_room
from ..geometry.resampling import grid_for, resample

# These two bound the time, so that the arrows can follow a line while it is drawn.
NODES = 96  # The field is computed at so many nodes along each axis, and interpolated between.
MOST_SAMPLES = 2000  # More directions than this are averaged in squares.
BYTES_EACH = 80  # A cell takes five complex numbers while the map is made.
MOST_ANGLE = 4 * np.pi  # Anything larger was meant in degrees.


def rotation_map(
    directions: Any,
    image: Any = None,
    *,
    shape: Size | None = None,
    origin: Any = None,
    spacing: Any = None,
    axis: float | None = None,
    geometry: Any = None,
) -> Grid:
    """Give the rotation that makes an image's bodies follow some directions, for ``simulate``.

    Parameters
    ----------
    directions : list of lines, Points or map; or a Shapes, Vectors, Points or Image layer
        Lines are rows of (y, x) in world coordinates, drawn either way. Points, and a map with
        NaN such as that of ``direction_field``, hold radians from +x toward +y.
    image : array, Grid or layer, optional
        The training image. It gives ``axis``, and the grid unless that is given.
    shape, origin, spacing, geometry : optional
        The grid, as for ``simulate``. The result is a 2D map of it.
    axis : float, optional
        The direction of the image's own bodies, which is subtracted. By default it is measured,
        or 0 without an image.

    Examples
    --------
    >>> import napari_mps as mps
    >>> turn = mps.rotation_map([[(0, 0), (50, 50)]], shape=(60, 80))
    >>> turn.shape, round(float(np.degrees(turn.values.mean())))
    ((60, 80), 45)
    """
    like = None if image is None else as_grid(image)
    base = like or (None if is_sparse(directions) else as_grid(directions, False))
    if base is None and shape is None and geometry is None:
        raise ArgumentError("rotation_map", "needs a grid. Give the image, or shape.")
    ndim = base.ndim if base else max(np.size(shape), 2)  # type: ignore[arg-type]
    base = base or Grid(np.zeros((1,) * ndim))
    cells, placed = grid_for(base, lambda: base.geometry, geometry, shape, origin, spacing)
    angles = rotation_on(plan := cells._in_plan(), directions, like, placed.units, axis)
    about: dict[str, Any] = {"units": placed.units, "crs": placed.crs, "geometry": plan}
    return Grid(angles, name="rotation", categorical=False, **about)


def rotation_on(
    plan: Geometry, directions: Any, like: Grid | None, units: str | None, axis: float | None = None
) -> np.ndarray:
    """Give the angles of ``rotation_map`` on the cells of a map."""
    require_room(plan, BYTES_EACH, "A rotation map")
    if is_sparse(directions):
        angles = _interpolated(*_samples(directions, plan, units), plan)
    else:
        grid = own_grid(directions) or Grid(directions)
        grid = Grid(grid.values, categorical=True, **place_of(grid))
        angles = completed(resample("directions", grid, plan, units, smooth=False), plan)
    if axis is None:
        axis = main_axis(like.values, like.categorical, plan._upright().spacing) if like else 0.0
    # The jump by half a turn, which swaps upstream and downstream, goes where it is rarest.
    axes = np.exp(2j * (angles - number("axis", axis)))
    usual = np.angle(axes.mean())
    return (usual + np.angle(axes * np.exp(-1j * usual))) / 2


def is_sparse(directions: Any) -> bool:
    """Tell whether directions are lines or points, and not a map."""
    if isinstance(directions, list | tuple):
        return all(np.ndim(line) == 2 for line in directions)
    return isinstance(directions, Points) or layer_type(directions) in (
        "Shapes",
        "Points",
        "Vectors",
    )


def completed(angles: np.ndarray, geometry: Geometry) -> np.ndarray:
    """Fill the NaN cells of a map or a volume of angles, by interpolating in plan."""
    missing = np.isnan(angles)
    if missing.all():
        raise ArgumentError("rotation", "is NaN all over the grid. Give some angles on it.")
    if not missing.any():
        return angles
    plan = geometry._in_plan()
    axes = np.nansum(np.exp(2j * angles).reshape(-1, *plan.shape), axis=0)
    cells = np.flatnonzero(axes)
    return np.where(missing, _interpolated(plan.centres(cells), axes.flat[cells], plan), angles)


def _samples(directions: Any, plan: Geometry, units: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Give places along the directions, and their axes as complex numbers of twice the angle."""
    directions = layer_points(directions) if layer_type(directions) == "Points" else directions
    if isinstance(directions, Points):
        known = np.isfinite(directions.values)
        if known.any() and np.abs(directions.values[known]).max() > MOST_ANGLE:
            raise ValueError(
                "The points' angles must be in radians. Convert degrees with np.radians."
            )
        places = directions.coords[known, -2:] * factor(directions.units, units)
        return places, np.exp(2j * directions.values[known])
    if layer_type(directions):
        (zero, steps), (own, scale) = layer_frame(directions), layer_units(directions)
        lines = directions.data
        lines = np.cumsum(lines, axis=1) if layer_type(directions) == "Vectors" else lines
        directions = [(line @ steps + zero) * scale * factor(own, units) for line in lines]
    gap = np.ptp(plan._upright()._bounds(), axis=0).max() / NODES
    places, axes = [np.empty((0, 2))], [np.empty(0, complex)]
    for given in directions:
        line = as_numbers("A line", given).astype(float)
        if line.shape[1] < 2 or not np.isfinite(line).all():
            raise ValueError("A line must be rows of (y, x), with no NaN.")
        for start, step in zip(line[:, -2:], np.diff(line[:, -2:], axis=0), strict=False):
            if length := np.hypot(*step):
                count = min(int(length / gap) + 1, 4 * NODES)
                places.append(start + np.outer((np.arange(count) + 0.5) / count, step))
                axes.append(np.full(count, np.exp(2j * np.arctan2(*step)) * length / count))
    return np.concatenate(places), np.concatenate(axes)


def _interpolated(places: np.ndarray, axes: np.ndarray, onto: Geometry) -> np.ndarray:
    """Interpolate axes, with weights that fall with the fourth power of the distance."""
    if not len(places):
        raise ValueError("There are no directions. Draw a line, or give a point with an angle.")
    plan = onto._upright()
    places = (onto._to_upright(places) - plan.origin) @ (1j, 1)
    if len(places) > MOST_SAMPLES:
        side = max(np.ptp(places.real), np.ptp(places.imag), 1e-9) / MOST_SAMPLES**0.5
        group = np.unique(np.round(places / side), return_inverse=True)[1]
        places, axes = (
            np.bincount(group, each.real) + 1j * np.bincount(group, each.imag)
            for each in (places, axes)
        )
        places /= np.bincount(group)
    spans = zip(np.ptp(plan._end_centres(), axis=0), plan.shape, strict=True)
    y, x = (np.linspace(0, span, min(n, NODES)) for span, n in spans)
    near = max(y[-1] / NODES, x[-1] / NODES, *plan.spacing)
    nodes = np.array(
        [(1 + np.abs((x[:, None] + 1j * at - places) / near) ** 2) ** -2 @ axes for at in y]
    )
    nodes = np.exp(1j * np.angle(nodes))
    zoom = np.divide(plan.shape, nodes.shape)
    return np.angle(ndimage.zoom(nodes, zoom, order=1, mode="nearest")) / 2
