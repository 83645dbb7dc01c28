"""Realizations along the raster path."""

import math
from typing import Any

import numpy as np

from ...core.progress import Tick
from ..field import DirectionField
from ..interval import wrap
from .cells import pattern_base, simulate_cells
from .layout import Frame, lay_out


class Raster:
    """What all realizations of a job share. ``hard`` is 1 channel, 0 background, -1 unknown."""

    def __init__(
        self, field: DirectionField, known: np.ndarray, hard: np.ndarray, used: dict[str, Any]
    ) -> None:
        frame = self.frame = Frame.along(field.interval)
        self.centre, root = np.mean(field.interval), np.zeros(known.shape, bool)
        turns, root[field.root] = frame.enter(wrap(field.values - self.centre)), True
        self.base = pattern_base(
            turns, frame.enter(known), used["template"], used["beta"], used["reach"],
            (math.pi / used["b"]) ** 2, used["tolerance"],
        )  # fmt: skip
        self.layout = lay_out(
            self.base, turns, np.argwhere(frame.enter(root))[0], frame.enter(hard),
            used["seeded"], used["connected"],
        )  # fmt: skip
        self.stretch = max(16, 20_000_000 // turns.size)  # even full scans then tick often

    def realize(self, rng: np.random.Generator, tick: Tick) -> tuple[np.ndarray, int]:
        """Give vectors of flow, 0 off the channels, and no missed wells, since each is a given
        cell.
        """
        made, seed = self.layout.seed.copy(), int(rng.integers(2**62))
        above = np.zeros((made.shape[1], 2), np.int64)
        for first in range(0, made.size, self.stretch):
            stop = min(first + self.stretch, made.size)
            simulate_cells(self.base, self.layout, made, above, first, stop, seed)
            tick((stop - first) / made.size)
        made = self.frame.leave(made)
        return np.where(np.isnan(made), 0, np.exp(1j * (self.centre + np.nan_to_num(made)))), 0
