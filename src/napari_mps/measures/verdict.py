"""The result of a cross-validation: scores, reliability, and the ranking of several models."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.checks import axis_names
from ..core.facies import name_of
from ..core.files import FilePath
from ..core.palette import PALETTE
from ..core.points import Points
from .saving import save_report

BINS = 10
INTERVAL = 0.05, 0.95  # a continuous sample outside these quantiles is mispredicted


@dataclass(eq=False, repr=False)
class Validation:
    """What ``cross_validate`` found for one model.

    Attributes
    ----------
    score, baseline : float
        The mean score of the model, and of the other wells' own proportions. 0 is best.
    name, model, seed
    samples : Points
        The data, at the centres of their cells. The arrays below have an entry for each.
    well, fold : array of int
    simulated : array, (n, samples)
        What the realizations held there while the sample was left out.
    scores, predicted, mispredicted : array
        ``predicted`` is the likeliest facies, or the median.
    """

    name: str
    model: Any
    samples: Points
    well: np.ndarray
    fold: np.ndarray
    simulated: np.ndarray
    categorical: bool
    seed: int
    _geometry: Any = None  # of the grid, if it is turned or layered

    @property
    def score(self) -> float:
        return float(self.scores.mean())

    @cached_property
    def baseline(self) -> float:
        values, score = self.samples.values, _quadratic if self.categorical else _ranked
        each = [
            score(values[self.fold != turn, None], values[self.fold == turn])
            for turn in np.unique(self.fold)
        ]
        return float(np.concatenate(each).mean())

    @cached_property
    def scores(self) -> np.ndarray:
        return (_quadratic if self.categorical else _ranked)(self.simulated, self.samples.values)

    @cached_property
    def predicted(self) -> np.ndarray:
        if not self.categorical:
            return np.median(self.simulated, axis=0)
        codes, chances = _chances(self.simulated, self.samples.values)
        return codes[chances.argmax(axis=0)]

    @property
    def mispredicted(self) -> np.ndarray:
        values = self.samples.values
        if self.categorical:
            return self.predicted != values
        low, high = np.quantile(self.simulated, INTERVAL, axis=0, method="weibull")
        return (values < low) | (values > high)

    @property
    def reliability(self) -> np.ndarray:
        """Give rows of (predicted chance, how often it came true, cases).

        The first two should agree.

        The chance is that of a facies, or of a value below one of the ensemble's quantiles.
        """
        values = self.samples.values
        if not self.categorical:
            levels = np.arange(1, BINS) / BINS
            quantiles = np.quantile(self.simulated, levels, axis=0, method="weibull")
            below = ((values < quantiles) + (values == quantiles) / 2).mean(axis=1)
            return np.column_stack([levels, below, np.full(len(levels), len(values))])
        codes, chances = _chances(self.simulated, values)
        bins = np.minimum(chances.ravel() * BINS, BINS - 1).astype(int)
        cases = np.bincount(bins)
        sums = [np.bincount(bins, each.ravel()) for each in (chances, codes[:, None] == values)]
        return np.column_stack([*(sums / np.maximum(cases, 1)), cases])[cases > 0]

    def __repr__(self) -> str:
        return repr(Ranking([self]))

    def figure(self, figure: Figure | None = None) -> Figure:
        """Plot the reliability."""
        return Ranking([self]).figure(figure)

    def save(self, path: FilePath) -> None:
        """Write the reliability plot (.png), or a table of the samples (.csv)."""
        Ranking([self]).save(path)


class Ranking(Sequence[Validation]):
    """The validations of several models, the best first."""

    def __init__(self, checks: Iterable[Validation]) -> None:
        self._checks = sorted(checks, key=lambda check: -check.score)

    @property
    def best(self) -> Validation:
        return self._checks[0]

    def __len__(self) -> int:
        return len(self._checks)

    def __getitem__(self, index: Any) -> Any:
        return self._checks[index]

    def __repr__(self) -> str:
        best = self.best
        lines = [
            f"{check.score:.4g}  {check.name}: {check.mispredicted.mean():.0%} mispredicted"
            for check in self
        ]
        kind = "Quadratic score" if best.categorical else "Minus the CRPS"
        wells = f"{best.well.max() + 1} wells in {best.fold.max() + 1} folds (seed {best.seed})"
        own = "proportions" if best.categorical else "histogram"
        baseline = f"{best.baseline:.4g}  baseline: the wells' own {own}"
        return "\n".join([f"{kind} of {wells}; 0 is best.", *lines, baseline])

    def figure(self, figure: Figure | None = None) -> Figure:
        """Plot each model's reliability. A curve flatter than the diagonal is overconfident."""
        figure = figure or Figure(figsize=(5, 5), layout="constrained")
        axes = figure.add_subplot(xlabel="predicted chance", ylabel="how often it came true")
        axes.set_title("reliability", fontsize="medium")
        axes.plot([0, 1], [0, 1], ":", color="grey")
        lines = []
        for index, check in enumerate(self):
            chance, found, cases = check.reliability.T
            colour = PALETTE[(3 + index) % len(PALETTE)]
            lines += axes.plot(chance, found, color=colour)
            axes.scatter(chance, found, 6 + 50 * cases / cases.max(), color=colour)
        for text in axes.legend(lines, [check.name for check in self]).get_texts():
            text.set_parse_math(False)
        return figure

    def save(self, path: FilePath) -> None:
        """Write the reliability plot (.png), or a table of each model's samples (.csv)."""
        axes = axis_names(self.best.samples.coords.shape[1])
        head = ["model", *axes, "well", "fold", "measured", "predicted", "score", "mispredicted"]
        named = self.best.samples.wells is not None or bool(self.best.samples.facies)
        rows = [[*head, "well name", "facies"] if named else head]
        for check in self:
            columns = [*check.samples.coords.T, check.well, check.fold, check.samples.values]
            columns += [check.predicted, check.scores, check.mispredicted.astype(int)]
            if named:
                samples = check.samples
                wells = np.full(len(samples), "") if samples.wells is None else samples.wells
                columns += [wells, np.array([name_of(v, samples.facies) for v in samples.values])]
            rows += [[check.name, *row] for row in zip(*(c.tolist() for c in columns), strict=True)]
        save_report(path, self.figure, rows)


def _chances(simulated: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the facies that occur, and the share of realizations with each, as (facies, sample)."""
    codes = np.union1d(simulated, values)
    return codes, np.array([(simulated == code).mean(axis=0) for code in codes])


def _quadratic(simulated: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Give each sample's score. ``simulated`` has a column for each, or one for all."""
    codes, chances = _chances(simulated, values)
    return 0.0 - np.square(chances - (codes[:, None] == values)).sum(axis=0)


def _ranked(simulated: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Give each sample's continuous ranked probability score, negated: E|X - X'| / 2 - E|X - y|."""
    ordered, count = np.sort(simulated, axis=0), len(simulated)
    scatter = (2 * np.arange(count) + 1 - count) @ ordered / count**2
    return scatter - sum(np.abs(row - values) for row in ordered) / count
