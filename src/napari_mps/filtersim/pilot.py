"""Finding the constant pushes that take the drift out of each grid."""

from dataclasses import replace

import numpy as np

from ..core.kernels import triple
from ..core.progress import Tick, part
from ..running.aims import mean_traits
from ..running.hard import NO_DATA
from ..running.job import generator
from .image import ByteImage
from .multigrid import Level, PlacedLevel, handed_down, rules_on
from .patching import Rules
from .steering import Steering

PILOTS = 10  # on each grid
INNER_PATCHES = 80  # that would tile a pilot
# For the image's traits and for the roughness: the first step of the push, and a large surplus.
FIRST_STEP, LARGE = (0.004, 0.02), (0.03, 0.1)
GROWTH = 1.7


def calibrated(
    levels: list[Level], image: ByteImage, rules: Rules, steerings: list[Steering], tick: Tick
) -> list[Steering]:
    """Simulate small free grids, from the coarsest on, and push against each one's surplus.

    The coarsest grid should have the wanted means, each finer one those that it inherits, and
    all the image's roughness. A step grows while the surplus keeps its sign, since images differ
    widely in the push that they need. The seed is fixed, so no run depends on another.
    """
    spans, rng = np.array(levels[0].template) > 1, generator(2**32, 0)
    nodes = np.where(spans, np.multiply(levels[0].inner, INNER_PATCHES ** (1 / spans.sum())), 1)
    nodes, traits = nodes.astype(int) | 1, (image.traits.shape[1], 1)
    large = np.repeat(np.multiply(LARGE, (image.unit, 1)), traits)
    coarser, coarse = [np.full(nodes, -1, np.int32)], levels[0].stride
    found: list[Steering] = []
    for level, steer in zip(levels, steerings, strict=True):
        placed = PlacedLevel(level, image, NO_DATA, np.ones(nodes * level.stride, bool), (1, 1, 1))
        use = rules_on(level, levels, rules)
        trial, step, last = replace(steer, strength=0), np.repeat(FIRST_STEP, traits), 0.0
        made, pushes = [], []
        for pilot in range(PILOTS):
            z, y, x = rng.integers(nodes + 1 + -nodes * level.stride // coarse)
            crop = coarser[pilot % len(coarser)][z:, y:, x:]
            start, inherited = handed_down(crop, coarse, level.stride, triple(tuple(nodes)))
            if found:
                trial = replace(trial, wanted=mean_traits(image, image.cells.take(inherited)))
            share = part(tick, 1 / PILOTS / len(levels))
            source, surplus = placed.simulate(start, inherited, use, trial, rng, share)
            miss = np.clip(surplus / large, -1, 1)
            step, last = step * GROWTH ** (miss * last), miss
            trial = replace(trial, push=np.clip(trial.push + step * miss, -1, 1))
            made.append(source)
            pushes.append(trial.push)
        push = min(steer.strength, 1) * np.mean(pushes[PILOTS // 2 :], axis=0)
        found.append(replace(steer, push=push))
        coarser, coarse = made[PILOTS // 2 :], level.stride
    return found
