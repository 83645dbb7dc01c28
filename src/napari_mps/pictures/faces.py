"""The outer faces of some cells, where they truly are."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..geometry.base import Geometry
from ..geometry.corner_point import CornerPointGeometry

SHADES = 1.0, 0.78, 0.6  # The top of a cell has the legend's colour, and its sides are darker.
INSET = (
    1e-5  # A corner is taken so far within its cell, since a fault parts it from the next one's.
)


class Faces(NamedTuple):
    cells: np.ndarray  # the (z, y, x) index of each one's cell
    corners: np.ndarray  # (face, 4, axis): anticlockwise, as seen from outside the cell
    shades: np.ndarray


def is_in_shadow(shown: np.ndarray) -> np.ndarray:
    """Tell which cells have a shown one anywhere above them. Their tops are darker, for depth."""
    found = np.zeros_like(shown)
    found[:-1] = np.logical_or.accumulate(shown[:0:-1], axis=0)[::-1]
    return found


def outer_faces(geometry: Geometry, shown: np.ndarray) -> Faces:
    """Give each face of a ``shown`` cell that no other such cell covers."""
    parts, shadow = [], is_in_shadow(shown)
    for axis, side in product(range(3), range(2)):
        covered = np.roll(shown, 1 - 2 * side, axis)
        covered[(slice(None),) * axis + (-side,)] = False
        cells = np.argwhere(shown & ~(covered & ~_is_faulted(geometry, axis, side)))
        square = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])[:: 1 if side ^ (axis == 1) else -1]
        corners = np.clip(np.insert(square, axis, side, axis=1), INSET, 1 - INSET)
        world = geometry._to_world((cells[:, None] + corners).reshape(-1, 3))
        shades = np.where(shadow[tuple(cells.T)] & (axis == 0), SHADES[1], SHADES[axis])
        parts.append((cells, world.reshape(-1, 4, 3), shades))
    return Faces(*map(np.concatenate, zip(*parts, strict=True)))


def _is_faulted(geometry: Geometry, axis: int, side: int) -> Any:
    """Tell which cells stand higher or lower than their neighbour on one side."""
    if not axis or not isinstance(geometry, CornerPointGeometry):
        return np.False_
    levels = geometry._levels
    own, other = (levels.take([end], 2 * axis + 1) for end in (-side, side - 1))
    return (np.abs(own - np.roll(other, 1 - 2 * side, 2 * axis)) > INSET).any(axis=(1, 3, 5))
