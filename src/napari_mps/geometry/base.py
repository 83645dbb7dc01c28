"""The interface that every kind of grid has. Nothing else computes where a cell is."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..core.checks import Shape, axis_names, by, require_memory
from ..core.facies import find_name, quoted
from ..core.messages import ArgumentError, label, worded

EDGE = 1e-6  # A point within this share of a cell from a face counts as lying on the face.


class Geometry(ABC):
    """Where the cells of a grid are. Coordinates and indices are (y, x) or (z, y, x), with z up.

    Attributes
    ----------
    shape : tuple of int
        The number of cells along each axis.
    rotation : float
        The direction of the rows, in radians from +x toward +y.
    names : tuple of str
        Of the zones, from the top down. A box has none.

    Examples
    --------
    >>> import napari_mps as mps
    >>> cells = mps.Grid(np.eye(3), origin=(100, 200), spacing=50).geometry
    >>> cells.centres()[1, 2].tolist()
    [150.0, 300.0]
    >>> cells.locate([(160, 290), (0, 0)]).tolist()
    [[1, 2], [-1, -1]]
    """

    shape: Shape
    rotation: float = 0.0
    names: tuple[str, ...] = ()
    crs: str | None = None
    units: str | None = None
    _has_rows = True  # whether cells that are neighbours by their index are so in the world
    _columns_are_vertical = True  # whether a vertical well stays in one, with no gap between cells

    # A new kind of grid supplies the next five. The first two convert between world coordinates
    # and grid coordinates, in which cell i reaches from i to i + 1 along its axis.

    @abstractmethod
    def _to_grid(self, coords: np.ndarray) -> np.ndarray:
        """Convert rows of world coordinates to grid coordinates."""

    @abstractmethod
    def _to_world(self, positions: np.ndarray) -> np.ndarray:
        """Convert rows of grid coordinates to world coordinates."""

    @abstractmethod
    def _upright(self) -> Any:
        """Give the RegularGeometry that stands for this grid where a method needs lengths."""

    @abstractmethod
    def _scaled(self, factor: float) -> "Geometry":
        """Give this grid in another unit of length."""

    @abstractmethod
    def volumes(self) -> np.ndarray:
        """Give the volume of each cell, or on a map its area. An inactive cell has none."""

    @property
    def active(self) -> np.ndarray:
        """This is true for the cells that are part of the model."""
        return np.ones(self.shape, bool)

    @property
    def zones(self) -> np.ndarray:
        """This is the zone of each cell, counted from 0 at the top."""
        return np.broadcast_to(self._zone_of_layers(), self.shape[::-1]).T

    def corners(self) -> np.ndarray:
        """Give the corners of the cells as (*shape + 1, axis).

        Neighbours share theirs. Where a fault parts them, that of the cell with the higher indices
        is given.
        """
        positions = np.moveaxis(np.indices([n + 1 for n in self.shape], float), 0, -1)
        return self._to_world(positions.reshape(-1, len(self.shape))).reshape(positions.shape)

    def _zone_of_layers(self) -> np.ndarray:
        return np.zeros(self.shape[0], int)

    def _zone(self, number: int) -> "Geometry":
        """Give the grid of one zone."""
        return self

    def _zone_number(self, zone: Any, argument: str) -> int:
        """Check a zone's name or number."""
        if isinstance(zone, str) and (name := find_name(zone, dict.fromkeys(self.names))):
            return self.names.index(name)
        if isinstance(zone, int | float | np.number) and zone in range(max(len(self.names), 1)):
            return int(zone)
        known = f"has the zones {quoted(self.names)}" if self.names else "is not between horizons"
        raise ArgumentError(argument, f"names the zone {zone!r}, but the grid {known}.")

    def _layers_of(self, number: int) -> slice:
        layers = np.flatnonzero(self._zone_of_layers() == number)
        return slice(int(layers[0]), int(layers[-1]) + 1)

    def _in_plan(self) -> "Geometry":
        """Give the grid as it is seen from above."""
        return self

    def _is_active(self, indices: np.ndarray) -> np.ndarray:
        """Tell which of some cells, as rows of indices, are part of the model."""
        return np.ones(len(indices), bool)

    def _has_column(self, indices: np.ndarray) -> np.ndarray:
        """Tell which of some cells lie in a column that is part of the model."""
        return np.ones(len(indices), bool)

    def _in_words(self) -> str:
        """Describe the cells for the text of a result that lies on them."""
        parts = [f"spacing {self._upright().spacing[-2:]}"]
        parts += [f"turned by {np.degrees(self.rotation):.4g}°"] if self.rotation else []
        return ", ".join(parts + ([f"zones {quoted(self.names)}"] if self.names else []))

    def _extent(self) -> np.ndarray:
        """Give the lowest and the highest coordinate along each axis."""
        ends: list[Any] = [(0, n) for n in self.shape]
        if self.names:  # horizons may be highest anywhere
            ends[1:] = (np.arange(n + 1) for n in self.shape[1:])
        corners = self._to_world(np.reshape(np.meshgrid(*ends), (len(ends), -1)).T * 1.0)
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def _widths(self) -> np.ndarray:
        """Give each column's size across the rows and along them, as (2, row, column)."""
        return np.multiply.outer(self._upright().spacing[-2:], np.ones(self.shape[-2:]))

    def _in_file_order(self, cells: np.ndarray) -> np.ndarray:
        """Arrange a volume as Eclipse counts its cells, or back again."""
        return cells[..., ::-1, :, :]

    def _to_upright(self, coords: np.ndarray) -> np.ndarray:
        """Convert world coordinates to those of the same places in the upright grid."""
        box = self._upright()
        return coords if box is self else box._to_world(self._to_grid(coords))

    def _from_upright(self, coords: np.ndarray) -> np.ndarray:
        box = self._upright()
        return coords if box is self else self._to_world(box._to_grid(coords))

    def _changed(self, shape: Any, origin: Any, spacing: Any) -> Any:
        """Give this grid, or a box with whatever the user gave in place of its own."""
        is_kept = shape is None and origin is None and spacing is None
        return self if is_kept else self._upright()._changed(shape, origin, spacing)

    def centres(self, cells: Any = None) -> np.ndarray:
        """Give the centres of all cells as (*shape, axis), or of some by their flat index."""
        if cells is None:
            return self.centres(np.arange(math.prod(self.shape))).reshape(*self.shape, -1)
        return self._to_world(np.transpose(np.unravel_index(cells, self.shape)) + 0.5)

    def locate(self, coords: Any) -> np.ndarray:
        """Give the indices of the cell that holds each point, or -1 if no active cell does."""
        coords = np.array(coords, float, ndmin=2)
        if coords.shape[1:] != (len(self.shape),):
            axes = ", ".join(axis_names(len(self.shape)))
            raise ArgumentError("coords", f"has shape {coords.shape}. Give rows of ({axes}).")
        positions = np.nan_to_num(self._to_grid(coords), nan=-1)
        cells, found = cell_of(positions, self.shape), inside(positions, self.shape)
        found[found] = self._is_active(cells[found])
        return np.where(found[:, None], cells, -1)


