"""The mask: the cells that are simulated. It leaves out a geometry's inactive cells too."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..core.messages import ArgumentError
from ..geometry.resampling import resample
from .base import Constraint, Option, Placement


@dataclass(frozen=True)
class Mask(Constraint):
    active: np.ndarray

    options = (
        Option(
            "mask",
            "map",
            "array or layer, optional",
            "The cells to simulate. The others, where it is 0 or NaN, become NaN. Like hard data "
            "and soft maps, one that has a place of its own is aligned to the grid.",
            "Mask",
            "Cells where it is 0 are left out.",
        ),
    )
    imposed_last = True

    @classmethod
    def place(cls, run: Placement, mask: Any) -> Self | None:
        active = run.geometry.active if run.geometry.names else None
        if mask is None:
            return None if active is None or active.all() else cls(active)
        cells = resample("mask", mask, run.geometry, run.image.units, smooth=False)
        active = (np.nan_to_num(cells) != 0) & (True if active is None else active)
        if not active.any():
            raise ArgumentError(
                "mask", "leaves no cell to simulate. Give the active cells a value other than 0."
            )
        return cls(active)

    def digest(self) -> Any:
        return self.active

    def imposed_values(self) -> Any:
        return [np.nan]

    def impose(self, cells: np.ndarray) -> None:
        cells[~self.active] = np.nan
