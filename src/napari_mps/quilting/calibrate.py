"""Finding the weight w that leaves a stated error at the data (sections 3.1 and 5.3)."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from ..core.progress import Tick, begin, part, warn
from ..core.threads import spread
from ..running.job import Job, generator
from .quilt import Quilter

STEPS, LOGIT_RANGE = 10, 12.0  # The bisection covers w from 6e-6 to 1 - 6e-6, to 2% of its odds.
SAMPLES, MOST_TRIALS = 1000, 24  # So many errors give their root mean square to about 3%.
CLOSE_ENOUGH, TOO_FAR = 0.01, 0.15  # Shares of the error: a third and five times that 3%.


def calibrate(
    with_weight: Callable[[float], Quilter], values: np.ndarray, error: float, job: Job
) -> float:
    """Bisect on trial realizations for the weight whose error is nearest to ``error``.

    Their seeds are fixed, so the weight does not depend on the run's seed or size.
    """
    tick = part(begin(job.progress, "Calibrating the weight"), 1 / STEPS)
    low, high = -LOGIT_RANGE, LOGIT_RANGE
    trials = {}
    for _ in range(STEPS):
        middle = (low + high) / 2
        weight = float(expit(middle))
        trials[weight] = _trial_error(with_weight(weight), values, job, tick)
        if abs(trials[weight] - error) <= CLOSE_ENOUGH * error:
            break
        low, high = (middle, high) if trials[weight] > error else (low, middle)
    weight = min(trials, key=lambda w: abs(trials[w] - error))
    if abs(trials[weight] - error) > TOO_FAR * error:
        remedy = " Smaller patches follow the data more closely." if trials[weight] > error else ""
        warn(
            f"No weight gives an error of {error:g} at the data. "
            f"The nearest, {trials[weight]:.3g}, is used.{remedy}",
            job.progress,
            stacklevel=4,
        )
    return weight


def _trial_error(quilter: Quilter, values: np.ndarray, job: Job, tick: Tick) -> float:
    """Give the root mean square error at the data, or for facies the share that is missed."""
    hard = job.wells
    simulated = np.empty((min(math.ceil(SAMPLES / len(hard)), MOST_TRIALS), len(hard)))

    def trial(index: int, tick: Tick) -> None:
        source = quilter.source_map(generator(2**32, index), tick)
        simulated[index] = values.flat[source.flat[hard.cells]]

    spread(trial, len(simulated), job.workers, tick)
    if quilter.image.categorical:
        return float(np.mean(simulated != hard.values))
    return float(np.sqrt(np.mean((simulated - hard.values) ** 2)))
