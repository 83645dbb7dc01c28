"""The deformed grid: its magnification and its folds.

A deformation is held as ``shift``, each node's displacement: float32, (z, y, x, 3).
"""

import numpy as np

from ..core.kernels import kernel
from ..core.progress import Tick
from ..core.threads import spread_rows

LEAST = 1e-3  # a corner with less than this of its volume, or an edge of its length, is folded
Vector = tuple[float, float, float]


def inspect(shift: np.ndarray, tick: Tick) -> tuple[np.ndarray, np.ndarray]:
    """Give each node's magnification (equation 10), and whether a cell is folded at it."""
    shape = shift.shape[:3]
    magnification, folded = np.empty(shape, np.float32), np.empty(shape, bool)
    spread_rows(_inspect, (shift, magnification, folded), shape, tick)
    return magnification, folded


def hold_borders(shift: np.ndarray) -> None:
    """Nodes on a border slide along it."""
    for axis in range(3):
        np.moveaxis(shift[..., axis], axis, 0)[[0, -1]] = 0


def rms(error: np.ndarray) -> float:
    """Equation 16."""
    return float(np.sqrt(np.mean(np.square(error), dtype=float)))


def excess(wanted: np.ndarray, reached: np.ndarray, allowed: float) -> np.ndarray:
    """Give the error of the magnification beyond what each cell is allowed (equation 17)."""
    error = wanted - reached
    return error - np.clip(error, -allowed, allowed) if allowed else error


@kernel
def _edge(flat: np.ndarray, low: int, high: int, axis: int) -> Vector:
    """Give the deformed edge between two nodes that follow each other along an axis."""
    a, b = np.uint64(low), np.uint64(high)
    return (
        np.float64(flat[b, 0] - flat[a, 0]) + (axis == 0),
        np.float64(flat[b, 1] - flat[a, 1]) + (axis == 1),
        np.float64(flat[b, 2] - flat[a, 2]) + (axis == 2),
    )


@kernel
def _sides(index: int, count: int, stride: int) -> tuple[int, int, int, int]:
    """Offsets of the nodes of the edges before and after a node. A border has one edge, twice."""
    if count == 1:
        return 0, 0, 0, 0
    before = -stride if index else 0
    after = 0 if index < count - 1 else -stride
    return before, before + stride, after, after + stride


@kernel
def _inspect(
    shift: np.ndarray, magnification: np.ndarray, folded: np.ndarray, first: int, stop: int
) -> None:
    # The determinant is linear in each edge, so that of the paper's central differences is the
    # mean over the corners that meet at the node.
    nz, ny, nx = folded.shape
    flat, layers = shift.reshape(-1, 3), 2 if nz > 1 else 1
    for line in range(first, stop):
        z, y = line // ny, line % ny
        k, j = _sides(z, nz, ny * nx), _sides(y, ny, nx)
        for x in range(nx):
            at, i = line * nx + x, _sides(x, nx, 1)
            b0, b1 = _edge(flat, at + j[0], at + j[1], 1), _edge(flat, at + j[2], at + j[3], 1)
            c0, c1 = _edge(flat, at + i[0], at + i[1], 2), _edge(flat, at + i[2], at + i[3], 2)
            total, least = 0.0, min(b0[1], b1[1], c0[2], c1[2])
            for side in range(layers):
                a = _edge(flat, at + (k[2] if side else k[0]), at + (k[3] if side else k[1]), 0)
                for b in (b0, b1):
                    p, q = a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2]
                    r = a[0] * b[1] - a[1] * b[0]
                    one, two = p * c0[0] + q * c0[1] + r * c0[2], p * c1[0] + q * c1[1] + r * c1[2]
                    total, least = total + one + two, min(least, one, two, a[0])
            magnification[z, y, x], folded[z, y, x] = total / (4 * layers), not least > LEAST
