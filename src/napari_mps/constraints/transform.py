"""Rotation and scale together, and a training image that is rotated and scaled by constants."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..core.checks import by, require_memory
from ..core.grid import Grid, box_place_of, distinct, kind_of
from ..core.kernels import triple
from ..core.messages import ArgumentError
from .base import Placement
from .rotation import Rotation
from .scale import Scale


class Transform(NamedTuple):
    """Each array has an entry for every cell of the grid, or one for all."""

    angles: np.ndarray
    scales: np.ndarray  # (z | y | x, entry)
    angle_tolerance: float
    scale_tolerance: float
    aspect: float  # a cell's size along y over that along x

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


def transform_of(run: Placement) -> Transform | None:
    """Combine a run's rotation and scale. The result is None if it has neither."""
    rotation, scale = run.get(Rotation), run.get(Scale)
    if not (rotation or scale):
        return None
    rotation, scale = rotation or Rotation(np.zeros(1), 0.0), scale or Scale(np.ones((3, 1)), 0.0)
    *_, dy, dx = run.geometry._upright().spacing
    return Transform(rotation.angles, scale.factors, rotation.tolerance, scale.tolerance, dy / dx)


class TransformedImage:
    """Resamples an image, and any map on it, for a constant transform. Corners become NaN."""

    def __init__(self, transform: Transform, shape: tuple[int, ...]) -> None:
        cos, sin = np.round([np.cos(transform.angles[0]), np.sin(transform.angles[0])], 12)
        turn = [[1, 0, 0], [0, cos, sin / transform.aspect], [0, -sin * transform.aspect, cos]]
        forward, own = turn * transform.scales[:, 0], np.array(triple(shape))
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
        """Resample the image. Outlines are interpolated, but every value is one that it has."""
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
            raise ArgumentError("scale", "leaves nothing of the image. Use a larger one.")
        cells = cells.astype(image.dtype) if known.all() else cells
        return Grid(cells, name=image.name, **kind_of(image), **box_place_of(image))
