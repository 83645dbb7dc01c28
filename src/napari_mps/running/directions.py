"""A map of rotations from a few lines or angles. They are axes: 170° lies next to 10°."""

from typing import Any

import numpy as np
from scipy import ndimage

from ..core.checks import Size, number
from ..core.correlation import main_axis
from ..core.from_layers import layer_frame, layer_type, layer_units
from ..core.grid import Grid, as_grid, as_numbers, own_grid
from ..core.points import Points, layer_points
from ..core.units import factor
from .domain import Domain, on_domain

NODES = 96  # along each axis, at which the field is computed
MOST_SAMPLES = 2000
MOST_ANGLE = 4 * np.pi  # anything larger was meant in degrees


def rotation_map(
    directions: Any,
    image: Any = None,
    *,
    shape: Size | None = None,
    origin: Any = None,
    spacing: Any = None,
    axis: float | None = None,
) -> Grid:
    """The rotation that makes an image's bodies follow some directions, for ``simulate``.

    Parameters
    ----------
    directions : list of lines, Points or map; or a Shapes, Vectors, Points or Image layer
        Lines are rows of (y, x) in world coordinates, drawn either way. Points, and a map with
        NaN such as that of ``direction_field``, hold radians from +x toward +y.
    image : array, Grid or layer, optional
        The training image. It gives ``axis``, and the grid unless that is given.
    shape, origin, spacing : optional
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
    if base is None and shape is None:
        raise ValueError("rotation_map needs a grid. Give the image, or shape.")
    ndim = base.ndim if base else max(np.size(shape), 2)  # type: ignore[arg-type]
    own = (
        (base.shape, base.origin, base.spacing) if base else ((1,) * ndim, (0,) * ndim, (1,) * ndim)
    )
    plan = Domain(*own).changed(shape, origin, spacing).in_plan()
    units = base.units if base else None
    if is_sparse(directions):
        angles = _interpolated(*_samples(directions, plan, units), plan)
    else:
        grid = own_grid(directions) or Grid(directions)
        grid = Grid(grid.values, grid.origin, grid.spacing, categorical=True, units=grid.units)
        angles = completed(on_domain("directions", grid, plan, units, smooth=False), plan)
    if axis is None:
        axis = main_axis(like.values, like.categorical, plan.spacing) if like else 0.0
    # The jump by half a turn, which swaps upstream and downstream, goes where it is rarest.
    axes = np.exp(2j * (angles - number("axis", axis)))
    usual = np.angle(axes.mean())
    angles = (usual + np.angle(axes * np.exp(-1j * usual))) / 2
    about: dict[str, Any] = {"units": units, "crs": base.crs if base else None}
    return Grid(angles, plan.origin, plan.spacing, "rotation", categorical=False, **about)


def is_sparse(directions: Any) -> bool:
    """Whether they are lines or points, and no map."""
    if isinstance(directions, list | tuple):
        return all(np.ndim(line) == 2 for line in directions)
    return isinstance(directions, Points) or layer_type(directions) in (
        "Shapes",
        "Points",
        "Vectors",
    )


def completed(angles: np.ndarray, domain: Domain) -> np.ndarray:
    """A map or a volume of angles, with its NaN cells interpolated in plan."""
    missing = np.isnan(angles)
    if missing.all():
        raise ValueError("rotation is NaN all over the grid. Give some angles on it.")
    if not missing.any():
        return angles
    plan = domain.in_plan()
    axes = np.nansum(np.exp(2j * angles).reshape(-1, *plan.shape), axis=0)
    cells = np.flatnonzero(axes)
    return np.where(missing, _interpolated(plan.centres(cells), axes.flat[cells], plan), angles)


def _samples(directions: Any, plan: Domain, units: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Places, and their axes as complex numbers of twice the angle."""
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
    gap = np.multiply(plan.shape, plan.spacing).max() / NODES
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


def _interpolated(places: np.ndarray, axes: np.ndarray, plan: Domain) -> np.ndarray:
    """Weights fall with the fourth power of the distance."""
    if not len(places):
        raise ValueError("There are no directions. Draw a line, or give a point with an angle.")
    places = (places - plan.origin) @ (1j, 1)
    if len(places) > MOST_SAMPLES:
        side = max(np.ptp(places.real), np.ptp(places.imag), 1e-9) / MOST_SAMPLES**0.5
        group = np.unique(np.round(places / side), return_inverse=True)[1]
        places, axes = (
            np.bincount(group, each.real) + 1j * np.bincount(group, each.imag)
            for each in (places, axes)
        )
        places /= np.bincount(group)
    y, x = (
        np.linspace(0, (n - 1) * step, min(n, NODES))
        for n, step in zip(plan.shape, plan.spacing, strict=True)
    )
    near = max(y[-1] / NODES, x[-1] / NODES, *plan.spacing)
    nodes = np.array(
        [(1 + np.abs((x[:, None] + 1j * at - places) / near) ** 2) ** -2 @ axes for at in y]
    )
    nodes = np.exp(1j * np.angle(nodes))
    zoom = np.divide(plan.shape, nodes.shape)
    return np.angle(ndimage.zoom(nodes, zoom, order=1, mode="nearest")) / 2
