"""One realization, along a random path from far-apart cells to all."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.kernels import Triple
from ..core.progress import Tick
from ..running.chances import Chances
from ..running.turning import Turning
from .image import SampledImage
from .planes import Planes, steps_in
from .sieve import new_sieve
from .visiting import Canvas, Rules, Spiral, Steer, visit

FINEST = 0.6  # of the neighbours, on the last pass, where the nearest settle nearly all
LOOKS = 0.08  # by which the simulated cells grow between two looks at the surplus
STRETCH = 2e7  # blocks to sift between two ticks, at most
GAIN, MOST_GAIN, MEMORY, PULL = 0.5, 12.0, 0.1, 0.5
ANISO = 0.35
THIN = 1
POWER = 2


@dataclass(frozen=True)
class Pass:
    stride: np.ndarray
    spiral: Spiral


def passes(stretch: np.ndarray, margin: Triple, steps: Triple) -> list[Pass]:
    """Strides halve from pass to pass, and are longer along the image's bodies."""
    offsets = np.indices(2 * np.array(margin) + 1).reshape(3, -1).T - margin
    distances = np.linalg.norm(offsets / stretch**ANISO, axis=1)
    order = np.argsort(distances.round(6), kind="stable")[1:]
    offsets, weights = offsets[order], (distances[order] ** -POWER).astype(np.float32)
    found = []
    for level in range(int(math.log2(max(*margin, 2) / 2)), -1, -1):
        stride = 2 ** np.maximum(np.rint(level + ANISO * np.log2(stretch)), 0).astype(int)
        stride = stride if level else np.ones(3, int)
        # A vertical well would otherwise take the places of all other neighbours.
        kept = offsets[:, 0] % stride[0] * THIN == 0
        found.append(
            Pass(stride, Spiral(offsets[kept] @ steps, offsets[kept].copy(), weights[kept]))
        )
    return found


@dataclass(frozen=True)
class Sampler:
    """The settings of a run."""

    image: SampledImage
    planes: Planes
    rules: Rules
    turning: Turning
    passes: list[Pass]
    margin: Triple
    known: np.ndarray  # the hard data on the grid, and NaN
    wanted: np.ndarray
    chances: Chances | None
    aims: np.ndarray  # shares to draw a realization's own from, if there are no chances
    strength: float

    def realize(self, rng: np.random.Generator, tick: Tick) -> np.ndarray:
        """The facies number of each wanted cell, or the cell of the padded image that it copies."""
        canvas, inside = self._canvas()
        shape, sieve, total = self.wanted.shape, new_sieve(self.rules.scan), self.wanted.sum()
        numbers = np.arange(self.wanted.size).reshape(shape)
        phase, salt = rng.integers(256, size=3), int(rng.integers(2**62))
        servo, done = Servo(self.image, self.chances, rng.choice(self.aims), self.strength), 0
        for each in self.passes:
            nodes = tuple(slice(at % n, None, n) for at, n in zip(phase, each.stride, strict=True))
            path = rng.permutation(numbers[nodes][self.wanted[nodes] & (inside[nodes] < 0)])
            rules = self.rules
            if each is self.passes[-1]:
                rules = rules._replace(neighbours=math.ceil(FINEST * rules.neighbours))
            most = int(STRETCH / rules.scan / rules.neighbours) + 1
            while len(path):
                cells, path = np.split(path, [min(int(LOOKS * done) + 8, most)])
                steer = servo.steer()
                visit(
                    self.planes, rules, self.turning, each.spiral, steer, canvas, sieve, cells, salt
                )
                servo.add(inside[np.unravel_index(cells, shape)], cells)
                done += len(cells)
                tick(len(cells) / total)
        return inside if self.rules.categorical else canvas.source.reshape(shape)

    def _canvas(self) -> tuple[Canvas, np.ndarray]:
        """Also gives a view of its classes without the margin."""
        image, shape, margins = self.image, self.known.shape, np.transpose([self.margin] * 2)
        classes = np.pad(image.classes(self.known), margins, constant_values=-1)
        measures, source = np.empty(0, np.float32), np.empty(0, np.int64)
        if not image.categorical:
            measures = np.pad(image.measures(self.known), margins).ravel()
            source = np.full(self.known.size, -1)
        steps = steps_in(classes.shape)
        canvas = Canvas(
            classes.ravel(), measures, source, shape, steps, int(np.dot(self.margin, steps))
        )
        return canvas, classes[tuple(map(slice, self.margin, np.add(self.margin, shape)))]


class Servo:
    """Lowers the odds of what a realization has too much of so far."""

    def __init__(
        self, image: SampledImage, chances: Chances | None, aim: np.ndarray, strength: float
    ) -> None:
        self.chances, self.strength, self.groups = chances, strength, image.traits.argmax(axis=1)
        self.means = chances.means if chances else aim.clip(0, 1)[:, None]
        self.counts, self.push = np.zeros((2, *self.means.shape)), np.zeros(self.means.shape)
        self.levels = chances.levels if chances else np.empty((0, 0), np.uint8)

    def add(self, classes: np.ndarray, cells: np.ndarray) -> None:
        if self.chances:
            self.counts += self.chances.count(classes, cells)
        else:
            self.counts[0, :, 0] += np.bincount(self.groups[classes], None, len(self.means))
            self.counts[1] += len(cells)

    def steer(self) -> Steer:
        found, seen = self.counts
        excess = found - seen * self.means
        if self.chances:
            excess, seen = self.chances.surplus(self.counts)
        gain = np.minimum(GAIN * np.sqrt(seen), MOST_GAIN) * self.strength
        push = np.clip(gain * excess / (seen + 1) / (self.means + 0.02), -3, 3)
        self.push = np.clip(self.push + MEMORY * push, -3, 3)
        odds = np.exp(-push - self.push)
        if self.chances:
            odds *= np.exp(PULL * self.chances.pull) * (self.means > 0)
        return Steer(self.levels, odds)
