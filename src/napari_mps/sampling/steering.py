"""Steering: the odds fall for whatever a realization has too much of so far."""

from typing import NamedTuple

import numpy as np

from ..running.chances import Chances
from .visiting import Steer

RISE = 0.5  # the gain is this times the root of the cells seen, as a surplus grows surer
MOST_PUSH = 3.0  # in the logarithm of the odds
PULL = 0.5  # the power of a chance's ratio to the image's share, by which the odds start


class Firmness(NamedTuple):
    gain: float
    memory: float  # the share of each push that stays
    least: int  # positions to choose from on the coarse passes, or there would be no choice
    fine: tuple[float, float]  # of the push on the last two passes, where it only thins bodies


AGAINST_DRIFT = Firmness(4.0, 0.0, 1, (1.0, 1.0))
AMONG_WELLS = AGAINST_DRIFT._replace(least=6)
FOR_FACIES = Firmness(12.0, 0.1, 12, (0.5, 0.1))
FOR_VALUES = Firmness(12.0, 0.1, 1, (1.0, 1.0))


class Servo:
    """For one realization. It aims at some chances, or else at a share for each group."""

    def __init__(
        self, groups: np.ndarray, chances: Chances | None, aim: np.ndarray, firmness: Firmness
    ) -> None:
        self.groups, self.chances, self.firmness = groups, chances, firmness
        self.means = chances.means if chances else aim.clip(0, 1)[:, None]
        self.counts, self.kept = np.zeros((2, *self.means.shape)), np.zeros(self.means.shape)

    def add(self, classes: np.ndarray, cells: np.ndarray) -> None:
        if self.chances:
            self.counts += self.chances.count(classes, cells)
        else:
            self.counts[0, :, 0] += np.bincount(self.groups[classes], None, len(self.means))
            self.counts[1] += len(cells)

    def steer(self, passes_left: int) -> Steer:
        (found, seen), firmness = self.counts, self.firmness
        excess = found - seen * self.means
        if self.chances:
            excess, seen = self.chances.surplus(self.counts)
        gain = np.minimum(RISE * np.sqrt(seen), firmness.gain)
        push = np.clip(gain * excess / (seen + 1) / (self.means + 0.02), -MOST_PUSH, MOST_PUSH)
        self.kept = np.clip(self.kept + firmness.memory * push, -MOST_PUSH, MOST_PUSH)
        odds = np.exp(
            -(push + self.kept) * (firmness.fine[1 - passes_left] if passes_left < 2 else 1)
        )
        if not self.chances:
            return Steer(np.empty((0, 0), np.uint8), odds)
        pull = np.exp(PULL * self.chances.pull) if passes_left >= 2 else 1
        return Steer(self.chances.levels, odds * pull * (self.means > 0))
