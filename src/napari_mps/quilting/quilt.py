"""One realization, patch by patch (sections 2.1 and 2.5). ``lay_patches`` is the main loop."""

from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..constraints.goal import Goal
from ..constraints.servosystem import Gains, Servosystem, advance, new_servosystem
from ..core.kernels import Triple, kernel, scramble, triple
from ..core.progress import Tick
from ..core.search.facies import PackedImage, word_rows
from ..running.wells.graph_cut import paste_by_graph_cut
from .boxes import box_at, overlap_of, raster, split
from .conditioning import Conditioning
from .costs import Terms
from .cut import paste
from .image import CodedImage
from .reuse import Reuse, new_reuse, note_use
from .search import ALLOWED, EVERY, Pyramid, Request, choose_by_mismatches, choose_by_squares
from .steering import Steering, count_box, penalty_terms
from .waves import Waves, in_waves

# The fast search tries so many positions of facies. They were set by trial, so that it scores as
# the exact one does on the images of benchmarks/quilting.py.
SCAN_2D, SCAN_3D, SCAN_PER_CANDIDATE = 70_000, 200_000, 100
POSITIONS_PER_TICK = 4_000_000  # They take some tens of milliseconds.


class Quilt(NamedTuple):
    """A realization under way."""

    source: np.ndarray  # the image cell that each cell copies, or -1
    servo: Servosystem
    steering: Steering
    reuse: Reuse
    candidates: int
    scan: int
    cut: bool
    seed: int


def lay_patches(
    image: np.ndarray,
    facies: PackedImage | None,
    values: Pyramid | None,
    conditioning: Conditioning | None,
    quilt: Quilt,
    boxes: np.ndarray,
    note_uses: bool,
    splits: int,
) -> int:
    """Choose and paste a patch for each box in turn, and give the position of the last.

    The image is searched as ``facies`` or as ``values``. A run without ``conditioning`` uses this
    function compiled, and numba drops the branches that depend on what is None.
    """
    source, servo, steering, position = quilt.source, quilt.servo, quilt.steering, -1
    for turn in range(len(boxes)):
        box = box_at(boxes, turn)
        if conditioning is not None:  # noqa: SIM102
            if not conditioning.is_needed(box):
                continue
        (z, y, x), (bz, by, bx) = box.start, box.before
        seed = scramble(scramble(scramble(quilt.seed, z + bz), y + by), x + bx)
        overlap, penalties = overlap_of(image, source, box), advance(servo, 1.0)
        offsets, numbers = penalty_terms(steering, penalties, box)
        terms = (Terms(steering.means.cells, offsets, numbers),)
        request = Request(
            box, overlap, quilt.reuse.costs, terms, quilt.scan, quilt.candidates, seed
        )
        if conditioning is not None:
            if (position := conditioning.choose(request, steering, servo, penalties, splits)) < 0:
                # No patch matches the data (section 3.2), or the edge of a known area.
                arguments = quilt, split(box), note_uses, splits + 1
                position = lay_patches(image, facies, values, conditioning, *arguments)
                continue
        elif facies is not None:
            rows = word_rows(facies, overlap, np.bool_(False))
            position = choose_by_mismatches(facies, request, rows, np.float64(ALLOWED))
        elif values is not None:
            position = choose_by_squares(values, request)
        count_box(steering, servo, source, box, -1.0)
        if conditioning is not None and conditioning.influence and facies and quilt.cut:
            wells = conditioning.influence
            paste_by_graph_cut(image, wells, source, box, position, data_weight=1.0, whole=True)
        else:
            paste(image, np.bool_(facies is not None), source, box, position, quilt.cut, seed)
        count_box(steering, servo, source, box, 1.0)
        if note_uses:
            note_use(quilt.reuse, image.shape, position)
    return position


lay_free_patches = kernel(lay_patches)


