"""Choosing the patch of one box, in a run that has data or a mask.

``Conditioning.search`` adds each kind of data to the request for a patch. Wells enter in one of
three ways:

- By default the data in and around a patch are weighed against its overlap.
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
from ..core.kernels import Triple, triple
from ..core.search.facies import FORBIDDEN
from ..core.search.shortlist import new_shortlist
from ..core.search.weighted import WeightedCells
from .costs import MOST_COST, block_map, block_size, squared_differences
from .data import DataOnGrid
from .image import CodedImage
from .search import ALLOWED, Pyramid, Request, search
from .steering import Steering, local_penalty_terms

# This is the weight of the wells over that of a whole overlap. It was fitted by the skill and the
# spread on the first five images of benchmarks/wells.py.
WELL_WEIGHT = 0.13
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
    searched: Pyramid
    shape: Triple  # of the grid
    overlap_cells: int  # of a whole patch
    needed: np.ndarray | None  # A box without any of these cells is left out.
    soft: list[SoftMaps]
    known: KnownAreas | None
    influence: Influence | None
    data: DataOnGrid | None
    weight: float | None

    @property
    def guides_every_patch(self) -> bool:
        return bool(self.soft or self.known or self.influence)

    def is_needed(self, box: Box) -> bool:
        return self.needed is None or bool(self.needed[cells_of(box)].any())

    def search(
        self,
        request: Request,
        steering: Steering,
        servo: Servosystem,
        penalties: np.ndarray,
        splits: int,
    ) -> np.ndarray:
        """Shortlist the best positions. There are none if the box should be split once more."""
        box = request.box
        terms = [squared_differences(m.means, _window(m.values, m.weights, box)) for m in self.soft]
        if servo.goal.levels.size:
            terms += local_penalty_terms(steering, servo, penalties, box, self.shape)
        request = request._replace(terms=(*request.terms, *terms))
        if self.influence:
            wells = data_around(self.influence, box, WELL_WEIGHT * self.overlap_cells)
            request = request._replace(wanted=(*request.wanted, wells))
        elif self.data and self.weight is not None:
            request = self._by_equation_1(self.data, self.weight, request)
        elif self.data:
            if (matching := self._by_exact_match(self.data, request)) is None:
                return new_shortlist(1)
            request = matching
        if self.known:
            request = self._in_known_areas(self.known, request, splits)
        return search(self.searched, request)

    def _by_equation_1(self, data: DataOnGrid, weight: float, request: Request) -> Request:
        if (wells := data.weighted(request.box, weight)) is None:
            return request
        if self.image.categorical:  # mismatches have whole weights, so these are rounded at random
            np.floor(
                wells.weights + np.random.default_rng(request.seed).random(),
                out=wells.weights,
                where=wells.weights > 0,
            )
        return request._replace(wanted=(*request.wanted, wells), scan=0)

    def _by_exact_match(self, data: DataOnGrid, request: Request) -> Request | None:
        """Forbid every position that misses a datum. The result is None if that leaves none."""
        if (positions := data.matching_positions(request.box)) is None:
            return request
        base, penalties = np.full_like(request.base, FORBIDDEN), request.base.take(positions)
        # The reuse penalty stays. NaN was ruled out for this box, which may be a small one.
        base[positions] = penalties * (penalties < ALLOWED)
        return request._replace(base=base, scan=0) if len(positions) else None

    def _in_known_areas(self, known: KnownAreas, request: Request, splits: int) -> Request:
        """Facies cannot be blended, so the cells right at a gap must match."""
        known.write_into(request.wanted[0], request.box)
        rim = _window(known.values, known.rim, request.box)
        if not (self.image.categorical and rim.weights.any()):
            return request
        may_split = splits < (SPLITS_3D if min(self.shape) > 1 else SPLITS_2D) and not self.soft
        worst = RIM_WEIGHT - 1 if may_split else ALLOWED
        return request._replace(wanted=(*request.wanted, rim), worst=worst)
