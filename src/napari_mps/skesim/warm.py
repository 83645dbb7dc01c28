"""A tiny run that makes numba compile every SKE-SIM kernel."""

from .model import Skesim
from .skeleton import Skeleton


def kernels() -> None:
    fork = Skeleton([(0, 0), (0, 20), (20, 40), (0, 50)], [(0, 1), (1, 2), (1, 3)])
    fork.bends[:] = 0.05
    Skesim(fork).simulate(workers=1)
