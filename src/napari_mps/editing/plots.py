"""What an edit did, in plots."""

from typing import Any

import numpy as np

from ..core.grid import Grid, distinct
from ..core.palette import PALETTE, facies_colours

SAMPLE = 200_000  # cells that are enough for a plot


def plot_change(axes: Any, grids: dict[str, Grid]) -> None:
    """Plot the proportions of facies, or the distributions of values, of some named grids."""
    cells = {
        name: grid.values.ravel()[:: grid.values.size // SAMPLE | 1] for name, grid in grids.items()
    }
    cells = {name: values[~np.isnan(values)].astype(float) for name, values in cells.items()}
    if not next(iter(grids.values())).categorical:
        levels = np.linspace(0, 1, 101)
        for (name, values), colour in zip(cells.items(), PALETTE[4:0:-1], strict=False):
            axes.plot(np.quantile(values, levels), levels, label=name, color=colour)
        axes.set(xlabel="value", ylabel="cumulative share")
        axes.legend()
        return
    left = np.zeros(len(cells))
    for code, colour in facies_colours(distinct(np.concatenate([*cells.values()]))[:40]).items():
        shares = np.array([100 * np.mean(values == code) for values in cells.values()])
        bars = axes.barh(list(cells), shares, left=left, color=colour)
        labels = [f"{code:g}\n{share:.0f}%" if share >= 9 else "" for share in shares]
        axes.bar_label(bars, labels, label_type="center", color="white" if code == 0 else "black")
        left += shares
    axes.set(xlim=(0, 100), xlabel="% of cells")
    axes.invert_yaxis()


def plot_errors(axes: Any, errors: np.ndarray) -> None:
    """Plot the solver's error curve (equation 16)."""
    axes.plot(errors, marker="o" if len(errors) < 20 else "", color=PALETTE[3])
    axes.set(xlabel="iteration", ylabel="change still to make", ylim=(0, None))
    axes.locator_params("x", integer=True, nbins=4)
