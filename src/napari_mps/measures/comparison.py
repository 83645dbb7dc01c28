"""Comparing an ensemble with its training image, one realization at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..constraints.hard import HardData, place_hard
from ..core.checks import require_memory, whole
from ..core.ensemble import Ensemble, as_ensemble, stack_like
from ..core.grid import Grid, as_grid, kind_of, place_of
from ..core.lazy import LazyStack
from ..core.progress import Progress, begin
from .gauge import Gauge
from .grading import verdicts_on
from .report import Report
from .tally import Tally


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
    zone: str | int | None = None,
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
    zone : str or int, optional
        Measure only this zone of a grid between horizons, by its name or its number from the top.

    Returns
    -------
    Report
        Print it for the verdicts and the numbers; ``mps.show`` adds its maps to a viewer.

    Examples
    --------
    >>> import napari_mps as mps
    >>> image = mps.sample("channels")
    >>> report = mps.compare(image, mps.Quilting(image).simulate(5, seed=1))
    >>> report.numbers["bias"] < 0.02 and report.numbers["copying"] < 0.3
    True
    """
    grid, runs = as_grid(image, categorical), as_ensemble(runs)
    _require_pair(grid, runs, categorical)
    grid.facies, grid.units = grid.facies or runs.facies, runs.units
    conflicts = conflicts or runs.parameters.get("conflicts", "error")
    outside = outside or runs.parameters.get("outside", "error")
    data = place_hard(hard, runs.geometry, grid, conflicts, outside)
    data = data.only(~np.isnan(runs.values[0].flat[data.cells])) if outside == "drop" else data
    asked = _asked_in(runs, zone)
    if zone is not None:
        runs, data = _within_zone(runs, data, zone)
    shape = runs.shape[1:]
    reach = tuple(
        min(whole("lags", lags), min(pair) // 2) for pair in zip(grid.shape, shape, strict=True)
    )
    gauge, tick = Gauge(grid, reach), begin(progress, "Comparing")
    require_memory(
        np.prod(shape) * (250 + 8 * len(gauge.codes)), "The comparison", "Crop the grids."
    )
    tally = Tally(gauge, runs, data)
    for index in range(len(runs)):
        tally.add(_checked(runs, index, gauge))
        tick(1 / len(runs))
    curves, maps = tally.curves(), tally.sums.maps(grid.facies)
    numbers = {name: float(value) for name, value in tally.numbers(curves, maps).items()}
    verdicts = verdicts_on(tally.findings(numbers, curves, grid.facies, asked))
    return Report(numbers, curves, maps, grid.facies, verdicts)


def _asked_in(runs: Ensemble, zone: Any) -> dict[str, Any]:
    """Give the parameters of a run. With ``Zoned``, those of a zone start with its name."""
    if zone is None or not runs.geometry.names:
        return runs.parameters
    start = f"{runs.geometry.names[runs.geometry._zone_number(zone, 'zone')]}: "
    own = {k.removeprefix(start): v for k, v in runs.parameters.items() if k.startswith(start)}
    return runs.parameters | own


def _within_zone(runs: Ensemble, data: HardData, zone: Any) -> tuple[Ensemble, HardData]:
    number = runs.geometry._zone_number(zone, "zone")
    layers, cells = runs.geometry._layers_of(number), runs.geometry._zone(number)
    values = LazyStack(
        lambda at: runs.values[at][layers], range(len(runs)), cells.shape, runs.dtype
    )
    like = Grid(values[0], name=runs.name, **place_of(runs) | {"geometry": cells}, **kind_of(runs))
    data = replace(data, cells=data.cells - layers.start * like.values[0].size)
    return stack_like(like, values), data.only((data.cells >= 0) & (data.cells < like.values.size))


def _require_pair(image: Grid, runs: Ensemble, categorical: bool | None) -> None:
    if runs.ndim - 1 != image.ndim:
        raise ValueError(
            f"The image is {image.ndim}D, but the realizations are {runs.ndim - 1}D. Choose a pair "
            "that matches."
        )
    if not len(runs):
        raise ValueError("There are no realizations to compare.")
    unlike = runs.categorical and not image.categorical and categorical is None
    if unlike and np.isin(image.values, runs.values[0]).mean() < 0.2:
        raise ValueError(
            "The image is continuous, but the realizations hold facies. Choose their own "
            "training image."
        )


def _checked(runs: Ensemble, index: int, gauge: Gauge) -> np.ndarray:
    cells = np.asarray(runs.values[index], float)
    if np.isnan(cells).all() or np.isinf(cells).any():
        raise ValueError(f"Realization {index} is all NaN, or holds infinite values.")
    if gauge.categorical and not (np.isin(cells, gauge.codes) | np.isnan(cells)).all():
        raise ValueError(
            f"Realization {index} holds facies that the image lacks. Choose its own training image."
        )
    return cells
