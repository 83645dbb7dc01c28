"""Corner-point grids: cells on straight pillars, which may lean, with faults between columns.

Eclipse's and RMS's grids are of this kind. So is MODFLOW's DIS, whose cells have level faces.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .base import Geometry
from .imported import BATCH, ColumnMap, ImportedGeometry, map_through, status_of
from .layered import cell_means

EVEN = 1e-4  # Pillars within this share of a cell from a lattice are taken to stand on it.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CornerPointGeometry(ImportedGeometry):
    """A grid of Eclipse, RMS or MODFLOW's DIS. Its rows count to the left of its columns."""

    _pillars: np.ndarray  # (row + 1, column + 1, 2, 3): two points (z, y, x) on each
    _rows_reversed: bool = False  # whether its file counts the rows the other way
    _kind = "corner-point"

    @classmethod
    def from_file_order(
        cls, pillars: np.ndarray, levels: np.ndarray, status: np.ndarray, **about: Any
    ) -> "CornerPointGeometry":
        """Take arrays whose layers count from the top, and whose rows may count either way.

        Rows that count to the right would mirror every pattern, so they are reversed.
        """
        levels, status = levels[::-1, ::-1], status[::-1]
        along, across = _mean_steps(pillars[..., 1:].mean(axis=2), status.max(axis=0) > 0)
        if is_reversed := bool(along[1] * across[0] < along[0] * across[1]):
            pillars, levels, status = pillars[::-1], levels[:, :, ::-1, ::-1], status[:, ::-1]
        about.setdefault("_zones", (("zone 1", len(status)),))
        return cls(
            _pillars=np.array(pillars, float, order="C"),
            _levels=np.array(levels, float, order="C"),
            _status=np.ascontiguousarray(status_of(levels, status)),
            _rows_reversed=is_reversed,
            **about,
        )

    def _is_consistent(self) -> bool:
        _, ny, nx = self.shape
        return super()._is_consistent() and self._pillars.shape == (ny + 1, nx + 1, 2, 3)

    def _in_file_order(self, cells: np.ndarray) -> np.ndarray:
        return cells[..., ::-1, :: -1 if self._rows_reversed else 1, :]

    def _pillars_in_file(self, top: float, base: float) -> np.ndarray:
        """Give (z, y, x) of each pillar at two elevations, with the rows as its file has them."""
        start, slope = np.moveaxis(self._lines[:: -1 if self._rows_reversed else 1], 2, 0)
        return np.stack([np.insert(start + z * slope, 0, z, axis=-1) for z in (top, base)], axis=2)

    def _faces_in_file(self) -> Iterator[np.ndarray]:
        """Give the z of the top and the base of each layer in turn, as (row, 2, column, 2)."""
        levels, (_, ny, nx) = self._levels, self.shape
        if levels.shape[3] == 1:  # MODFLOW lets inactive cells have any z, but Eclipse does not
            levels = self._stacked_levels()
        way = -1 if self._rows_reversed else 1
        for layer in levels[::-1, ::-1, ::way, ::way]:
            yield from np.broadcast_to(layer, (2, ny, 2, nx, 2))

    def _stacked_levels(self) -> np.ndarray:
        """Give the levels with each inactive cell moved out of the way of those around it."""
        faces = self._levels.reshape(2 * self.shape[0], *self.shape[1:])
        known = np.where(self.active.repeat(2, axis=0), faces, np.nan)
        floor, ceiling = np.fmax.accumulate(known), np.fmin.accumulate(known[::-1])[::-1]
        moved = np.maximum.accumulate(
            np.fmin(np.fmax(np.clip(faces, *self._z_range()), floor), ceiling)
        )
        return np.where(np.isnan(known), moved, faces).reshape(self._levels.shape)

    @cached_property
    def _lines(self) -> np.ndarray:
        """Each pillar is its (y, x) at z = 0, and how they change with z."""
        first, second = np.moveaxis(self._pillars, 2, 0)
        rise = (second - first)[..., :1]
        slope = (second - first)[..., 1:] / np.where(rise == 0, np.inf, rise)
        return np.stack([first[..., 1:] - slope * first[..., :1], slope], axis=2)

    @cached_property
    def _nodes(self) -> np.ndarray:
        """This is (y, x) of each pillar, halfway up the active cells around it."""
        middles = np.pad(self._column_ends.mean(axis=0) * self._columns, 1)
        count = cell_means(np.pad(self._columns * 1.0, 1))
        z = np.where(count, cell_means(middles) / np.maximum(count, 0.25), np.mean(self._z_range()))
        return np.asarray(self._lines[:, :, 0] + z[..., None] * self._lines[:, :, 1])

    @cached_property
    def _boxes(self) -> np.ndarray:
        """This is the lowest and the highest (y, x) of each column."""
        around = _around(self._lines)
        places = around[..., 0, :] + self._column_ends[:, None, ..., None] * around[..., 1, :]
        return np.stack([places.min(axis=(0, 1)), places.max(axis=(0, 1))], 2).reshape(-1, 2, 2)

    @cached_property
    def _buckets(self) -> Any:
        from .locating import buckets_of

        return buckets_of(self._boxes, self._columns)

    def _find_columns(self, coords: np.ndarray) -> np.ndarray:
        from .locating import find_between_pillars

        return find_between_pillars(self._buckets, self._lines, self._column_ends, coords)

    def _leaning(self) -> np.ndarray:
        return self._lines if self._lines[:, :, 1].any() else super()._leaning()

    def _corners_of(self, k: np.ndarray, j: np.ndarray, i: np.ndarray) -> np.ndarray:
        lines = self._lines[j[:, None, None] + [[0], [1]], i[:, None, None] + [0, 1]][:, None]
        z = np.broadcast_to(self._levels[k, :, j, :, i, :], (len(k), 2, 2, 2))[..., None]
        return np.concatenate([z, lines[..., 0, :] + z * lines[..., 1, :]], axis=-1)

    def volumes(self) -> np.ndarray:
        found, cells = np.zeros(self.shape), np.argwhere(self.active)
        for part in np.array_split(cells, len(cells) // BATCH + 1):
            found[tuple(part.T)] = _hexahedra(self._corners_of(*part.T))
        return found

    def _widths(self) -> np.ndarray:
        a, b, c, d = _around(self._nodes)
        return np.asarray(np.linalg.norm([c + d - a - b, b + d - a - c], axis=-1) / 2)

    def _outlines(self) -> list[np.ndarray]:
        return list(np.moveaxis(_around(self._nodes)[[0, 1, 3, 2]], 0, 2).reshape(-1, 4, 2))

    def _extent(self) -> np.ndarray:
        boxes = self._boxes[self._columns.ravel()] if self._columns.any() else self._boxes
        return np.column_stack([self._z_range(), [boxes.min(axis=(0, 1)), boxes.max(axis=(0, 1))]])

    @cached_property
    def rotation(self) -> float:  # type: ignore[override]
        angle = math.atan2(*_mean_steps(self._nodes, self._columns)[0])
        return angle if abs(angle) * max(self.shape[1:]) > EVEN else 0.0

    @cached_property
    def _drawn_plan(self) -> Geometry:
        columns = self._columns if self._columns.any() else ~self._columns
        place = _around(self._nodes).mean(axis=0)[columns].mean(axis=0)
        spacing = np.maximum(self._widths()[:, columns].mean(axis=1), EVEN).tolist()
        position = np.argwhere(columns).mean(axis=0) + 0.5
        return map_through(self.shape[1:], place, position, spacing, self.rotation)

    def _in_plan(self) -> Geometry:
        return self._true_plan

    @cached_property
    def _true_plan(self) -> Geometry:
        drawn = self._drawn_plan
        if np.abs(drawn.corners() - self._nodes).max() <= EVEN * min(drawn._upright().spacing):
            return drawn
        return ColumnMap(self._as_one_layer(_pillars=vertical_pillars(self._nodes)))

    def _plan_scaled(self, factor: float) -> dict[str, np.ndarray]:
        return {"_pillars": factor * self._pillars}

    def _corner_levels(self, layer: int) -> np.ndarray:
        return np.asarray(self._levels[layer])

    def _section(self, axis: int, index: int) -> tuple[np.ndarray, np.ndarray]:
        levels = self._levels[:, :, index] if axis == 1 else self._levels[:, :, :, :, index]
        levels = levels.mean(axis=2 if axis == 1 else 4)
        ends = np.broadcast_to(levels, (*levels.shape[:3], 2))
        return ends, self._status.take(index, axis) > 0


def vertical_pillars(nodes: np.ndarray, top: float = 1.0, base: float = 0.0) -> np.ndarray:
    """Give pillars through a lattice of (y, x)."""
    return np.stack([np.insert(nodes, 0, z, axis=-1) for z in (top, base)], axis=2)


def level_cells(tops: np.ndarray, bases: np.ndarray) -> np.ndarray:
    """Give the corners of cells whose faces are level, with the top first, as files have them."""
    return np.stack([tops, bases], axis=1)[:, :, :, None, :, None]


def _around(nodes: np.ndarray) -> np.ndarray:
    """Give the four pillars of each column, row by row."""
    return np.array([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]])


def _mean_steps(nodes: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the step (y, x) from an active column to the next in its row, and to the next row."""
    a, b, c, d = _around(nodes)[:, columns if columns.any() else ~columns]
    return ((b - a) + (d - c)).mean(axis=0) / 2, ((c - a) + (d - b)).mean(axis=0) / 2


def _hexahedra(corners: np.ndarray) -> np.ndarray:
    """Give the volumes of cells with bilinear faces, by the formula of Grandy (1997)."""
    x = np.moveaxis(corners.reshape(-1, 8, 3), 1, 0)
    a, b, c, d, e, f = x[7] - x[1], x[6] - x[0], x[7] - x[2], x[3] - x[0], x[5] - x[0], x[7] - x[4]
    triples = (a + b, c, d), (b, c + e, f), (a, e, f + d)
    return np.abs(sum(np.einsum("ij,ij->i", p, np.cross(q, r)) for p, q, r in triples)) / 12
