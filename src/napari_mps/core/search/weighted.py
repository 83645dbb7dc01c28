"""What a patch should match."""

from typing import NamedTuple

import numpy as np

from ..kernels import Triple, kernel


class WeightedCells(NamedTuple):
    """A window of cells. Those with a weight of 0 may hold anything."""

    values: np.ndarray
    weights: np.ndarray
    corner: Triple  # from the patch's first cell to the window's


@kernel
def blank(size: Triple, corner: Triple) -> WeightedCells:
    return WeightedCells(np.zeros(size, np.float32), np.zeros(size, np.float32), corner)
