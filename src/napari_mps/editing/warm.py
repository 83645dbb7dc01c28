"""A tiny run that makes numba compile every editing kernel."""

import numpy as np

from .flow_solver import _smooth
from .similarity import dissimilarity
from .warping import warp


def similarity() -> None:
    dissimilarity(np.eye(8), (1, 1), 3)


def warping() -> None:
    warp(np.eye(8), 1 - np.eye(8), 0.5)
    _smooth(np.zeros((1, 2, 2, 3), np.float32), np.zeros((1, 3), np.int64), 1)
