"""Bilinear interpolation between the nodes of a lattice."""

from typing import NamedTuple

import numpy as np

from ..core.checks import Shape
from .base import EDGE


class Bilinear(NamedTuple):
    """The four nodes around each of some places, as flat indices, and their weights."""

    nodes: np.ndarray  # (4, place)
    weights: np.ndarray

    @classmethod
    def at(cls, positions: np.ndarray, shape: Shape) -> "Bilinear":
        """Take rows of (row, column), in which node i lies at i. One beyond the rim moves to it."""
        last = np.subtract(shape, 1)
        positions = np.clip(np.nan_to_num(positions), 0, last)
        first = np.minimum(positions + EDGE, np.maximum(last - 1, 0)).astype(np.intp)
        v, u = np.clip(positions - first, 0, 1).T
        down, along = shape[1] * (shape[0] > 1), int(shape[1] > 1)
        nodes = first @ (shape[1], 1) + np.array([0, along, down, down + along])[:, None]
        return cls(nodes, np.array([(1 - v) * (1 - u), (1 - v) * u, v * (1 - u), v * u]))

    def of(self, values: np.ndarray) -> np.ndarray:
        """Interpolate a map. The result is NaN where a node that has a weight is NaN."""
        corners = values.take(self.nodes)
        return np.where(np.isnan(corners) & (self.weights < EDGE), 0, corners * self.weights).sum(0)


def interpolated(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Give a map's values at rows of (row, column), and NaN beyond its outermost nodes."""
    within = ((positions > -EDGE) & (positions < np.subtract(values.shape, 1) + EDGE)).all(axis=1)
    return np.where(within, Bilinear.at(positions, values.shape).of(values), np.nan)
