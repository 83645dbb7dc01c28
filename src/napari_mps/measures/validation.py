"""Cross-validation: how well a model predicts the wells that it is not given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..constraints.base import Placement
from ..constraints.hard import HardData, place_hard
from ..constraints.mask import Mask
from ..core.checks import seed_or_new, whole
from ..core.messages import ArgumentError
from ..core.progress import Nested, Progress, Tick, begin, part
from ..geometry.base import Geometry, require_room
from ..geometry.resampling import grid_for
from ..running.simulator import Simulator
from .boreholes import boreholes, deal
from .verdict import Ranking, Validation

NOT_OPTIONS = ("hard", "store")


def cross_validate(
    model: Any,
    wells: Any,
    folds: int = 5,
    n: int = 30,
    seed: int | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Any:
    """Leave out each fold of the wells in turn, simulate with the others, and score the ensemble.

    Samples that share a borehole are left out together.

    Parameters
    ----------
    model : simulator, or a list or {name: simulator} of them
        Several are ranked, on the same folds and on the grid of the first.
    wells : Points, layer or array
        As ``hard`` in ``simulate``.
    folds : int
        At least 2, and at most the number of wells.
    n : int
        Realizations for each fold.
    seed : int, optional
        Of the folds and the realizations. By default one is drawn and recorded.
    progress : Progress, optional
    **options
        Further arguments of ``simulate``, such as ``shape`` or ``geometry``.

    Returns
    -------
    Validation, or for several models a Ranking of them
        ``score`` is the quadratic score, or minus the CRPS of a continuous image; 0 is best.
        ``baseline`` is that of the other wells' own proportions, or histogram.

    References
    ----------
    Juda, Renard and Straubhaar (2020), A framework for the cross-validation of categorical
    geostatistical simulations, Earth and Space Science 7.

    Examples
    --------
    >>> import napari_mps as mps
    >>> model = mps.Quilting(mps.sample("channels"))
    >>> check = mps.cross_validate(model, mps.sample("wells"), folds=3, n=5, seed=1)
    >>> -1 < check.score < 0 and -1 < check.baseline < 0
    True
    """
    models = _named(model)
    folds, n = whole("folds", folds, 2), whole("n", n, 2)
    seed = seed_or_new(seed)
    for name in NOT_OPTIONS:
        if name in options:
            raise ValueError(f"cross_validate cannot use {name}. Leave it out.")
    require_alike(models)
    first = next(iter(models.values()))
    grid = [options.pop(key, None) for key in ("geometry", "shape", "origin", "spacing")]
    geometry = grid_for(first.image, first._default_geometry, *grid)[0]
    for each in models.values():  # a fold holds its hard data as floats beside its realizations
        each._require_room(geometry, n, 1, True, [each._dtype])
    require_room(geometry, 8 + n * first._dtype.itemsize, "Cross-validation")
    rules = options.pop("conflicts", "error"), options.get("outside", "error")
    placed_for = {}
    for name, each in models.items():
        try:  # images may have different codes for one name
            image = grid_for(each.image, lambda: geometry, grid[0], None, None, None, wells)[1]
            data = place_hard(wells, geometry, image, *rules, progress)
            if rules[1] == "drop" and (mask := Placement(geometry, image, options).get(Mask)):
                data = data.only(mask.active.flat[data.cells])
            placed_for[name] = data
        except ValueError as error:
            raise ValueError(f"{name}: {error}" if len(models) > 1 else str(error)) from None
    if not len(data):
        raise ValueError("There are no wells to cross-validate. Open or place some.")
    well = boreholes(data.cells, geometry.shape, data.wells)
    fold = deal(data, well, folds, np.random.default_rng(seed))
    tick, checks = part(begin(progress, "Cross-validating"), 1 / len(models) / folds), []
    for name, each in models.items():
        data = placed_for[name]
        samples = data.as_points(geometry, each.image)
        simulated = _held_out(each, geometry, data, fold, n, seed, options, tick)
        kind = each.image.categorical
        checks.append(Validation(name, each, samples, well, fold, simulated, kind, seed))
        checks[-1]._geometry = None if geometry is geometry._upright() else geometry
    return checks[0] if isinstance(model, Simulator) else Ranking(checks)


def require_alike(models: dict[str, Simulator]) -> None:
    """Refuse models that cannot be given the same task."""
    first = next(iter(models.values()))
    wanted = first.image.categorical, first._axes
    for name, each in models.items():
        if (each.image.categorical, each._axes) != wanted:
            raise ValueError(
                f"{name} differs from the first model in its kind or its number of axes, so "
                "their scores cannot be compared."
            )


def _named(model: Any) -> dict[str, Simulator]:
    given = list(model.values()) if isinstance(model, Mapping) else model
    given = given if isinstance(given, Sequence) else [given]
    if not given or not all(isinstance(each, Simulator) for each in given):
        raise ArgumentError(
            "model", "must be a simulator, as in mps.Quilting(image), or a list or dict of them."
        )
    if isinstance(model, Mapping):
        return {str(name): each for name, each in model.items()}
    names = [f"{each.image.name} {each._method}" for each in given]
    if len(set(names)) < len(names):
        names = [f"{name} [{index}]" for index, name in enumerate(names)]
    return dict(zip(names, given, strict=True))


def _held_out(
    model: Simulator,
    geometry: Geometry,
    data: HardData,
    fold: np.ndarray,
    n: int,
    seed: int,
    options: dict[str, Any],
    tick: Tick,
) -> np.ndarray:
    """Give what each realization has at each sample, as (n, samples), when its fold is left out."""
    simulated, folds = np.empty((n, len(data))), int(fold.max()) + 1
    for turn in range(folds):
        hard, kept = np.full(geometry.shape, np.nan), data.only(fold != turn)
        hard.flat[kept.cells] = kept.values
        runs = model.simulate(
            n,
            geometry=geometry,
            hard=hard,
            seed=seed * folds + turn,
            progress=Nested(tick),
            **options,
        )
        simulated[:, fold == turn] = runs.values.reshape(n, -1)[:, data.cells[fold == turn]]
    return simulated
