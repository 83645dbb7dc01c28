"""How a coarse grid lies over a fine one.

Each coarse cell is divided into parts, and each part takes the values of the fine cell at its
centre. Along an axis that both grids share, the parts end just where the fine cells do, so nothing
is approximated. Along any other they are equal, and smaller than the fine cells.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..core.checks import require_memory
from ..core.progress import Tick
from ..geometry.base import EDGE, Geometry, inside

# These trade time for accuracy. tests/test_upscaling.py holds the pore volume on turned grids.
PARTS_IN_CELL = 2.0  # So many parts span a fine cell where the grids differ.
MOST_PARTS = 2**22, 2  # There are at most this many, or so many for each fine cell if that is more.
LEAST_PARTS = 4  # along each side of a polygon, so that they show its shape
PROBES = 4  # so many lines of fine cells along each of two axes show whether the third is shared
SHARED = 1e-3  # Their faces must agree within this share of a coarse cell.
BATCH = 2**17  # So many parts are located between two ticks.


@dataclass(frozen=True)
class Overlay:
    """The parts of the coarse cells in a ``window``, as one volume.

    For each axis, ``starts`` has each cell's first part, and ``shares`` each part's share of its
    cell. ``sources`` has the flat index of each part's fine cell, or -1. A part that lies in the
    rectangle around a polygon, but outside that, is not ``inside``.
    """

    window: tuple[slice, ...]
    starts: tuple[np.ndarray, ...]
    shares: tuple[np.ndarray, ...]
    sources: np.ndarray
    inside: np.ndarray  # (y, x)
    sizes: np.ndarray  # (axis, z, y, x): the lengths of the coarse cells

    def of(self, fine: np.ndarray) -> np.ndarray:
        """Give a fine array's value in each part, and NaN where the fine grid does not reach."""
        return np.append(np.asarray(fine, float), np.nan)[self.sources]

    def total(self, parts: np.ndarray) -> np.ndarray:
        """Sum over each coarse cell, with each part weighted by its share of the volume."""
        plan = np.multiply.outer(*self.shares[1:]) * self.inside

        def in_plan(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(
                np.add.reduceat(values, self.starts[2][:-1], -1), self.starts[1][:-1], -2
            )

        layers = zip(self.starts[0], self.starts[0][1:], strict=False)
        sums = [np.einsum("z,zyx->yx", self.shares[0][a:b], parts[a:b]) for a, b in layers]
        return np.asarray(in_plan(np.array(sums) * plan) / np.maximum(in_plan(plan), 1e-300))


def overlay_of(fine: Geometry, coarse: Geometry, tick: Tick) -> Overlay | None:
    """Both are 3D, and in one unit. Give None if they do not meet."""
    if (window := _window(fine, coarse)) is None:
        return None
    volumes, widths = coarse.volumes()[window], coarse._widths()[(slice(None), *window[1:])]
    if coarse._has_rows:
        thickness = volumes / np.maximum(widths.prod(axis=0), 1e-300)
    else:
        thickness = np.array([*map(coarse._thickness, range(coarse.shape[0]))])[window]  # type: ignore[attr-defined]
    if not volumes.any():
        return None
    sizes = np.array(np.broadcast_arrays(thickness, *widths))
    faces = _faces(fine, coarse, window, np.where(volumes > 0, sizes, 0))
    middles = [(each[1:] + each[:-1]) / 2 for each in faces]
    shape = tuple(map(len, middles))
    require_memory(48 * math.prod(shape), "Upscaling", "Use a fine grid with fewer cells.")
    starts = tuple(
        np.searchsorted(each, np.arange(span.start, span.stop + 1))
        for each, span in zip(middles, window, strict=True)
    )
    plan = np.stack(np.meshgrid(*middles[1:], indexing="ij"), -1).reshape(-1, 2)
    within = np.ones(len(plan), bool)
    if not coarse._has_rows:
        columns = coarse._in_plan()
        within = np.floor(columns._to_grid(columns._to_world(plan))[:, 1]) == np.floor(plan[:, 1])
    sources = _sources(fine, coarse, middles, tick)
    return Overlay(
        window, starts, tuple(map(np.diff, faces)), sources, within.reshape(shape[1:]), sizes
    )


def _window(fine: Geometry, coarse: Geometry) -> tuple[slice, ...] | None:
    """Give the ranges of the coarse layers, rows and columns that the fine grid may reach."""
    low, high = fine._extent()
    columns = coarse._in_plan()
    middles = np.moveaxis(np.indices(columns.shape), 0, -1).reshape(-1, 2) + 0.5
    places, reach = columns._to_world(middles), np.hypot(*coarse._widths()).reshape(-1, 1)
    near = ((places > low[1:] - reach) & (places < high[1:] + reach)).all(axis=1)
    bottom, top = coarse._extent()[:, 0]
    if not near.any() or bottom >= high[0] or top <= low[0]:
        return None
    first, last = (each(middles[near], axis=0).astype(int).tolist() for each in (np.min, np.max))
    return slice(0, coarse.shape[0]), *(slice(a, b + 1) for a, b in zip(first, last, strict=True))


def _faces(
    fine: Geometry, coarse: Geometry, window: tuple[slice, ...], sizes: np.ndarray
) -> list[np.ndarray]:
    """Give where the parts end along each axis, in the coarse grid's coordinates."""
    found = [_shared_faces(fine, coarse, axis) for axis in range(3)]
    cell = np.array(fine._upright().spacing)
    cell[0] = np.min(getattr(fine, "_usual_thickness", cell[0]))
    cell[1:] = cell[1:].min()
    others = [(1, 2), (0, 2), (0, 1)]
    wanted = [PARTS_IN_CELL * sizes[axis].max(axis=others[axis]) / cell[axis] for axis in range(3)]
    if not coarse._has_rows:
        wanted[1] = np.array([np.quantile(wanted[2], 0.9)])
    most = max(MOST_PARTS[0], MOST_PARTS[1] * math.prod(fine.shape))
    least = np.array([1, 1, 1] if coarse._has_rows else [1, LEAST_PARTS, LEAST_PARTS])
    while True:
        faces = []
        for shared, span, each, fewest in zip(found, window, wanted, least, strict=True):
            own = np.arange(span.start, span.stop + 1.0)
            if shared is None:
                firsts = np.append(0, np.cumsum(np.maximum(np.ceil(each - EDGE), fewest)))
                faces.append(np.interp(np.arange(firsts[-1] + 1), firsts, own))
            else:
                apart = np.abs(shared - np.rint(shared)) > SHARED / 10
                faces.append(
                    np.union1d(own, shared[apart & (shared > own[0]) & (shared < own[-1])])
                )
        free = [
            axis for axis in range(3) if found[axis] is None and wanted[axis].max() > least[axis]
        ]
        if not free or math.prod(len(each) - 1 for each in faces) <= most:
            return faces
        wanted = [0.9 * each for each in wanted]


def _shared_faces(fine: Geometry, coarse: Geometry, axis: int) -> np.ndarray | None:
    """Give the coarse coordinates of the fine faces along an axis, if they are alike everywhere."""
    if not (fine._has_rows and (coarse._has_rows or axis == 0)):
        return None
    lines = [(np.arange(PROBES) + 0.47) / PROBES * n for n in fine.shape]
    lines[axis] = np.arange(fine.shape[axis] + 1.0)
    probes = np.moveaxis(np.stack(np.meshgrid(*lines, indexing="ij"), -1), axis, -2)
    places = fine._to_world(probes.reshape(-1, 3))
    if axis and fine._columns_are_vertical:  # so that the probes need not lie in active cells
        along = coarse._in_plan()._to_grid(places[:, 1:])[:, axis - 1]
        is_vertical = coarse._columns_are_vertical or not len(coarse._leaning())  # type: ignore[attr-defined]
        along = along if is_vertical else np.full(len(along), np.nan)
    else:
        along = coarse._to_grid(places)[:, axis]
    along = np.clip(along, 0, coarse.shape[axis]).reshape(PROBES**2, -1)
    is_alike = np.ptp(along, axis=0).max() < SHARED and np.ptp(along) > SHARED
    return along.mean(axis=0) if is_alike else None


def _sources(fine: Geometry, coarse: Geometry, middles: list[np.ndarray], tick: Tick) -> np.ndarray:
    shape = tuple(map(len, middles))
    found = np.empty(math.prod(shape), np.int32)
    for start in range(0, len(found), BATCH):
        indices = np.unravel_index(np.arange(start, min(start + BATCH, len(found))), shape)
        positions = np.column_stack([*map(np.take, middles, indices)])
        wanted = coarse._is_active(positions.astype(np.intp))
        along = fine._to_grid(coarse._to_world(positions[wanted]))
        cells = np.clip(along, 0, np.subtract(fine.shape, 1)).astype(np.intp)
        part = found[start : start + BATCH]
        part[:] = -1
        flat = np.ravel_multi_index(tuple(cells.T), fine.shape)
        part[wanted] = np.where(inside(along, fine.shape) & fine._is_active(cells), flat, -1)
        tick(len(part) / len(found))
    return found.reshape(shape)
