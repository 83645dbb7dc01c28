"""Tiny runs that make numba compile every quilting kernel."""

import numpy as np

from .model import Quilting


def facies() -> None:
    Quilting(np.eye(8), patch=4).simulate(workers=1)


def values() -> None:
    Quilting(np.eye(8), patch=4, categorical=False).simulate(workers=1)
