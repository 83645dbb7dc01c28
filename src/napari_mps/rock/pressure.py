"""Solving for the pressure in a box of cells, by conjugate gradients.

Arrays are flat, with a ``margin`` of one layer of zeros at each end. ``links`` has the conductance
from each cell to the next along z, y and x.
"""

import numpy as np

from ..core.kernels import inlined, kernel

# The iteration stops when both hold. With them, beds are right to 1% at a contrast of a million.
TOLERANCE = 1e-3  # Its error has fallen by this factor.
IMBALANCE = 0.02  # What the cells gain and lose adds up to this share of the flow through the box.
ROUNDING = 1e-13  # It also stops when the error has fallen by this factor, as behind a tight bed.
MOST_STEPS = 2000


@inlined
def _multiply(
    links: np.ndarray, diagonal: np.ndarray, x: np.ndarray, out: np.ndarray, margin: int, nx: int
) -> None:
    n = len(x) - 2 * margin
    own, result = x[margin:], out[margin:]
    middle = diagonal[margin:]
    for at in range(n):
        result[at] = middle[at] * own[at]
    for way in range(3):
        stride = (margin, nx, 1)[way]
        up, down = links[way, margin:], links[way, margin - stride :]
        after, before = x[margin + stride :], x[margin - stride :]
        for at in range(n):
            result[at] -= up[at] * after[at] + down[at] * before[at]


@inlined
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    """Four sums at once, since one would have to wait for each addition."""
    p, q, r, s = 0.0, 0.0, 0.0, 0.0
    for at in range(0, len(a) - 3, 4):
        i = np.uint64(at)
        p, q = p + a[i] * b[i], q + a[i + np.uint64(1)] * b[i + np.uint64(1)]
        r, s = (
            r + a[i + np.uint64(2)] * b[i + np.uint64(2)],
            s + a[i + np.uint64(3)] * b[i + np.uint64(3)],
        )
    for at in range(len(a) // 4 * 4, len(a)):
        p += a[at] * b[at]
    return p + q + r + s


@kernel
def solve(links: np.ndarray, work: np.ndarray, nz: int, margin: int, nx: int) -> None:
    """The rows of ``work`` are the diagonal, the inflow, the pressure, and four of zeros.

    The preconditioner solves each column exactly, since thin cells are coupled most along z.
    """
    diagonal, residual, pressure = work[0], work[1], work[2]
    pivots, step, product, solved = work[3], work[4], work[5], work[6]
    vertical, inlet = links[0], residual.copy()
    for at in range(margin, len(pivots) - margin):
        pivots[at] = 1 / (diagonal[at] - vertical[at - margin] ** 2 * pivots[at - margin])
    _multiply(links, diagonal, pressure, product, margin, nx)
    size, first, before = 1.0, 0.0, np.inf
    for iteration in range(MOST_STEPS):
        for at in range(len(residual)):
            pressure[at] += size * step[at]
            residual[at] -= size * product[at]
        for z in range(1, nz + 1):
            here, below = solved[z * margin :], solved[(z - 1) * margin :]
            given, pivot, link = (
                residual[z * margin :],
                pivots[z * margin :],
                vertical[(z - 1) * margin :],
            )
            for at in range(margin):
                here[at] = pivot[at] * (given[at] + link[at] * below[at])
        for z in range(nz - 1, 0, -1):
            here, above = solved[z * margin :], solved[(z + 1) * margin :]
            pivot, link = pivots[z * margin :], vertical[z * margin :]
            for at in range(margin):
                here[at] += pivot[at] * link[at] * above[at]
        error = _dot(residual, solved)
        first = first if iteration else error
        if error <= TOLERANCE**2 * first or not iteration:
            lost, flow = 0.0, 0.0
            for at in range(len(residual)):
                lost, flow = lost + abs(residual[at]), flow + inlet[at] * (1 - pressure[at])
            # In even rock, and along flat beds, the first guess is right already.
            allowed = IMBALANCE if iteration else TOLERANCE**2
            if lost <= allowed * flow or error <= ROUNDING**2 * first:
                return
        kept, before = error / before, error
        for at in range(len(step)):
            step[at] = solved[at] + kept * step[at]
        _multiply(links, diagonal, step, product, margin, nx)
        size = error / _dot(step, product)
