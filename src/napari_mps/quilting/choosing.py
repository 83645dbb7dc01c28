"""Choosing the patch for one box, by all that it should suit."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..core.box import Box, overlap_cells
from ..core.kernels import Triple, uniform
from ..core.search.facies import FORBIDDEN, NO_PRIOR, Packed, word_rows
from ..core.search.wanted import Wanted
from ..running.wells.nearby import Wells, wells_around
from .boxes import overlap_of
from .conditioning import Conditions, box_prior
from .finding import Request, Scales, best_facies, best_values, costs_of
from .guides import RIM, Guide, KnownAreas
from .image import CodedImage
from .leaning import Leaning
from .probes import matching, thinned
from .sewing import Quilt, candidates_among, drawn
from .steering import Steering

EVERY = 2**40  # positions, for a search that leaves none out
WELL_WEIGHT = 0.13  # of the data, over that of a whole overlap
ENOUGH = 30_000  # positions that are searched among wells in any case
MOST_DATA = 64  # continuous ones that are compared at every position
SPLITS_2D, SPLITS_3D = 3, 1  # of a box, for the sake of a gap's rim


@dataclass(frozen=True, kw_only=True)
class Chooser:
    """Its data are in ``wells``, or for the paper's ways in ``rules``."""

    image: CodedImage
    rules: Conditions
    wells: Wells
    search: Packed | Scales
    patch: Triple
    overlap: Triple
    steer: Steering
    guides: list[Guide] = field(default_factory=list)
    known: KnownAreas | None = None
    leaning: Leaning | None = None

    @cached_property
    def overlap_cells(self) -> int:
        """Of a whole patch."""
        return max(overlap_cells(Box((0, 0, 0), self.patch, self.overlap, (0, 0, 0))), 10)

    def choose(self, quilt: Quilt, counts: np.ndarray, box: Box, salt: int, splits: int) -> int:
        """A position, or -1 if the box should be split, as it has been so often already."""
        prior, allowed, near = NO_PRIOR, EVERY, None
        if len(self.rules.values):
            prior, allowed = box_prior(self.rules, box, overlap_cells(box))
        if not allowed:
            return -1
        probes = [guide.probes(box) for guide in self.guides]
        if self.leaning:
            probes += self.leaning.probes(box, counts)
        if len(self.wells.cells):
            near = wells_around(self.wells, box, WELL_WEIGHT * self.overlap_cells)
        request = Request(box, self.image.shape, quilt, self.steer, tuple(probes), salt)
        if isinstance(self.search, Packed):
            return self._among_facies(self.search, request, near, prior, splits)
        if near:
            probes.append(thinned(matching(self.search.fine, near), MOST_DATA, uniform(salt, -1)))
        if not len(prior) and quilt.scan < EVERY:
            request = request._replace(probes=tuple(probes))
            if (position := best_values(self.search, request, self._wanted(request))) >= 0:
                return position  # or NaN has ruled out the whole sample
        if self.known:
            probes.append(matching(self.search.coarse, self.known.within(box)))
        return self._exactly(request._replace(probes=tuple(probes)), prior, allowed)

    def _wanted(self, request: Request) -> Wanted:
        overlap = overlap_of(self.image.cells, request.quilt.source, request.box)
        return self.known.over(overlap, request.box) if self.known else overlap

    def _exactly(self, request: Request, prior: np.ndarray, allowed: int) -> int:
        """Among all positions of a continuous image."""
        box, quilt = request.box, request.quilt
        firsts, across = request.lines(EVERY), request.across
        costs = costs_of(request, request.probes, firsts, across)[:, :across]
        prior = prior if len(prior) else np.zeros(self.image.cells.size)
        prior[firsts[:, None] + np.arange(across)] += np.where(costs < FORBIDDEN / 2, costs, np.inf)
        overlap, search = overlap_of(self.image.cells, quilt.source, box), self.image.exact_search
        found = search.best(overlap.values, box, prior, allowed, quilt.candidates, request.salt)
        return drawn(found, request.salt)

    def _among_facies(
        self, packed: Packed, request: Request, near: Wanted | None, prior: np.ndarray, splits: int
    ) -> int:
        box, quilt, worst = request.box, request.quilt, FORBIDDEN / 2
        rows = word_rows(packed, self._wanted(request), False)
        most = quilt.scan // (2 if self.guides else 1) // (4 if splits else 1)
        if near:
            # The more rows the wells add, the fewer positions are tried, so the time stays about
            # the same. Their rows rule out a position later than the overlap's, and count double.
            data = word_rows(packed, near, True)
            share = (len(rows) + 1) / (len(rows) + 1 + 2 * len(data))
            every = math.prod(n - p + 1 for n, p in zip(packed.shape, box.size, strict=True))
            rows = np.concatenate([data, rows])
            most = max(int(share * min(every, 2 * most)), ENOUGH)
        if self.known:
            rim = word_rows(packed, self.known.rim(box), False)
            may_split = splits < (SPLITS_3D if min(self.patch) > 1 else SPLITS_2D)
            if len(rim) and may_split and not request.probes:
                worst = RIM - 1.0
            rows = np.concatenate([rim, rows])
        if len(prior) or quilt.scan == EVERY:
            most = EVERY
        firsts, count = request.lines(most, packed.block), quilt.candidates
        count = count if near else candidates_among(quilt, len(firsts), packed.shape, box.size)
        position = best_facies(packed, request, rows, firsts, prior, worst, count)
        if position < 0 and worst > RIM and most < EVERY:  # NaN has ruled out the whole sample
            firsts = request.lines(EVERY, packed.block)
            position = best_facies(packed, request, rows, firsts, prior, worst, count)
        return position
