"""Porosity, permeability and conductivity for each facies."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ...core.checks import by, number, require_memory, seed_or_new
from ...core.ensemble import Ensemble, as_ensemble, as_result
from ...core.facies import code_of, label_of
from ...core.grid import distinct
from ...core.lazy import LazyStack

PROPERTIES = ("porosity", "permeability", "conductivity")
METRES_A_DAY = 9.869233e-16 * 998.2 * 9.80665 / 1.002e-3 * 86400  # for 1 mD, and water at 20 °C
Laws = dict[float | None, tuple[float, float]]  # mean and spread by code; None stands for all


def assign(
    runs: Any,
    porosity: Any = None,
    permeability: Any = None,
    conductivity: Any = None,
    *,
    seed: int | None = None,
) -> Ensemble:
    """Give the facies of some realizations their rock properties.

    Parameters
    ----------
    runs : Ensemble, Grid, layer or array
    porosity, permeability, conductivity : {facies: number or (mean, spread)}, optional
        As a fraction, in millidarcy, and in metres a day. A facies is a code or a name. With a
        spread, which is a standard deviation, each realization draws one value for the facies:
        porosity from a beta distribution, and the others from a lognormal one. In place of the
        dict, give one entry for all cells, or an array shaped like the realizations.
    seed : int, optional
        Of the draws; by default that of the realizations.

    Returns
    -------
    Ensemble
        The same realizations, with those properties among their ``maps``.

    Examples
    --------
    >>> import napari_mps as mps
    >>> rock = mps.assign(np.eye(2), porosity={0: 0.1, 1: 0.25}, permeability={0: 5, 1: (500, 80)})
    >>> rock.maps["porosity"].tolist()
    [[[0.25, 0.1], [0.1, 0.25]]]
    """
    runs = as_ensemble(as_result(runs))
    given = dict(zip(PROPERTIES, (porosity, permeability, conductivity), strict=True))
    given = {name: each for name, each in given.items() if each is not None}
    if not given:
        raise ValueError("Give porosity, permeability or conductivity, as in {0: 0.1, 1: 0.25}.")
    seed = seed_or_new(runs.seed if seed is None else seed)
    maps, noted = dict(runs.maps), dict[str, Any](seed=seed)
    for name, each in given.items():
        if not isinstance(each, Mapping) and np.ndim(each) > 1:
            maps[name] = _cell_by_cell(name, each, runs)
            continue
        laws = _laws(name, each, runs)
        noted[name] = {"all" if code is None else f"{code:g}": law for code, law in laws.items()}
        maps[name] = _stack(name, laws, runs, seed)
    return replace(runs, maps=maps, parameters=runs.parameters | {"assigned": noted})


def _cell_by_cell(name: str, given: Any, runs: Ensemble) -> np.ndarray:
    cells = np.array(as_result(given).values, float)
    if cells.shape not in (runs.shape, runs.shape[1:]):
        raise ValueError(f"{name} is {by(cells.shape)}, but the realizations are {by(runs.shape)}.")
    for end in (np.nanmin(cells), np.nanmax(cells)):
        number(name, float(end), 0, 1 if name == "porosity" else np.inf)
    return np.broadcast_to(cells, runs.shape)


def _laws(name: str, given: Any, runs: Ensemble) -> Laws:
    if not isinstance(given, Mapping):
        return {None: _law(name, name, given)}
    if not runs.categorical:
        raise ValueError(
            f"{name} is given for facies, but the realizations are continuous. Give one number, "
            "or an array of their shape."
        )
    laws: Laws = {}
    for key, entry in given.items():
        code = number(f"a facies in {name}", code_of(key, runs.facies, name))
        if code in laws:
            raise ValueError(f"{name} has two entries for facies {label_of(code, runs.facies)}.")
        laws[code] = _law(name, f"{name} of facies {label_of(code, runs.facies)}", entry)
    present = {code for cells in runs.values for code in distinct(cells).astype(float).tolist()}
    if lacking := [label_of(code, runs.facies) for code in sorted(present - laws.keys())]:
        raise ValueError(f"{name} has nothing for facies {', '.join(lacking)}. Give each a value.")
    return laws


def _law(name: str, label: str, entry: Any) -> tuple[float, float]:
    if isinstance(entry, Real):
        entry = entry, 0
    if isinstance(entry, str) or np.shape(entry) != (2,):
        raise ValueError(f"{label} must be a number, or (mean, spread), not {entry!r}.")
    mean = number(label, entry[0], 0, 1 if name == "porosity" else np.inf)
    spread = number(f"the spread of the {label}", entry[1], 0)
    if spread and (not mean or (name == "porosity" and spread**2 >= mean * (1 - mean))):
        raise ValueError(f"{label} cannot have the mean {mean:g} and the spread {spread:g}.")
    return mean, spread


def _drawn(name: str, mean: float, spread: float, rng: np.random.Generator) -> float:
    if name == "porosity":
        size = mean * (1 - mean) / spread**2 - 1
        return float(rng.beta(mean * size, (1 - mean) * size))
    variance = np.log1p((spread / mean) ** 2)
    return float(mean * np.exp(rng.normal(-variance / 2, np.sqrt(variance))))


def _stack(name: str, laws: Laws, runs: Ensemble, seed: int) -> Any:
    """Lazy if the realizations are."""

    def one(index: int) -> np.ndarray:
        cells = np.asarray(runs.values[index])
        found = np.full(cells.shape, np.nan)
        for code, (mean, spread) in laws.items():
            # A stream for each, so that no draw depends on the other facies or properties.
            key = index, PROPERTIES.index(name), int(np.float64(code or 0).view(np.uint64))
            rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
            chosen = ~np.isnan(cells) if code is None else cells == code
            found[chosen] = _drawn(name, mean, spread, rng) if spread else mean
        return found

    stack = LazyStack(one, range(len(runs)), runs.shape[1:], float)
    if isinstance(runs.values, LazyStack):
        return stack
    require_memory(8 * stack.size, f"The {name}", "Take fewer realizations, or those of a store.")
    return np.asarray(stack)


def rock_of(runs: Ensemble) -> dict[str, Any]:
    return {name: runs.maps[name] for name in PROPERTIES if name in runs.maps}


def flow_cells(runs: Ensemble, index: int, *needed: str) -> dict[str, np.ndarray]:
    """One realization as (layer from the top, y, x): "values", "active" and its properties."""
    shape = (1, *runs.shape[1:])[-3:]
    found = {"values": runs.values[index]}
    found |= {name: stack[index] for name, stack in rock_of(runs).items()}
    cells = {name: np.reshape(each, shape)[::-1] for name, each in found.items()}
    if "permeability" in cells:
        cells.setdefault("conductivity", cells["permeability"] * METRES_A_DAY)
    elif "conductivity" in cells:
        cells["permeability"] = cells["conductivity"] / METRES_A_DAY
    if lacking := [name for name in needed if name not in cells]:
        raise ValueError(f"A flow model needs {' and '.join(lacking)}. Add that with mps.assign.")
    active = ~np.isnan(cells["values"]) & (cells[needed[0]] > 0)
    for name in needed:
        active &= ~np.isnan(cells[name])
    if not active.any():
        raise ValueError(f"Realization {index} has no cell with a {needed[0]} above 0.")
    return cells | {"active": active}
