"""Joining the channel data that a realization has missed to its channels."""

import numpy as np
from scipy import ndimage

from .interval import Interval, wrap


def feed(
    turns: np.ndarray,
    hard: np.ndarray,
    outside: np.ndarray,
    springs: np.ndarray,
    interval: Interval,
) -> None:
    """Draw a thin channel to each such datum, from the nearest channel upstream of it."""
    centre, half = np.mean(interval), np.ptp(interval) / 2
    free = (hard != 0) & ~outside
    while True:
        bodies = ndimage.label(~np.isnan(turns), np.ones((3, 3)))[0]
        fed = np.isin(bodies, bodies[springs]) & (bodies > 0)
        missed = np.argwhere((hard == 1) & ~fed & free)
        if not len(missed) or not fed.any():
            return
        datum = missed[np.argmin(missed @ (np.sin(centre), np.cos(centre)))]
        steps = datum - np.argwhere(fed)
        off = wrap(np.arctan2(*steps.T) - centre)
        best = np.argmin(np.hypot(*steps.T) * (1 + 2 * (off / half) ** 2))
        line = np.zeros(turns.shape, bool)
        along = np.linspace(0, 1, 2 * np.abs(steps[best]).max() + 1)[:, None]
        line[tuple(np.rint(datum - along * steps[best]).astype(int).T)] = True
        drawn = ndimage.binary_dilation(line) & free & np.isnan(turns)
        turns[drawn] = np.clip(off[best], -half, half)
        free[tuple(datum)] = False  # once is enough, even if other data block the way
