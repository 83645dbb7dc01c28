"""An upright box of equal cells."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.checks import Shape, extent, position, sizes
from .base import Geometry


@dataclass(frozen=True)
class RegularGeometry(Geometry):
    """Cells of one size along the world's axes. ``origin`` is the centre of the first cell."""

    shape: Shape
    origin: tuple[float, ...]
    spacing: tuple[float, ...]

    def _to_grid(self, coords: np.ndarray) -> np.ndarray:
        return (coords - self.origin) / self.spacing + 0.5

    def _to_world(self, positions: np.ndarray) -> np.ndarray:
        return (positions - 0.5) * self.spacing + self.origin

    def _upright(self) -> "RegularGeometry":
        return self

    def volumes(self) -> np.ndarray:
        return np.full(self.shape, math.prod(self.spacing))

    def _changed(self, shape: Any, origin: Any, spacing: Any) -> "RegularGeometry":
        """Give this grid with whatever the user gave in place of its own."""
        ndim = len(self.shape)
        return RegularGeometry(
            self.shape if shape is None else sizes("shape", shape, ndim),
            self.origin if origin is None else position("origin", origin, ndim),
            self.spacing if spacing is None else extent("spacing", spacing, ndim),
        )

    def _scaled(self, factor: float) -> "RegularGeometry":
        """Give this grid in another unit of length."""
        origin, spacing = (tuple(factor * x for x in each) for each in (self.origin, self.spacing))
        return RegularGeometry(self.shape, origin, spacing)

    def _last_axes(self, count: int) -> "RegularGeometry":
        """Give the grid of the last axes. Two of them are the plan."""
        return RegularGeometry(self.shape[-count:], self.origin[-count:], self.spacing[-count:])

    def _in_plan(self) -> "RegularGeometry":
        return self._last_axes(2)

    def _middle(self) -> np.ndarray:
        return self._to_world(np.divide(self.shape, 2))

    def _centres_along(self, axis: int) -> np.ndarray:
        """Give the coordinates of the cells' centres along one axis."""
        return self.origin[axis] + self.spacing[axis] * np.arange(self.shape[axis])

    def _bounds(self) -> np.ndarray:
        """Give the lowest and the highest corner of the box."""
        return self._to_world(np.array([np.zeros(len(self.shape)), self.shape]))

    def _end_centres(self) -> np.ndarray:
        """Give the centres of the first cell and of the last."""
        return self._to_world(np.array([np.ones(len(self.shape)), self.shape]) - 0.5)
