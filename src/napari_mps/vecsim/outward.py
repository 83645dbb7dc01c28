"""Realizations along the outward path, from the root to the tips."""

from typing import Any

import numpy as np
from scipy import ndimage

from ..core.progress import Tick
from .distance import DistanceRules, Site
from .grafts import choose
from .network import Field, clearance, copied, cover
from .painting import paint, tidy
from .tree import Tree

# These were set by trial on the five kinds of system in benchmarks/fans.py.
SPACING = 1.2  # Choices lie so many reaches apart along a channel.
SPREAD, WELL_SPREAD = (
    1.6,
    3.0,
)  # A new branch may differ in area by this factor, or for a well that.
WELL_COST, ROUNDS, GROWTH = 3.0, 40, 1.25  # A missed well costs this at first, and more each round.
TRIES, MOST_MISSED = 4, 100  # A round makes so many choices for each of so many missed wells.
WAVES, WAVELENGTH = 6, 12  # The smooth displacement has so many waves, of so many reaches.


class Outward:
    """What all realizations of a job share. ``hard`` is 1 channel, 0 background, -1 unknown."""

    def __init__(
        self, tree: Tree, angles: np.ndarray, hard: np.ndarray, settings: dict[str, Any]
    ) -> None:
        self.tree, self.hard, self.seeded = tree, hard, max(settings["seeded"])
        sand, beta, reach = ~np.isnan(angles), settings["beta"], max(settings["reach"], 1.0)
        away, nearest = ndimage.distance_transform_edt(~sand, return_indices=True)
        widest = ndimage.maximum_filter(
            ndimage.distance_transform_edt(sand), 2 * int(min(reach, 99)) + 1
        )
        flow = np.exp(1j * angles[tuple(nearest)])
        self.field = Field(sand * 1.0, flow, away, widest[tuple(nearest)])
        side, zoom = settings["template"], np.divide(hard.shape, sand.shape)
        along, across = np.indices((side, side)).reshape(2, -1)[:, : side * side // 2] - side // 2
        fed = np.flatnonzero(tree.parent >= 0)
        fed = fed[np.argsort(tree.mass[fed], kind="stable")]
        wells = (np.argwhere(hard >= 0) + 0.5) / zoom - 0.5
        self.rules = DistanceRules(
            beta=float(beta),
            reach=float(reach),
            slack=1.5 * beta * reach,
            penalty=(np.pi / settings["b"]) ** 2,
            tolerance=settings["tolerance"],
            template=(along + 1j * across) / (side // 2),
            least_span=float(side // 2),
            anchors=tree.at[:: round(reach)].copy(),
            by_mass=fed,
            masses=tree.mass[fed],
            mass=float(tree.own.sum()),
            wells=wells @ (1j, 1),
            wet=hard[hard >= 0] == 1,
            zoom=complex(*zoom[::-1]),
        )
        # The displacement fades toward the rim, and is nil as far as any channel covers a well.
        free = tree.rim - 1
        if len(wells):
            undrilled = np.ones(sand.shape, bool)
            undrilled[
                tuple(np.clip(wells.round(), 0, np.subtract(sand.shape, 1)).astype(int).T)
            ] = 0
            held = tree.radius.max() / min(*zoom, 1) + 3
            free = np.minimum(free, ndimage.distance_transform_edt(undrilled) - held)
        self.displacement = (
            beta * reach * np.sin(np.clip(free / (3 * reach), 0, 1) * np.pi / 2) ** 2
        )

    def realize(self, rng: np.random.Generator, tick: Tick) -> tuple[np.ndarray, int]:
        """Give vectors of flow, which are 0 off the channels, and the number of missed wells."""
        growth = _Growth(self, rng)
        growth.sweep(tick)
        missed = growth.meet_wells(tick)
        flow, axes = np.zeros(self.hard.shape, complex), np.zeros(self.hard.shape, bool)
        paint(
            self.tree, self.field, self._displaced(growth.network, rng), self.rules.zoom, flow, axes
        )
        if not np.array_equal(flow != 0, self.field.sand):
            tidy(flow, axes)
        return flow, missed

    def _displaced(self, network: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Displace the locations smoothly, which also varies what is too wide to be grafted."""
        numbers = np.exp(2j * np.pi * rng.random(WAVES)) * 2 * np.pi / WAVELENGTH / self.rules.reach
        phases, sizes = 2 * np.pi * rng.random(WAVES), rng.normal(size=(WAVES, 2)) @ (1j, 1)
        for name in ("at", "back"):
            points = network[name]
            displacement = ndimage.map_coordinates(
                self.displacement, [points.imag, points.real], order=1
            )
            waves = np.cos((points[:, None] * numbers).real + phases)
            points += displacement * (waves * sizes).sum(axis=1) * np.sqrt(2 / WAVES)
        return network


class _Growth:
    """A network that is always complete. A graft replaces all that lies beyond a node."""

    def __init__(self, job: Outward, rng: np.random.Generator) -> None:
        self.job, self.tree, self.rules, self.rng = job, job.tree, job.rules, rng
        self.network, self.scratch = copied(job.tree), copied(job.tree)
        self.counts = np.zeros(job.field.sand.shape, np.int32)
        self.wanted = self.covered = cover(self.tree, self.network, 1, self.counts)

    def sweep(self, tick: Tick) -> None:
        longest, index, done = max(round(2 * SPACING * self.rules.reach), 6), 0, 0.0
        while (index := index + int(self.rng.integers(1, longest))) < len(self.network):
            if self.network["depth"][index] > self.job.seeded:
                self.graft(index, WELL_COST, SPREAD)
            step = max(min(index / len(self.network), 1) - done, 0)
            done += step
            tick(step)
        tick(1 - done)

    def graft(self, first: int, well_cost: float, spread: float, branch: bool = False) -> None:
        """Choose anew from a node on, or let a new branch start beside it."""
        tree, rules, network, depths = self.tree, self.rules, self.network, self.network["depth"]
        parent = first - 1 - int(np.argmax(depths[first - 1 :: -1] < depths[first]))
        stop = first + 1 + int(np.argmax(np.append(depths[first + 1 :], 0) <= depths[first]))
        wanted = float(tree.own[network["node"][first:stop]].sum())
        if branch:
            stop, wanted = first, self.rng.uniform(1, 6) * rules.reach * tree.own.mean()
        self.covered += cover(tree, network[first:stop], -1, self.counts)
        site = Site(
            parent, first, stop, wanted, rules.mass * (1 - self.covered / self.wanted), well_cost
        )
        seed, field = int(self.rng.integers(2**62)), self.job.field
        part = choose(tree, field, rules, network, self.counts, site, spread, self.scratch, seed)
        self.covered += cover(tree, part, 1, self.counts)
        self.network = np.concatenate([network[:first], part, network[stop:]], dtype=network.dtype)

    def _miss(self, well: int) -> int | None:
        """Give the node nearest to a well, or None if the well is met."""
        gap, node = clearance(self.tree, self.network, self.rules.wells[well], self.rules.zoom)
        return None if (gap < 0) == self.rules.wet[well] else node

    def meet_wells(self, tick: Tick) -> int:
        """Choose again upstream of the missed wells, which weigh ever more. Give those left."""
        for turn in range(1, ROUNDS + 2):
            missed = [w for w in range(len(self.rules.wells)) if self._miss(w) is not None]
            if not missed or turn > ROUNDS:
                break
            for well in np.repeat(self.rng.permutation(missed)[:MOST_MISSED], TRIES).tolist():
                tick(0)
                if (node := self._miss(well)) is not None:
                    self._try(well, node, WELL_COST * GROWTH**turn)
        return len(missed)

    def _try(self, well: int, node: int, well_cost: float) -> None:
        rules, wet = self.rules, bool(self.rules.wet[well])
        if wet:  # any channel nearby may turn toward it
            apart = np.abs(self.network["at"] - rules.wells[well])
            node = int(np.argmin(apart + rules.reach * self.rng.gumbel(size=len(apart))))
        depths = self.network["depth"][node::-1]
        level = max(depths[0] - int(self.rng.exponential(2 * rules.reach)), 1)
        if depths[0]:
            first = node - int(np.argmax(depths <= level))
            self.graft(first, well_cost, WELL_SPREAD, branch=wet and self.rng.random() < 0.3)
