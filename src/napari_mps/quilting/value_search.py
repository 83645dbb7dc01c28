"""Exact patch search in a continuous image.

A single-precision FFT estimates every position's sum of squared differences. The few positions
that could be among the best, given its rounding error, are then summed directly, so the result
does not depend on that rounding.
"""

import math

import numpy as np
from scipy import fft

from ..core.box import Box, overlap_cells
from ..core.kernels import Triple, kernel, scramble
from ..core.search.shortlist import EMPTY, new_shortlist, offer
from .boxes import overlap_in_row
from .windows import running_sums, window_sums

FFT_COST = 40  # an FFT costs about this many squared differences for each image cell
ROUNDING = 2.0**-20  # 16 times float32's, relative to the product of the operands' norms
NO_ESTIMATE = np.empty((0, 0, 0), np.float32)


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
        cells = overlap_cells(box)
        energy = float(np.square(known, dtype=float).sum())
        products = energies = NO_ESTIMATE
        if allowed * cells > FFT_COST * self.image.size:
            products, energies = self._products(known), self._energies(box)
        slack = ROUNDING * self.norm * (2 * math.sqrt(energy) + self.norm / 4)
        return _search(
            self.image, known, box, products, energies, energy, slack, prior, count, salt
        )

    def _products(self, known: np.ndarray) -> np.ndarray:
        """-2 times the overlap's dot product with each window, at the window's last x.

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
        return fft.irfft(work, self.padded[2])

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
def _search(
    image: np.ndarray,
    known: np.ndarray,
    box: Box,
    products: np.ndarray,
    energies: np.ndarray,
    energy: float,
    slack: float,
    prior: np.ndarray,
    count: int,
    salt: int,
) -> np.ndarray:
    nz, ny, nx = image.shape
    pz, py, px = known.shape
    across, shortlist, limit = nx - px + 1, new_shortlist(count), EMPTY
    least, hopes = np.empty(across), np.empty(nz * ny)
    # The estimates' own shortlist bounds the true one, before anything is summed directly.
    for exact in range(0 if len(products) else 1, 2):
        for z in range(nz - pz + 1):
            for y in range(ny - py + 1):
                if exact and len(products) and not hopes[z * ny + y]:
                    continue
                first, hopeful, near = (z * ny + y) * nx, 0, limit + 3 * slack + 1e-11 * abs(limit)
                costs = prior[first:]
                if len(products):
                    row, squares = products[z, y, px - 1 :], energies[z, y]
                    for x in range(across):
                        bound = np.float64(row[x] + squares[x]) + (energy - slack)
                        least[x] = (bound if bound > 0 else 0.0) + costs[x]
                        hopeful += least[x] <= near
                else:
                    for x in range(across):
                        least[x] = costs[x]
                        hopeful += least[x] <= near
                hopes[z * ny + y] = hopeful
                for x in range(across if hopeful else 0):
                    error = least[x]
                    if error > limit or (
                        error == shortlist[-1, 0] and scramble(salt, first + x) > shortlist[-1, 1]
                    ):
                        continue  # too large, or at best a tie that it would lose
                    if exact:
                        error = _difference(image, known, box, (z, y, x), costs[x], limit)
                    if error <= limit:
                        offer(shortlist, error, first + x, salt)
                        limit = min(limit, shortlist[-1, 0])
        if not exact:
            limit += 2 * slack + 1e-12 * abs(limit)
            shortlist = new_shortlist(count)
    return shortlist
