"""Comparing an ensemble with its training image, one realization at a time."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy import special

from ..core.checks import axis_names, require_memory, whole
from ..core.ensemble import Ensemble, as_ensemble
from ..core.facies import name_of
from ..core.grid import Grid, as_grid, place_of, sill
from ..core.progress import Progress, begin
from ..running.domain import Domain
from ..running.hard import place_hard
from .report import Curve, Report
from .spatial import Copying, Repetition, Variograms, connectivity, divergence, pattern_shares

MOST_CURVES = 6  # facies whose variograms and connectivity are measured: the most common
MOST_REPETITIONS = 20  # realizations whose repetition is measured


def compare(
    image: Any,
    runs: Any,
    hard: Any = None,
    *,
    lags: int = 50,
    categorical: bool | None = None,
    progress: Progress | None = None,
    conflicts: str | None = None,
    outside: str | None = None,
) -> Report:
    """Measure how well realizations reproduce a training image.

    Parameters
    ----------
    image : array, Grid or layer
    runs : Ensemble, layer or array of (n, *grid)
    hard : Points, layer or array, optional
        Data to plot the simulated values against.
    lags : int
        The longest lag in cells. Along each axis it is at most half the grid.
    categorical : bool, optional
        Overrides the kind of the image.
    progress : Progress, optional
    conflicts, outside : str, optional
        As in ``simulate``; by default as the realizations were made.

    Returns
    -------
    Report
        Print it for the numbers; ``mps.show`` adds its maps to a viewer.

    Examples
    --------
    >>> import napari_mps as mps
    >>> image = mps.sample("channels")
    >>> report = mps.compare(image, mps.Quilting(image).simulate(5, seed=1))
    >>> report.numbers["bias"] < 0.02 and report.numbers["copying"] < 0.3
    True
    """
    grid, runs = as_grid(image, categorical), as_ensemble(runs)
    shape = runs.shape[1:]
    if len(shape) != grid.ndim:
        raise ValueError(
            f"The image is {grid.ndim}D, but the realizations are {len(shape)}D. Choose a pair "
            "that matches."
        )
    if (
        runs.categorical
        and not grid.categorical
        and categorical is None
        and _span_apart(grid, runs)
    ):
        raise ValueError(
            "The image is continuous, but the realizations hold facies. Choose their own "
            "training image."
        )
    if not len(runs):
        raise ValueError("There are no realizations to compare.")
    reach = tuple(
        min(whole("lags", lags), min(pair) // 2) for pair in zip(grid.shape, shape, strict=True)
    )
    grid.facies, grid.units = grid.facies or runs.facies, runs.units
    conflicts = conflicts or runs.parameters.get("conflicts", "error")
    outside = outside or runs.parameters.get("outside", "error")
    data = place_hard(hard, Domain(shape, runs.origin, runs.spacing), grid, conflicts, outside)
    data = data.only(~np.isnan(runs.values[0].flat[data.cells])) if outside == "drop" else data
    gauge, tick = _Gauge(grid, reach), begin(progress, "Comparing")
    require_memory(
        np.prod(shape) * (250 + 8 * len(gauge.codes)), "The comparison", "Crop the grids."
    )
    sums, copying = _Sums(runs, gauge.codes), Copying(gauge.channels(gauge.cells), shape)
    own_curves, own_bodies, own_patterns = gauge.measure(gauge.cells)
    curves, bodies, copied, at_data = defaultdict(list), [], [], []
    repetition, repeats = Repetition(gauge.cells, grid.categorical), []
    patterns = np.zeros_like(own_patterns)
    for index in range(len(runs)):
        cells = np.asarray(runs.values[index], float)
        if np.isnan(cells).all() or np.isinf(cells).any():
            raise ValueError(f"Realization {index} is all NaN, or holds infinite values.")
        if grid.categorical and not (np.isin(cells, gauge.codes) | np.isnan(cells)).all():
            raise ValueError(
                f"Realization {index} holds facies that the image lacks. Choose its own "
                "training image."
            )
        found, density, shares = gauge.measure(cells)
        for name, curve in found.items():
            curves[name].append(curve)
        bodies.append(density)
        patterns += shares / len(runs)
        copied.append(copying.of(gauge.channels(cells)))
        if index < MOST_REPETITIONS:
            repeats.append(repetition.of(cells))
        at_data.append(cells.flat[data.cells])
        sums.add(cells)
        tick(1 / len(runs))

    made = {
        name: Curve(gauge.abscissa(name, len(own)), own, np.array(curves[name]))
        for name, own in own_curves.items()
    }
    maps, unrelated = (
        sums.maps(),
        sill(gauge.cells[~np.isnan(gauge.cells)], grid.categorical) or np.nan,
    )
    if grid.categorical:
        bias = np.abs(made["proportions"].mean - made["proportions"].image).max()
        spread = 1 - sum(
            grid.values**2 for name, grid in maps.items() if name.startswith("probability")
        )
    else:
        bias = abs(np.nanmean(maps["mean"]) - np.nanmean(gauge.cells)) / np.sqrt(unrelated / 2)
        spread = 2 * maps["standard deviation"].values ** 2
    variances = {
        label: np.nanvar(c) or np.nan
        for label, c in zip(gauge.labels, gauge.channels(gauge.cells), strict=True)
    }
    axes = [(label, axis) for label in gauge.labels for axis in axis_names(grid.ndim)]
    numbers = {
        "bias": bias,
        "variogram": _mean(
            [made[f"variogram{label}, {axis}"].error / variances[label] for label, axis in axes]
        ),
        "connectivity": _mean([made[f"connectivity{label}, {axis}"].error for label, axis in axes]),
        "patterns": divergence(own_patterns, patterns),
        "broken bodies": np.mean(bodies) / (own_bodies or np.nan),
        "variability": np.nanmean(spread) / unrelated * len(runs) / (len(runs) - 1 or np.nan),
        "copying": _mean([np.array(copied)]),
        "repetition": np.mean(repeats),
    }
    if len(data):
        made["hard data"] = Curve(data.values, data.values, np.array(at_data))
        gaps = (np.array(at_data) - data.values).ravel()
        misfit = np.mean(gaps != 0) if grid.categorical else np.sqrt(_mean([gaps**2]))
        numbers = {"data misfit": misfit} | numbers
    for code in gauge.codes:
        maps[
            f"probability of {code:g}"
        ].name = f"{runs.name} probability of {name_of(code, grid.facies) or f'{code:g}'}"
    return Report({name: float(value) for name, value in numbers.items()}, made, maps, grid.facies)


def _span_apart(image: Grid, runs: Ensemble) -> bool:
    """Whether few of an image's values are among the codes of some realizations."""
    return bool(len(runs)) and np.isin(image.values, runs.values[0]).mean() < 0.2


