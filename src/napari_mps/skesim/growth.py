"""Growing a skeleton by generations (section III, skeleton synthesis). Points are x + iy."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.progress import Tick
from .edges import CLOSEST, DRAWS, NONE, Edge, Ground, free_way, propose
from .statistics import WIDEST, SkeletonStatistics, distances

MOST_EDGES = 6000  # This bounds the time, which grows with its square.
# These were set by trial on the five kinds of system in benchmarks/fans.py.
TRIES = 3  # A node may try in so many generations for the branches that it lacks.
VOID = 0.65  # A place further than this share of the median edge from any channel gets a branch.
SOURCES, STEPS = 60, 30  # Such a branch tries so many starts, and has at most so many edges.
IMBALANCE = 1  # With so many short edges or slight turns too many, the others are drawn instead.
MET = 0.97  # An axis meets a well that lies within so many half-widths.


@dataclass
class Node:
    at: complex
    inflow: float
    mark: int = 1  # the edges that it has (M)
    taken: float = math.nan  # the turn of its branch, while it has one
    tries: int = 0


class Growth:
    """One lobe's skeleton. ``ground.offsets`` is changed as wells are met."""

    def __init__(
        self, learned: SkeletonStatistics, ground: Ground, rng: np.random.Generator, tick: Tick
    ) -> None:
        self.learned = learned._replace(shortest=min(learned.shortest, ground.length / 10))
        self.ground, self.rng, self.tick = ground, rng, tick
        self.nodes = [Node(ground.apex, ground.azimuth, mark=3)]
        self.edges: list[list[int]] = []
        self._ends, self._usual = np.empty((MOST_EDGES + 3, 2), complex), np.median(learned.lengths)
        self._usual_turn = np.median(np.abs(learned.forks))
        # Long edges and wide turns find room less often. These count the kept ones below the
        # image's median, less those above it, so that the draws can make up for that.
        self._too_short = self._too_straight = 0

    @property
    def ends(self) -> np.ndarray:
        return self._ends[: len(self.edges)]

    @property
    def full(self) -> bool:
        return len(self.edges) >= MOST_EDGES - 2

    def grow(self, generations: int | None) -> None:
        """Grow the network for some generations, or with no number until the lobe is filled."""
        self._trunk()
        self._branch(generations)
        while (lacking := np.flatnonzero(~np.isnan(self.ground.offsets))).size:
            well = lacking[np.abs(self.ground.wells[lacking] - self.ground.apex).argmin()]
            self._reach(
                self.ground.wells[well],
                self.ground.offsets[well],
                MET * self.ground.half_widths[well],
            )
            self.ground.offsets[well] = np.nan
        if generations is None:
            self._branch(None)
            self._fill_voids()

    def _length(self) -> float:
        lengths = self.learned.lengths
        if self._too_short > IMBALANCE:
            lengths = lengths[lengths >= self._usual]
        return lengths[self.rng.integers(len(lengths))] * self.rng.uniform(0.95, 1.05)

    def _forks(self) -> np.ndarray:
        """Give some pairs of turns, mirrored half of the time."""
        forks = self.learned.forks[self.rng.integers(len(self.learned.forks), size=DRAWS)]
        forks = np.where(self.rng.random((DRAWS, 1)) < 0.5, forks, -forks[:, ::-1])
        return forks + self.rng.uniform(-0.03, 0.03, forks.shape)

    def _propose(self, node: Node, turns: np.ndarray, length: float) -> Edge:
        return propose(
            self.learned, self.ground, self.ends, node.at, node.inflow, turns.copy(), node.taken,
            length, int(self.rng.integers(2**62)),
        )  # fmt: skip

    def _trunk(self) -> None:
        ground, length = self.ground, min(self._length(), 0.3 * self.ground.length)
        turns = np.append(0, self.rng.normal(size=40) * np.linspace(0.05, 1, 40))
        edge = self._propose(self.nodes[0], turns, length)
        self._add(
            0, edge if edge.length else Edge(ground.azimuth, min(length, abs(ground.cell)), NONE)
        )

    def _add(self, number: int, edge: Edge) -> None:
        node = self.nodes[number]
        end = node.at + edge.length * np.exp(1j * edge.heading)
        if edge.met == NONE:
            self.nodes.append(Node(end, edge.heading))
        else:  # a confluence
            self._split(edge.met, end)
            self.nodes[-1].mark = 3
        self._link(number, len(self.nodes) - 1)
        self._too_short += 1 if edge.length < self._usual else -1
        if node.mark == 2:  # it has become a fork
            for turn in (node.taken, edge.heading - node.inflow):
                self._too_straight += 1 if abs(turn) < self._usual_turn else -1
        node.mark, node.taken = node.mark + 1, edge.heading - node.inflow
        ground = self.ground
        if len(ground.wells):
            gaps = distances(ground.wells, self.ends[-1:])[:, 0]
            ground.offsets[gaps < MET * ground.half_widths] = np.nan

    def _link(self, first: int, last: int) -> None:
        self._ends[len(self.edges)] = self.nodes[first].at, self.nodes[last].at
        self.edges.append([first, last])

    def _split(self, edge: int, at: complex) -> None:
        self.nodes.append(Node(at, self._heading(edge), mark=2, taken=0.0))
        self._link(len(self.nodes) - 1, self.edges[edge][1])
        self.edges[edge][1], self._ends[edge, 1] = len(self.nodes) - 1, at

    def _heading(self, edge: int | np.ndarray) -> Any:
        steps = self.ends[edge, 1] - self.ends[edge, 0]
        return self.ground.azimuth + np.angle(steps * np.exp(-1j * self.ground.azimuth))

    def _branch(self, generations: int | None) -> None:
        for _ in range(MOST_EDGES if generations is None else generations):
            self.tick(0)
            possible = []  # E_pos
            for number, node in enumerate(self.nodes):
                if node.mark < 3 and node.tries < TRIES:
                    node.tries, forks = node.tries + 1, self._forks()
                    sides = (0, 1) if node.mark == 1 else (int(node.taken < 0),)
                    possible += [(number, forks[:, side]) for side in sides]
            if not possible:
                return
            for index in self.rng.permutation(len(possible)):
                number, turns = possible[index]
                if self._too_straight > IMBALANCE:
                    turns = turns[np.argsort(-np.abs(turns))]
                    if self.nodes[number].mark == 2:
                        turns = turns[np.abs(turns) >= self._usual_turn]
                if (
                    not self.full
                    and (edge := self._propose(self.nodes[number], turns, self._length())).length
                ):
                    self._add(number, edge)

    def _fill_voids(self) -> None:
        """Send branches to the parts of the lobe that growth has left far from any channel."""
        ground, gap = self.ground, max(VOID * self._usual, 2 * abs(self.ground.cell))
        dy, dx = (max(int(gap / 2 / size), 1) for size in (ground.cell.imag, ground.cell.real))
        y, x = np.nonzero(ground.inside[::dy, ::dx])
        places = ground.corner + x * dx * ground.cell.real + 1j * y * dy * ground.cell.imag
        places, seen = places[np.argsort(np.abs(places - ground.apex), kind="stable")], 0
        while len(places) and not self.full:
            while seen < len(self.edges):
                self.tick(0)
                some = self.ends[seen : seen + 50]
                places, seen = places[distances(places, some).min(axis=1) > gap], seen + len(some)
            if len(places):
                self._reach(places[0], 0.0, gap)
                self._branch(None)
                places = places[1:]

    def _reach(self, place: complex, offset: float, within: float) -> None:
        """Branch off toward a place, edge by edge, until an axis passes it."""
        for _ in range(STEPS):
            if (
                self.full
                or distances(place, self.ends).min() < within
                or not self._step(place, offset)
            ):
                return

    def _step(self, place: complex, offset: float) -> bool:
        """Start at the node, or failing that on the edge, that is near and needs no sharp turn."""
        free = [number for number, node in enumerate(self.nodes) if node.mark < 3]
        nodes, ends = [self.nodes[number] for number in free], self.ends
        long = np.tile(np.flatnonzero(np.abs(np.diff(ends))[:, 0] > 2 * self.learned.shortest), 3)
        on_edges = (
            ends[long, 0] + self.rng.uniform(0.25, 0.75, len(long)) * np.diff(ends[long])[:, 0]
        )
        starts = np.append([node.at for node in nodes], on_edges)
        inflows = np.append([node.inflow for node in nodes], self._heading(long))
        taken = np.append([node.taken for node in nodes], np.zeros(len(long)))
        rays, azimuth = (place - starts) * np.exp(-1j * self.ground.azimuth), self.ground.azimuth
        aside = np.arcsin(np.minimum(offset / np.maximum(np.abs(rays), 1e-300), 1))
        headings = azimuth + np.angle(rays) + aside * self.rng.choice([-1, 1], len(rays))
        turns = headings - inflows
        usual = np.quantile(np.abs(self.learned.forks), 0.75)
        costs = np.abs(rays) / self._usual + 4 * np.maximum(np.abs(turns) - usual, 0)
        costs[len(free) :] += 1
        fit = (np.abs(headings - azimuth) < WIDEST) & ~(np.abs(turns - taken) < CLOSEST)
        gap = distances(place, ends).min() - abs(self.ground.cell)  # each edge must get nearer
        for source in np.flatnonzero(fit)[np.argsort(costs[fit], kind="stable")[:SOURCES]]:
            start, far, length = starts[source], abs(rays[source]), self._length()
            length = max(length, 1.1 * far) if far < 1.3 * self._usual else length
            edge = free_way(
                self.ground, ends, start, headings[source], length, self.learned.shortest
            )
            arrives = edge.length >= far - abs(self.ground.cell) / 2
            if edge.length >= self.learned.shortest / 2 and (arrives or far - edge.length < gap):
                if source >= len(free):
                    self._split(long[source - len(free)], start)
                self._add(free[source] if source < len(free) else len(self.nodes) - 1, edge)
                return True
        return False
