"""Quilting settings that reproduce an image without copying it (the paper's section 4.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.grid import as_grid
from ..core.palette import PALETTE
from ..core.progress import Progress, Tick, begin
from ..core.threads import spread, worker_count
from ..measures.comparison import compare
from ..quilting.model import Quilting

# The trials are set by judgement, so that they take some seconds and span the useful settings.
SCALES = (0.6, 0.8, 1.0, 1.3, 1.7)  # of the default patch
CANDIDATES = (3, 10, 30)
REALIZATIONS = 12
MOST_CELLS = 70_000
TOO_MUCH_COPYING = 0.2  # The tests of quilting hold its defaults to this limit.


@dataclass(eq=False)
class Suggestion:
    """``settings`` are arguments for Quilting. Each of ``trials`` adds its error and copying."""

    settings: dict[str, Any]
    trials: list[dict[str, Any]]

    def figure(self, figure: Figure | None = None) -> Figure:
        """Plot error against copying. Each point is labelled with its patch size along x."""
        figure = figure or Figure(layout="constrained")
        axes = figure.add_subplot(xlabel="copying", ylabel="error")
        for count, colour in zip(CANDIDATES, PALETTE[2:5], strict=True):
            trials = [trial for trial in self.trials if trial["candidates"] == count]
            points = [(trial["copying"], trial["error"]) for trial in trials]
            axes.plot(*zip(*points, strict=True), "o", color=colour, label=f"{count} candidates")
            for trial, point in zip(trials, points, strict=True):
                axes.annotate(str(trial["patch"][-1]), point)
                if self.settings.items() <= trial.items():
                    axes.plot(*point, "o", markersize=13, fillstyle="none", color=PALETTE[1])
        axes.legend()
        return figure


def suggest_settings(
    image: Any, *, categorical: bool | None = None, progress: Progress | None = None
) -> Suggestion:
    """Try patch sizes and numbers of candidates for quilting, and pick the best trade.

    The error is the sum of the variogram, connectivity and pattern errors of ``compare``, and of
    a term for broken bodies. The pick has the least error plus copying, where copying above 0.2
    counts three times.

    Parameters
    ----------
    image : array, Grid or layer
    categorical : bool, optional
        Overrides the kind of the image.
    progress : Progress, optional

    Returns
    -------
    Suggestion
        Use it as ``Quilting(image, **suggestion.settings)``.
    """
    grid = as_grid(image, categorical)
    usual = np.array(Quilting(grid)._patch[-grid.ndim :])
    patches = [
        tuple(np.clip(np.rint(scale * usual), 1, grid.shape).astype(int).tolist())
        for scale in SCALES
    ]
    trials: list[dict[str, Any]] = [
        {"patch": patch, "candidates": count}
        for patch in dict.fromkeys(patches)
        for count in CANDIDATES
    ]
    shrink = min(1, (MOST_CELLS / grid.values.size) ** (1 / grid.ndim))
    shape = (
        np.minimum(np.maximum(shrink * np.array(grid.shape), 2.5 * usual), grid.shape)
        .astype(int)
        .tolist()
    )

    def attempt(index: int, tick: Tick) -> None:
        trial, inner = trials[index], Progress(lambda _: tick(0))
        try:
            model = Quilting(grid, **trial)
        except ValueError:  # NaN cells leave no room for so large a patch
            return
        runs = model.simulate(REALIZATIONS, shape=shape, seed=0, workers=1, progress=inner)
        found = {
            key: np.nan_to_num(value)
            for key, value in compare(grid, runs, progress=inner).numbers.items()
        }
        broken = 0.05 * np.log(max(found["broken bodies"], 1))
        error = found["variogram"] + found["connectivity"] + found["patterns"] + broken
        trial |= {
            "overlap": runs.parameters["overlap"],
            "error": float(error),
            "copying": float(found["copying"]),
        }
        tick(1)

    spread(attempt, len(trials), worker_count(None), begin(progress, "Trying settings"))
    tried: list[dict[str, Any]] = [trial for trial in trials if "error" in trial]
    best = min(
        tried, key=lambda t: t["error"] + t["copying"] + 2 * max(t["copying"] - TOO_MUCH_COPYING, 0)
    )
    return Suggestion({key: best[key] for key in ("patch", "overlap", "candidates")}, tried)
