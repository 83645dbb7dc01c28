"""One realization, from the coarsest grid to the finest."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.kernels import Triple, triple
from ..core.progress import Tick, part
from ..running.chances import Chances
from ..running.hard import HardData
from ..running.wells.nearby import Wells
from .image import ByteImage
from .leaning import Leaning
from .library import Library, node_offsets
from .patching import CLOSED, EMPTY, FROZEN, SOFT, Lattice, Rules, walk
from .repair import worst_places
from .steering import Steering, census

LOOKS = 12  # at the surplus, while as many patches are placed as would tile the grid
MOST_WATCHED = 15_000  # nodes that such a look counts
MOST_PATCHES = 1000  # between two looks, and two ticks
# A repair rewrites its whole template, so a lean that is held too long overshoots and swings.
CLOSER = 4  # times as many looks then


@dataclass(frozen=True)
class Level:
    """One of the nested grids: every ``stride``-th cell along each axis."""

    library: Library
    template: Triple
    inner: Triple
    stride: Triple
    repairs: int


class PlacedLevel:
    """A level laid over the ``wanted`` cells, with each hard datum tied to its nearest node.

    Every level runs on to the last node of the ``coarsest``. Rows beyond that node would be free
    to hold whatever the steering pushes for.
    """

    def __init__(
        self, level: Level, image: ByteImage, hard: HardData, wanted: np.ndarray, coarsest: Triple
    ) -> None:
        self.level, self.image, shape = level, image, np.array(wanted.shape)
        stride, margin = np.array(level.stride), np.array(level.template) // 2
        nodes = -(-(shape + (1 - shape) % coarsest) // stride)
        self.nodes, padded = triple(tuple(nodes)), tuple(nodes + 2 * margin)
        self.inside = tuple(slice(m, m + n) for m, n in zip(margin, nodes, strict=True))
        self.offsets = node_offsets(level.template, (1, 1, 1), padded)
        from_centre = np.abs(np.indices(level.template).reshape(3, -1).T - margin)
        self.inner = (from_centre <= np.array(level.inner) // 2).all(axis=1)

        cells = np.transpose(np.unravel_index(hard.cells, wanted.shape))
        nearest = (cells + stride // 2) // stride
        aside = cells - nearest * stride
        order = np.argsort(np.square(aside).sum(axis=1), kind="stable")
        flat = np.ravel_multi_index(tuple((nearest + margin).T), padded)
        at, first = np.unique(flat[order], return_index=True)
        kept, (_, ny, nx) = order[first], image.cells.shape
        self.datum, self.aside = np.full(padded, -1, np.int16), np.zeros(padded, np.int32)
        self.datum.flat[at] = image.encode(hard.values[kept])
        self.aside.flat[at] = aside[kept] @ (ny * nx, nx, 1)
        self.open = np.zeros(padded, bool)
        lines = map(np.minimum, map(np.multiply, map(np.arange, nodes), stride), shape - 1)
        self.cells = np.ix_(*lines)  # of the grid, one for each node
        self.shape = wanted.shape
        self.leaning: Leaning | None = None
        self.hints: tuple[np.ndarray, np.ndarray] | None = None
        self.open[self.inside] = wanted[self.cells]
        # Nodes beside the data come first on the path, while nothing else competes with them.
        beside = ndimage.binary_dilation(self.datum >= 0)
        self.stages = np.flatnonzero(self.open & beside), np.flatnonzero(self.open & ~beside)
        # A lone datum's surroundings are a fair draw, which repairs would bend toward the
        # commonest patterns. Among many data, repairs improve the fit.
        company = ndimage.uniform_filter((self.datum >= 0) * 1.0, level.inner, mode="constant")
        lone = (self.datum >= 0) & (company * math.prod(level.inner) < 2.5)
        self.spared = ndimage.maximum_filter(lone, 7).ravel()
        self.watched = np.flatnonzero(self.open)
        self.stretch = min(len(self.watched) // math.prod(level.inner) // LOOKS + 10, MOST_PATCHES)
        if len(self.watched) > MOST_WATCHED:
            rng = np.random.default_rng(0)
            self.watched = np.sort(rng.choice(self.watched, MOST_WATCHED, replace=False))

    def take_hints(self, wells: Wells) -> None:
        """Start each node with its nearest datum's facies as a soft value, as often as the two
        are correlated. A volume's template is small, and would not see most wells otherwise."""
        known = np.flatnonzero(self.image.known)
        examples = known[np.unique(self.image.cells.take(known), return_index=True)[1]]
        facies = wells.values.astype(int)[wells.nearest[self.cells]]
        self.hints = wells.trust[self.cells], examples[facies]

    def take_chances(self, chances: Chances, strength: float) -> None:
        cells = np.zeros(self.open.shape, np.intp)
        cells[self.inside] = np.ravel_multi_index(self.cells, self.shape)
        order = np.argsort(self.image.numbers)
        self.leaning = Leaning(chances, order, cells.ravel(), strength / len(self.offsets))

    def simulate(
        self,
        start: np.ndarray,
        inherited: np.ndarray,
        rules: Rules,
        steer: Steering,
        rng: np.random.Generator,
        tick: Tick,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give each node its source, and the surplus that is left. See ``handed_down``."""
        level, (source, before) = self.level, np.full((2, *self.open.shape), -1, np.int32)
        source[self.inside] = np.where(self.open[self.inside], start, -1)
        before[self.inside] = inherited
        if self.hints:
            chances, sources = self.hints
            hinted = (rng.random(self.nodes) < chances) & self.open[self.inside]
            source[self.inside][hinted] = sources[hinted]
        lattice = self._lattice(source)
        memory = np.zeros(lattice.lean.shape)

        def surplus(before: np.ndarray) -> np.ndarray:
            found = census(self.image, source, lattice.state, before, self.watched)
            return steer.surplus(self.image, found, max(len(self.watched), 1))

        def follow(path: np.ndarray, before: np.ndarray, stretch: int, tick: Tick) -> None:
            salt, first, push = int(rng.integers(2**62)), 0, steer.push
            nodes, frozen = self.watched, lattice.state[self.watched] == FROZEN
            while first < len(path):
                if steer.strength:
                    push = steer.pushes(self.image, surplus(before))
                if self.leaning:
                    earlier, frozen = frozen, lattice.state[nodes] == FROZEN
                    held = np.where(frozen, source.flat[nodes], before.flat[nodes])
                    found = level.library.cells[held[held >= 0]]
                    news = float(np.mean(frozen & ~earlier))
                    lattice.lean[:] = self.leaning.lean(found, nodes[held >= 0], memory, news)
                rest = path[first:]
                stop = first + walk(lattice, level.library, rules, push, rest, stretch, salt)
                # Ever more of the nodes are frozen when they come up.
                tick((stop**0.25 - first**0.25) / len(path) ** 0.25)
                first = stop

        path = np.concatenate([rng.permutation(stage) for stage in self.stages])
        follow(path, before, self.stretch, part(tick, 1 / (1 + level.repairs / 10)))
        stretch = -(-self.stretch // CLOSER) if self.leaning else self.stretch
        for _ in range(level.repairs):
            values = np.where(source < 0, self.datum, level.library.cells[source])
            centres, holes = worst_places(
                self.image, values, source, level.template, level.inner, level.stride
            )
            source[holes] = -1
            lattice = self._lattice(source)
            lattice.state[self.spared & (lattice.source >= 0)] = FROZEN
            path = np.concatenate([rng.permutation(centres), np.flatnonzero(holes & self.open)])
            follow(path, source, stretch, part(tick, 1 / (10 + level.repairs)))
        return source[self.inside].copy(), surplus(source)

    def _lattice(self, source: np.ndarray) -> Lattice:
        state = np.where(
            source >= 0, np.uint8(SOFT), np.where(self.open, np.uint8(EMPTY), np.uint8(CLOSED))
        )
        flat = (cells.ravel() for cells in (state, source, self.datum, self.aside))
        state, source, datum, aside = flat
        levels, lean = np.empty((0, 0), np.uint8), np.empty((0, 0))
        if self.leaning:
            levels, lean = self.leaning.levels, np.zeros(self.leaning.chances.means.shape)
        return Lattice(self.offsets, self.inner, state, source, datum, aside, levels, lean)


def handed_down(
    source: np.ndarray, coarse: Triple, fine: Triple, nodes: Triple
) -> tuple[np.ndarray, np.ndarray]:
    """A coarser grid's sources on so many nodes of a finer one.

    First only on the nodes that the two share, with -1 between; then each filling the nodes up
    to the next.
    """
    ratios = np.floor_divide(coarse, fine)
    inherited = source[np.ix_(*[np.arange(n) // r for n, r in zip(nodes, ratios, strict=True)])]
    start, shared = np.full_like(inherited, -1), tuple(slice(None, None, r) for r in ratios)
    start[shared] = inherited[shared]
    return start, inherited


def simulate_grids(
    levels: list[PlacedLevel],
    rules: Rules,
    steerings: list[Steering],
    rng: np.random.Generator,
    tick: Tick,
) -> Iterator[np.ndarray]:
    """Give the sources of each grid's nodes, with -1 where they are not wanted."""
    work, coarse = sum(placed.open.size for placed in levels), levels[0].level.stride
    source = np.full(levels[0].nodes, -1, np.int32)
    for placed, steer in zip(levels, steerings, strict=True):
        start = handed_down(source, coarse, placed.level.stride, placed.nodes)
        use = rules_on(placed.level, [each.level for each in levels], rules)
        source, _ = placed.simulate(*start, use, steer, rng, part(tick, placed.open.size / work))
        coarse = placed.level.stride
        yield source


def rules_on(level: Level, levels: list[Level], rules: Rules) -> Rules:
    """The rules as they hold on one of the grids."""
    if level is levels[0]:  # continuing the neighbours' patterns here would copy the image at large
        return rules._replace(neighbours=0) if len(levels) > 1 else rules
    if min(level.template) > 1 and not rules.literal:
        # The coarser grid gives an eighth of a volume's nodes, against a quarter of a map's.
        return rules._replace(weights=rules.weights * (1, 1, 0.5))
    return rules
