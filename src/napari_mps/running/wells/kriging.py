"""Simple kriging over a whole grid, from any number of data."""

import numpy as np
from scipy import fft, sparse, spatial

from ...core.kernels import Triple
from ...core.progress import Tick

NUGGET = 1e-3  # This keeps the system of close data solvable, and moves a datum by about 0.1%.
# The others only trade time for accuracy. tests/test_wells.py holds them to the direct solution.
NEIGHBOURS = 24  # In the preconditioner, a datum depends on so many others.
TOLERANCE, MOST_STEPS = 0.01, 60  # The iteration stops at this share of the data's norm.
MOST_ENTRIES = 10**7  # A matrix of up to 80 MB takes the place of the FFT.
BATCH = 2000  # So many data are handled between two ticks.


class Kriging:
    """Conjugate gradients on the kriging system, with the covariance applied by FFT.

    The preconditioner is Vecchia's: in a random order, each datum depends on a few before it.
    ``covariance`` is a positive definite table with lag 0 in the middle, and 1 there.
    """

    def __init__(
        self, covariance: np.ndarray, cells: np.ndarray, shape: Triple, tick: Tick
    ) -> None:
        self.cells, self.shape = cells, shape
        reach = np.array(covariance.shape) // 2
        used = np.minimum(reach, np.subtract(shape, 1))
        self.padded = [fft.next_fast_len(n, real=True) for n in shape + used]
        wrapped = np.zeros(self.padded)
        lags = np.ix_(*[np.arange(-n, n + 1) for n in used])
        wrapped[lags] = covariance[tuple(lag + n for lag, n in zip(lags, reach, strict=True))]
        self.spectrum = fft.rfftn(wrapped).real
        places = np.transpose(np.unravel_index(cells, shape))
        self.whitening = _whitening(covariance, places, tick)
        small = len(cells) ** 2 <= min(16 * wrapped.size, MOST_ENTRIES)
        self.matrix = _between(covariance, places) if small else None

    def __call__(self, values: np.ndarray, tick: Tick) -> np.ndarray:
        """Give the estimate in each cell, for data with a mean of 0."""
        left, last = values.astype(float), 1.0
        weights, direction = np.zeros((2, len(values)))
        for _ in range(MOST_STEPS):
            if left @ left <= TOLERANCE**2 * (values @ values):
                break
            steepest = self.whitening.T @ (self.whitening @ left)
            size = steepest @ left
            direction, last = steepest + size / last * direction, size
            change = self._at_data(direction) + NUGGET * direction
            step = size / (direction @ change)
            weights += step * direction
            left -= step * change
            tick(0)
        return self._spread(weights)

    def _at_data(self, weights: np.ndarray) -> np.ndarray:
        if self.matrix is None:
            return self._spread(weights).flat[self.cells]
        return np.einsum("ij,j", self.matrix, weights)  # BLAS would start threads of its own

    def _spread(self, weights: np.ndarray) -> np.ndarray:
        spikes = np.zeros(self.shape)
        spikes.flat[self.cells] = weights
        spectrum = fft.rfftn(spikes, self.padded) * self.spectrum
        return fft.irfftn(spectrum, self.padded)[tuple(map(slice, self.shape))]


def _between(covariance: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Give the covariance matrix of some places, as (..., place, axis)."""
    index, near = np.int32(0), np.True_
    for along, size in zip(
        np.moveaxis(places.astype(np.int32), -1, 0), covariance.shape, strict=True
    ):
        lags = along[..., :, None] - along[..., None, :] + size // 2
        index, near = index * size + lags, near & (lags >= 0) & (lags < size)
    return covariance.take(index, mode="clip") * near


def _whitening(covariance: np.ndarray, places: np.ndarray, tick: Tick) -> sparse.csr_array:
    """Give a sparse W for which W' W is nearly the inverse of the data's covariance matrix."""
    count, reach = len(places), np.array(covariance.shape) // 2
    order = np.random.default_rng(0).permutation(count)
    places = places[order]
    extents = [  # of the covariance along each axis, to measure nearness with
        np.square(covariance[tuple(slice(None) if a == axis else n for a, n in enumerate(reach))])
        for axis in range(3)
    ]
    scaled = places / [extent.sum() for extent in extents]
    rows, columns, entries, first = [], [], [], 0
    while first < count:
        stop = min(max(first + NEIGHBOURS, first + min(first // 2, BATCH)), count)
        own, most = np.arange(first, stop)[:, None], min(2 * NEIGHBOURS, stop)
        near = spatial.KDTree(scaled[:stop]).query(scaled[first:stop], range(1, most + 1))[1]
        earlier = np.argsort(near >= own, axis=1, kind="stable")[:, :NEIGHBOURS]
        group = np.hstack([own, np.take_along_axis(near, earlier, axis=1)])
        used = np.hstack([own == own, group[:, 1:] < own])
        matrix = _between(covariance, places[group]) * used[:, :, None] * used[:, None]
        identity = np.eye(group.shape[1])
        matrix += identity * np.where(used, NUGGET, 1)[:, None]
        weights = np.linalg.solve(matrix, identity[0])
        rows.append(np.broadcast_to(own, used.shape)[used])
        columns.append(order[group[used]])
        entries.append((weights / np.sqrt(weights[:, :1]))[used])
        first = stop
        tick(0)
    where = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(entries), where), (count, count))
