"""One realization, patch by patch (sections 2.1, 2.5 and 3)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core.kernels import Triple, inlined, kernel, scramble, triple
from ..core.progress import Tick
from .boxes import Box, box_at, cell_counts, keep_boxes, push_parts, raster
from .conditioning import Conditions, box_prior
from .cut import paste
from .facies_search import Packed, search_facies
from .guides import Guide
from .lanes import LANES
from .steering import Steering, retilt, tally
from .value_search import ValueSearch

STRIDE = 4_000_000  # image cells to search between two ticks: some tens of milliseconds


@dataclass(frozen=True)
class Quilter:
    """The settings of a run."""

    rules: Conditions
    search: Packed | ValueSearch
    shape: Triple
    patch: Triple
    overlap: Triple
    candidates: int
    cut: bool
    jitter: float
    steer: Steering
    guides: list[Guide]
    needed: np.ndarray | None  # the cells near those to simulate, if some are far from them

    def with_weight(self, weight: float) -> "Quilter":
        """The same run, conditioned by patch selection."""
        return replace(self, rules=self.rules._replace(weight=weight))

    def source_map(self, rng: np.random.Generator, tick: Tick) -> np.ndarray:
        """For each cell of a new realization, the flat index of the image cell that it copies."""
        rules, search, steer, cut = self.rules, self.search, self.steer, self.cut
        source = np.full(self.shape, -1, np.int32)
        stack, height = raster(self.shape, self._draw_patch(rng), self.overlap)
        if self.needed is not None:
            height = keep_boxes(stack, height, self.needed)
            source[~self.needed] = np.argmax(~np.isnan(rules.image))
        seed, total = (
            int(rng.integers(2**62)),
            np.prod(stack[:height, 1] - stack[:height, 2], axis=1).sum(),
        )
        surplus = np.zeros(len(steer.richness) + 1)
        tilt = np.zeros(rules.image.size + LANES, np.float32)
        while height:
            if isinstance(search, Packed) and not self.guides:
                height, cells = _sew_facies(
                    rules,
                    search,
                    steer,
                    source,
                    surplus,
                    tilt,
                    stack,
                    height,
                    self.candidates,
                    cut,
                    seed,
                )
            else:  # the same steps from Python, where scipy's FFT is
                height, box, prior, allowed, salt = _next_box(rules, stack, height, seed)
                count = min(self.candidates, allowed)
                if self.guides:
                    costs = sum(
                        (guide.costs(box) for guide in self.guides), np.zeros(rules.image.size)
                    )
                    prior = prior + costs if len(prior) else costs
                if isinstance(search, Packed):
                    found = search_facies(
                        rules.image, search, source, box, prior, tilt, count, salt
                    )
                else:
                    found = search.best(source, box, prior, tilt, allowed, count, salt)
                cells = _sew(
                    rules, steer, source, surplus, tilt, box, int(found[salt % count, 2]), cut, salt
                )
            tick(cells / total)
        return source

    def _draw_patch(self, rng: np.random.Generator) -> Triple:
        """This realization's patch size (section 2.5)."""
        sizes = []
        for size, overlap, room in zip(
            self.patch, self.overlap, self.rules.image.shape, strict=True
        ):
            swing = math.floor(size * self.jitter + 0.5)
            sizes.append(
                int(rng.integers(max(size - swing, overlap + 1), min(size + swing, room) + 1))
            )
        return triple(tuple(sizes))


@inlined
def _next_box(
    rules: Conditions, stack: np.ndarray, height: int, seed: int
) -> tuple[int, Box, np.ndarray, int, int]:
    """Take the next box that some patch suits, splitting those that none does.

    A patch must match every datum in its box, those in the overlap too. Both sides of any cut
    then honour the data, so neither a cut nor a later patch can lose one.
    """
    while True:
        height -= 1
        box = box_at(stack, height)
        prior, allowed = box_prior(rules, box)
        if allowed:
            salt = seed
            for axis in range(3):
                salt = scramble(salt, box[0][axis] + box[2][axis])
            return height, box, prior, allowed, salt
        height = push_parts(stack, height, box)


@inlined
def _sew(
    rules: Conditions,
    steer: Steering,
    source: np.ndarray,
    surplus: np.ndarray,
    tilt: np.ndarray,
    box: Box,
    position: int,
    cut: bool,
    salt: int,
) -> int:
    """Paste a patch and bring the steering up to date. Give the number of new cells."""
    for sign in (-1.0, 1.0):
        tally(steer, source, box, sign, surplus)
        if sign < 0:
            paste(rules.image, rules.categorical, source, box, position, cut, salt)
    retilt(steer, surplus, tilt)
    return cell_counts(box)[1]


@kernel
def _sew_facies(
    rules: Conditions,
    packed: Packed,
    steer: Steering,
    source: np.ndarray,
    surplus: np.ndarray,
    tilt: np.ndarray,
    stack: np.ndarray,
    height: int,
    candidates: int,
    cut: bool,
    seed: int,
) -> tuple[int, int]:
    """Fill the next few boxes. Many in one call, or threads would queue for the interpreter."""
    cells = 0
    for _ in range(min(STRIDE // rules.image.size + 1, 500)):
        if not height:
            break
        height, box, prior, allowed, salt = _next_box(rules, stack, height, seed)
        count = min(candidates, allowed)
        shortlist = search_facies(rules.image, packed, source, box, prior, tilt, count, salt)
        position = int(shortlist[salt % count, 2])
        cells += _sew(rules, steer, source, surplus, tilt, box, position, cut, salt)
    return height, cells
