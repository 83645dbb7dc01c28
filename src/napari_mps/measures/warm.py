"""A tiny run that makes numba compile the measures' kernel."""

import numpy as np

from .comparison import compare


def kernels() -> None:
    compare(np.eye(8), [np.eye(8)])
