"""Finding the weight w that leaves a stated error at the data (sections 3.1 and 5.3)."""

import math

import numpy as np
from scipy.special import expit

from ..core.progress import Tick, begin, part, warn
from ..core.threads import spread
from ..running.job import Job, generator
from .quilt import Quilter

STEPS = 10
LOGIT_RANGE = 12.0  # w from 6e-6 to 1 - 6e-6
SAMPLES = 1000  # errors to average in a trial; their root mean square is then good to about 3%
MOST_PILOTS = 24


def calibrate(quilter: Quilter, values: np.ndarray, error: float, job: Job) -> float:
    """Bisect on pilot realizations for the weight whose error is nearest to ``error``.

    Their seeds are fixed, so the weight does not depend on the run's seed or size.
    """
    tick = part(begin(job.progress, "Calibrating the weight"), 1 / STEPS)
    low, high = -LOGIT_RANGE, LOGIT_RANGE
    trials = {}
    for _ in range(STEPS):
        middle = (low + high) / 2
        weight = float(expit(middle))
        trials[weight] = _pilot_error(quilter.with_weight(weight), values, job, tick)
        if abs(trials[weight] - error) <= 0.01 * error:
            break
        low, high = (middle, high) if trials[weight] > error else (low, middle)
    weight = min(trials, key=lambda w: abs(trials[w] - error))
    if abs(trials[weight] - error) > 0.15 * error:
        remedy = " Smaller patches follow the data more closely." if trials[weight] > error else ""
        warn(
            f"No weight gives an error of {error:g} at the data. "
            f"The nearest, {trials[weight]:.3g}, is used.{remedy}",
            job.progress,
            stacklevel=4,
        )
    return weight


def _pilot_error(quilter: Quilter, values: np.ndarray, job: Job, tick: Tick) -> float:
    """The root mean square error at the data, or for facies the share that is missed."""
    hard = job.hard
    simulated = np.empty((min(math.ceil(SAMPLES / len(hard)), MOST_PILOTS), len(hard)))

    def pilot(index: int, tick: Tick) -> None:
        source = quilter.source_map(generator(2**32, index), tick)
        simulated[index] = values.flat[source.flat[hard.cells]]

    spread(pilot, len(simulated), job.workers, tick)
    if quilter.rules.categorical:
        return float(np.mean(simulated != hard.values))
    return float(np.sqrt(np.mean((simulated - hard.values) ** 2)))
