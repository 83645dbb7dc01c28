"""Gaussian fields along the layers of a grid, by FFT moving averages, conditioned by kriging."""

import math
import warnings
from typing import Any

import numpy as np
from scipy import fft

from ..core.checks import require_memory
from ..core.kernels import triple
from ..core.messages import ArgumentError
from ..core.progress import Tick
from ..core.threads import worker_count
from ..geometry.base import Geometry
from ..running.wells.kriging import Kriging
from .random_field import COVARIANCES, RandomField

# These trade time for accuracy. tests/test_rock.py holds the covariance to within 0.02.
PADDING = 1.5  # So many ranges are added to each axis. Its two ends then correlate by 0.01 at most.
NEGATIVE = 0.01  # The padding grows until the spectrum's negative part is under this share.
MOST_NODES = 2**24, 6  # It grows to this many nodes, or to so many for each cell if that is more.
KRIGING_REACH = 3.5  # At so many ranges, under 1e-4 is left of any of the covariances.
EVEN = 0.1  # Cells whose widths differ by less than this share count as equal.
FINEST = 3  # Uneven cells take their values from a lattice with at most so many nodes for each.


class Lattice:
    """Equal steps along each axis of a grid, and the node that each cell takes its value from."""

    def __init__(self, geometry: Geometry) -> None:
        active, sizes = geometry.active.reshape(triple(geometry.shape)), geometry._upright().spacing
        columns = active.any(axis=0)
        across, along = geometry._widths() * columns
        widths = [
            getattr(geometry, "_usual_thickness", np.full(len(active), sizes[0])),
            _filled(across.sum(axis=1), columns.sum(axis=1)),
            _filled(along.sum(axis=0), columns.sum(axis=0)),
        ]
        self.ndim, self.rotation = len(geometry.shape), geometry.rotation
        self.steps, self.nodes = zip(*map(_nodes_along, widths), strict=True)
        self.shape = triple(tuple(nodes[-1] + 1 for nodes in self.nodes))

    def on_cells(self, field: np.ndarray) -> np.ndarray:
        for axis, nodes in enumerate(self.nodes):
            if not np.array_equal(nodes, np.arange(field.shape[axis])):
                field = field.take(nodes, axis)
        return field.ravel()

    def nodes_of(self, cells: np.ndarray) -> np.ndarray:
        indices = np.unravel_index(cells, [*map(len, self.nodes)])
        return np.ravel_multi_index([*map(np.take, self.nodes, indices)], self.shape)


def _filled(totals: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Give means, and the mean of all for a row with no active cell."""
    return np.where(counts, totals / np.maximum(counts, 1), totals.sum() / counts.sum())


def _nodes_along(widths: np.ndarray) -> tuple[float, np.ndarray]:
    if np.ptp(widths) <= EVEN * widths.mean():
        return float(widths.mean()), np.arange(len(widths))
    step = float(max(widths.min() / 2, widths.mean() / FINEST))
    centres = np.cumsum(widths) - widths / 2
    return step, np.floor((centres - centres[0]) / step + 0.5).astype(np.intp)


class GaussianField:
    """Draws fields of mean 0 and variance 1 that have the covariance of a RandomField."""

    def __init__(self, field: RandomField, lattice: Lattice) -> None:
        ranges = np.ravel(field.ranges)
        if len(ranges) == 2 and lattice.shape[0] > 1:
            raise ArgumentError("ranges", "has two lengths, but the grid is 3D. Give (z, y, x).")
        self._ranges = np.array([*ranges[:1].repeat(3), *ranges][-3:])
        self._model: Any = COVARIANCES[field.covariance]
        self._turn = 0.0 if field.rotation is None else field.rotation - lattice.rotation
        self._lattice, self._kriging = lattice, None
        z, y, x = self._ranges
        cos, sin = math.cos(self._turn), math.sin(self._turn)
        reach = z, math.hypot(y * cos, x * sin), math.hypot(x * cos, y * sin)
        self._reach = np.divide(reach, lattice.steps) * (np.array(lattice.shape) > 1)
        self._padded, self._filter = self._embedded()

    def _covariance(self, lags: list[np.ndarray]) -> np.ndarray:
        steps = [
            (lag * step).astype(np.float32)
            for lag, step in zip(lags, self._lattice.steps, strict=True)
        ]
        z, y, x = np.ix_(*steps)
        cos, sin = math.cos(self._turn), math.sin(self._turn)
        each = zip((z, y * cos - x * sin, x * cos + y * sin), self._ranges.tolist(), strict=True)
        z, y, x = (np.square(lag / length) for lag, length in each)
        return np.asarray(self._model(np.sqrt(z + (y + x))))

    def _embedded(self) -> tuple[list[int], np.ndarray]:
        """Give a periodic lattice around the grid, and the square root of the spectrum on it.

        A range that is long against that lattice makes part of the spectrum negative.
        """
        shape = np.array(self._lattice.shape)
        most = max(MOST_NODES[0], MOST_NODES[1] * shape.prod())
        size = shape + np.minimum(np.ceil(PADDING * self._reach), shape)
        while True:
            padded = [fft.next_fast_len(int(n), real=True) for n in size]
            require_memory(24 * math.prod(padded), "A random field", "Use fewer cells.")
            table = self._covariance([np.fft.fftfreq(n, 1 / n) for n in padded])
            spectrum = fft.rfftn(table, workers=worker_count(None)).real
            negative = -np.minimum(spectrum, 0).sum(dtype=float) / spectrum.sum(dtype=float)
            cut = self._reach / size
            size = np.where(cut >= cut.max() / 1.5, np.ceil(1.5 * size), size)
            if negative < NEGATIVE or size.prod() > most:
                break
        if negative > 5 * NEGATIVE:
            warnings.warn(
                "The ranges are long against the grid, and the field comes out rougher than they "
                "say. Shorten them to the size of the grid, or use larger cells.",
                stacklevel=5,
            )
        spectrum = np.maximum(spectrum, 0)
        return padded, np.sqrt(spectrum / fft.irfftn(spectrum, padded)[0, 0, 0]).astype(np.float32)

    def drawn(
        self, rng: np.random.Generator, cells: np.ndarray, scores: np.ndarray, tick: Tick
    ) -> np.ndarray:
        """Give a field on all cells, flat, that has some ``scores`` in some ``cells``."""
        workers, lattice = worker_count(None), self._lattice
        spectrum = fft.rfftn(rng.standard_normal(self._padded, np.float32), workers=workers)
        spectrum *= self._filter
        tick(0)
        field = fft.irfftn(spectrum, self._padded, overwrite_x=True, workers=workers)
        field = field[tuple(map(slice, lattice.shape))].astype(float)
        if len(cells):
            nodes, which = np.unique(lattice.nodes_of(cells), return_inverse=True)
            misses = np.bincount(which, scores) / np.bincount(which) - field.flat[nodes]
            field += self._kriging_from(nodes, tick)(misses, tick)
        field = lattice.on_cells(field)
        field[cells] = scores
        return field

    def _kriging_from(self, nodes: np.ndarray, tick: Tick) -> Kriging:
        """Realizations that honour the same wells have their data in the same cells."""
        kriging: Any = self._kriging
        if kriging is None or not np.array_equal(kriging.cells, nodes):
            shape = self._lattice.shape
            reach = np.minimum(np.ceil(KRIGING_REACH * self._reach), np.subtract(shape, 1))
            table = self._covariance([np.arange(-n, n + 1) for n in reach])
            kriging = self._kriging = Kriging(table, nodes, shape, tick)  # type: ignore[assignment]
        return kriging  # type: ignore[no-any-return]
