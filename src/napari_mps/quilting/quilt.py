"""One realization, patch by patch (sections 2.1, 2.5 and 3)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core.box import cell_counts
from ..core.kernels import Triple, triple
from ..core.progress import Tick, part
from ..core.search.facies import Packed
from ..core.search.lanes import LANES
from ..running.wells.mending import Mender, mend
from ..running.wells.nearby import Wells
from . import sewing
from .boxes import keep_boxes, overlap_of, raster
from .conditioning import Conditions
from .guides import Guide
from .leaning import Leaning
from .misfit import add_misfit
from .probes import all_costs
from .sewing import Quilt
from .steering import Steering, excuse, retilt
from .value_search import ValueSearch

STRIDE = 4_000_000  # image cells to search between two ticks: some tens of milliseconds


@dataclass(frozen=True)
class Quilter:
    """The settings of a run. Its data are in ``wells``, or for the paper's ways in ``rules``."""

    rules: Conditions
    wells: Wells
    mender: Mender | None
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
    leaning: Leaning | None = None

    def with_weight(self, weight: float) -> "Quilter":
        """The same run, conditioned by patch selection."""
        return replace(self, rules=self.rules._replace(weight=weight))

    def source_map(self, rng: np.random.Generator, tick: Tick) -> np.ndarray:
        """For each cell of a new realization, the flat index of the image cell that it copies."""
        quilt, height = self.begin(rng)
        total = np.prod(quilt.stack[:height, 1] - quilt.stack[:height, 2], axis=1).sum()
        sewn = part(tick, 0.9 if self.mender else 1)
        while height:
            height, cells = self.fill(quilt, height, min(STRIDE // self.rules.image.size + 1, 500))
            sewn(cells / total)
        if self.mender:
            mend(self.mender, self.wells, quilt.source, rng, tick)
            tick(0.1)
        return quilt.source

    def begin(self, rng: np.random.Generator) -> tuple[Quilt, int]:
        """An empty quilt, and the height of its stack. With wells it starts at any corner."""
        image, source = self.rules.image, np.full(self.shape, -1, np.int32)
        shift = rng.random(3) if self.jitter else np.zeros(3)
        stack, height = raster(self.shape, self._draw_patch(rng), self.overlap, shift)
        backward = triple(tuple(rng.integers(2, size=3))) if len(self.wells.cells) else (0, 0, 0)
        if self.needed is not None:
            height = keep_boxes(
                stack, height, np.flip(self.needed, tuple(np.flatnonzero(backward)))
            )
            source[~self.needed] = np.argmax(~np.isnan(image))
        surplus, tilt = np.zeros(len(self.steer.richness)), np.zeros(image.size + LANES, np.float32)
        if self.steer.head_start.any():
            retilt(self.steer, surplus, tilt)
        shared = max(math.prod(self.patch) - int(np.subtract(self.patch, self.overlap).prod()), 10)
        seed = int(rng.integers(2**62))
        quilt = Quilt(
            source,
            stack,
            backward,
            surplus,
            tilt,
            np.zeros((2, *(self.leaning.chances.means.shape if self.leaning else (0, 0)))),
            shared,
            self.candidates,
            self.cut,
            seed,
        )
        return quilt, height

    def fill(self, quilt: Quilt, height: int, boxes: int) -> tuple[int, int]:
        """Fill up to so many boxes. Give the stack's height and the number of new cells."""
        rules, wells, search, steer = self.rules, self.wells, self.search, self.steer
        if isinstance(search, Packed) and not self.guides and not self.leaning:
            if not len(wells.cells):
                return sewing.fill(rules, search, steer, quilt, height, boxes)
            if self.cut:
                return sewing.fill_among_wells(rules, wells, search, steer, quilt, height, boxes)
        return self._fill_one(quilt, height)

    def _fill_one(self, quilt: Quilt, height: int) -> tuple[int, int]:
        """The same steps from Python, where scipy's FFT is."""
        rules, wells, search, steer = self.rules, self.wells, self.search, self.steer
        turn = sewing.next_turn(rules, steer, quilt, height)
        box, among_wells = turn.box, len(wells.cells) > 0
        if self.guides or (among_wells and not rules.categorical):
            prior = turn.prior if len(turn.prior) else np.zeros(rules.image.size)
            turn = turn._replace(prior=sum((guide.costs(box) for guide in self.guides), prior))
        if self.leaning:
            costs = all_costs(
                self.leaning.maps,
                self.leaning.probes(box, quilt.counts),
                rules.image.shape,
                box.size,
            )
            turn = turn._replace(prior=turn.prior + costs if len(turn.prior) else costs)
            quilt.counts[:] -= self.leaning.count(quilt.source, box, steer.counted)
        if isinstance(search, Packed):
            rows = sewing.overlap_rows(rules, search, quilt, box)
            if among_wells:
                rows = sewing.with_wells(rows, search, wells, quilt, box)
            position = sewing.choose_facies(search, rows, turn, 1.0)
        else:
            if among_wells:
                add_misfit(
                    search.image, sewing.felt(wells, quilt, box), box.size, turn.prior, turn.salt
                )
            known = overlap_of(rules.image, quilt.source, box).values
            found = search.best(
                known, box, turn.prior, turn.tilt, turn.allowed, turn.candidates, turn.salt
            )
            position = int(found[turn.salt % turn.candidates, 2])
        if among_wells and rules.categorical and self.cut:
            sewing.sew_among_wells(rules, wells, steer, quilt, box, position)
        else:
            sewing.sew(rules, steer, quilt, turn, position)
        if among_wells:
            excuse(steer, wells, box, quilt.surplus)
        if self.leaning:
            quilt.counts[:] += self.leaning.count(quilt.source, box, steer.counted)
        return turn.height, cell_counts(box)[1]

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
