"""Layers of upright prisms on any polygons, as in MODFLOW's DISV.

The cells of a layer form one row, in the order of their file. Grid coordinates in plan refer to the
rectangle around each polygon, along the model's own axes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .base import EDGE, Geometry
from .corner_point import CornerPointGeometry, vertical_pillars
from .imported import ColumnMap, ImportedGeometry, map_through
from .turned import turned

PIXELS = 4  # A raster has so many along the side of a small polygon.
MOST_PIXELS = 2**21  # in all layers of a raster, which then takes 50 MB


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PrismGeometry(ImportedGeometry):
    """A MODFLOW DISV grid, of the shape (layers, 1, cells in a layer)."""

    _vertices: np.ndarray  # (y, x) of the corners of each polygon in turn
    _starts: np.ndarray  # where each polygon starts among them, and where the last one ends
    rotation: float = 0.0
    _kind = "prism"
    _has_rows = False

    def _is_consistent(self) -> bool:
        starts, sides = self._starts, np.diff(self._starts)
        is_whole = starts[0] == 0 and self._vertices.shape == (starts[-1], 2) and sides.min() > 2
        return super()._is_consistent() and is_whole and self.shape[1:] == (1, len(sides))

    def _each(self, function: np.ufunc, of_vertices: np.ndarray) -> np.ndarray:
        return np.asarray(function.reduceat(of_vertices, self._starts[:-1]))

    def _unturned(self, places: np.ndarray) -> np.ndarray:
        return turned(places, -self.rotation, self._vertices[0])

    @cached_property
    def _boxes(self) -> np.ndarray:
        own = self._unturned(self._vertices)
        return np.stack([self._each(np.minimum, own), self._each(np.maximum, own)], axis=1)

    @cached_property
    def _search(self) -> tuple[Any, ...]:
        from .locating import buckets_of

        return buckets_of(self._boxes, self._columns), self._starts, self._unturned(self._vertices)

    def _find_columns(self, coords: np.ndarray) -> np.ndarray:
        from .locating import find_polygons

        places = self._unturned(coords[:, 1:])
        polygons = find_polygons(*self._search, places)
        low, high = np.moveaxis(self._boxes[polygons], 1, 0)
        found = np.clip((places - low) / (high - low), 0, 1 - 2 * EDGE) + np.outer(polygons, (0, 1))
        return np.where(polygons[:, None] < 0, np.nan, found)

    def _corners_of(self, k: np.ndarray, j: np.ndarray, i: np.ndarray) -> np.ndarray:
        boxes, found = self._boxes[i], np.empty((len(k), 2, 2, 2, 3))
        found[..., 0] = self._levels[k, :, j, :, i, :]
        found[..., 1], found[..., 2] = boxes[:, None, :, None, 0], boxes[:, None, None, :, 1]
        found[..., 1:] = turned(found[..., 1:], self.rotation, self._vertices[0])
        return found

    def centres(self, cells: Any = None) -> np.ndarray:
        if cells is None:
            return super().centres()
        layers, polygons = np.divmod(cells, self.shape[2])
        middles = self._each(np.add, self._vertices) / np.diff(self._starts)[:, None]
        z = self._levels[layers, :, 0, 0, polygons, 0].mean(axis=1)
        return np.column_stack([z, middles[polygons]])

    def corners(self) -> np.ndarray:
        raise ValueError("The cells of a DISV grid are polygons, with no lattice of corners.")

    def volumes(self) -> np.ndarray:
        y, x = (self._vertices - self._vertices[0]).T
        after = np.arange(1, len(y) + 1)
        after[self._starts[1:] - 1] = self._starts[:-1]
        areas = np.abs(self._each(np.add, x * y[after] - y * x[after])) / 2
        return np.array([*map(self._thickness, range(self.shape[0]))]) * areas

    def _widths(self) -> np.ndarray:
        return np.asarray(np.ptp(self._boxes, axis=1).T[:, None])

    def _outlines(self) -> list[np.ndarray]:
        return np.split(self._vertices, self._starts[1:-1])

    def _extent(self) -> np.ndarray:
        plan = [self._vertices.min(axis=0), self._vertices.max(axis=0)]
        return np.column_stack([self._z_range(), plan])

    def _over_all(self, shape: tuple[int, ...]) -> Geometry:
        """Give a map of equal cells that just covers the polygons."""
        low, high = self._boxes[:, 0].min(axis=0), self._boxes[:, 1].max(axis=0)
        corner = turned(low, self.rotation, self._vertices[0])
        return map_through(shape, corner, (0, 0), (high - low) / shape, self.rotation)

    @cached_property
    def _drawn_plan(self) -> Geometry:
        return self._over_all(self.shape[1:])

    def _in_plan(self) -> Geometry:
        return ColumnMap(self._as_one_layer())

    def _plan_scaled(self, factor: float) -> dict[str, np.ndarray]:
        return {"_vertices": factor * self._vertices}

    @cached_property
    def _raster(self) -> tuple[CornerPointGeometry, np.ndarray]:
        """This is a grid of rows and columns that can be drawn, and the polygon of each column."""
        size = np.array(self._over_all((1, 1))._upright().spacing)
        pixel = np.quantile(self._widths(), 0.1) / PIXELS
        pixel = max(pixel, np.sqrt(size.prod() * self.shape[0] / MOST_PIXELS))
        plan = self._over_all(tuple(np.ceil(size / pixel).astype(int).tolist()))
        places = np.insert(plan.centres().reshape(-1, 2), 0, 0, axis=1)
        found = self._find_columns(places)[:, 1].reshape(plan.shape)
        polygons = np.nan_to_num(found).astype(np.intp)
        raster = CornerPointGeometry(
            _pillars=vertical_pillars(plan.corners()),
            _levels=np.array(self._levels[:, :, 0, 0, polygons, 0][..., None, :, None], order="C"),
            _status=np.ascontiguousarray(self._status[:, 0, polygons] * ~np.isnan(found)),
            _zones=self._zones,
            crs=self.crs,
            units=self.units,
        )
        return raster, polygons
