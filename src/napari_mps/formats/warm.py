"""A tiny run that makes numba compile the parser of numbers."""

import numpy as np

from .numbers import parse


def kernels() -> None:
    parse("1 2", np.empty(2))
