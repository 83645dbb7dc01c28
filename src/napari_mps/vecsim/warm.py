"""Tiny runs that make numba compile every VECSIM kernel."""

import numpy as np

from .model import Vecsim


def kernels() -> None:
    hard = np.full((12, 12), np.nan)
    hard[6, 6] = 1
    Vecsim(np.eye(12), root=(0, 0)).simulate(hard=hard, workers=1)


def raster() -> None:
    Vecsim(np.eye(12), root=(0, 0), path="raster").simulate(workers=1)