def _mean(parts: list[np.ndarray]) -> float:
    values = np.concatenate(parts)
    return float(values[~np.isnan(values)].mean()) if not np.isnan(values).all() else np.nan


class _Gauge:
    """The measures of one grid, in the classes that the training image sets."""

    def __init__(self, image: Grid, lags: tuple[int, ...]) -> None:
        self.cells, self.lags, self.categorical = (
            image.values.astype(float),
            lags,
            image.categorical,
        )
        known = self.cells[~np.isnan(self.cells)]
        self.codes, self.labels = np.empty(0), [""]
        self.variograms: dict[tuple[int, ...], Variograms] = {}
        if self.categorical:
            self.codes, counts = np.unique(known, return_counts=True)
            # The most common facies is the background, of which the others tell enough.
            ranked = self.codes[np.argsort(-counts, kind="stable")]
            self.measured = np.sort(ranked[len(ranked) > 1 :][:MOST_CURVES])
            self.labels = [f" of facies {code:g}" for code in self.measured]
        else:
            self.edges, self.terciles = (
                np.histogram_bin_edges(known, 30),
                np.quantile(known, [1 / 3, 2 / 3]),
            )

    def channels(self, cells: np.ndarray) -> list[np.ndarray]:
        """The values, or the indicators of the measured facies."""
        if not self.categorical:
            return [cells]
        return [np.where(np.isnan(cells), np.nan, cells == code) for code in self.measured]

    def abscissa(self, name: str, length: int) -> np.ndarray:
        if name == "histogram":
            return (self.edges[1:] + self.edges[:-1]) / 2
        return self.codes if name == "proportions" else np.arange(1.0, length + 1)

    def measure(self, cells: np.ndarray) -> tuple[dict[str, np.ndarray], float, np.ndarray]:
        """The curves, the bodies for each cell, and the shares of the patterns."""
        known, axes, bodies = ~np.isnan(cells), axis_names(cells.ndim), 0
        classes = np.searchsorted(self.codes if self.categorical else self.terciles, cells)
        if self.categorical:
            curves = {
                "proportions": np.bincount(classes[known], minlength=len(self.codes)) / known.sum()
            }
        else:
            clipped = np.clip(cells[known], self.edges[0], self.edges[-1])
            curves = {"histogram": np.histogram(clipped, self.edges)[0] / known.sum()}
        if cells.shape not in self.variograms:
            self.variograms[cells.shape] = Variograms(cells.shape, self.lags)
        for label, channel in zip(self.labels, self.channels(cells), strict=True):
            names = [f"variogram{label}, {axis}" for axis in [*axes, "all directions"]]
            curves |= zip(names, self.variograms[cells.shape].of(channel), strict=True)
            joined, count = connectivity(
                channel > (0.5 if self.categorical else self.terciles[1]), self.lags
            )
            curves |= zip([f"connectivity{label}, {axis}" for axis in axes], joined, strict=True)
            bodies += count
        return curves, bodies / known.sum(), pattern_shares(classes, known)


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

    def maps(self) -> dict[str, Grid]:
        count, runs = np.where(self.count, self.count, np.nan), self.runs
        maps = {"mean": self.mean + 0 * count, "standard deviation": np.sqrt(self.squares / count)}
        if len(self.codes):
            shares = self.facies / count
            maps |= {
                f"probability of {code:g}": share
                for code, share in zip(self.codes, shares, strict=True)
            }
            maps["entropy"] = special.entr(shares).sum(axis=0) / np.log(2)
        return {
            name: Grid(cells, name=f"{runs.name} {name}", categorical=False, **place_of(runs))
            for name, cells in maps.items()
        }
