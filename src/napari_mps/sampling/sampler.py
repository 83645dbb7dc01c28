"""One realization, in passes from far-apart cells to all."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..constraints.goal import Goal
from ..constraints.servosystem import count, new_servosystem
from ..constraints.transform import Transform
from ..core.kernels import Triple, triple
from ..core.progress import Tick
from .image import SampledImage
from .planes import Planes, steps_in
from .sieve import new_sieve
from .steering import Steering, odds_now
from .visiting import Odds, SearchRules, SearchTemplate, SimulationGrid, visit

# These were set by trial on the images of benchmarks/sampling.py.
FIRST_STRIDE = 0.7  # The cells of the first pass lie this share of a body's size apart.
ELONGATION = 0.35  # Neighbourhoods and strides are elongated as the bodies are, to this power.
LAST_NEIGHBOURS = 0.4  # The last pass takes this share of the neighbours, as the nearest settle it.
UPDATE_GROWTH = 0.08  # The odds are updated whenever the simulated cells have grown by this share.
BAYES_POSITIONS = 50  # So many give the image's own chance at an uncertain well to about 0.07.
BLOCKS_PER_TICK = 5e7  # They take some tens of milliseconds.


@dataclass(frozen=True)
class Pass:
    stride: np.ndarray
    template: SearchTemplate


def passes(image: SampledImage, transform: Transform, shape: Triple) -> tuple[list[Pass], Triple]:
    """Give the passes, whose strides halve each time, and how far away a neighbour may be."""
    scales, reach = np.median(transform.scales, axis=1), np.array(image.tiling.reach, float)
    mean = np.exp(np.log(scales[reach > 0]).mean()) if reach.any() else 1.0
    reach, stretch = reach * np.minimum(scales, 2), image.stretch**ELONGATION * scales / mean
    if transform.angles.any() or transform.angle_tolerance:
        reach[1:], stretch[1:] = reach[1:].max(), stretch[1:].prod() ** 0.5
    margin = np.minimum(np.ceil(reach), np.subtract(shape, 1)).astype(int)
    offsets = np.indices(2 * margin + 1).reshape(3, -1).T - margin
    distances = np.linalg.norm(offsets / stretch, axis=1)
    order = np.argsort(distances.round(6), kind="stable")[1:]
    offsets, weights = offsets[order], (distances[order] ** -2).astype(np.float32)
    flat, found = offsets @ steps_in(2 * margin + shape), []
    for level in range(max(round(math.log2(FIRST_STRIDE * image.size * mean)), 2), -1, -1):
        halvings = np.clip(np.rint(level + np.log2(stretch)), 0, np.log2(margin + 1).astype(int))
        stride = 2 ** halvings.astype(int) if level else np.ones(3, int)
        # A vertical well would otherwise take the places of all other neighbours.
        kept = offsets[:, 0] % stride[0] == 0
        found.append(Pass(stride, SearchTemplate(flat[kept], offsets[kept].copy(), weights[kept])))
    return found, triple(tuple(margin))


class Maps(NamedTuple):
    """The planes that each cell's source should lie in, or 0, as (map, cell)."""

    zones: np.ndarray
    wide: np.ndarray  # bands around the values of soft data
    narrow: np.ndarray


