"""The scale of the patterns along each axis."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from ..core.checks import axis_names, number
from ..core.grid import Grid
from ..core.limits import MOST_STRETCH
from ..core.messages import ArgumentError
from ..geometry.base import Geometry, describe_cell
from ..geometry.resampling import resample
from .base import Constraint, Option, Placement


@dataclass(frozen=True)
class Scale(Constraint):
    factors: np.ndarray  # (z | y | x, cell), with one column if all cells are alike
    tolerance: float

    options = (
        Option(
            "scale",
            "number or map",
            "float or map, or one for each axis of the image, optional",
            "2 makes the patterns twice as large. Only DirectSampling takes maps.",
            "Scale",
            "2 is twice as large. One, or one for each axis.",
        ),
        Option(
            "scale_tolerance",
            "number",
            "float, optional",
            "For DirectSampling: the share by which the scale may be larger or smaller.",
            "Scale ±",
            "As a share: 0.2 is 20%.",
        ),
    )

    @classmethod
    def place(cls, run: Placement, scale: Any, tolerance: Any) -> Self | None:
        ndim = len(run.geometry.shape)
        if isinstance(scale, list | tuple) or (isinstance(scale, np.ndarray) and scale.ndim == 1):
            if len(scale) != ndim:
                raise ArgumentError(
                    "scale",
                    f"has {len(scale)} entries, but the grid is {ndim}D. Give one number or "
                    f"map, or one for each axis ({', '.join(axis_names(ndim))}).",
                )
            each = [_scales(part, run.geometry, run.image) for part in scale]
        else:
            each = [_scales(1 if scale is None else scale, run.geometry, run.image)] * ndim
        factors = np.array(np.broadcast_arrays(*[np.ones(1)] * (3 - ndim), *each))
        tolerance = number("scale_tolerance", tolerance or 0, 0, 0.9)
        return cls(factors, tolerance) if (factors != 1).any() or tolerance else None


def _scales(scale: Any, geometry: Geometry, image: Grid) -> np.ndarray:
    if isinstance(scale, Real | str):
        return np.array([number("scale", scale, 1 / MOST_STRETCH, MOST_STRETCH)])
    cells = np.nan_to_num(resample("scale", scale, geometry, image.units, smooth=True), nan=1)
    if len(wrong := np.flatnonzero((cells < 1 / MOST_STRETCH) | (cells > MOST_STRETCH))):
        raise ArgumentError(
            "scale",
            f"must be from {1 / MOST_STRETCH:g} to {MOST_STRETCH:g}, but is "
            f"{cells.flat[wrong[0]]:g} at {describe_cell(geometry, wrong[0])}.",
        )
    return cells.ravel()[:1] if np.ptp(cells) == 0 else cells.ravel()
