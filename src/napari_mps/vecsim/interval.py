"""The directional interval: all directions of flow, in radians from +x toward +y."""

import math
from typing import Any

import numpy as np

from ..core.channels import Cell, orientations
from ..core.checks import number

Interval = tuple[float, float]
STEP = math.pi / 4  # between the directions to a cell's eight neighbours


def wrap(angle: Any) -> Any:
    """The same angle, from -pi to pi."""
    return (angle + math.pi) % (2 * math.pi) - math.pi


def check_interval(interval: Any) -> Interval:
    """Give (start, stop) with stop above start. One that spans ±pi may be given either way."""
    if np.shape(interval) != (2,):
        raise ValueError("interval must be two angles in radians, as in (0, pi / 2).")
    start, stop = (number("interval", angle) for angle in interval)
    width = stop - start if stop >= start else (stop - start) % (2 * math.pi)
    if not 0 < width < math.pi - 1e-9:
        raise ValueError(
            f"interval spans {math.degrees(width):.0f}°, but must span more than 0 and less than "
            "pi (180°), or upstream and downstream look alike. It runs from +x toward +y."
        )
    return start, start + width


def estimate_interval(sand: np.ndarray, known: np.ndarray, root: Cell) -> Interval:
    """The range of the banks' directions, pointed away from the root, in whole steps of 45°."""
    away = float(np.angle((np.argwhere(sand).mean(axis=0) - root) @ (1j, 1)))
    _, along = orientations(sand, known)
    straight = along[np.abs(along) >= min(0.7, np.median(np.abs(along)))] if len(along) else [1]
    angles = away + wrap(np.angle(straight) - 2 * away) / 2
    low, high = np.quantile(angles, [0.05, 0.95]) / STEP
    first, last = math.floor(low + 0.15), math.ceil(high - 0.15)
    if first >= last:
        first, last = last - 1, last + 1
    while last - first > 3:  # it must stay under pi: drop the side that is needed least
        first, last = (first + 1, last) if low - first > last - high else (first, last - 1)
    start = wrap(first * STEP)
    return start, start + (last - first) * STEP


def steps_within(interval: Interval) -> np.ndarray:
    """The moves (dy, dx) that a walk may make.

    They are the neighbours inside the interval, and the next one on a side where the interval
    ends between two: without it a walk could not follow the directions up to that end.
    """
    low, high = np.divide(interval, STEP)
    first, last = math.floor(low + 1e-6), math.ceil(high - 1e-6)
    while last - first > 3:
        first, last = (first + 1, last) if low - first > last - high else (first, last - 1)
    angles = STEP * np.arange(first, last + 1)
    return np.rint([np.sin(angles), np.cos(angles)]).astype(int).T
