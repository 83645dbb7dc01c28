"""The servosystem: the one controller that steers every method toward its proportions.

As in SNESIM (Strebelle 2002), a realization under way is counted, and whatever it has too much
of so far is penalized. The ``Goal`` says what to count and how much is wanted. A method calls
``count`` on the cells that it simulates, and adds what ``advance`` gives to its patterns' costs.
"""

from typing import NamedTuple

import numpy as np

from ..core.kernels import kernel
from .goal import Goal

SURPLUS, COUNTED, MEMORY = range(3)  # the parts of ``Servosystem.totals``
# A probability map has few cells at each of its levels, so each level shares its counts with its
# neighbours. Three of the 128 levels are a chance of about 0.03, the miss that is reported.
SHARING = np.exp(-0.5 * (np.arange(13) / 3) ** 2)


class Gains(NamedTuple):
    """How hard a method is steered. For each statistic and level, ``advance`` computes

    error = surplus / min(counted cells + least_cells, most_cells)
    memory = memory so far + steps * ``memory`` * error
    penalty = gain * (error + memory) - prior * log(wanted proportion / the image's)
    """

    gain: float
    memory: float = 0.0  # the integral gain, over the proportional one
    most_memory: float = 0.0  # the limit against wind-up
    most_error: float = np.inf
    prior: float = 0.0
    least_cells: float = 1.0  # A surplus in fewer cells than this proves little.
    most_cells: float = np.inf  # Beyond so many cells the surplus piles up, and is not averaged.

    def times(self, strength: float) -> "Gains":
        """Give gains that are so much stronger. All are floats, so that kernels compile once."""
        scaled = self._replace(gain=strength * self.gain, prior=strength * self.prior)
        return Gains(*map(float, scaled))


class Servosystem(NamedTuple):
    """The controller of one realization."""

    goal: Goal
    gains: Gains
    totals: np.ndarray  # (SURPLUS | COUNTED | MEMORY, statistic, level)


def new_servosystem(goal: Goal, gains: Gains) -> Servosystem:
    return Servosystem(goal, gains, np.zeros((3, *goal.wanted.shape)))


@kernel
def count(servo: Servosystem, categories: np.ndarray, cells: np.ndarray, sign: float) -> None:
    """Add flat cells that hold these categories to the totals, or with a sign of -1 remove them."""
    (statistics, wanted, _, levels, nearest, correlation, at_data), _, totals = servo
    if levels.size:
        for k in range(len(wanted)):
            for index in range(len(cells)):
                level, found = levels[k, cells[index]], statistics[categories[index], k]
                totals[SURPLUS, k, level] += sign * (found - wanted[k, level])
                totals[COUNTED, k, level] += sign
        return
    histogram = np.zeros(len(statistics), np.int64)
    for each in categories:
        histogram[np.uint64(each)] += 1
    for k in range(len(wanted)):
        surplus = -len(cells) * wanted[k, 0]
        for each in range(len(histogram)):
            surplus += histogram[each] * statistics[each, k]
        if len(at_data):  # what the wells lead one to expect is no surplus
            for cell in cells:
                surplus -= correlation[cell] * at_data[nearest[cell], k]
        totals[SURPLUS, k, 0] += sign * surplus
        totals[COUNTED, k, 0] += sign * len(cells)


@kernel
def advance(servo: Servosystem, steps: float) -> np.ndarray:
    """Add so many steps to the memory, and give the penalties as (statistic, level)."""
    goal, gains, totals = servo
    found = np.empty(goal.wanted.shape)
    statistics, levels = goal.wanted.shape
    for k in range(statistics):
        for level in range(levels):
            surplus = cells = 0.0
            for other in range(max(level - len(SHARING) + 1, 0), min(level + len(SHARING), levels)):
                surplus += SHARING[abs(other - level)] * totals[SURPLUS, k, other]
                cells += SHARING[abs(other - level)] * totals[COUNTED, k, other]
            error = surplus / min(cells + gains.least_cells, gains.most_cells)
            error = min(max(error, -gains.most_error), gains.most_error)
            memory = totals[MEMORY, k, level] + steps * gains.memory * error
            memory = min(max(memory, -gains.most_memory), gains.most_memory)
            totals[MEMORY, k, level] = memory
            found[k, level] = gains.gain * (error + memory) - gains.prior * goal.log_ratio[k, level]
    return found
