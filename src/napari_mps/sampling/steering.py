"""The servosystem's penalties as odds: they fall for whatever a realization has too much of."""

from typing import NamedTuple

import numpy as np

from ..constraints.servosystem import Gains, Servosystem, advance

# All of these were fitted on the images of benchmarks/sampling.py and benchmarks/wells.py.
MOST_PENALTY = 6.0  # in the logarithm of the odds
RARE = 0.02  # A penalty is relative to the wanted share plus this.
PRIOR = 0.5  # The odds start at this power of a chance's ratio to the image's share.
WEAK = Gains(4, least_cells=16, most_error=0.2)
FIRM = Gains(12, memory=0.1, most_memory=0.07, least_cells=140, most_error=0.07)


class Steering(NamedTuple):
    """How one kind of run is steered."""

    gains: Gains
    candidates: int  # Coarse passes leave so many positions, or there would be nothing to prefer.
    last_passes: tuple[float, float]  # shares of the penalty there, where it only thins bodies


FREE_FACIES = Steering(WEAK, 1, (1.0, 1.0))
FACIES_WITH_WELLS = Steering(WEAK, 6, (1.0, 1.0))
ASKED_FACIES = Steering(FIRM, 12, (0.5, 0.1))
VALUES = Steering(FIRM, 1, (1.0, 1.0))


def odds_now(
    servo: Servosystem, steering: Steering, passes_left: int, steps: float = 1.0
) -> np.ndarray:
    """Give the odds of each facies, or range of values, at each level of the goal."""
    goal = servo.goal
    penalty = advance(servo, steps) / (goal.wanted.clip(0) + RARE)
    penalty = penalty.clip(-MOST_PENALTY, MOST_PENALTY)
    if passes_left < 2:
        penalty *= steering.last_passes[1 - passes_left]
    elif goal.levels.size:
        penalty -= PRIOR * goal.log_ratio
    return np.exp(-penalty) * (goal.wanted > 0 if goal.levels.size else 1)
