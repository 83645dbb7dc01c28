"""Giving the facies of realizations their rock properties."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from itertools import permutations
from numbers import Real
from typing import Any

import numpy as np

from ..constraints.hard import HardData, place_hard
from ..core.checks import by, number, require_memory, seed_or_new
from ..core.ensemble import Ensemble, as_ensemble, as_result
from ..core.facies import code_of, label_of, quoted
from ..core.grid import Grid, distinct
from ..core.lazy import LazyStack, converted
from ..core.messages import ArgumentError
from ..core.progress import Progress, begin, part
from .filling import Entries, Entry, Filler, covariance_of
from .properties import (
    FOR_ONE_MILLIDARCY,
    MOST_HELD,
    PROPERTIES,
    OneAtATime,
    in_memory,
    property_of,
)
from .random_field import RandomField


def assign(
    runs: Any,
    porosity: Any = None,
    permeability: Any = None,
    conductivity: Any = None,
    *,
    seed: int | None = None,
    correlation: Any = None,
    logs: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Ensemble:
    """Give the facies of some realizations their rock properties.

    Parameters
    ----------
    runs : Ensemble, Grid, layer or array
    porosity, permeability, conductivity : {facies: number, (mean, spread) or RandomField}, optional
        As a fraction, in millidarcy, and in metres a day. A facies is a code or a name. With a
        spread, which is a standard deviation, each realization draws one value for the facies:
        porosity from a beta distribution, and the others from a lognormal one. A RandomField varies
        within it. In place of the dict, give one entry for all cells, or an array shaped like the
        realizations.
    seed : int, optional
        Of the draws; by default that of the realizations.
    correlation : float or {facies: float}, optional
        Between porosity and the logarithm of permeability or conductivity, in the facies where both
        are a RandomField.
    logs : {property: Points}, optional
        Measurements, in the units above. A cell takes the mean of those in it, and a RandomField
        leads smoothly up to them.
    progress : Progress, optional

    Returns
    -------
    Ensemble
        The same realizations, with those properties among their ``maps``. If they had a
        permeability and get a conductivity, or the reverse, the old one follows the new. The maps
        of a store, and fields of over eight million values, are worked out as they are read.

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
    maps = {name: each for name, each in runs.maps.items() if property_of(name) not in given}
    entries: dict[str, Entries] = {}
    for name, each in given.items():
        if not isinstance(each, Mapping | RandomField) and np.ndim(each) > 1:
            maps[name] = _cell_by_cell(name, each, runs)
        else:
            entries[name] = _entries(name, each, runs)
    noted: dict[str, Any] = {name: _noted(each) for name, each in entries.items()} | {"seed": seed}
    correlations = _correlations(correlation, entries, runs)
    noted |= {"correlation": _noted(correlations)} if correlations else {}
    filler = Filler(runs, entries, _measured(logs, entries, runs), correlations, seed)
    made = OneAtATime(filler)
    stacks: dict[str, Any] = {name: made.stack(name, runs.shape) for name in entries}
    has_fields = any(isinstance(e, RandomField) for own in entries.values() for e in own.values())
    if not isinstance(runs.values, LazyStack) and not (has_fields and runs.values.size > MOST_HELD):
        remedy = "Take fewer realizations, or those of a store."
        require_memory(8 * runs.values.size * len(stacks), f"The {' and '.join(stacks)}", remedy)
        tick = begin(progress, "Assigning properties")
        filler.tick = part(tick, 0)
        stacks = in_memory(stacks, tick)
    maps |= stacks
    # Permeability and conductivity are one property, so a new one outdates the other.
    for name, other in permutations(FOR_ONE_MILLIDARCY):
        if name in given and other not in given and other in map(property_of, maps):
            maps = {key: each for key, each in maps.items() if property_of(key) != other}
            ratio = FOR_ONE_MILLIDARCY[other] / FOR_ONE_MILLIDARCY[name]
            maps[other] = converted(maps[name], partial(np.multiply, ratio), float)
    return replace(runs, maps=maps, parameters=runs.parameters | {"assigned": noted})


def _noted(by_facies: Mapping[float | None, Any]) -> dict[str, Any]:
    return {
        "all" if code is None else f"{code:g}": asdict(each)
        if isinstance(each, RandomField)
        else each
        for code, each in by_facies.items()
    }


