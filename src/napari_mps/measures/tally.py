"""Gathering the measures of an ensemble, one realization at a time."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy import special

from ..constraints.hard import HardData
from ..core.checks import axis_names
from ..core.ensemble import Ensemble
from ..core.facies import Names, name_of
from ..core.grid import Grid, place_of, sill
from .gauge import Gauge
from .grading import Findings
from .loose_pieces import LoosePieces
from .report import Curve
from .spatial import Copying, Repetition, divergence

MOST_REPETITIONS = 20  # realizations whose repetition is measured


class Tally:
    def __init__(self, gauge: Gauge, runs: Ensemble, data: HardData) -> None:
        self.gauge, self.data, self.count = gauge, data, len(runs)
        self.sums = _Sums(runs, gauge.codes)
        self._copying = Copying(gauge.channels(gauge.cells), runs.shape[1:])
        self._repetition = Repetition(gauge.cells, gauge.categorical)
        self._own_curves, self._own_bodies, self._own_patterns = gauge.measure(gauge.cells)
        self._loose = LoosePieces(gauge.bodies(gauge.cells), ~np.isnan(gauge.cells))
        self._patterns = np.zeros_like(self._own_patterns)
        self._each: dict[str, list[Any]] = defaultdict(list)  # for each realization

    def add(self, cells: np.ndarray) -> None:
        (curves, bodies, patterns), each = self.gauge.measure(cells), self._each
        for name, curve in curves.items():
            each[name].append(curve)
        each["bodies"].append(bodies)
        each["loose"].append(self._loose.of(self.gauge.bodies(cells), ~np.isnan(cells)))
        each["copying"].append(self._copying.of(self.gauge.channels(cells)))
        each["hard data"].append(cells.flat[self.data.cells])
        if len(each["repetition"]) < MOST_REPETITIONS:
            each["repetition"].append(self._repetition.of(cells))
        self._patterns += patterns / self.count
        self.sums.add(cells)

    def curves(self) -> dict[str, Curve]:
        curves = {
            name: Curve(self.gauge.abscissa(name, len(own)), own, np.array(self._each[name]))
            for name, own in self._own_curves.items()
        }
        if len(values := self.data.values):
            curves["hard data"] = Curve(values, values, np.array(self._each["hard data"]))
        return curves

    def numbers(self, curves: dict[str, Curve], maps: dict[str, Grid]) -> dict[str, Any]:
        gauge, count, numbers = self.gauge, self.count, {}
        if data := curves.get("hard data"):
            gaps = (data.realizations - data.image).ravel()
            misfit = np.mean(gaps != 0) if gauge.categorical else np.sqrt(_mean([gaps**2]))
            numbers["data misfit"] = misfit
        unrelated = sill(gauge.cells[~np.isnan(gauge.cells)], gauge.categorical) or np.nan
        if gauge.categorical:
            bias = curves["proportions"].error.max()
            spread = 1 - sum(maps[f"probability of {code:g}"].values ** 2 for code in gauge.codes)
        else:
            bias = abs(np.nanmean(maps["mean"]) - np.nanmean(gauge.cells)) / np.sqrt(unrelated / 2)
            spread = 2 * maps["standard deviation"].values ** 2
        variograms, joined = [], []
        for label, own in zip(gauge.labels, gauge.channels(gauge.cells), strict=True):
            variance = np.nanvar(own) or np.nan
            for axis in axis_names(own.ndim):
                variograms.append(curves[f"variogram{label}, {axis}"].error / variance)
                joined.append(curves[f"connectivity{label}, {axis}"].error)
        return numbers | {
            "bias": bias,
            "variogram": _mean(variograms),
            "connectivity": _mean(joined),
            "patterns": divergence(self._own_patterns, self._patterns),
            "broken bodies": np.mean(self._each["bodies"]) / (self._own_bodies or np.nan),
            "variability": np.nanmean(spread) / unrelated * count / (count - 1 or np.nan),
            "copying": _mean([np.array(self._each["copying"])]),
            "repetition": np.mean(self._each["repetition"]),
        }

    def findings(
        self, numbers: dict[str, float], curves: dict[str, Curve], names: Names, asked: Any
    ) -> Findings:
        """Gather what the verdicts rest on. ``asked`` holds the parameters of the run."""
        gauge, data, geometry = self.gauge, self.data, self.sums.runs.geometry
        subjects, mean = ["the high values"], None
        if gauge.categorical:
            subjects = [name_of(code, names) or f"facies {code:g}" for code in gauge.measured]
        else:
            mean = float(np.nanmean(gauge.cells)), float(self.sums.mean[self.sums.count > 0].mean())
        variances = (float(np.nanvar(each)) for each in gauge.channels(gauge.cells))
        return Findings(
            numbers,
            curves,
            names,
            measured=dict(zip(gauge.labels, zip(subjects, variances, strict=True), strict=True)),
            loose=dict(zip(gauge.labels, np.mean(self._each["loose"], axis=0), strict=True)),
            mean=mean,
            wells=data.well_names(geometry),
            asked=asked,
            ndim=gauge.cells.ndim,
        )


def _mean(parts: list[np.ndarray]) -> float:
    values = np.concatenate(parts)
    return float(values[~np.isnan(values)].mean()) if not np.isnan(values).all() else np.nan


class _Sums:
    """Running moments and counts of facies in each cell."""

    def __init__(self, runs: Ensemble, codes: np.ndarray) -> None:
        self.runs, self.codes = runs, codes
        self.count, self.mean, self.squares = np.zeros((3, *runs.shape[1:]))
        self.facies = np.zeros((len(codes), *runs.shape[1:]), np.int32)

    def add(self, cells: np.ndarray) -> None:
        known = ~np.isnan(cells)
        self.count += known
        gap = np.where(known, cells - self.mean, 0)
        step = gap / np.maximum(self.count, 1)
        self.mean += step
        self.squares += gap * (gap - step)  # Welford's update
        for code, counts in zip(self.codes, self.facies, strict=True):
            counts += cells == code

    def maps(self, names: Names) -> dict[str, Grid]:
        count, runs = np.where(self.count, self.count, np.nan), self.runs
        maps = {"mean": self.mean + 0 * count, "standard deviation": np.sqrt(self.squares / count)}
        if len(self.codes):
            shares = self.facies / count
            maps |= {
                f"probability of {code:g}": share
                for code, share in zip(self.codes, shares, strict=True)
            }
            maps["entropy"] = special.entr(shares).sum(axis=0) / np.log(2)
        grids = {
            name: Grid(cells, name=f"{runs.name} {name}", categorical=False, **place_of(runs))
            for name, cells in maps.items()
        }
        for code in self.codes:
            if name := name_of(code, names):
                grids[f"probability of {code:g}"].name = f"{runs.name} probability of {name}"
        return grids
