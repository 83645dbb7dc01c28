"""A tiny run that makes numba compile every VECSIM kernel."""

import numpy as np

from .model import Vecsim


def kernels() -> None:
    Vecsim(np.eye(12)).simulate(workers=1)