@dataclass(frozen=True)
class Sampler:
    """The settings of a run."""

    image: SampledImage
    planes: Planes
    rules: SearchRules
    maps: Maps
    transform: Transform
    passes: list[Pass]
    margin: Triple
    known: np.ndarray  # the hard data on the grid, and NaN
    wanted: np.ndarray
    uncertain_wells: np.ndarray  # their flat cells
    goal: Goal
    variation: np.ndarray  # Each realization shifts the goal by one of these rows.
    steering: Steering

    def realize(self, rng: np.random.Generator, tick: Tick) -> np.ndarray:
        """Give each wanted cell's facies number, or the cell of the padded image that it copies."""
        grid, classes = self._empty_grid()
        sieve, done, total = new_sieve(self.rules.scan), 0, self.wanted.sum()
        phase, seed = rng.integers(256, size=3), int(rng.integers(2**62))
        goal = self.goal.shifted(rng.choice(self.variation))
        servo = new_servosystem(goal, self.steering.gains)
        if len(self.uncertain_wells):  # they are settled first, each by Bayes' rule
            wells = rng.permutation(self.uncertain_wells[self.wanted.flat[self.uncertain_wells]])
            odds_table = Odds(goal.levels, np.exp(goal.log_ratio) * (goal.wanted > 0))
            rules = self._rules(len(self.passes))._replace(least=BAYES_POSITIONS)
            template = self.passes[-1].template
            for cells in np.array_split(wells, len(wells) // 500 + 1):
                visit(
                    self.planes,
                    rules,
                    self.transform,
                    template,
                    odds_table,
                    grid,
                    sieve,
                    cells,
                    seed,
                )
                tick(len(cells) / total)
        for left, each in reversed([*enumerate(self.passes[::-1])]):
            path = self._path(self.wanted & (classes < 0), each.stride, phase, rng)
            rules, transform = self._rules(left), self._transform(each.stride.max())
            most = int(BLOCKS_PER_TICK / rules.scan / rules.neighbours) + 1
            while len(path):
                cells, path = np.split(path, [min(int(UPDATE_GROWTH * done) + 8, most)])
                odds_table = Odds(goal.levels, odds_now(servo, self.steering, left))
                visit(
                    self.planes,
                    rules,
                    transform,
                    each.template,
                    odds_table,
                    grid,
                    sieve,
                    cells,
                    seed,
                )
                count(servo, classes[np.unravel_index(cells, classes.shape)], cells, 1.0)
                done += len(cells)
                tick(len(cells) / total)
        return classes if self.rules.categorical else grid.source.reshape(classes.shape)

    def _rules(self, passes_left: int) -> SearchRules:
        """Give a pass's rules. The last two only draw outlines, which soft data would roughen."""
        rules, (zones, wide, narrow) = self.rules, self.maps
        if passes_left >= 2:
            least = max(rules.least, self.steering.candidates)
            return rules._replace(least=least, before=np.vstack([zones, wide]), after=narrow)
        neighbours = (
            rules.neighbours if passes_left else math.ceil(LAST_NEIGHBOURS * rules.neighbours)
        )
        return rules._replace(neighbours=neighbours, before=zones, after=wide)

    def _transform(self, stride: int) -> Transform:
        """A step between neighbours must stay a whole cell in the image."""
        scales = self.transform.scales
        return self.transform._replace(
            scales=np.minimum(scales, stride) if scales.max() > stride else scales
        )

    def _path(
        self,
        open_cells: np.ndarray,
        stride: np.ndarray,
        phase: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Give the cells of a pass: first those midway between the last pass's, then the others.

        For facies, each lot of a coarse pass spreads out as a front from a random place. Bodies
        then grow on, where far-apart starts would have to meet. Continuous values would be
        copied at large that way, so their order is random.
        """
        first, between, shape = phase % stride, np.int8(0), open_cells.shape
        nodes = np.nonzero(open_cells[tuple(map(slice, first, shape, stride))])
        for along, start, step in zip(nodes, phase, stride, strict=True):
            between = between + ((along - start // step) % 2).astype(np.int8)
        places = [along * step + at for along, step, at in zip(nodes, stride, first, strict=True)]
        if stride.max() > 1 and self.rules.categorical:
            far = np.square(np.transpose(places) - rng.random(3) * shape).sum(axis=1)
            order = np.argsort(far, kind="stable")
        else:
            order = rng.permutation(len(places[0]))
        order = order[np.argsort(-np.asarray(between)[order], kind="stable")]
        return np.ravel_multi_index(places, shape)[order]

    def _empty_grid(self) -> tuple[SimulationGrid, np.ndarray]:
        """Give a grid that holds only the hard data, and a view of its classes with no margin."""
        image, shape = self.image, triple(self.known.shape)
        margins = np.transpose([self.margin] * 2)
        classes = np.pad(image.categorize(self.known), margins, constant_values=-1)
        measures, source = np.empty(0, np.float32), np.empty(0, np.int64)
        if not image.categorical:
            measures = np.pad(image.measures(self.known), margins).ravel()
            source = np.full(self.known.size, -1)
        steps = steps_in(classes.shape)
        first = int(np.dot(self.margin, steps))
        inside = classes[tuple(map(slice, self.margin, np.add(self.margin, shape)))]
        return SimulationGrid(classes.ravel(), measures, source, shape, steps, first), inside
