"""A tiny run that makes numba compile every FILTERSIM kernel."""

import numpy as np

from ..core.points import Points
from .model import Filtersim


def kernels() -> None:
    wells = Points([(1, 3), (1, 4), (2, 3)], [1, 1, 1])  # no pattern suits them, so they are mended
    Filtersim(np.eye(12), classes=4).simulate(hard=wells, seed=0, workers=1)
