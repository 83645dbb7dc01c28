"""The properties of one realization, facies by facies."""

import warnings
from typing import NamedTuple

import numpy as np

from ..constraints.hard import HardData
from ..core.ensemble import Ensemble
from ..core.facies import label_of
from ..core.progress import Tick, no_tick
from .gaussian import GaussianField, Lattice
from .properties import PROPERTIES
from .random_field import Distribution, RandomField, beta_shape, log_moments

Entry = tuple[float, float] | RandomField  # a mean and a spread between realizations, or a field
Entries = dict[float | None, Entry]  # by the code of a facies; None stands for all cells
FURTHEST = (
    4.0  # A measurement pulls its surroundings as if it were at most this many deviations off.
)
MOSTLY_NEAR = 0.1  # If more than this share of a facies' measurements are further off, say so.


class Drawn(NamedTuple):
    """A property's normal scores in all cells, and the way from them to its values."""

    scores: np.ndarray
    distribution: Distribution


class Filler:
    """``entries``, ``logs`` and ``correlations`` are as ``assign`` has checked them."""

    def __init__(
        self,
        runs: Ensemble,
        entries: dict[str, Entries],
        logs: dict[str, HardData],
        correlations: dict[float | None, float],
        seed: int,
    ) -> None:
        self._runs, self._logs, self._correlations, self._seed = runs, logs, correlations, seed
        self.tick: Tick = no_tick
        # The property with the most measurements leads, so that they inform the other one too.
        order = sorted(entries, key=lambda name: -len(logs[name].cells) if name in logs else 0)
        codes = {code for each in entries.values() for code in each}
        codes = codes - {None} or codes
        self._entries = {
            code: {
                name: each
                for name in order
                if (each := entries[name].get(code, entries[name].get(None)))
            }
            for code in sorted(codes, key=str)
        }
        self._for_all = {name for name in entries if None in entries[name]}
        self._names, self._warned = order, set[tuple[str, float | None]]()
        fields = [
            each
            for own in entries.values()
            for each in own.values()
            if isinstance(each, RandomField)
        ]
        self._generators: dict[tuple[object, ...], GaussianField] = {}
        lattice = Lattice(runs.geometry) if fields else None
        for field in fields:
            if lattice and covariance_of(field) not in self._generators:
                self._generators[covariance_of(field)] = GaussianField(field, lattice)

    def __call__(self, index: int) -> dict[str, np.ndarray]:
        facies = np.asarray(self._runs.values[index])
        found = {name: np.full(facies.size, np.nan) for name in self._names}
        for code, entries in self._entries.items():
            chosen = np.ravel(~np.isnan(facies) if code is None else facies == code)
            drawn: dict[str, Drawn] = {}
            for name, entry in entries.items() if chosen.any() else ():
                # A stream for each, so that no draw depends on the other facies or properties.
                own = 0 if name in self._for_all else code or 0
                key = index, PROPERTIES.index(name), int(np.float64(own).view(np.uint64))
                rng = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=key))
                if isinstance(entry, RandomField):
                    field = drawn[name] = self._field(name, code, entry, chosen, drawn, rng)
                    found[name][chosen] = field.distribution.values(field.scores[chosen])
                else:
                    found[name][chosen] = _one_value(name, *entry, rng)
        for name, log in self._logs.items():
            known = ~np.isnan(found[name][log.cells])
            found[name][log.cells[known]] = log.values[known]
        return {name: cells.reshape(facies.shape) for name, cells in found.items()}

    def _field(
        self,
        name: str,
        code: float | None,
        entry: RandomField,
        chosen: np.ndarray,
        before: dict[str, Drawn],
        rng: np.random.Generator,
    ) -> Drawn:
        """A field that follows another is a share of that one, plus a residual of its own."""
        distribution, generator = Distribution(name, entry), self._generators[covariance_of(entry)]
        cells, scores = np.empty(0, np.intp), np.empty(0)
        if log := self._logs.get(name):
            cells = log.cells[own := chosen[log.cells]]
            scores = self._within_reach(name, code, distribution.scores(log.values[own]))
        correlation = self._correlations.get(code, self._correlations.get(None, 0))
        if not (correlation and before):
            return Drawn(generator.drawn(rng, cells, scores, self.tick), distribution)
        (leader,) = before.values()
        share = np.clip(correlation / leader.distribution.linearity / distribution.linearity, -1, 1)
        rest = np.sqrt(max(1 - share**2, 1e-12))
        residuals = (scores - share * leader.scores[cells]) / rest
        field = rest * generator.drawn(rng, cells, residuals, self.tick) + share * leader.scores
        return Drawn(field, distribution)

    def _within_reach(self, name: str, code: float | None, scores: np.ndarray) -> np.ndarray:
        far = np.count_nonzero(np.abs(scores) > FURTHEST)
        if far > MOSTLY_NEAR * len(scores) and (name, code) not in self._warned:
            self._warned.add((name, code))
            where = "" if code is None else f" in facies {label_of(code, self._runs.facies)}"
            warnings.warn(
                f"{far:,} of {len(scores):,} cells with a logged {name}{where} lie over "
                f"{FURTHEST:g} deviations from its mean. Check the log's unit, and that the facies "
                "were simulated with the same wells.",
                stacklevel=2,
            )
        return np.clip(scores, -FURTHEST, FURTHEST)


def covariance_of(field: RandomField) -> tuple[object, ...]:
    return field.ranges, field.covariance, field.rotation


def _one_value(name: str, mean: float, spread: float, rng: np.random.Generator) -> float:
    if not spread:
        return mean
    if name == "porosity":
        return float(rng.beta(*beta_shape(mean, spread)))
    return float(rng.lognormal(*log_moments(mean, spread)))
