"""The paper's iteration for a deformation (section 4.2.2, after Keahey and Robertson 1997)."""

import numpy as np
from scipy import ndimage

from ..core.progress import Tick, part
from .mesh import excess, hold_borders, inspect, rms

# By judgement, it stops when so many iterations gain less than this share.
PATIENCE, STALL = 10, 1e-3


def solve_paper(
    wanted: np.ndarray, iterations: int, tolerance: float, allowed: float, alpha: float, tick: Tick
) -> tuple[np.ndarray, list[float]]:
    """Give the nodes' displacements, and the error before and after each iteration."""
    shift = np.zeros((*wanted.shape, 3), np.float32)
    error = excess(wanted, np.ones_like(wanted), allowed)
    errors = [rms(error)]
    while len(errors) <= iterations and errors[-1] > tolerance:
        if len(errors) > PATIENCE and errors[-1] > (1 - STALL) * errors[-1 - PATIENCE]:
            break
        step = push(shift, alpha * error, part(tick, 0))
        shift, reached = _keep_order(shift, step, part(tick, 0))
        error = excess(wanted, reached, allowed)
        errors.append(rms(error))
        tick(1 / iterations)
    return shift, errors


def push(shift: np.ndarray, strength: np.ndarray, tick: Tick) -> np.ndarray:
    """Give the displacement V: each node pushes its neighbours away, or pulls them in."""
    step = np.zeros_like(shift)
    for axis in range(3):
        tick(0)
        moves, force = np.moveaxis(step, axis, 0), np.moveaxis(strength, axis, 0)[..., None]
        edges = np.diff(np.moveaxis(shift, axis, 0), axis=0)
        edges[..., axis] += 1
        out, back = np.maximum(force, 0), np.minimum(force, 0)
        moves[1:-1] += out[:-2] * edges[1:] - out[2:] * edges[:-1]
        moves[1:] += back[:-1] * edges
        moves[:-1] -= back[1:] * edges
    hold_borders(step)
    return step


def _keep_order(shift: np.ndarray, step: np.ndarray, tick: Tick) -> tuple[np.ndarray, np.ndarray]:
    """Take a step, shortened around the nodes where it would fold the grid."""
    tries = 0
    while True:
        reached, folded = inspect(shift + step, tick)
        if not folded.any():
            return shift + step, reached
        tries += 1
        step[ndimage.binary_dilation(folded, iterations=tries)] *= 0.5 if tries < 4 else 0
