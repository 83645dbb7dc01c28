"""One realization, in passes from far-apart cells to all."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.kernels import Triple, triple
from ..core.progress import Tick
from ..running.chances import Chances
from ..running.turning import Turning
from .image import SampledImage
from .planes import Planes, steps_in
from .sieve import new_sieve
from .steering import Firmness, Servo
from .visiting import Canvas, Rules, Spiral, Steer, visit

FIRST_STRIDE = 0.7  # of a body's size
ELONGATION = 0.35  # the power of the bodies' elongation that neighbourhoods and strides take on
FINEST = 0.4  # of the neighbours, on the last pass, where the nearest settle nearly all
SURE = 50  # positions from which the image's own chance at an uncertain well is taken
LOOKS = 0.08  # by which the simulated cells grow between two looks at the surplus
STRETCH = 5e7  # blocks to test between two ticks, at most


@dataclass(frozen=True)
class Pass:
    stride: np.ndarray
    spiral: Spiral


def passes(image: SampledImage, turning: Turning, shape: Triple) -> tuple[list[Pass], Triple]:
    """Strides halve from pass to pass. Also gives how far neighbours may be."""
    scales, reach = np.median(turning.scales, axis=1), np.array(image.tiling.reach, float)
    mean = np.exp(np.log(scales[reach > 0]).mean()) if reach.any() else 1.0
    reach, stretch = reach * np.minimum(scales, 2), image.stretch**ELONGATION * scales / mean
    if turning.angles.any() or turning.angle_tolerance:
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
        found.append(Pass(stride, Spiral(flat[kept], offsets[kept].copy(), weights[kept])))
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
    rules: Rules
    maps: Maps
    turning: Turning
    passes: list[Pass]
    margin: Triple
    known: np.ndarray  # the hard data on the grid, and NaN
    wanted: np.ndarray
    chances: Chances | None
    aims: np.ndarray  # shares to draw a realization's own from, if there are no chances
    firmness: Firmness

    def realize(self, rng: np.random.Generator, tick: Tick) -> np.ndarray:
        """The facies number of each wanted cell, or the cell of the padded image that it copies."""
        canvas, classes = self._canvas()
        sieve, done, total = new_sieve(self.rules.scan), 0, self.wanted.sum()
        phase, salt = rng.integers(256, size=3), int(rng.integers(2**62))
        groups = self.image.traits.argmax(axis=1)
        servo = Servo(groups, self.chances, rng.choice(self.aims), self.firmness)
        if self.chances:  # uncertain wells are settled first, each by Bayes' rule
            wells = rng.permutation(self.chances.wells[self.wanted.flat[self.chances.wells]])
            steer = Steer(self.chances.levels, np.exp(self.chances.pull) * (self.chances.means > 0))
            rules = self._rules(len(self.passes))._replace(least=SURE)
            spiral = self.passes[-1].spiral
            for cells in np.array_split(wells, len(wells) // 500 + 1):
                visit(self.planes, rules, self.turning, spiral, steer, canvas, sieve, cells, salt)
                tick(len(cells) / total)
        for left, each in reversed([*enumerate(self.passes[::-1])]):
            path = self._path(self.wanted & (classes < 0), each.stride, phase, rng)
            rules, turning = self._rules(left), self._turning(each.stride.max())
            most = int(STRETCH / rules.scan / rules.neighbours) + 1
            while len(path):
                cells, path = np.split(path, [min(int(LOOKS * done) + 8, most)])
                steer = servo.steer(left)
                visit(self.planes, rules, turning, each.spiral, steer, canvas, sieve, cells, salt)
                servo.add(classes[np.unravel_index(cells, classes.shape)], cells)
                done += len(cells)
                tick(len(cells) / total)
        return classes if self.rules.categorical else canvas.source.reshape(classes.shape)

    def _rules(self, passes_left: int) -> Rules:
        """The last two passes only draw the outlines, which soft data would make ragged."""
        rules, (zones, wide, narrow) = self.rules, self.maps
        if passes_left >= 2:
            least = max(rules.least, self.firmness.least)
            return rules._replace(least=least, before=np.vstack([zones, wide]), after=narrow)
        neighbours = rules.neighbours if passes_left else math.ceil(FINEST * rules.neighbours)
        return rules._replace(
            neighbours=neighbours,
            before=zones,
            after=wide,
            data_ahead=rules.data_ahead and passes_left > 0,
        )

    def _turning(self, stride: int) -> Turning:
        """A step between neighbours must stay a whole cell in the image."""
        scales = self.turning.scales
        return self.turning._replace(
            scales=np.minimum(scales, stride) if scales.max() > stride else scales
        )

    def _path(
        self,
        open_cells: np.ndarray,
        stride: np.ndarray,
        phase: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """First the cells in the middle between those of the last pass, and then the others.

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

    def _canvas(self) -> tuple[Canvas, np.ndarray]:
        """Also gives a view of its classes without the margin."""
        image, shape = self.image, triple(self.known.shape)
        margins = np.transpose([self.margin] * 2)
        classes = np.pad(image.classes(self.known), margins, constant_values=-1)
        measures, source = np.empty(0, np.float32), np.empty(0, np.int64)
        if not image.categorical:
            measures = np.pad(image.measures(self.known), margins).ravel()
            source = np.full(self.known.size, -1)
        steps = steps_in(classes.shape)
        first = int(np.dot(self.margin, steps))
        inside = classes[tuple(map(slice, self.margin, np.add(self.margin, shape)))]
        return Canvas(
            classes.ravel(), classes.ravel() >= 0, measures, source, shape, steps, first
        ), inside
