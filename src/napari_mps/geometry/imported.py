"""What the grids of flow models share: columns of cells that each have their own top and base."""

from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..core.checks import Shape, by
from .base import Geometry
from .regular import RegularGeometry
from .turned import TurnedGeometry, turned

ACTIVE, PINCHED = 1, -1  # as in MODFLOW's IDOMAIN, where other inactive cells are 0
BATCH = 2**14  # So many cells are handled at a time, which keeps the work in the cache.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ImportedGeometry(Geometry):
    """The grid of a flow model. ``read_geometry`` makes one.

    ``_levels`` has the elevation of every corner as (layer, 2, row, 2, column, 2), with the lower
    one of each pair first. For cells with level faces, the last two pairs have one entry.
    """

    _levels: np.ndarray
    _status: np.ndarray  # ACTIVE, PINCHED or 0 for each cell
    _zones: tuple[tuple[str, int], ...]  # from the top down, each with its number of layers
    crs: str | None = None
    units: str | None = None
    _kind = ""
    _columns_are_vertical = False

    @abstractmethod
    def _find_columns(self, coords: np.ndarray) -> np.ndarray:
        """Give the grid coordinates in plan of some points, or NaN outside the active columns."""

    @abstractmethod
    def _corners_of(self, k: np.ndarray, j: np.ndarray, i: np.ndarray) -> np.ndarray:
        """Give the eight corners of some cells as (cell, 2, 2, 2, axis)."""

    @abstractmethod
    def _outlines(self) -> list[np.ndarray]:
        """Give the corners (y, x) of each column, in turn around it."""

    @abstractmethod
    def _plan_scaled(self, factor: float) -> dict[str, np.ndarray]:
        """Give the fields that place the columns, in another unit of length."""

    @property
    @abstractmethod
    def _drawn_plan(self) -> Geometry:
        """This is the map of equal cells that lies nearest to the columns."""

    @property
    def shape(self) -> Shape:  # type: ignore[override]
        return self._status.shape

    @property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(name for name, _ in self._zones)

    @property
    def active(self) -> np.ndarray:
        return np.asarray(self._status == ACTIVE)

    @cached_property
    def _columns(self) -> np.ndarray:
        return np.asarray(self.active.any(axis=0))

    def _is_consistent(self) -> bool:
        """Tell whether the arrays, which may come from a damaged file, fit each other."""
        nz, ny, nx = self.shape
        fitting = [(nz, 2, ny, corners, nx, corners) for corners in (1, 2)]
        return self._levels.shape in fitting and sum(count for _, count in self._zones) == nz

    def _pinched(self) -> np.ndarray:
        return np.asarray(self._status == PINCHED)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        keys = [field.name for field in fields(self) if field.name not in ("crs", "units")]
        return self is other or all(
            np.array_equal(getattr(self, key), getattr(other, key)) for key in keys
        )

    def __hash__(self) -> int:
        return hash((self.shape, self._zones))

    def __repr__(self) -> str:
        return f"<Geometry: {self._summary()}>"

    def _in_words(self) -> str:
        return f"on {self._summary()}"

    def _summary(self) -> str:
        said = [f"{by(self.shape)} {self._kind} cells", f"{self.active.sum():,} active"]
        said += [f"turned by {np.degrees(self.rotation):.4g}°"] if self.rotation else []
        return ", ".join(said + ([f"in {self.units}"] if self.units else []))

    def _zone_of_layers(self) -> np.ndarray:
        return np.repeat(np.arange(len(self._zones)), [count for _, count in self._zones])[::-1]

    def _zone(self, number: int) -> Self:
        own = self._layers_of(number)
        return replace(
            self,
            _levels=self._levels[own],
            _status=self._status[own],
            _zones=(self._zones[number],),
        )

    def _leaning(self) -> np.ndarray:
        """Give the lines of the pillars, or none if all are vertical."""
        return np.empty((0, 0, 2, 2))

    def _only(self, active: np.ndarray) -> Self:
        """Give the grid with further cells inactive."""
        return replace(self, _status=np.ascontiguousarray(self._status * active))

    def _is_active(self, indices: np.ndarray) -> np.ndarray:
        return np.asarray(self._status[tuple(indices.T)] == ACTIVE)

    def _has_column(self, indices: np.ndarray) -> np.ndarray:
        return np.asarray(self._columns[tuple(indices[:, -2:].T)])

    def _thickness(self, layer: int) -> np.ndarray:
        """Give the mean thickness of a layer's cells, and 0 for those that are inactive."""
        base, top = self._levels[layer].mean(axis=(2, 4))
        return np.where(self._status[layer] == ACTIVE, top - base, 0)

    @cached_property
    def _usual_thickness(self) -> np.ndarray:
        """This is the mean for each layer. One with no active cell takes that of the others."""
        each = map(self._thickness, range(self.shape[0]))
        means = np.array([cells.sum() / max(np.count_nonzero(cells), 1) for cells in each])
        return np.where(means > 0, means, means[means > 0].mean() if means.any() else 1.0)

    @cached_property
    def _column_ends(self) -> np.ndarray:
        """This is the lowest and the highest active corner of each column, as (2, row, column)."""
        low, high = np.full((2, *self.shape[1:]), [[[np.inf]], [[-np.inf]]])
        for levels, active in zip(self._levels, self.active, strict=True):
            np.minimum(low, levels.min(axis=(0, 2, 4)), out=low, where=active)
            np.maximum(high, levels.max(axis=(0, 2, 4)), out=high, where=active)
        return np.where(self._columns, [low, high], low.min() if self._columns.any() else 0.0)

    def _z_range(self) -> tuple[float, float]:
        return float(self._column_ends.min()), float(self._column_ends.max())

    def _to_grid(self, coords: np.ndarray) -> np.ndarray:
        """A point in no active cell gets a position outside the grid, even in a gap inside it."""
        from .locating import find_layers  # which loads the compiler

        coords = np.ascontiguousarray(coords, float)
        found = np.empty(coords.shape)
        found[:, 1:] = self._find_columns(coords)
        usual = self._usual_thickness.mean()
        find_layers(self._levels, self._status, self._leaning(), usual, coords, found)
        lost = np.isnan(found[:, 1])
        near = self._drawn_plan._to_grid(coords[lost, 1:])
        near[((near > -1) & (near < np.add(self.shape[1:], 1))).all(axis=1), 1] = -1
        found[lost, 0], found[lost, 1:] = -1, near
        return found

    def _to_world(self, positions: np.ndarray) -> np.ndarray:
        parts = np.array_split(positions, len(positions) // BATCH + 1)
        return np.concatenate([*map(self._in_cells, parts)])

    def _in_cells(self, positions: np.ndarray) -> np.ndarray:
        cells = np.clip(np.floor(positions), 0, np.subtract(self.shape, 1)).astype(np.intp)
        shares = np.clip(positions - cells, 0, 1)
        found = self._corners_of(*cells.T)
        for share in shares.T:
            low, high = found[:, 0], found[:, -1]
            found = low + (high - low) * share.reshape(-1, *[1] * (low.ndim - 1))
        beyond = (positions - cells - shares) * self._upright().spacing
        return found + np.column_stack([beyond[:, 0], turned(beyond[:, 1:], self.rotation, 0)])

    def _upright(self) -> RegularGeometry:
        return self._flattened

    @cached_property
    def _flattened(self) -> RegularGeometry:
        """This box has the mean cell size of the model, and lies around its middle."""
        plan, dz = self._drawn_plan._upright(), float(self._usual_thickness.mean())
        ends = self._column_ends[:, self._columns] if self._columns.any() else self._column_ends
        first = float(ends.mean()) - dz * (self.shape[0] - 1) / 2
        return RegularGeometry(self.shape, (first, *plan.origin), (dz, *plan.spacing))

    def _scaled(self, factor: float) -> Self:
        if factor == 1:
            return self
        plan: dict[str, Any] = self._plan_scaled(factor)
        return replace(self, _levels=factor * self._levels, crs=None, units=None, **plan)

    def _as_one_layer(self, **plan: Any) -> Self:
        """Give the columns from z = -0.5 to 0.5, so that the volume of each is its area."""
        rows, columns = self.shape[1:]
        levels = np.reshape([-0.5, 0.5], (1, 2, 1, 1, 1, 1)) * np.ones((rows, 1, columns, 1))
        status = self._columns[None].astype(np.int8)
        return replace(self, _levels=levels, _status=status, _zones=(("", 1),), **plan)


@dataclass(frozen=True)
class ColumnMap(Geometry):
    """The columns of a flow model as they are seen from above, where they differ in size."""

    layer: ImportedGeometry

    @property
    def shape(self) -> Shape:  # type: ignore[override]
        return self.layer.shape[1:]

    @property
    def rotation(self) -> float:  # type: ignore[override]
        return self.layer.rotation

    def _to_grid(self, coords: np.ndarray) -> np.ndarray:
        return self.layer._to_grid(np.insert(coords * 1.0, 0, 0, axis=1))[:, 1:]

    def _to_world(self, positions: np.ndarray) -> np.ndarray:
        return self.layer._to_world(np.insert(positions * 1.0, 0, 0.5, axis=1))[:, 1:]

    def _upright(self) -> RegularGeometry:
        return self.layer._upright()._in_plan()

    def _scaled(self, factor: float) -> "ColumnMap":
        return ColumnMap(self.layer._scaled(factor))

    def _extent(self) -> np.ndarray:
        return self.layer._extent()[:, 1:]

    def volumes(self) -> np.ndarray:
        return np.asarray(self.layer.volumes()[0] / np.ptp(self.layer._levels))


def map_through(shape: Shape, place: Any, position: Any, spacing: Any, rotation: float) -> Geometry:
    """Give the turned map that has some grid coordinates at a place."""
    box = RegularGeometry(shape, (0.0, 0.0), tuple(spacing))
    frame = TurnedGeometry(box, rotation)
    there, first = frame._to_world(np.array([position, (0.5, 0.5)]))
    return TurnedGeometry.from_first(shape, place + (first - there), spacing, rotation)


def status_of(levels: np.ndarray, status: np.ndarray) -> np.ndarray:
    """Mark the cells that have no thickness as pinched out."""
    thickness = np.array([np.diff(layer, axis=0).mean(axis=(0, 2, 4)) for layer in levels])
    return np.where((status > 0) & ~(thickness > 0), PINCHED, np.sign(status)).astype(np.int8)