def _cell_by_cell(name: str, given: Any, runs: Ensemble) -> np.ndarray:
    cells = np.array(as_result(given).values, float)
    if cells.shape not in (runs.shape, runs.shape[1:]):
        raise ArgumentError(
            name, f"is {by(cells.shape)}, but the realizations are {by(runs.shape)}."
        )
    for end in (np.nanmin(cells), np.nanmax(cells)):
        number(name, float(end), 0, 1 if name == "porosity" else np.inf)
    return np.broadcast_to(cells, runs.shape)


def _entries(name: str, given: Any, runs: Ensemble) -> Entries:
    if not isinstance(given, Mapping):
        return {None: _entry(name, name, given)}
    if not runs.categorical:
        raise ArgumentError(
            name,
            "is given for facies, but the realizations are continuous. Give one number, "
            "or an array of their shape.",
        )
    entries: Entries = {}
    for key, entry in given.items():
        code = number(f"a facies in {name}", code_of(key, runs.facies, name))
        if code in entries:
            raise ArgumentError(name, f"has two entries for facies {label_of(code, runs.facies)}.")
        entries[code] = _entry(name, f"{name} of facies {label_of(code, runs.facies)}", entry)
    present = {code for cells in runs.values for code in distinct(cells).astype(float).tolist()}
    if lacking := [label_of(code, runs.facies) for code in sorted(present - entries.keys())]:
        raise ArgumentError(
            name, f"has nothing for facies {', '.join(lacking)}. Give each a value."
        )
    return entries


def _entry(name: str, label: str, entry: Any) -> Entry:
    field = entry if isinstance(entry, RandomField) else None
    if isinstance(entry, Real | RandomField):
        entry = (field.mean, field.deviation) if field else (entry, 0)
    if isinstance(entry, str) or np.shape(entry) != (2,):
        raise ValueError(
            f"{label} must be a number, (mean, spread) or a RandomField, not {entry!r}."
        )
    mean = number(label, entry[0], 0, 1 if name == "porosity" else np.inf)
    spread = number(f"the spread of the {label}", entry[1], 0)
    if spread and (not mean or (name == "porosity" and spread**2 >= mean * (1 - mean))):
        raise ValueError(f"{label} cannot have the mean {mean:g} and the spread {spread:g}.")
    return field if field and spread else (mean, spread)


def _correlations(
    given: Any, entries: dict[str, Entries], runs: Ensemble
) -> dict[float | None, float]:
    if given is None:
        return {}
    found = {
        None if key is None else float(code_of(key, runs.facies, "correlation")): number(
            "correlation", value, -1, 1
        )
        for key, value in (given if isinstance(given, Mapping) else {None: given}).items()
    }
    found = {code: value for code, value in found.items() if value}
    if found and (len(entries) != 2 or "porosity" not in entries):
        raise ArgumentError(
            "correlation", "needs porosity, and one of permeability and conductivity."
        )
    for wanted in found:
        codes = {code for each in entries.values() for code in each} if wanted is None else {wanted}
        pairs = [[each.get(code, each.get(None)) for each in entries.values()] for code in codes]
        fields: Any = [pair for pair in pairs if all(isinstance(e, RandomField) for e in pair)]
        if not fields:
            raise ArgumentError(
                "correlation",
                "needs a facies in which both properties are a RandomField, with ranges.",
            )
        if any(covariance_of(a) != covariance_of(b) for a, b in fields):
            warnings.warn(
                "Two correlated fields have different ranges. Porosity keeps its own, or else the "
                "one with more logs does, and the other gets a blend of both.",
                stacklevel=3,
            )
    return found


def _measured(logs: Any, entries: dict[str, Entries], runs: Ensemble) -> dict[str, HardData]:
    """Give the mean of each property's measurements in each cell."""
    if logs is not None and not (isinstance(logs, Mapping) and logs.keys() <= entries.keys()):
        raise ArgumentError(
            "logs", f'must be like {{"porosity": points}}, for some of {quoted([*entries])}.'
        )
    found, like = {}, Grid([[0.0]], categorical=False, units=runs.units)
    for name, log in (logs or {}).items():
        try:
            found[name] = place_hard(log, runs.geometry, like, "majority", "drop")
        except ArgumentError as error:
            raise ArgumentError("logs", f"of {name} {error.problem}") from None
        low, high = found[name].values.min(initial=0), found[name].values.max(initial=0)
        if low < 0 or (name == "porosity" and high > 1):
            remedy = "Give it as a fraction" if low >= 0 else "Give a marker of no data as nodata"
            raise ArgumentError("logs", f"has a {name} of {low or high:g}. {remedy}.")
    return found
