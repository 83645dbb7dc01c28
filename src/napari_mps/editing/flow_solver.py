"""A deformation that reaches a magnification, by letting the grid flow.

Take the magnification M for a density, and even it out: at time t it is (1 - t) M + t. The flux
that does so is the gradient of a solution of Poisson's equation, which one cosine transform
gives. A node carried by that flux ends with the volume M around it (Moser's construction, also
behind flow-based cartograms). Further rounds make up for what the coarse grid loses.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from ..core.kernels import kernel
from ..core.progress import Tick, part
from ..core.threads import spread_rows
from .mesh import excess, hold_borders, inspect, rms

# These were set by trial on the warps of benchmarks/editing.py.
STEPS = 6  # The flow is followed in so many steps, and in more for a thinning below a half.
SMOOTHINGS = 40  # A mesh that folds is smoothed at most so often.


def solve_flow(
    wanted: np.ndarray, iterations: int, tolerance: float, allowed: float, tick: Tick
) -> tuple[np.ndarray, list[float]]:
    """Give the nodes' displacements, and the error before and after each round."""
    best = np.zeros((*wanted.shape, 3), np.float32)
    errors = [rms(excess(wanted, np.ones_like(wanted), allowed))]
    density = wanted
    while len(errors) <= iterations and errors[-1] > tolerance:
        shift = _flow(density, part(tick, 1 / iterations))
        reached = _unfold(shift, part(tick, 0))
        error = rms(excess(wanted, reached, allowed))
        if error >= errors[-1]:
            break
        best = shift
        errors.append(error)
        density = density * np.clip(wanted / reached, 0.7, 1.4)
    return best, errors


def _flow(density: np.ndarray, tick: Tick) -> np.ndarray:
    axes = [axis for axis, n in enumerate(density.shape) if n > 1]
    spectrum = _cosines(fft.dct, density, axes, tick)
    mean = spectrum[0, 0, 0] / np.prod([2 * (density.shape[axis] - 1) for axis in axes])
    waves = np.ix_(*[2 * np.cos(np.linspace(0, np.pi, n)) - 2 for n in density.shape])
    laplacian = sum(wave.astype(np.float32) for wave in waves) * np.float32(mean)
    laplacian[0, 0, 0] = np.inf  # type: ignore[index]
    potential = _cosines(fft.idct, spectrum / laplacian, axes, tick)
    # Flux along z, y and x, and density, side by side: a step reads them together.
    field = np.zeros((*density.shape, 4), np.float32)
    field[..., 3] = density / mean
    for axis in axes:
        along = np.moveaxis(potential, axis, 0)
        np.moveaxis(field[..., axis], axis, 0)[1:-1] = (along[2:] - along[:-2]) / 2
        tick(0)
    shift = np.zeros((*density.shape, 3), np.float32)
    spread_rows(_carry, (field, _times(field[..., 3]), shift), density.shape, tick, 4)
    hold_borders(shift)
    return shift


def _cosines(
    transform: Callable[..., np.ndarray], cells: np.ndarray, axes: list[int], tick: Tick
) -> np.ndarray:
    for axis in axes:
        tick(0)
        cells = transform(cells, 1, axis=axis)
    return cells


def _times(density: np.ndarray) -> np.ndarray:
    """Times from 0 to 1, closer together while thin cells make the flow fast."""
    thinnest = min(float(density.min()), 0.99)
    steps = STEPS + round(2 * np.log2(max(0.5 / thinnest, 1)))
    return (np.geomspace(thinnest, 1, steps + 1) - thinnest) / (1 - thinnest)


