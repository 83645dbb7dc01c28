"""Layers of cells between horizons, on vertical pillars.

Only the horizons are kept. Every face between two layers is worked out from the two horizons of
its zone when it is needed, so the memory does not grow with the number of layers.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Shape, by
from .base import EDGE, Geometry
from .bilinear import Bilinear
from .regular import RegularGeometry

LAYERINGS = ("proportional", "top", "base")
THINNEST = 1e-3  # A cell with less than this share of its layer's usual thickness is pinched out.
BATCH = 2**14  # So many points are located at a time, which keeps the work in the cache.


class Zone(NamedTuple):
    """How the rock between two horizons is divided into layers."""

    name: str
    layers: int
    layering: str
    thickness: float  # of a layer; for proportional ones, the mean


class Residual(NamedTuple):
    """A well's pick of a horizon. ``before`` and ``after`` are its height above the horizon."""

    well: str
    horizon: str
    marker: str  # the boundary in the log that was taken for it
    z: float
    y: float
    x: float
    before: float
    after: float


@dataclass(frozen=True, eq=False, repr=False)
class LayeredGeometry(Geometry):
    """A grid between horizons. ``geometry_between`` makes one.

    Attributes
    ----------
    names : tuple of str
        Of the zones, from the top down.
    horizons : array, (zones + 1, y + 1, x + 1)
        The elevation of each horizon on each pillar, from the top down.
    residuals : tuple of (well, horizon, marker, z, y, x, before, after)
        Each pick of the wells, and its height above the horizon before and after the tie.
    """

    _map: Geometry
    horizons: np.ndarray
    _columns: np.ndarray  # true for those that are part of the model
    _zones: tuple[Zone, ...]
    crs: str | None = None
    units: str | None = None
    residuals: tuple[Residual, ...] = ()

    @cached_property
    def shape(self) -> Shape:  # type: ignore[override]
        return (sum(zone.layers for zone in self._zones), *self._map.shape)

    @property
    def rotation(self) -> float:  # type: ignore[override]
        return self._map.rotation

    @property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(zone.name for zone in self._zones)

    @property
    def active(self) -> np.ndarray:
        return np.array([self._thickness(layer) > 0 for layer in range(self.shape[0])])

    def volumes(self) -> np.ndarray:
        thickness = np.array([self._thickness(layer) for layer in range(self.shape[0])])
        return thickness * self._map.volumes()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LayeredGeometry):
            return NotImplemented
        return (
            (self._map, self._zones) == (other._map, other._zones)
            and np.array_equal(self.horizons, other.horizons)
            and np.array_equal(self._columns, other._columns)
        )

    def __hash__(self) -> int:
        return hash((self._map, self._zones))

    def __repr__(self) -> str:
        zones = ", ".join(f"{zone.name} ({zone.layers})" for zone in self._zones)
        turn = f", turned by {np.degrees(self.rotation):.4g}°" if self.rotation else ""
        lines = [f"Geometry: {by(self.shape)}{turn}; zones (layers): {zones}"]
        lines += [
            f"{each.well}, {each.horizon} at {each.marker}: residual {each.before:.2f}, and now "
            f"{each.after:z.2f}"
            for each in self.residuals
        ]
        return "<" + "\n  ".join(lines) + ">"

    def _zone_of_layers(self) -> np.ndarray:
        return np.repeat(np.arange(len(self._zones)), [zone.layers for zone in self._zones])[::-1]

    @cached_property
    def _faces(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each face, from the lowest up, lies in a zone: at a share of its height, plus a shift."""
        rows = [(len(self._zones) - 1, 0.0, 0.0)]
        for number, zone in reversed([*enumerate(self._zones)]):
            for k in range(1, zone.layers):
                place = {
                    "proportional": (k / zone.layers, 0.0),
                    "top": (1.0, (k - zone.layers) * zone.thickness),
                    "base": (0.0, k * zone.thickness),
                }
                rows.append((number, *place[zone.layering]))
            rows.append((number, 1.0, 0.0))
        zones, shares, shifts = np.transpose(rows)
        return zones.astype(np.intp), shares, shifts

    @cached_property
    def _usual_thickness(self) -> np.ndarray:
        """This has one number for each layer."""
        return np.array([zone.thickness for zone in self._zones])[self._zone_of_layers()]

    def _elevation(self, faces: Any, pillars: np.ndarray) -> np.ndarray:
        """Give the z of some faces on some pillars, which are flat indices."""
        zones, shares, shifts = (part[faces] for part in self._faces)
        count = self.horizons[0].size
        top, base = (self.horizons.take((zones + step) * count + pillars) for step in (0, 1))
        return np.minimum(np.maximum(shares * top + (1 - shares) * base + shifts, base), top)

    def _face(self, face: int) -> np.ndarray:
        """Give the z of one face on all pillars."""
        return self._elevation(
            face, np.arange(self.horizons[0].size).reshape(-1, self.shape[2] + 1)
        )

    def _thickness(self, layer: int) -> np.ndarray:
        """Give the mean thickness of a layer's cells, and 0 for those that are inactive."""
        cells = cell_means(self._face(layer + 1) - self._face(layer))
        return cells * (self._columns & (cells > THINNEST * self._usual_thickness[layer]))

    def _pinched(self) -> np.ndarray:
        return np.asarray(self._columns & ~self.active)

    @property
    def _drawn_plan(self) -> Geometry:
        return self._in_plan()

    def _z_range(self) -> tuple[float, float]:
        return float(self.horizons.min()), float(self.horizons.max())

    def _corner_levels(self, layer: int) -> np.ndarray:
        """Give the z of the corners of a layer's cells as (2, row, 2, column, 2), lower first."""
        faces = np.array([self._face(layer), self._face(layer + 1)])
        doubled = faces.repeat(2, axis=1).repeat(2, axis=2)[:, 1:-1, 1:-1]
        return doubled.reshape(2, self.shape[1], 2, self.shape[2], 2)

    def _section(self, axis: int, index: int) -> tuple[np.ndarray, np.ndarray]:
        """Give the z along the middle of a row (axis 1) or column (axis 2), and its active cells.

        The z are (layer, base or top, cell, start or end).
        """
        width, faces = self.shape[2] + 1, np.arange(self.shape[0] + 1)[:, None]
        along, across = (1, width) if axis == 1 else (width, 1)
        pillars = np.arange(self.shape[3 - axis] + 1) * along + index * across
        z = np.mean([self._elevation(faces, pillars + side) for side in (0, across)], axis=0)
        ends = np.stack([z[:, :-1], z[:, 1:]], axis=-1)
        active = np.broadcast_to(self._columns.take(index, axis - 1), ends[1:].shape[:2])
        return np.stack([ends[:-1], ends[1:]], axis=1), active

    def _is_active(self, indices: np.ndarray) -> np.ndarray:
        layers, rows, columns = indices.T
        width = self.shape[2] + 1
        pillars = rows * width + columns + np.array([0, 1, width, width + 1])[:, None]
        heights = self._elevation(layers + 1, pillars) - self._elevation(layers, pillars)
        thick = heights.mean(axis=0) > THINNEST * self._usual_thickness[layers]
        return thick & self._columns[rows, columns]

    def _has_column(self, indices: np.ndarray) -> np.ndarray:
        return self._columns[tuple(indices[:, -2:].T)]

    def _height(self, faces: Any, around: Bilinear) -> np.ndarray:
        return np.einsum("ij,ij->j", self._elevation(faces, around.nodes), around.weights)

    def _to_grid(self, coords: np.ndarray) -> np.ndarray:
        """Above and below the model, the outermost layer's usual thickness counts as a cell."""
        found, count = np.empty(coords.shape), self.shape[0]
        for start in range(0, len(coords), BATCH):
            part = slice(start, start + BATCH)
            found[part, 1:] = self._map._to_grid(coords[part, 1:])
            around, z = Bilinear.at(found[part, 1:], self.horizons.shape[1:]), coords[part, 0]
            low, high = np.zeros(len(z), np.intp), np.full(len(z), count)
            below, above = self._height(low, around), self._height(high, around)
            slack = EDGE * self._usual_thickness[[0, -1]]
            outside = np.where(
                z < below - slack[0],
                (z - below) / self._usual_thickness[0],
                np.where(z > above + slack[1], count + (z - above) / self._usual_thickness[-1], 0),
            )
            # A point on the top belongs to the highest cell that is not pinched out.
            z = np.clip(z, below + slack[0] / 2, above - 2 * slack[1])
            for _ in range((count - 1).bit_length()):
                middle = (low + high) // 2
                level = self._height(middle, around)
                up = (level <= z) | (middle == low)
                low, below = np.where(up, middle, low), np.where(up, level, below)
                high, above = np.where(up, high, middle), np.where(up, above, level)
            share = np.clip((z - below) / np.maximum(above - below, 1e-300), 0, 1 - 2 * EDGE)
            found[part, 0] = np.where(outside != 0, outside, low + share)
        return found

    def _to_world(self, positions: np.ndarray) -> np.ndarray:
        found, count = np.empty(positions.shape), self.shape[0]
        for start in range(0, len(positions), BATCH):
            part = slice(start, start + BATCH)
            found[part, 1:] = self._map._to_world(positions[part, 1:])
            around = Bilinear.at(positions[part, 1:], self.horizons.shape[1:])
            within = np.clip(positions[part, 0], 0, count)
            layers = np.minimum(within, count - 1).astype(np.intp)
            below, above = self._height(layers, around), self._height(layers + 1, around)
            beyond = (positions[part, 0] - within) * self._usual_thickness[layers]
            found[part, 0] = below + (within - layers) * (above - below) + beyond
        return found

    def _in_plan(self) -> Geometry:
        return self._map

    def _upright(self) -> RegularGeometry:
        return self._flattened

    @cached_property
    def _flattened(self) -> RegularGeometry:
        """This box reaches from the mean base of the model up to its mean top."""
        columns = self._columns if self._columns.any() else ~self._columns
        top, base = (float(cell_means(each)[columns].mean()) for each in self.horizons[[0, -1]])
        dz, plan = (top - base) / self.shape[0] or 1.0, self._map._upright()
        return RegularGeometry(self.shape, (base + dz / 2, *plan.origin), (dz, *plan.spacing))

    def _scaled(self, factor: float) -> "LayeredGeometry":
        zones = tuple(zone._replace(thickness=factor * zone.thickness) for zone in self._zones)
        scaled = self._map._scaled(factor), factor * self.horizons, self._columns, zones
        return self if factor == 1 else LayeredGeometry(*scaled)

    def _zone(self, number: int) -> "LayeredGeometry":
        own = self.horizons[number : number + 2]
        return replace(self, horizons=own, _zones=(self._zones[number],), residuals=())


def cell_means(on_pillars: np.ndarray) -> np.ndarray:
    """Give the mean of the four pillars of each column."""
    rows = on_pillars[..., 1:, :] + on_pillars[..., :-1, :]
    return (rows[..., 1:] + rows[..., :-1]) / 4


def as_layered(geometry: Geometry, thickness: float = 1.0) -> LayeredGeometry:
    """Give any grid as flat layers on pillars. A map becomes one layer, from z = 0 up."""
    if isinstance(geometry, LayeredGeometry):
        return geometry
    plan, volume = geometry._in_plan(), len(geometry.shape) == 3
    base, top = geometry._upright()._bounds()[:, 0] if volume else (0.0, thickness)
    layers = geometry.shape[0] if volume else 1
    horizons = np.multiply.outer([top, base], np.ones(np.add(plan.shape, 1)))
    zone = Zone("", layers, "proportional", (top - base) / layers)
    return LayeredGeometry(plan, horizons, np.ones(plan.shape, bool), (zone,))
