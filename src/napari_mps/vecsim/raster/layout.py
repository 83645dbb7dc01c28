"""Laying the training field over a simulation grid: the frame, the seed and the hard data."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...core.channels import AROUND
from ..interval import Interval
from .cells import FREE, GIVEN, OUTSIDE, Layout
from .search import Base

# These were set by trial on fan.png.
FORESIGHT = 5  # Data count when they lie within so many half templates ahead.
WELL_COST = 30  # Missing a datum next door costs as much as so many cells of mismatch.


@dataclass(frozen=True)
class Frame:
    """The turn and flips after which flow runs down the rows, and if anything toward +x.

    The raster path must never meet a cell before those upstream of it.
    """

    transposed: bool
    flips: tuple[int, ...]
    leftward: bool  # whether some of the flow still runs toward -x

    @classmethod
    def along(cls, interval: Interval) -> "Frame":
        dy, dx = math.sin(np.mean(interval)), math.cos(np.mean(interval))
        transposed = abs(dx) > abs(dy) + 1e-9
        down, across = (dx, dy) if transposed else (dy, dx)
        flips = tuple(axis for axis, part in enumerate((down, across)) if part < -1e-9)
        slant = math.atan2(abs(across), abs(down))
        return cls(transposed, flips, slant < (interval[1] - interval[0]) / 2 - 0.2)

    def enter(self, cells: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.flip(cells.T if self.transposed else cells, self.flips))

    def leave(self, cells: np.ndarray) -> np.ndarray:
        cells = np.flip(cells, self.flips)
        return cells.T if self.transposed else cells


def lay_out(
    base: Base,
    turns: np.ndarray,
    root: np.ndarray,
    hard: np.ndarray,
    seeded: tuple[int, int],
    connected: bool,
) -> Layout:
    """Stretch the field's locations over the grid of ``hard``. Channels keep their width."""
    zoom = np.divide(hard.shape, turns.shape)
    cells = np.moveaxis(np.indices(hard.shape), 0, -1)
    places = (cells + 0.5) / zoom - 0.5
    last = np.subtract(turns.shape, 1)
    outside = base.facies[_index(places, last)] < 0
    data = np.argwhere(hard >= 0)

    # The seed: the first rows and columns, and the root's surroundings, copied around the root.
    apex = np.rint((root + 0.5) * zoom - 0.5).astype(int)
    apex = np.where(
        root < base.margin,
        root,
        np.where(last - root < base.margin, hard.shape - (last - root) - 1, apex),
    )
    copied = cells - apex + root
    given = (cells < seeded).any(axis=-1) | (np.abs(cells - apex) <= base.margin).all(axis=-1)
    fits = ((copied >= 0) & (copied <= last)).all(axis=-1)
    seed = np.where(given & fits & ~outside, turns[_index(copied, last)], np.nan)
    wrong = (hard >= 0) & (hard != ~np.isnan(seed))
    given &= ~ndimage.binary_dilation(wrong & given, iterations=base.margin)

    springs = _springs(base)[_index(places, last)] | (not connected)
    return Layout(
        np.select([outside, given], [OUTSIDE, GIVEN], FREE).astype(np.int8),
        np.where(given, seed, np.nan),
        np.stack(_index(places, last), axis=-1),
        hard,
        np.ascontiguousarray(np.column_stack([data, hard[hard >= 0]])),
        springs,
        round(FORESIGHT * base.margin),
        WELL_COST * base.penalty * base.beta,
    )


def _index(places: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, ...]:
    return tuple(np.moveaxis(np.clip(np.rint(places).astype(np.int64), 0, last), -1, 0))


def _springs(base: Base) -> np.ndarray:
    """Around the first cell of each body, and where channels come in from outside the domain."""
    sand = base.facies == 1
    bodies, firsts = np.unique(ndimage.label(sand, AROUND)[0], return_index=True)
    springs = np.zeros(sand.shape, bool)
    springs.flat[firsts[bodies > 0]] = True
    springs[0] |= sand[0]
    springs[1:] |= sand[1:] & (base.facies[:-1] < 0)
    return ndimage.maximum_filter(springs, 3)
