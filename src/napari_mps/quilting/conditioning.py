"""Choosing the patch of one box, in a run that has data or a mask.

``Conditioning.choose`` adds each kind of data to the request for a patch. Wells enter in one of
three ways:

- ``_by_influence`` is the default. The data in and around a patch are weighed against its overlap.
  Facies are then pasted along a graph cut, and misses are met afterwards (``running.wells``).
- ``_by_equation_1`` is the paper's patch selection (section 3.1).
- ``_by_exact_match`` is the paper's template splitting (section 3.2).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..constraints.influence import Influence, data_around
from ..constraints.servosystem import Servosystem
from ..constraints.soft import SoftPair
from ..core.box import Box, cells_of
from ..core.correlation import correlation_ranges
from ..core.kernels import Triple, triple, uniform
from ..core.search.facies import FORBIDDEN, PackedImage, word_rows
from ..core.search.weighted import WeightedCells
from .costs import MOST_COST, block_map, block_size, sampled, squared_differences
from .data import DataOnGrid
from .image import CodedImage
from .search import ALLOWED, EVERY, Pyramid, Request, choose_by_mismatches, choose_by_squares
from .steering import Steering, local_penalty_terms

# This is the weight of the wells over that of a whole overlap. It was fitted by the skill and the
# spread on the first five images of benchmarks/wells.py.
WELL_WEIGHT = 0.13
# These keep any run within three times a free one's time, in benchmarks/quilting.py and wells.py.
SOFT_TIME, SPLIT_TIME, WELL_TIME = 2, 4, 2  # They take so many times as long as an overlap does.
LEAST_SCAN, MOST_CONTINUOUS_DATA = 30_000, 64
# These were set by trial, by the step across a gap's edge in the channels sample.
NEAR_GAP, NEAR_GAP_WEIGHT = 2, 9.0  # Known cells so near to a gap count so many times.
RIM_WEIGHT = 2.0**14  # A facies right at the gap's edge outweighs a whole overlap.
SPLITS_2D, SPLITS_3D = 3, 1  # A box is split so often for the sake of that edge.


def _window(values: np.ndarray, weights: np.ndarray, box: Box) -> WeightedCells:
    return WeightedCells(values[cells_of(box)].copy(), weights[cells_of(box)].copy(), (0, 0, 0))


class SoftMaps:
    """A pair of soft maps, which are compared by the means of blocks.

    At weight 1, an unrelated patch costs as much in them as it does in the overlap.
    """

    def __init__(
        self, pair: SoftPair, image: CodedImage, patch: Triple, overlap_cells: int
    ) -> None:
        mean, spread = np.nanmean(pair.on_image), np.nanstd(pair.on_image)
        on_grid, on_image = (
            (each - mean).reshape(triple(each.shape)) / spread for each in pair[:2]
        )
        total = min(pair.weight * overlap_cells * image.sill / 2, MOST_COST / 100)
        self.values = np.nan_to_num(on_grid).astype(np.float32)
        self.weights = ~np.isnan(on_grid) * np.float32(total / math.prod(patch))
        ranges = correlation_ranges(on_image, False, lines=100)
        self.means = block_map(np.nan_to_num(on_image), block_size(patch, ranges / 2))


class KnownAreas:
    """The known cells around gaps. They count like overlap, and far more right beside a gap."""

    def __init__(self, data: DataOnGrid, areas: np.ndarray) -> None:
        self.values, areas = np.nan_to_num(data.values), areas.reshape(data.values.shape)
        near = ndimage.maximum_filter(~areas, 2 * NEAR_GAP + 1)
        self.weights = areas * np.where(near, np.float32(NEAR_GAP_WEIGHT), np.float32(1))
        self.rim = (areas & ndimage.maximum_filter(~areas, 3)) * np.float32(RIM_WEIGHT)

    def write_into(self, overlap: WeightedCells, box: Box) -> None:
        for own, known in ((overlap.values, self.values), (overlap.weights, self.weights)):
            np.copyto(own, known[cells_of(box)], where=self.weights[cells_of(box)] > 0)


@dataclass(frozen=True, kw_only=True)
class Conditioning:
    """All that a run has to honour. Whatever it does not have is None."""

    image: CodedImage
    searched: PackedImage | Pyramid
    shape: Triple  # of the grid
    overlap_cells: int  # of a whole patch
    needed: np.ndarray | None  # A box without any of these cells is left out.
    soft: list[SoftMaps]
    known: KnownAreas | None
    influence: Influence | None
    data: DataOnGrid | None
    weight: float | None

    @property
    def is_free(self) -> bool:
        return self.needed is None and not (self.soft or self.influence or self.data)

    def is_needed(self, box: Box) -> bool:
        return self.needed is None or bool(self.needed[cells_of(box)].any())

    def choose(
        self,
        request: Request,
        steering: Steering,
        servo: Servosystem,
        penalties: np.ndarray,
        splits: int,
    ) -> int:
        """Give the position of a patch, or -1 if the box should be split once more."""
        box, wells = request.box, None
        terms = [squared_differences(m.means, _window(m.values, m.weights, box)) for m in self.soft]
        if servo.goal.levels.size:
            terms += local_penalty_terms(steering, servo, penalties, box, self.shape)
        request = request._replace(terms=(*request.terms, *terms))
        if self.known:
            self.known.write_into(request.overlap, box)
        if self.influence:
            wells = self._by_influence(self.influence, box)
        elif self.data and self.weight is not None:
            request, wells = self._by_equation_1(self.data, self.weight, request)
        elif self.data:
            if (matching := self._by_exact_match(self.data, request)) is None:
                return -1
            request = matching
        if isinstance(self.searched, PackedImage):
            return self._choose_facies(self.searched, request, wells, splits)
        if wells:
            data = squared_differences(self.searched.fine, wells)
            if self.influence:
                data = sampled(data, MOST_CONTINUOUS_DATA, uniform(request.seed, -1))
            request = request._replace(terms=(*request.terms, data))
        return choose_by_squares(self.searched, request)

    def _by_influence(self, influence: Influence, box: Box) -> WeightedCells:
        return data_around(influence, box, WELL_WEIGHT * self.overlap_cells)

    def _by_equation_1(
        self, data: DataOnGrid, weight: float, request: Request
    ) -> tuple[Request, WeightedCells | None]:
        if (wells := data.weighted(request.box, weight)) is None:
            return request, None
        if self.image.categorical:  # mismatches have whole weights, so these are rounded at random
            np.floor(
                wells.weights + uniform(request.seed, -2),
                out=wells.weights,
                where=wells.weights > 0,
            )
        return request._replace(scan=EVERY), wells

    def _by_exact_match(self, data: DataOnGrid, request: Request) -> Request | None:
        """Forbid every position that misses a datum. The result is None if that leaves none."""
        if (positions := data.matching_positions(request.box)) is None:
            return request
        base, penalties = np.full_like(request.base, FORBIDDEN), request.base.take(positions)
        # The reuse penalty stays. NaN was ruled out for this box, which may be a small one.
        base[positions] = penalties * (penalties < ALLOWED)
        return request._replace(base=base, scan=EVERY) if len(positions) else None

    def _choose_facies(
        self, image: PackedImage, request: Request, wells: WeightedCells | None, splits: int
    ) -> int:
        """The more there is to compare, the fewer positions are scanned, to keep the time alike."""
        box, rows, worst = request.box, word_rows(image, request.overlap, False), ALLOWED
        scan = request.scan // (SOFT_TIME if self.soft else 1) // (SPLIT_TIME if splits else 1)
        if wells:
            data = word_rows(image, wells, True)
            share = (len(rows) + 1) / (len(rows) + 1 + WELL_TIME * len(data))
            every = math.prod(n - p + 1 for n, p in zip(image.shape, box.size, strict=True))
            scan = max(int(share * min(every, WELL_TIME * scan)), LEAST_SCAN)
            rows = np.concatenate([data, rows])
        if self.known:  # facies cannot be blended, so the cells right at the gap must match
            rim = word_rows(image, _window(self.known.values, self.known.rim, box), False)
            may_split = splits < (SPLITS_3D if min(self.shape) > 1 else SPLITS_2D)
            worst = RIM_WEIGHT - 1 if len(rim) and may_split and not self.soft else worst
            rows = np.concatenate([rim, rows])
        request = request._replace(scan=scan) if request.scan < EVERY else request
        return choose_by_mismatches(image, request, rows, worst)
