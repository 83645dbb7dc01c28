"""Leaning toward local chances of facies, on one of the grids."""

import numpy as np

from ..running.chances import Chances

PULL, PUSH, MEMORY = 0.035, 1.3, 1.2
FEW = 100  # nodes, whose surplus counts half


class Leaning:
    """``order`` has the facies number of each byte, and ``cells`` each node's cell of the grid."""

    def __init__(self, chances: Chances, order: np.ndarray, cells: np.ndarray, gain: float) -> None:
        self.chances, self.order, self.cells, self.gain = chances, order, cells, gain
        self.levels = np.ascontiguousarray(chances.levels[:, cells][order].T)

    def lean(
        self, found: np.ndarray, nodes: np.ndarray, memory: np.ndarray, news: float
    ) -> np.ndarray:
        """For ``Lattice``, given the bytes that some nodes hold.

        ``memory`` is added to, by the share of nodes that are ``news`` since the last look.
        Counted by looks, it would wind up at the end of a path, where little can still change.
        """
        counts = self.chances.count(self.order[found], self.cells[nodes])
        excess, seen = self.chances.surplus(counts)
        push = PUSH * excess / (seen + FEW)
        memory[:] = np.clip(memory + MEMORY * news * push, -0.5, 0.5)
        return (self.gain * (push + memory - PULL * self.chances.pull))[self.order]
