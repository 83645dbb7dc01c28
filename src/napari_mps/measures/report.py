"""The result of a comparison: numbers, curves and maps."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..core.facies import Names, label_of, name_of
from ..core.files import FilePath
from ..core.grid import Grid
from ..core.palette import PALETTE
from .saving import save_report

READING = {
    "bias": "Largest error of a proportion, or the mean's in standard deviations. 0 is best.",
    "variogram": "Mean error of the variograms at all lags, over the variance. 0 is best.",
    "connectivity": "Mean error of the connectivity functions. Under 0.1 is good.",
    "patterns": "Divergence of small patterns from the image's: 0 the same, 1 none in common.",
    "broken bodies": "Bodies for each cell, over the image's. The grid's sides add some.",
    "variability": "How much realizations differ: 0 all alike, 1 as unrelated as can be.",
    "copying": "Best correlation with a shift of the image. Under 0.3 is new; 1 is a copy.",
    "repetition": "Exact copies of each small window within a realization. Under 1 is good.",
    "data misfit": "Share of the data that are missed, or their RMS error. 0 is exact.",
}
COLOURS = {"good": "#1a8a5a", "fair": "#c98200", "poor": "#d1402a", "not judged": "#777777"}


class Verdict(NamedTuple):
    """What one measure says. ``grade`` is "good", "fair", "poor" or "not judged"."""

    title: str
    grade: str
    finding: str
    advice: str = ""  # what to try next, unless it is good


def overall(verdicts: Iterable[Verdict]) -> str:
    """Sum some verdicts up in a sentence."""
    verdicts = list(verdicts)
    faults = [
        f"{grade.capitalize()}: {', '.join(titles)}."
        for grade in ("poor", "fair")
        if (titles := [each.title.lower() for each in verdicts if each.grade == grade])
    ]
    return " ".join(faults) or "Every verdict is good."


def verdict_rows(verdicts: Iterable[Verdict]) -> str:
    """Give the rows of an HTML table, with the worst verdicts first."""
    order = ["poor", "fair", "good", "not judged"]
    return "".join(
        f"<tr><td bgcolor='{COLOURS[each.grade]}' align='center' valign='middle' width='44'>"
        f"<font color='white'><b>{each.grade}</b></font></td>"
        f"<td><b>{escape(each.title)}.</b> {escape(each.finding)} <i>{escape(each.advice)}</i></td>"
        "</tr>"
        for each in sorted(verdicts, key=lambda each: order.index(each.grade))
    )


@dataclass(eq=False)
class Curve:
    """One measure against ``x``: for the image, and as (realization, x) for the ensemble."""

    x: np.ndarray
    image: np.ndarray
    realizations: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        known = ~np.isnan(self.realizations)
        return np.nansum(self.realizations, axis=0) / np.where(
            known.any(axis=0), known.sum(axis=0), np.nan
        )

    @property
    def error(self) -> np.ndarray:
        return np.abs(self.mean - self.image)

    @property
    def band(self) -> np.ndarray:
        """Give the 5th and 95th percentiles."""
        with warnings.catch_warnings(action="ignore"):  # lags at which no realization has a pair
            return np.nanquantile(self.realizations, [0.05, 0.95], axis=0).reshape(2, -1)


@dataclass(eq=False, repr=False)
class Report:
    """What ``compare`` found.

    Attributes
    ----------
    numbers : dict of float
        Printing the report says how to read each.
    curves : dict of Curve
        Proportions or histogram, variograms, connectivity functions and hard data.
    maps : dict of Grid
        Mean and standard deviation; for facies also their probabilities, and entropy in bits.
    facies : {name: code}
    verdicts : dict of (title, grade, finding, advice)
        One for each number. The grade is "good", "fair", "poor" or "not judged".
    """

    numbers: dict[str, float]
    curves: dict[str, Curve]
    maps: dict[str, Grid]
    facies: Names = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)

    def __repr__(self) -> str:
        lines = [
            f"{each.grade:11}{each.title}. {each.finding} {each.advice}".rstrip()
            for each in self.verdicts.values()
        ]
        lines += [""] * bool(lines)
        lines += [f"{name:14}{value:7.3f}  {READING[name]}" for name, value in self.numbers.items()]
        if self.facies and (shares := self.curves.get("proportions")):
            for code, own, found in zip(shares.x, shares.image, shares.mean, strict=True):
                name = label_of(code, self.facies)
                lines.append(f"{name:14}{found:7.3f}  Its share. The image has {own:.3f}.")
        return "\n".join(lines)

    def _titled(self, name: str) -> str:
        """Give a curve's key with the name of its facies."""
        return re.sub(r"facies ([^,]+)", lambda m: name_of(float(m[1]), self.facies) or m[0], name)

    def figure(self, figure: Figure | None = None, columns: int = 4) -> Figure:
        """Plot each curve: the training image over the ensemble's mean and 5% to 95% band."""
        curves = {name: curve for name, curve in self.curves.items() if len(curve.x)}
        rows = -(-len(curves) // columns)
        figure = figure or Figure(figsize=(3.6 * columns, 2.8 * rows), layout="constrained")
        for index, (name, curve) in enumerate(curves.items()):
            axes = figure.add_subplot(rows, columns, index + 1)
            title = self._titled(name.replace(", ", ",\n") if columns < 3 else name)
            axes.set_title(title, fontsize="medium", parse_math=False)
            if name in ("proportions", "hard data"):
                x = np.arange(len(curve.x)) if name == "proportions" else curve.x
                axes.vlines(x, *curve.band, color=PALETTE[4], alpha=0.5, linewidth=6)
                axes.plot(x, curve.mean, "o", color=PALETTE[4], label="ensemble")
                axes.plot(x, curve.image, "x", color=PALETTE[3], label="image")
                if name == "proportions":
                    labels = [name_of(code, self.facies) or f"{code:g}" for code in curve.x]
                    axes.set_xticks(x, labels, parse_math=False)
                    axes.set(xlabel="facies", xlim=(-0.5, len(x) - 0.5))
                else:
                    axes.set(xlabel="measured", ylabel="simulated")
            else:
                axes.fill_between(curve.x, *curve.band, color=PALETTE[4], alpha=0.35, linewidth=0)
                axes.plot(curve.x, curve.mean, color=PALETTE[4], label="ensemble")
                axes.plot(curve.x, curve.image, color=PALETTE[3], label="image")
                axes.set(xlabel="value" if name == "histogram" else "lag, cells")
            if not index:
                axes.legend()
        return figure

    def save(self, path: FilePath) -> None:
        """Write the plots (.png), or the numbers and curves as one table (.csv)."""
        rows: list[list[Any]] = [
            ["measure", "x", "image", "ensemble", "p05", "p95", "how to read it"]
        ]
        rows += [[key, "", "", value, "", "", READING[key]] for key, value in self.numbers.items()]
        for name, curve in self.curves.items():
            table = np.column_stack([curve.x, curve.image, curve.mean, *curve.band])
            names = self.facies if name == "proportions" else {}
            rows += [[self._titled(name), *row, name_of(row[0], names)] for row in table.tolist()]
        save_report(path, self.figure, rows)
