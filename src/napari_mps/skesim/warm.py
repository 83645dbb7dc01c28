"""A tiny run that makes numba compile every SKE-SIM kernel."""

import numpy as np

from ..core.points import Points
from .model import Skesim
from .skeleton import Skeleton


def kernels() -> None:
    fork = Skeleton([(0, 0), (0, 20), (20, 40), (0, 50)], [(0, 1), (1, 2), (1, 3)])
    fork.bends[:] = 0.05
    model = Skesim(fork)
    free = model.simulate(seed=0, workers=1).values[0]
    # Wells in the lobe beside the channels need branches of their own.
    cells = np.argwhere(free == 1)[::-1]
    wells = cells[cells[:, 0] == cells[0, 0]]
    wells = wells[:: len(wells) // 4]
    model.simulate(hard=Points(wells, np.full(len(wells), 2)), seed=0, workers=1)