@dataclass(frozen=True, kw_only=True)
class Quilter:
    """What all realizations of a run share. The settings are those of ``Quilting``."""

    image: CodedImage
    searched: PackedImage | Pyramid
    conditioning: Conditioning | None
    steering: Steering
    goal: Goal
    gains: Gains
    shape: Triple
    patch: Triple
    overlap: Triple
    overlap_cells: int
    candidates: int
    cut: bool
    jitter: float
    exact: bool
    reuse_penalty: float
    threads: int

    def source_map(self, rng: np.random.Generator, tick: Tick) -> np.ndarray:
        """Give, for each cell of a new realization, the flat index of the image cell it copies."""
        shift, patch = rng.random(3) if self.jitter else np.zeros(3), self._draw_patch(rng)
        # A path that always ran one way would let the wells act more strongly downstream.
        given = self.conditioning
        backward = rng.random(3) < (0.5 if given and given.influence and not given.known else 0)
        boxes = raster(self.shape, patch, self.overlap, shift, backward)
        scan = max(SCAN_3D if min(patch) > 1 else SCAN_2D, SCAN_PER_CANDIDATE * self.candidates)
        quilt = Quilt(
            source=np.full(self.shape, -1, np.int32),
            servo=new_servosystem(self.goal, self.gains),
            steering=self.steering,
            reuse=new_reuse(self.image, patch, self.overlap_cells, self.reuse_penalty),
            candidates=self.candidates,
            scan=EVERY if self.exact else scan,
            cut=self.cut,
            seed=int(rng.integers(2**62)),
        )
        if min(patch) > 1:
            self._lay_in_waves(quilt, boxes, tick)
            return quilt.source
        step = POSITIONS_PER_TICK // max(min(self.image.cells.size, quilt.scan), 10_000)
        step = 1 if given or self.exact else step + 1
        for some in np.split(boxes, range(step, len(boxes), step)):
            self._lay(quilt, some, note_uses=True)
            tick(len(some) / len(boxes))
        return quilt.source

    def _lay(self, quilt: Quilt, boxes: np.ndarray, note_uses: bool) -> int:
        searched, lay = self.searched, lay_patches if self.conditioning else lay_free_patches
        facies, values = (searched, None) if isinstance(searched, PackedImage) else (None, searched)
        return lay(self.image.cells, facies, values, self.conditioning, quilt, boxes, note_uses, 0)

    def _lay_in_waves(self, quilt: Quilt, boxes: np.ndarray, tick: Tick) -> None:
        """Spread a volume over threads, which each have their own servosystem and reuse penalty."""
        boxes, horizons = in_waves(boxes)

        def with_totals(own: Quilt) -> Quilt:
            return own._replace(servo=own.servo._replace(totals=own.servo.totals.copy()))

        def fresh() -> Quilt:
            return with_totals(quilt)._replace(reuse=deepcopy(quilt.reuse))

        def place(own: Quilt, turn: int) -> tuple[np.ndarray, int]:
            position = self._lay(trial := with_totals(own), boxes[turn : turn + 1], note_uses=False)
            return trial.servo.totals - own.servo.totals, position

        def apply(own: Quilt, change: tuple[np.ndarray, int]) -> None:
            own.servo.totals[:] += change[0]
            if change[1] >= 0:
                note_use(own.reuse, self.image.shape, change[1])

        Waves(horizons, fresh, apply).run(place, self.threads, tick)

    def _draw_patch(self, rng: np.random.Generator) -> Triple:
        """Draw this realization's patch size (section 2.5), unless NaN leaves too few of it."""
        swings = np.floor(np.multiply(self.patch, self.jitter) + 0.5).astype(int)
        least = np.maximum(self.patch - swings, np.add(self.overlap, 1))
        most = np.minimum(self.patch + swings, self.image.shape)
        patch, whole = triple(tuple(map(rng.integers, least, most + 1))), self.image.whole
        is_rare = self.image.has_gaps and whole(patch).sum() < whole(self.patch).sum() / 2
        return self.patch if is_rare else patch
