"""A map whose rows are turned about z."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.checks import Shape
from .base import Geometry
from .regular import RegularGeometry


def turned(coords: np.ndarray, angle: float, pivot: Any) -> np.ndarray:
    """Turn rows of (y, x) about a pivot, by radians from +x toward +y."""
    cos, sin = np.cos(angle), np.sin(angle)
    return (coords - pivot) @ np.array([[cos, -sin], [sin, cos]]) + pivot


@dataclass(frozen=True)
class TurnedGeometry(Geometry):
    """The cells of a ``box``, turned about its middle by ``rotation``."""

    box: RegularGeometry
    rotation: float = 0.0

    @classmethod
    def from_first(cls, shape: Shape, first: Any, spacing: Any, rotation: float) -> Geometry:
        """Place a map by the centre of its first cell. One that is not turned is a plain box."""
        half = np.multiply(spacing, np.subtract(shape, 1)) / 2
        origin = turned(half, rotation, 0) + first - half if rotation else np.array(first, float)
        box = RegularGeometry(shape, tuple(origin.tolist()), tuple(map(float, spacing)))
        return cls(box, rotation) if rotation else box

    @property
    def shape(self) -> Shape:  # type: ignore[override]
        return self.box.shape

    def _to_grid(self, coords: np.ndarray) -> np.ndarray:
        return self.box._to_grid(turned(coords, -self.rotation, self.box._middle()))

    def _to_world(self, positions: np.ndarray) -> np.ndarray:
        return turned(self.box._to_world(positions), self.rotation, self.box._middle())

    def _upright(self) -> RegularGeometry:
        return self.box

    def _scaled(self, factor: float) -> "TurnedGeometry":
        return replace(self, box=self.box._scaled(factor))

    def volumes(self) -> np.ndarray:
        return self.box.volumes()


def with_rotation(box: RegularGeometry, rotation: float) -> Geometry:
    """Give a map that is turned about its middle, or the box itself for no rotation."""
    return TurnedGeometry(box, rotation) if rotation else box
