"""From the moved nodes back to the grid, by inverse distance (section 4.1)."""

import numpy as np

from ..core.kernels import kernel
from ..core.progress import Tick
from ..core.threads import spread_rows


def interpolate(
    values: np.ndarray, shift: np.ndarray, categorical: bool, neighbours: int, tick: Tick
) -> np.ndarray:
    """Equations 5 to 8 on a float64 volume. NaN cells stay NaN and are no one's neighbour."""
    starts, nodes = _buckets(values, shift)
    out = values.copy()
    arguments = starts, nodes, categorical, min(neighbours, len(nodes)), out
    spread_rows(_interpolate, arguments, values.shape, tick, neighbours / 2)
    return out


@kernel
def landing(shift: np.ndarray, z: int, y: int, x: int) -> tuple[int, int, int]:
    """Give the cell in which a node ends."""
    nz, ny, nx, _ = shift.shape
    return (
        min(max(int(z + 0.5 + shift[z, y, x, 0]), 0), nz - 1),
        min(max(int(y + 0.5 + shift[z, y, x, 1]), 0), ny - 1),
        min(max(int(x + 0.5 + shift[z, y, x, 2]), 0), nx - 1),
    )


@kernel
def _buckets(values: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give rows of (z, y, x, value) sorted by the cell that they are in, and each cell's first
    row.
    """
    nz, ny, nx = values.shape
    starts = np.zeros(values.size + 2, np.int64)
    for z in range(nz):
        for y in range(ny):
            for x in range(nx):
                if not np.isnan(values[z, y, x]):
                    k, j, i = landing(shift, z, y, x)
                    starts[(k * ny + j) * nx + i + 2] += 1
    for slot in range(1, len(starts)):
        starts[slot] += starts[slot - 1]
    # Each cell's first row stands one slot late. Placing its nodes moves it on to the next one's.
    nodes = np.empty((starts[-1], 4))
    for z in range(nz):
        for y in range(ny):
            for x in range(nx):
                if not np.isnan(values[z, y, x]):
                    k, j, i = landing(shift, z, y, x)
                    slot = (k * ny + j) * nx + i + 1
                    row = starts[slot]
                    starts[slot] += 1
                    nodes[row, 0] = z + np.float64(shift[z, y, x, 0])
                    nodes[row, 1] = y + np.float64(shift[z, y, x, 1])
                    nodes[row, 2] = x + np.float64(shift[z, y, x, 2])
                    nodes[row, 3] = values[z, y, x]
    return starts, nodes


@kernel
def _interpolate(
    starts: np.ndarray,
    nodes: np.ndarray,
    categorical: bool,
    count: int,
    out: np.ndarray,
    first: int,
    stop: int,
) -> None:
    nz, ny, nx = out.shape
    squares, found = np.empty(count), np.empty(count)
    for line in range(first, stop):
        z, y = line // ny, line % ny
        for x in range(nx):
            if np.isnan(out[z, y, x]):
                continue
            # The cells within a radius hold every node nearer than that radius and a half.
            radius, have = 0, 0
            while have < count:
                radius += 1 + radius // 3
                have, limit = 0, (radius + 0.5) ** 2
                low, high = max(x - radius, 0), min(x + radius + 1, nx)
                for k in range(max(z - radius, 0), min(z + radius + 1, nz)):
                    for j in range(max(y - radius, 0), min(y + radius + 1, ny)):
                        row = (k * ny + j) * nx
                        for n in range(np.uint64(starts[row + low]), np.uint64(starts[row + high])):
                            square = (nodes[n, 0] - z) ** 2 + (nodes[n, 1] - y) ** 2
                            square += (nodes[n, 2] - x) ** 2
                            if square >= limit:
                                continue
                            at = min(have, count - 1)
                            have = at + 1
                            while at and squares[at - 1] > square:
                                squares[at], found[at] = squares[at - 1], found[at - 1]
                                at -= 1
                            squares[at], found[at] = square, nodes[n, 3]
                            if have == count:
                                limit = squares[count - 1]
            alike = True
            for n in range(1, count):
                alike &= found[n] == found[0]
            best, most, total = found[0], 0.0, 0.0
            if squares[0] > 0 and not alike:  # equation 6 has no value on a node
                for n in range(count):
                    squares[n] = 1 / np.sqrt(squares[n])
                    total += squares[n]
                for n in range(count):
                    if categorical:
                        vote = 0.0
                        for m in range(count):
                            vote += squares[m] if found[m] == found[n] else 0.0
                        if vote > most:
                            best, most = found[n], vote
                    else:
                        best += squares[n] / total * (found[n] - found[0])
            out[z, y, x] = best
