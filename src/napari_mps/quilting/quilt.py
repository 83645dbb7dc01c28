"""One realization, patch by patch (sections 2.1, 2.5 and 3)."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.box import Box, cells_of
from ..core.kernels import Triple, triple
from ..core.progress import Tick, part
from ..core.search.facies import FORBIDDEN, Packed
from ..running.wells.graft import graft
from ..running.wells.mending import Mender, mend
from .boxes import as_boxes, parts_of, raster
from .choosing import EVERY, Chooser
from .cut import paste
from .filling import fill
from .sewing import Quilt, note_use, salt_of
from .steering import excuse, tally
from .waves import Waves, in_waves

STRIDE = 4_000_000  # positions to search between two ticks: some tens of milliseconds
SCAN_2D, SCAN_3D = 70_000, 200_000  # positions that are searched for a patch
# The cost of a position that was just used, over that of an unrelated overlap. The best matches of
# facies are far closer than those of values.
REUSE_FACIES, REUSE_VALUES = 0.04, 0.1
SHUNNED = 0.25  # the most of the image's positions that count as just used


@dataclass
class Run:
    """A quilt, with what the kernels need not know of it."""

    quilt: Quilt
    counts: np.ndarray  # for any Leaning
    fresh: list[int] = field(default_factory=list)  # positions that are not yet shunned
    placed: int = 0


class Change(NamedTuple):
    """What placing a box did to a Run."""

    surplus: np.ndarray
    counts: np.ndarray
    positions: list[int]


@dataclass(frozen=True, kw_only=True)
class Quilter(Chooser):
    """The settings of a run."""

    shape: Triple
    exact: bool
    candidates: int
    cut: bool
    jitter: float
    reuse: float
    mender: Mender | None = None
    needed: np.ndarray | None = None  # a box without any of these cells is left out
    threads: int = 1

    def with_weight(self, weight: float) -> "Quilter":
        """The same run, conditioned by patch selection."""
        return replace(self, rules=self.rules._replace(weight=weight))

    def source_map(self, rng: np.random.Generator, tick: Tick) -> np.ndarray:
        """For each cell of a new realization, the flat index of the image cell that it copies."""
        quilt, boxes = self.begin(rng)
        sewn = part(tick, 0.9 if self.mender else 1)
        if self._is_plain and min(self.patch) == 1:
            step = min(STRIDE // min(self.image.cells.size, quilt.scan) + 1, 500)
            for first in range(0, len(boxes), step):
                stop = min(first + step, len(boxes))
                self._fill(quilt, boxes, (first, stop), shun=True)
                sewn((stop - first) / len(boxes))
        else:
            self._in_waves(quilt, boxes, sewn)
        if self.mender:
            mend(self.mender, self.wells, quilt.source, rng, tick)
            tick(0.1)
        return quilt.source

    @cached_property
    def _is_plain(self) -> bool:
        """Whether ``fill`` can do the work."""
        data = len(self.wells.cells) or len(self.rules.values) or self.guides or self.leaning
        by_fft = self.exact and not self.image.categorical
        return self.needed is None and not (data or by_fft or len(self.image.gaps))

    def _fill(self, quilt: Quilt, boxes: np.ndarray, turns: tuple[int, int], shun: bool) -> int:
        searches = (self.search, None) if isinstance(self.search, Packed) else (None, self.search)
        return fill(self.image.cells, *searches, self.steer, quilt, boxes, turns, shun)

    def _in_waves(self, quilt: Quilt, table: np.ndarray, tick: Tick) -> None:
        table, horizons = in_waves(table)
        boxes = as_boxes(table)

        def fresh() -> Run:
            own = {name: getattr(quilt, name).copy() for name in ("surplus", "shunned", "used")}
            counts = np.zeros((2, *self.leaning.chances.means.shape) if self.leaning else 0)
            return Run(quilt._replace(**own), counts)

        def place(run: Run, turn: int, tick: Tick) -> Change:
            before = run.quilt.surplus
            trial = Run(run.quilt._replace(surplus=before.copy()), run.counts.copy())
            if self._is_plain:
                trial.fresh.append(self._fill(trial.quilt, table, (turn, turn + 1), shun=False))
            else:
                self.place(trial, boxes[turn], tick)
            return Change(trial.quilt.surplus - before, trial.counts - run.counts, trial.fresh)

        def apply(run: Run, change: Change) -> None:
            run.quilt.surplus[:] += change.surplus
            run.counts += change.counts
            self.shun(run, change.positions)

        Waves(horizons, fresh, apply).run(place, self.threads if min(self.patch) > 1 else 1, tick)

    def shun(self, run: Run, positions: list[int]) -> None:
        for position in positions:
            note_use(run.quilt, self.image.shape, run.placed, position)
            run.placed += 1

    def begin(self, rng: np.random.Generator) -> tuple[Quilt, np.ndarray]:
        """An empty quilt, and its boxes. With wells it starts at any corner."""
        image, shift = self.image, rng.random(3) if self.jitter else np.zeros(3)
        patch, splits = self._draw_patch(rng), len(self.rules.values) or self.known
        backward = rng.random(3) < (0.5 if len(self.wells.cells) and not splits else 0)
        shunned = np.zeros(image.cells.size, np.float32)
        if len(image.gaps) and not len(self.rules.values):  # the rules see to NaN themselves
            if image.whole(patch).sum() < image.whole(self.patch).sum() / 2:
                patch = self.patch
            shunned[~image.whole(patch).ravel()] = FORBIDDEN
        around = triple(tuple(n // 4 for n in patch))
        positions = np.prod(np.subtract(image.shape, patch) + 1)
        room = positions / math.prod(2 * n + 1 for n in around)
        share = self.reuse * (REUSE_FACIES if image.categorical else REUSE_VALUES)
        penalty = float(round(share * self.overlap_cells * image.sill))
        scan = SCAN_3D if min(patch) > 1 else SCAN_2D
        quilt = Quilt(
            np.full(self.shape, -1, np.int32), np.zeros(len(self.steer.richness)), shunned,
            np.full(int(SHUNNED * room) + 1, -1), around, penalty, self.candidates,
            EVERY if self.exact else max(scan, 100 * self.candidates), self.cut,
            int(rng.integers(2**62)),
        )  # fmt: skip
        return quilt, raster(self.shape, patch, self.overlap, shift, backward)

    def place(self, run: Run, box: Box, tick: Tick, splits: int = 0) -> None:
        """Fill a box, or its parts if no patch suits it.

        With template splitting, a patch must match every datum in its box, those in the overlap
        too. Both sides of any cut then honour the data, so no cut or later patch can lose one.
        """
        if self.needed is not None and not self.needed[cells_of(box)].any():
            return
        quilt, wells, steer, image = run.quilt, self.wells, self.steer, self.image
        salt = salt_of(quilt, box)
        if (position := self.choose(quilt, run.counts, box, salt, splits)) < 0:
            for each in parts_of(box):
                self.place(run, each, tick, splits + 1)
            tick(0)
            return
        self._count(run, box, -1.0)
        if len(wells.cells) and image.categorical and self.cut:
            graft(image.cells, wells, quilt.source, box, position, 1.0, True)
        else:
            paste(image.cells, image.categorical, quilt.source, box, position, self.cut, salt)
        self._count(run, box, 1.0)
        if len(wells.cells):
            excuse(steer, wells, box, quilt.surplus)
        run.fresh.append(position)

    def _count(self, run: Run, box: Box, sign: float) -> None:
        if self.leaning:
            run.counts += sign * self.leaning.count(run.quilt.source, box, self.steer.counted)
        elif len(self.steer.traits):
            tally(self.steer, run.quilt.source, box, sign, run.quilt.surplus)

    def _draw_patch(self, rng: np.random.Generator) -> Triple:
        """This realization's patch size (section 2.5)."""
        sizes = []
        for size, overlap, room in zip(self.patch, self.overlap, self.image.shape, strict=True):
            swing = math.floor(size * self.jitter + 0.5)
            sizes.append(
                int(rng.integers(max(size - swing, overlap + 1), min(size + swing, room) + 1))
            )
        return triple(tuple(sizes))