def inside(positions: np.ndarray, shape: Shape) -> np.ndarray:
    """Tell which rows of grid coordinates lie in the grid. Its outer faces count as inside."""
    return np.asarray(((positions > -EDGE) & (positions < np.add(shape, EDGE))).all(axis=1))


def cell_of(positions: np.ndarray, shape: Shape) -> np.ndarray:
    """Give the cell of grid coordinates. A face between two cells belongs to the higher one."""
    return np.clip(np.floor(positions + EDGE), 0, np.subtract(shape, 1)).astype(np.intp)


def describe_cell(geometry: Geometry, cell: int) -> str:
    """Name the centre of a cell for a message, as in "y 20, x 35" or "X 35, Y 20"."""
    each = zip(axis_names(len(geometry.shape)), geometry.centres([cell])[0], strict=True)
    return _listed([f"{axis} {at:.10g}" for axis, at in each])


def describe_extent(geometry: Geometry) -> str:
    """Name the outer faces of a grid for a message, as in "y 0 to 50, x 0 to 80"."""
    each = zip(axis_names(len(geometry.shape)), *geometry._extent(), strict=True)
    return _listed([f"{axis} {low:.10g} to {high:.10g}" for axis, low, high in each])


def _listed(axes: list[str]) -> str:
    """A form has X first."""
    return worded(", ".join(axes), ", ".join(each.capitalize() for each in reversed(axes)))


def require_room(geometry: Geometry, bytes_each: float, job: str) -> None:
    """Refuse a job that needs more memory, at so many bytes for each cell, than is free."""
    needed = math.prod(geometry.shape) * bytes_each
    require_memory(
        needed, f"{job} on {by(geometry.shape)} cells", f"Give a smaller {label('shape')}."
    )