def _unfold(shift: np.ndarray, tick: Tick) -> np.ndarray:
    """Smooth the displacements around folds until none is left; give the magnification."""
    tries = 0
    while True:
        reached, folded = inspect(shift, tick)
        if not folded.any():
            return reached
        tries += 1
        if tries > SMOOTHINGS:
            shift *= 0.9
        _smooth(shift, np.ascontiguousarray(np.argwhere(folded)), 1 + tries // 6)
        hold_borders(shift)


@kernel
def _smooth(shift: np.ndarray, folds: np.ndarray, radius: int) -> None:
    """Move the nodes near folds to the mean displacement of their neighbours."""
    nz, ny, nx, _ = shift.shape
    done = np.zeros((nz, ny, nx), np.bool_)
    for fold in range(len(folds)):
        k, j, i = folds[fold, 0], folds[fold, 1], folds[fold, 2]
        for z in range(max(k - radius, 0), min(k + radius + 1, nz)):
            for y in range(max(j - radius, 0), min(j + radius + 1, ny)):
                for x in range(max(i - radius, 0), min(i + radius + 1, nx)):
                    if not done[z, y, x]:
                        _average(shift, z, y, x)
                        done[z, y, x] = True


@kernel
def _average(shift: np.ndarray, z: int, y: int, x: int) -> None:
    nz, ny, nx, _ = shift.shape
    for axis in range(3):
        total = shift[max(z - 1, 0), y, x, axis] + shift[min(z + 1, nz - 1), y, x, axis]
        total += shift[z, max(y - 1, 0), x, axis] + shift[z, min(y + 1, ny - 1), x, axis]
        total += shift[z, y, max(x - 1, 0), axis] + shift[z, y, min(x + 1, nx - 1), axis]
        shift[z, y, x, axis] = total / 6


@kernel
def _blend(flat: np.ndarray, at: int, dy: int, dx: int, v: float, w: float) -> float:
    """Bilinear interpolation. Unsigned indices spare the test for wraparound."""
    a, b = flat[np.uint64(at)], flat[np.uint64(at + dx)]
    c, d = flat[np.uint64(at + dy)], flat[np.uint64(at + dy + dx)]
    near = a + w * (b - a)
    return near + v * (c + w * (d - c) - near)


@kernel
def _velocities(field: np.ndarray, points: np.ndarray, time: float, out: np.ndarray) -> None:
    """Flux over density at points of (3, n), by linear interpolation."""
    nz, ny, nx, _ = field.shape
    flat, zero, one = field.ravel(), np.float32(0), np.float32(1)
    dz, dy, dx = 4 * nx * ny, 4 * nx * (ny > 1), 4 * (nx > 1)
    for n in range(points.shape[1]):
        y, x = max(points[1, n], zero), max(points[2, n], zero)
        j, i = min(int(y), max(ny - 2, 0)), min(int(x), max(nx - 2, 0))
        at, v, w = 4 * (j * nx + i), min(y - np.float32(j), one), min(x - np.float32(i), one)
        a = u = zero
        if nz > 1:
            z = max(points[0, n], zero)
            k = min(int(z), nz - 2)
            at, u = at + k * dz, min(z - np.float32(k), one)
        b, c = _blend(flat, at + 1, dy, dx, v, w), _blend(flat, at + 2, dy, dx, v, w)
        density = _blend(flat, at + 3, dy, dx, v, w)
        if nz > 1:
            a = _blend(flat, at, dy, dx, v, w)
            a += u * (_blend(flat, at + dz, dy, dx, v, w) - a)
            b += u * (_blend(flat, at + dz + 1, dy, dx, v, w) - b)
            c += u * (_blend(flat, at + dz + 2, dy, dx, v, w) - c)
            density += u * (_blend(flat, at + dz + 3, dy, dx, v, w) - density)
        slowness = one / (density + np.float32(time) * (one - density))
        out[0, n], out[1, n], out[2, n] = a * slowness, b * slowness, c * slowness


@kernel
def _carry(field: np.ndarray, times: np.ndarray, shift: np.ndarray, first: int, stop: int) -> None:
    """Follow the flow by the midpoint rule, a row of nodes at a time.

    The velocity at the last midpoint serves to predict the next, which halves the work.
    """
    _, ny, nx, _ = field.shape
    points, ahead = np.empty((3, nx), np.float32), np.empty((3, nx), np.float32)
    velocity = np.empty((3, nx), np.float32)
    for line in range(first, stop):
        z, y = line // ny, line % ny
        for x in range(nx):
            points[0, x], points[1, x], points[2, x] = z, y, x
        _velocities(field, points, 0.0, velocity)
        for step in range(len(times) - 1):
            span = np.float32(times[step + 1] - times[step])
            for axis in range(3):
                for x in range(nx):
                    ahead[axis, x] = points[axis, x] + np.float32(0.5) * span * velocity[axis, x]
            _velocities(field, ahead, times[step] + span / 2, velocity)
            for axis in range(3):
                for x in range(nx):
                    points[axis, x] += span * velocity[axis, x]
        for x in range(nx):
            shift[z, y, x, 0], shift[z, y, x, 1] = points[0, x] - z, points[1, x] - y
            shift[z, y, x, 2] = points[2, x] - x
