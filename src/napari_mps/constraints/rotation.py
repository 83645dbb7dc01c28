"""The rotation of the patterns about z."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from ..core.checks import number
from ..core.grid import Grid, own_grid, place_of
from ..core.messages import ArgumentError
from ..geometry.base import Geometry
from ..geometry.resampling import resample
from .base import Constraint, Option, Placement
from .rotation_map import MOST_ANGLE, completed, is_sparse, rotation_on


@dataclass(frozen=True)
class Rotation(Constraint):
    angles: np.ndarray  # one for every cell of the grid, or one for all
    tolerance: float

    options = (
        Option(
            "rotation",
            "number or map",
            "float or map, optional",
            "Turns the patterns about z, in radians from +x toward +y. Only DirectSampling takes "
            "a map, or the lines or points that ``rotation_map`` makes one of. On a turned grid "
            "it is still counted from +x, and without it the patterns follow the grid's rows.",
            "Rotation, °",
            "From +x toward +y.",
        ),
        Option(
            "rotation_tolerance",
            "number",
            "float, optional",
            "For DirectSampling: radians to either side of the rotation that may also be used.",
            "Rotation ± °",
            "By how much the patterns may turn otherwise.",
        ),
    )

    @classmethod
    def place(cls, run: Placement, rotation: Any, tolerance: Any) -> Self | None:
        angles = _angles(rotation, run.geometry, run.image)
        if rotation is not None and (turn := run.geometry.rotation):
            angles = np.round((angles - turn + math.pi) % math.tau - math.pi, 12)
        tolerance = number("rotation_tolerance", tolerance or 0, 0, math.pi + 1e-6)
        return cls(angles, tolerance) if angles.any() or tolerance else None


def _angles(rotation: Any, geometry: Geometry, image: Grid) -> np.ndarray:
    if rotation is None or isinstance(rotation, Real | str):
        angles = np.array([0.0 if rotation is None else number("rotation", rotation)])
    else:
        if is_sparse(rotation):
            rotation = rotation_on(geometry._in_plan(), rotation, image, image.units)
        elif grid := own_grid(rotation):
            rotation = Grid(grid.values, categorical=True, **place_of(grid))  # angles wrap
        angles = resample("rotation", rotation, geometry, image.units, smooth=False)
        angles = completed(angles, geometry).ravel()
    if (largest := np.abs(angles).max()) > MOST_ANGLE:
        raise ArgumentError(
            "rotation",
            f"is in radians, but reaches {largest:.4g}. Convert degrees with np.radians.",
        )
    return angles[:1] if np.ptp(angles) == 0 else angles
