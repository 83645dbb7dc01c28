"""A tiny run that makes numba compile every FILTERSIM kernel."""

import numpy as np

from .model import Filtersim


def kernels() -> None:
    Filtersim(np.eye(12), classes=4).simulate(workers=1)
