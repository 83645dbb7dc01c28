"""Exact patch search in a continuous image.

A single-precision FFT estimates every position's sum of squared differences. The few positions
that could be among the best, given its rounding error, are then summed directly, so the result
does not depend on that rounding.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..core.box import Box, overlap_cells
from ..core.kernels import Triple, kernel, scramble
from ..core.search.shortlist import EMPTY, new_shortlist, offer
from .boxes import overlap_in_row
from .windows import running_sums, window_sums

FFT_COST = 40  # an FFT costs about this many squared differences for each image cell
ROUNDING = 2.0**-20  # 16 times float32's, relative to the product of the operands' norms


class Estimate(NamedTuple):
    """Each position's sum of squared differences, in three parts."""

    products: np.ndarray
    energies: np.ndarray
    energy: float  # of the overlap itself
    slack: float  # by which rounding may have moved the sum


NO_ESTIMATE = Estimate(np.empty((0, 0, 0), np.float32), np.empty((0, 0, 0), np.float32), 0.0, 0.0)


class ValueSearch:
    """Finds the patches with the least squared difference to an overlap."""

    def __init__(self, image: np.ndarray) -> None:
        self.image = np.nan_to_num(image)
        self.axes = [axis for axis in (0, 1) if image.shape[axis] > 1]
        self.padded = [fft.next_fast_len(n, real=True) for n in image.shape]
        self.spectrum = fft.rfftn(-2 * self.image.astype(float), self.padded).astype(np.complex64)
        self.squares = running_sums(np.square(self.image, dtype=float))
        self.norm = math.sqrt(self.squares[-1, -1, -1])
        self.energies: dict[tuple[Triple, ...], np.ndarray] = {}

    def best(
        self,
        known: np.ndarray,
        box: Box,
        prior: np.ndarray,
        allowed: int,
        count: int,
        salt: int,
    ) -> np.ndarray:
        """Shortlist the positions with the least sum of squared differences, plus a prior.

        ``known`` holds the overlap, and zero elsewhere. ``allowed`` is how many positions have a
        finite prior.
        """
        estimate, limit = NO_ESTIMATE, EMPTY
        if allowed * overlap_cells(box) > FFT_COST * self.image.size:
            energy = float(np.square(known, dtype=float).sum())
            slack = ROUNDING * self.norm * (2 * math.sqrt(energy) + self.norm / 4)
            estimate = Estimate(self._products(known), self._energies(box), energy, slack)
            limit = _bound(estimate, self.image.shape, box.size, prior, count)
        return _search(self.image, known, box, estimate, limit, prior, count, salt)

    def _products(self, known: np.ndarray) -> np.ndarray:
        """-2 times the overlap's dot product with each window.

        One axis at a time, to skip the lines that are all padding on the way in and those
        that hold no whole window on the way out.
        """
        work = fft.rfft(known[::-1, ::-1, ::-1], self.padded[2])
        for axis in self.axes:
            work = fft.fft(work, self.padded[axis], axis, overwrite_x=True)
        work *= self.spectrum
        for axis in self.axes:
            whole = slice(known.shape[axis] - 1, self.image.shape[axis])
            work = fft.ifft(work, None, axis, overwrite_x=True)[(slice(None),) * axis + (whole,)]
        return np.ascontiguousarray(fft.irfft(work, self.padded[2])[..., known.shape[2] - 1 :])

    def _energies(self, box: Box) -> np.ndarray:
        """Each window's sum of squares under the overlap, kept for the latest shapes."""
        key = box[1:]
        energies = self.energies.get(key)
        if energies is None:
            energies = window_sums(self.squares, box.size) - window_sums(self.squares, *key)
            energies = self.energies[key] = energies.astype(np.float32, order="C")
            for old in list(self.energies)[: -max(10, 2**22 // self.image.size)]:
                self.energies.pop(old, None)  # another thread may have done so
        return energies


@kernel
def _difference(
    image: np.ndarray, known: np.ndarray, box: Box, at: Triple, error: float, limit: float
) -> float:
    """Add a position's squared differences to ``error``, giving up above ``limit``."""
    for z in range(known.shape[0]):
        for y in range(known.shape[1]):
            if error > limit:
                return error
            first, stop = overlap_in_row(box, z, y)
            row = 0.0
            for x in range(np.uint64(first), np.uint64(stop)):
                value = image[at[0] + z, at[1] + y, np.uint64(at[2]) + x]
                row += (np.float64(value) - known[z, y, x]) ** 2
            error += row
    return error


@kernel
def _at_least(estimate: Estimate, z: int, y: int, costs: np.ndarray, least: np.ndarray) -> float:
    """Fill ``least`` with what the positions of a line cost at least, and give the lowest."""
    for x in range(len(least)):
        least[x] = costs[x]
    if len(estimate.products):
        row, squares = estimate.products[z, y], estimate.energies[z, y]
        for x in range(len(least)):
            bound = np.float64(row[x] + squares[x]) + (estimate.energy - estimate.slack)
            least[x] += bound if bound > 0 else 0.0
    lowest = np.inf
    for x in range(len(least)):
        lowest = least[x] if least[x] < lowest else lowest
    return lowest


@kernel
def _bound(estimate: Estimate, shape: Triple, size: Triple, prior: np.ndarray, count: int) -> float:
    """An error that so many positions surely do not exceed, from their estimates alone."""
    shortlist, least = new_shortlist(count), np.empty(shape[2] - size[2] + 1)
    for z in range(shape[0] - size[0] + 1):
        for y in range(shape[1] - size[1] + 1):
            first = (z * shape[1] + y) * shape[2]
            if _at_least(estimate, z, y, prior[first:], least) < shortlist[-1, 0]:
                for x in range(len(least)):
                    if least[x] < shortlist[-1, 0]:
                        offer(shortlist, least[x], first + x, first)
    return shortlist[-1, 0] + 2 * estimate.slack + 1e-12 * abs(shortlist[-1, 0])


@kernel
def _search(
    image: np.ndarray,
    known: np.ndarray,
    box: Box,
    estimate: Estimate,
    limit: float,
    prior: np.ndarray,
    count: int,
    salt: int,
) -> np.ndarray:
    """Sum the positions directly that may be within ``limit``."""
    (nz, ny, nx), (pz, py, px) = image.shape, known.shape
    shortlist, least = new_shortlist(count), np.empty(nx - px + 1)
    for z in range(nz - pz + 1):
        for y in range(ny - py + 1):
            first = (z * ny + y) * nx
            if _at_least(estimate, z, y, prior[first:], least) > limit:
                continue
            for x in range(len(least)):
                if least[x] > limit or (
                    least[x] == shortlist[-1, 0] and scramble(salt, first + x) > shortlist[-1, 1]
                ):
                    continue  # too large, or at best a tie that it would lose
                error = _difference(image, known, box, (z, y, x), prior[first + x], limit)
                if error <= limit:
                    offer(shortlist, error, first + x, salt)
                    limit = min(limit, shortlist[-1, 0])
    return shortlist
