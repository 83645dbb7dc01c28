"""Variograms, connectivity, patterns, copying and repetition of a grid. NaN counts nowhere."""

import numpy as np
from scipy import fft, ndimage

from ..core.kernels import kernel

PATTERN_BINS = 2**16
MIXER = np.uint64(0x9E3779B97F4A7C15)


class Variograms:
    """Semivariance along each axis and in all directions, for grids of one shape, by FFT."""

    def __init__(self, shape: tuple[int, ...], lags: tuple[int, ...]) -> None:
        self.lags = lags
        self.padded = [
            fft.next_fast_len(n + lag, real=True) for n, lag in zip(shape, lags, strict=True)
        ]
        self.offsets = np.ix_(*[np.arange(-lag, lag + 1) for lag in lags])
        self.rings = np.rint(np.sqrt(sum(offset**2 for offset in self.offsets))).astype(int).ravel()
        self._known = np.empty(0, bool)

    def _near(self, spectrum: np.ndarray) -> np.ndarray:
        return fft.irfftn(spectrum, self.padded)[self.offsets]

    def of(self, cells: np.ndarray) -> list[np.ndarray]:
        """Give one curve for each axis, from lag 1, then the omnidirectional one."""
        known = ~np.isnan(cells)
        if not np.array_equal(known, self._known):
            self._known, self._spectrum = known, fft.rfftn(known * 1.0, self.padded)
            self._pairs = np.rint(self._near(np.abs(self._spectrum) ** 2))
        centred = np.where(known, cells - cells[known].mean(), 0)
        plain, squared = fft.rfftn(centred, self.padded), fft.rfftn(centred**2, self.padded)
        halves = self._near((squared * self._spectrum.conj()).real - plain.real**2 - plain.imag**2)
        curves = []
        for axis, lag in enumerate(self.lags):
            line = tuple(slice(lag + 1, None) if a == axis else n for a, n in enumerate(self.lags))
            curves.append(_ratio(halves[line], self._pairs[line]))
        rings = (
            np.bincount(self.rings, each.ravel())[1 : max(self.lags) + 1]
            for each in (halves, self._pairs)
        )
        return [*curves, _ratio(*rings)]


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(np.maximum(top, 0), bottom, out=np.full(top.shape, np.nan), where=bottom > 0)


def connectivity(mask: np.ndarray, lags: tuple[int, ...]) -> tuple[list[np.ndarray], int]:
    """Give the chance along each axis that two cells of a mask are one body, and count the bodies.

    Cells are joined by their faces.
    """
    labels, bodies = ndimage.label(mask)
    curves = []
    for axis, lag in enumerate(lags):
        lines = np.ascontiguousarray(np.moveaxis(labels, axis, 0), np.int32).reshape(
            mask.shape[axis], -1
        )
        curves.append(_ratio(*_joined_pairs(lines, lag)))
    return curves, bodies


@kernel
def _joined_pairs(lines: np.ndarray, lags: int) -> np.ndarray:
    counts, flat = np.zeros((2, lags)), lines.ravel()
    for lag in range(min(lags, len(lines) - 1)):
        later, joined, both = flat[(lag + 1) * lines.shape[1] :], np.int32(0), np.int32(0)
        for at in range(len(later)):
            joined = np.int32(joined + ((flat[at] == later[at]) & (flat[at] > 0)))
            both = np.int32(both + ((flat[at] > 0) & (later[at] > 0)))
        counts[0, lag], counts[1, lag] = joined, both
    return counts


def _window_keys(cells: np.ndarray, known: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """Give a hash of each window of some 64-bit words that holds only known cells."""
    keys, whole = cells, known
    for axis, n in enumerate(np.minimum(size, cells.shape)):
        keys, whole = np.moveaxis(keys, axis, 0), np.moveaxis(whole, axis, 0)
        done = 1
        while done < n:  # each step nearly doubles the window
            step = min(done, n - done)
            keys = keys[:-step] * MIXER + keys[step:]
            keys ^= keys >> np.uint64(29)
            whole = whole[:-step] & whole[step:]
            done += step
        keys, whole = np.moveaxis(keys, 0, axis), np.moveaxis(whole, 0, axis)
    return keys[whole]


def pattern_shares(classes: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Give the share of each pattern of 3 × 3 cells, or of 2 × 2 × 2 in a volume, by its hash."""
    keys = _window_keys(
        classes.astype(np.uint64), known, (3, 3) if classes.ndim == 2 else (2, 2, 2)
    )
    counts = np.bincount((keys * MIXER >> np.uint64(48)).astype(np.intp), minlength=PATTERN_BINS)
    return counts / max(counts.sum(), 1)


class Repetition:
    """How many exact copies a window has elsewhere in its realization, on average.

    Windows that the image itself repeats, such as plain background, do not count.
    """

    def __init__(self, image: np.ndarray, categorical: bool) -> None:
        side = (12 if categorical else 6) if image.ndim == 2 else (6 if categorical else 4)
        self._size = (side,) * image.ndim
        keys, counts = self._counted(image)
        self._common = keys[counts > 1]

    def _counted(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        words = (cells.astype(float) + 0.0).view(np.uint64)
        keys = _window_keys(words ^ (words >> np.uint64(32)), ~np.isnan(cells), self._size)
        return np.unique(keys, return_counts=True)

    def of(self, cells: np.ndarray) -> float:
        keys, counts = self._counted(cells)
        counts = counts[~np.isin(keys, self._common, assume_unique=True)]
        return float(counts @ (counts - 1) / counts.sum()) if len(counts) else 0.0


def divergence(a: np.ndarray, b: np.ndarray) -> float:
    """Give the Jensen-Shannon divergence of two distributions, in bits: from 0 to 1."""
    middle = (a + b) / 2
    return float(sum(p[p > 0] @ np.log2(p[p > 0] / middle[p > 0]) for p in (a, b)) / 2)


class Copying:
    """The highest correlation of a grid with any shift of the image."""

    def __init__(self, image: list[np.ndarray], shape: tuple[int, ...]) -> None:
        self.padded = [
            fft.next_fast_len(a + b - 1, real=True)
            for a, b in zip(image[0].shape, shape, strict=True)
        ]
        self.spectra, self.norm = self._transform(image)
        self.cells = image[0].size

    def _transform(self, channels: list[np.ndarray]) -> tuple[list[np.ndarray], float]:
        centred = [
            np.nan_to_num(cells - np.nanmean(cells)).astype(np.float32) for cells in channels
        ]
        norm = np.sqrt(sum(np.square(cells).sum(dtype=float) for cells in centred))
        return [fft.rfftn(cells, self.padded) for cells in centred], float(norm)

    def of(self, channels: list[np.ndarray]) -> float:
        spectra, norm = self._transform(channels)
        product = sum(a * b.conj() for a, b in zip(self.spectra, spectra, strict=True))
        # A copy of part of the image, or the whole image inside a larger grid, also scores 1.
        common = min(self.cells, channels[0].size) / np.sqrt(self.cells * channels[0].size)
        scale = norm * self.norm * common
        return float(min(fft.irfftn(product, self.padded).max() / scale, 1)) if scale else np.nan
