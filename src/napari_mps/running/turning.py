"""Rotation and scale: what the user gave, and an image that is turned and scaled by constants."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..core.checks import axis_names, by, number, require_memory
from ..core.grid import Grid, distinct, kind_of, own_grid, place_of
from ..core.kernels import triple
from ..core.limits import MOST_STRETCH
from .directions import MOST_ANGLE, completed, is_sparse, rotation_map
from .domain import Domain, on_domain


class Turning(NamedTuple):
    """Each array has an entry for every cell of the grid, or one for all."""

    angles: np.ndarray
    scales: np.ndarray  # (z | y | x, entry)
    angle_tolerance: float
    scale_tolerance: float
    aspect: float  # of a cell: y over x

    @property
    def is_constant(self) -> bool:
        tolerant = self.angle_tolerance or self.scale_tolerance
        return len(self.angles) == self.scales.shape[1] == 1 and not tolerant

    def parameters(self, ndim: int) -> dict[str, Any]:
        return {
            "rotation": float(self.angles[0]) if len(self.angles) == 1 else "map",
            "scale": tuple(self.scales[-ndim:, 0].tolist()) if self.scales.size == 3 else "map",
            "rotation_tolerance": self.angle_tolerance,
            "scale_tolerance": self.scale_tolerance,
        }


def turning_of(
    rotation: Any, scale: Any, tolerances: tuple[Any, Any], domain: Domain, image: Grid
) -> Turning | None:
    """None if nothing is turned or scaled."""
    angles = _angles(rotation, domain, image)
    ndim = len(domain.shape)
    if isinstance(scale, list | tuple) or (isinstance(scale, np.ndarray) and scale.ndim == 1):
        if len(scale) != ndim:
            raise ValueError(
                f"scale has {len(scale)} entries, but the grid is {ndim}D. Give one number or "
                f"map, or one for each axis ({', '.join(axis_names(ndim))})."
            )
        each = [_scales(part, domain, image) for part in scale]
    else:
        each = [_scales(1 if scale is None else scale, domain, image)] * ndim
    found = Turning(
        angles,
        np.array(np.broadcast_arrays(*[np.ones(1)] * (3 - ndim), *each)),
        number("rotation_tolerance", tolerances[0] or 0, 0, math.pi + 1e-6),
        number("scale_tolerance", tolerances[1] or 0, 0, 0.9),
        domain.spacing[-2] / domain.spacing[-1],
    )
    return None if found.is_constant and not angles[0] and (found.scales == 1).all() else found


def _angles(rotation: Any, domain: Domain, image: Grid) -> np.ndarray:
    if rotation is None or isinstance(rotation, Real | str):
        angles = np.array([0.0 if rotation is None else number("rotation", rotation)])
    else:
        if is_sparse(rotation):
            rotation = rotation_map(rotation, image, **vars(domain)).values
        elif grid := own_grid(rotation):
            rotation = Grid(grid.values, categorical=True, **place_of(grid))  # angles wrap
        angles = on_domain("rotation", rotation, domain, image.units, smooth=False)
        angles = completed(angles, domain).ravel()
    if (largest := np.abs(angles).max()) > MOST_ANGLE:
        raise ValueError(
            f"rotation is in radians, but reaches {largest:.4g}. Convert degrees with np.radians."
        )
    return angles[:1] if np.ptp(angles) == 0 else angles


def _scales(scale: Any, domain: Domain, image: Grid) -> np.ndarray:
    if isinstance(scale, Real | str):
        return np.array([number("scale", scale, 1 / MOST_STRETCH, MOST_STRETCH)])
    cells = np.nan_to_num(on_domain("scale", scale, domain, image.units, smooth=True), nan=1)
    if len(wrong := np.flatnonzero((cells < 1 / MOST_STRETCH) | (cells > MOST_STRETCH))):
        raise ValueError(
            f"scale must be from {1 / MOST_STRETCH:g} to {MOST_STRETCH:g}, but is "
            f"{cells.flat[wrong[0]]:g} at {domain.place(wrong[0])}."
        )
    return cells.ravel()[:1] if np.ptp(cells) == 0 else cells.ravel()


class Turned:
    """Resamples an image, and any map on it, for a constant turning. Corners become NaN."""

    def __init__(self, turning: Turning, shape: tuple[int, ...]) -> None:
        cos, sin = np.round([np.cos(turning.angles[0]), np.sin(turning.angles[0])], 12)
        turn = [[1, 0, 0], [0, cos, sin / turning.aspect], [0, -sin * turning.aspect, cos]]
        forward, own = turn * turning.scales[:, 0], np.array(triple(shape))
        size = np.maximum(np.rint(np.abs(forward) @ own), 1)
        self.shape = tuple(int(n) for n in size[-len(shape) :])
        job = f"The image, turned and scaled to {by(self.shape)} cells,"
        require_memory(200 * size.prod(), job, "Crop it, or use a smaller scale.")
        self._back = np.linalg.inv(forward)
        self._offset = (own - 1) / 2 - self._back @ (size - 1) / 2
        numbers = np.arange(own.prod(), dtype=np.int32)
        self.nearest = self._sampled(numbers.reshape(own), 0, mode="grid-constant", cval=-1)

    def _sampled(self, cells: np.ndarray, order: int, **edge: Any) -> np.ndarray:
        cells, size = cells.reshape(triple(cells.shape)), triple(self.shape)
        found = ndimage.affine_transform(cells, self._back, self._offset, size, None, order, **edge)
        return found.reshape(self.shape)

    def _smooth(self, cells: np.ndarray) -> np.ndarray:
        return self._sampled(np.nan_to_num(cells).astype(float), 1, mode="nearest")

    def map(self, cells: np.ndarray) -> np.ndarray:
        return np.where(self.nearest < 0, np.nan, cells.take(self.nearest))

    def image(self, image: Grid) -> Grid:
        """Outlines are interpolated, and the values stay those that the image has."""
        cells = self.map(image.values).astype(float)
        known = ~np.isnan(cells)
        if image.categorical:
            lead = np.zeros(self.shape)
            for code in distinct(image.values):
                share = self._smooth(image.values == code) + 1e-6 * (self.map(image.values) == code)
                cells[known & (share > lead)], lead = code, np.maximum(lead, share)
        else:
            smooth = (
                self._smooth(image.values)[known] / self._smooth(~np.isnan(image.values))[known]
            )
            cells[known] = np.sort(cells[known])[np.argsort(np.argsort(smooth, kind="stable"))]
        if not known.any():
            raise ValueError("scale leaves nothing of the image. Use a larger one.")
        cells = cells.astype(image.dtype) if known.all() else cells
        return Grid(cells, name=image.name, **kind_of(image), **place_of(image))
