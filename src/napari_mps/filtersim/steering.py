"""The servosystem on one of the nested grids. The paper steers too, but gives no rule.

A pattern seems further from the data the richer it is in what the grid has too much of.
"""

import numpy as np

from ..constraints.goal import Goal
from ..constraints.servosystem import COUNTED, SURPLUS, Gains, advance, count, new_servosystem
from ..core.kernels import kernel
from .image import ByteImage
from .patching import FROZEN, SOFT, Nodes

# A penalty is a share of the largest distance, and a step of memory is a pass over all nodes. These
# were fitted on the images of benchmarks/mechanisms.py. Far higher gains make it swing.
GAINS = Gains(1.0, memory=1.2, most_memory=0.4, most_error=1)
FOR_SHARES = GAINS._replace(gain=2.5)
FOR_PROBABILITY = FOR_SHARES._replace(prior=0.035, least_cells=100)
FOR_ROUGHNESS = GAINS._replace(gain=2.0)
FEW = 0.2  # The error counts half when this share of the nodes is known.


class Steering:
    """The penalties for one grid. It recounts a sample of nodes, which lie in these ``cells``."""

    def __init__(
        self, image: ByteImage, goal: Goal, asked: bool, strength: float, cells: np.ndarray
    ) -> None:
        self.image, self.cells, self.frozen, few = image, cells, 0.0, FEW * len(cells) + 1
        own = (FOR_SHARES if asked else GAINS)._replace(least_cells=few)
        own = FOR_PROBABILITY if goal.levels.size else own
        self.proportions = new_servosystem(goal, own.times(strength / image.unit))
        # The nearest pattern of facies is too often a smooth one, so the roughness is steered too.
        alone = goal._replace(wanted=np.zeros((1, 1)), log_ratio=np.zeros((1, 1)))
        own = FOR_ROUGHNESS._replace(least_cells=few)
        self.roughness = new_servosystem(alone, own.times(strength))

    def update(self, nodes: Nodes, held: np.ndarray, sample: np.ndarray, usual: float) -> None:
        """Set the penalties of the nodes. Those that are not frozen yet count as they are ``held``.

        ``usual`` is the image's roughness on this grid.
        """
        image, servo, earlier = self.image.categories.ravel(), self.proportions, self.frozen
        categories, cells, changes, pairs = _recount(image, nodes, held, sample, self.cells)
        self.frozen = np.count_nonzero(nodes.state.take(sample) == FROZEN) / len(sample)
        steps = max(self.frozen - earlier, 0.0)
        servo.totals[SURPLUS] = servo.totals[COUNTED] = 0
        count(servo, categories, cells, 1.0)
        if len(nodes.levels):
            nodes.local_penalties[:] = advance(servo, steps) / len(nodes.offsets)
        else:
            nodes.penalties[:-1] = advance(servo, steps)[:, 0]
        if pairs and usual:  # fewer changes are expected the more one facies prevails
            unlike = 1 - np.square(np.bincount(categories) / len(categories)).sum()
            self.roughness.totals[: COUNTED + 1, 0, 0] = changes / usual - unlike * pairs, pairs
            nodes.penalties[-1] = advance(self.roughness, steps)[0, 0]


@kernel
def _recount(
    image: np.ndarray, nodes: Nodes, held: np.ndarray, sample: np.ndarray, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int, int]:
    """Give each known node's category and cell, and how many pairs of them differ, of how many.

    A pair counts if both nodes are frozen. In a repair, all nodes that hold a value count.
    """
    (_, ny, nx), earlier, source, state = held.shape, held.ravel(), nodes.source, nodes.state
    categories, places = np.empty(len(sample), np.int16), np.empty_like(cells)
    known, changes, pairs, least = 0, 0, 0, SOFT if nodes.is_repair else FROZEN
    for index, node in enumerate(sample):
        at = source[node] if state[node] == FROZEN else earlier[node]
        categories[known], places[known], known = image[at], cells[index], known + (at >= 0)
        if at < 0 or state[node] < least:
            continue
        for other in (node + ny * nx, node + nx, node + 1):
            if other < len(source) and source[other] >= 0 and state[other] >= least:
                changes, pairs = changes + (image[source[other]] != image[at]), pairs + 1
    return categories[:known], places[:known], changes, pairs
