"""One realization, from the coarsest grid to the finest."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.hard import HardData
from ..core.kernels import Triple
from ..core.progress import Tick, part
from .image import FULL, ByteImage
from .library import Library, node_offsets
from .patching import CLOSED, EMPTY, SOFT, Lattice, Rules, walk
from .repair import worst_places


@dataclass(frozen=True)
class Level:
    """One of the nested grids: every ``stride``-th cell along each axis."""

    library: Library
    template: Triple
    inner: Triple
    stride: Triple
    repairs: int


class PlacedLevel:
    """A level laid over a simulation grid, with each hard datum tied to its nearest node."""

    def __init__(
        self, level: Level, image: ByteImage, hard: HardData, shape: Triple, mask: np.ndarray | None
    ) -> None:
        self.level, self.image = level, image
        stride, margin = np.array(level.stride), np.array(level.template) // 2
        nodes = -(-np.array(shape) // stride)
        padded = tuple(nodes + 2 * margin)
        self.inside = tuple(slice(m, m + n) for m, n in zip(margin, nodes, strict=True))
        self.offsets = node_offsets(level.template, (1, 1, 1), padded)
        from_centre = np.abs(np.indices(level.template).reshape(3, -1).T - margin)
        self.inner = (from_centre <= np.array(level.inner) // 2).all(axis=1)

        cells = np.transpose(np.unravel_index(hard.cells, shape))
        nearest = np.minimum((cells + stride // 2) // stride, nodes - 1)
        aside = cells - nearest * stride
        order = np.argsort(np.square(aside).sum(axis=1), kind="stable")
        flat = np.ravel_multi_index(tuple((nearest + margin).T), padded)
        at, first = np.unique(flat[order], return_index=True)
        kept, (_, ny, nx) = order[first], image.cells.shape
        self.datum, self.aside = np.full(padded, -1, np.int16), np.zeros(padded, np.int32)
        self.datum.flat[at] = image.encode(hard.values[kept])
        self.aside.flat[at] = aside[kept] @ (ny * nx, nx, 1)
        self.on_node = at[~aside[kept].any(axis=1)]
        self.open = np.zeros(padded, bool)
        self.open[self.inside] = (
            mask is None or mask.reshape(shape)[tuple(slice(None, None, s) for s in stride)]
        )
        self.open.flat[self.on_node] = False
        # Nodes beside the data come first on the path, while nothing else competes with them.
        beside = ndimage.binary_dilation(self.datum >= 0)
        self.stages = np.flatnonzero(self.open & beside), np.flatnonzero(self.open & ~beside)

    def simulate(
        self, start: np.ndarray, rules: Rules, rng: np.random.Generator, tick: Tick
    ) -> np.ndarray:
        """Give each node its source. ``start`` has those of the coarser grid, and -1 elsewhere."""
        level = self.level
        source = np.full(self.open.shape, -1, np.int32)
        source[self.inside] = start
        path = np.concatenate([rng.permutation(nodes) for nodes in self.stages])
        self._walk(source, path, rules, rng, part(tick, 1 / (1 + level.repairs / 10)))
        for _ in range(level.repairs):
            values = np.where(source < 0, self.datum, level.library.cells[source])
            centres, holes = worst_places(
                self.image, values, source, level.template, level.inner, level.stride
            )
            source[holes] = -1
            path = np.concatenate([rng.permutation(centres), np.flatnonzero(holes & self.open)])
            self._walk(source, path, rules, rng, part(tick, 1 / (10 + level.repairs)))
        return source[self.inside]

    def _walk(
        self,
        source: np.ndarray,
        path: np.ndarray,
        rules: Rules,
        rng: np.random.Generator,
        tick: Tick,
    ) -> None:
        library = self.level.library
        soft = source >= 0
        state = np.where(
            soft, np.uint8(SOFT), np.where(self.open, np.uint8(EMPTY), np.uint8(CLOSED))
        )
        values = np.concatenate([library.cells.take(source[soft]), self.datum.flat[self.on_node]])
        totals = [values.sum(dtype=float)]
        if library.categorical:
            totals = list(FULL * np.bincount(values, minlength=len(rules.target)))
        flat = (cells.ravel() for cells in (state, source, self.datum, self.aside))
        lattice = Lattice(self.offsets, self.inner, *flat, np.array([*totals, len(values)], float))  # type: ignore[call-arg]
        salt, first = int(rng.integers(2**62)), 0
        # Ever more of the nodes are frozen when they come up, so the stretches between ticks grow.
        while first < len(path):
            stretch = path[first : first + 300 + min(first // 4, 50_000)]
            walk(lattice, library, rules, stretch, salt)
            tick(((first + len(stretch)) ** 0.25 - first**0.25) / len(path) ** 0.25)
            first += len(stretch)


def simulate_grids(
    levels: list[PlacedLevel], shape: Triple, rules: Rules, rng: np.random.Generator, tick: Tick
) -> Iterator[np.ndarray]:
    """After each grid, give every cell's source: -1 off that grid's nodes, and on hard data."""
    source = np.full(shape, -1, np.int32)
    work = sum(placed.open.size for placed in levels)
    for placed in levels:
        nodes = source[tuple(slice(None, None, step) for step in placed.level.stride)]
        # Continuing the neighbours' patterns on the coarsest grid would copy the image at large.
        coarsest = placed is levels[0] and len(levels) > 1
        use = rules._replace(neighbours=0) if coarsest else rules
        nodes[...] = placed.simulate(nodes, use, rng, part(tick, placed.open.size / work))
        yield source
