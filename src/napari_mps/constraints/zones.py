"""Zones: which of several training images holds in each cell."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..geometry.resampling import resample
from .base import Constraint, Option, Placement


@dataclass(frozen=True)
class Zones(Constraint):
    numbers: np.ndarray

    options = (
        Option(
            "zones",
            "map",
            "map, optional",
            "For DirectSampling with several images: the number of each cell's image, from 0.",
            "Zones",
            "Where it is 0, the training image holds. Other zones get their own.",
        ),
    )

    @classmethod
    def place(cls, run: Placement, zones: Any) -> Self | None:
        if zones is None:
            return None
        return cls(resample("zones", zones, run.geometry, run.image.units, smooth=False))

    def digest(self) -> Any:
        return self.numbers
