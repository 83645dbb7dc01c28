"""Tiny runs that make numba compile every quilting kernel."""

import numpy as np

from ..core.points import Points
from .model import Quilting

WELLS = Points([(1, 3), (1, 4), (2, 3)], [1, 1, 1])  # no patch suits them, so they need mending


def facies() -> None:
    model = Quilting(np.eye(8), patch=4)
    model.simulate(workers=1)
    Quilting(np.eye(8), patch=4, connect=False).simulate(workers=1)
    model.simulate(probability={1: 0.125}, shape=24, seed=0, workers=1)
    model.simulate(hard=WELLS, seed=0, workers=1)
    large = Quilting(np.eye(90), patch=4)  # searched from coarse to fine
    large.simulate(shape=4, mask=np.ones((4, 4)), workers=1)  # which leaves the loop to Python
    volume = Quilting(np.eye(8)[:, None] * np.ones((8, 1)), patch=4)
    volume.simulate(shape=4, workers=1)
    volume.simulate(shape=4, mask=np.ones((4, 4, 4)), workers=1)


def values() -> None:
    for conditioning in ("mend", "split"):
        model = Quilting(np.eye(8), patch=4, conditioning=conditioning, categorical=False)
        model.simulate(hard=WELLS, workers=1)
    large = Quilting(np.eye(90), patch=4, categorical=False)  # searched from coarse to fine
    large.simulate(shape=4, workers=1)
    large.simulate(shape=4, mask=np.ones((4, 4)), workers=1)  # which leaves the loop to Python
