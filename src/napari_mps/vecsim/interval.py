"""The directional interval: all directions of flow, in radians from +x toward +y."""

import math
import warnings
from typing import Any

import numpy as np

from ..core.checks import number
from ..core.messages import ArgumentError

Interval = tuple[float, float]
STEP = math.pi / 4  # between the directions to a cell's eight neighbours
# These are set by judgement.
NEAR_STEP = 0.25  # An interval that ends within this share of a step from a neighbour ends at it.
GRAIN = 5  # An estimated interval is rounded to so many degrees.
DOUBT = 0.1  # It is unsure if a larger share of the channels leads outside it.


def wrap(angle: Any) -> Any:
    """Give the same angle, from -pi to pi."""
    return (angle + math.pi) % (2 * math.pi) - math.pi


def check_interval(interval: Any) -> Interval:
    """Give (start, stop) with stop above start. One that spans ±pi may be given either way."""
    if np.shape(interval) != (2,):
        raise ArgumentError("interval", "must be two angles in radians, as in (0, pi / 2).")
    start, stop = (number("interval", angle) for angle in interval)
    width = stop - start if stop >= start else (stop - start) % (2 * math.pi)
    if not 0 < width < math.pi - 1e-9:
        raise ArgumentError(
            "interval",
            f"spans {math.degrees(width):.0f}°, but must span more than 0 and less than "
            "pi (180°), or upstream and downstream look alike. It runs from +x toward +y.",
        )
    return start, start + width


def estimate_interval(headings: np.ndarray, weights: np.ndarray) -> Interval:
    """Give the range of nearly all of some unit vectors, in whole steps of 5°."""
    middle = float(np.angle(headings @ weights))
    turns = wrap(np.angle(headings) - middle)
    ends = np.quantile(turns, [0.02, 0.98], weights=weights, method="inverted_cdf")
    first, last = (np.degrees(middle + ends) / GRAIN + (-1, 1)).round().astype(int).tolist()
    if last - first > (most := 180 // GRAIN - 1):  # as nearly around the middle as they allow
        first = min(max(round(math.degrees(middle) / GRAIN - most / 2), first), last - most)
        last = first + most
    start, width = wrap(math.radians(first * GRAIN)), math.radians((last - first) * GRAIN)
    outside = np.average(
        np.abs(wrap(np.angle(headings) - start - width / 2)) > width / 2 + 0.2, weights=weights
    )
    if outside > DOUBT:
        warnings.warn(
            f"The interval is unsure: {outside:.0%} of the channels lead outside the widest one, "
            f"{math.degrees(start):.0f}° to {math.degrees(start + width):.0f}°, so their "
            "directions are clipped. Check the root, or give interval.",
            stacklevel=3,
        )
    return start, start + width


def steps_within(interval: Interval) -> np.ndarray:
    """Give the moves (dy, dx) that a walk may make.

    They are the neighbours inside the interval, and the next one on a side where the interval
    ends between two: without it a walk could not follow the directions up to that end.
    """
    low, high = np.divide(interval, STEP)
    first, last = math.floor(low + NEAR_STEP), math.ceil(high - NEAR_STEP)
    while last - first > 4:
        first, last = (first + 1, last) if low - first > last - high else (first, last - 1)
    angles = STEP * np.arange(first, last + 1)
    return np.rint([np.sin(angles), np.cos(angles)]).astype(int).T
