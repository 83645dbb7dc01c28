"""A tiny run that makes numba compile direct sampling."""

import numpy as np

from ..core.points import Points
from .model import DirectSampling


def kernels() -> None:
    DirectSampling(np.eye(8)).simulate(hard=Points([(1, 3)], [1]), workers=1)
