"""A run that is made of parts: each zone by a model of its own, or each layer as a map."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..constraints.base import Placement
from ..constraints.declared import options_of
from ..constraints.hard import is_points
from ..constraints.mask import Mask
from ..core.facies import labels_of, recoded
from ..core.from_layers import each_among, layer_type
from ..core.grid import Grid, distinct, own_grid
from ..core.progress import Tick, part
from ..geometry.resampling import grid_for, resample
from .job import Job, Part, Plan

OF_THE_WHOLE = ("hard", "conflicts", "outside", "mask")  # These are placed once, on all the grid.


class Assignment(NamedTuple):
    """A zone's number with its model, and the options that hold only there."""

    zone: int
    model: Any
    options: dict[str, Any]
    codes: dict[float, float]  # the result's code for each of the model's that differs


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"In {name}: {error}") from None


def with_parts(whole: Job, run: Placement, assignments: list[Assignment]) -> Job:
    """Give a job the parts that carry it out, each with its share of the wells and the maps."""
    geometry, parts = run.geometry, []
    active = mask.active if (mask := whole.get(Mask)) else geometry.active
    known = np.full(geometry.shape, np.nan)
    known.flat[whole.hard.cells] = whole.hard.values
    shared = {name: each for name, each in run.given.items() if name not in OF_THE_WHOLE}
    for zone, model, own, codes in assignments:
        title = geometry.names[zone] if geometry.names else "0"
        layers, back = geometry._layers_of(zone), {new: old for old, new in codes.items()}
        places: list[tuple[str, Any, Any]] = [
            (f"zone {title.removeprefix('zone ')}", layers, geometry._zone(zone))
        ]
        if model._axes == 2:
            every = range(layers.start, layers.stop)
            places = [(f"layer {layer}", layer, geometry._in_plan()) for layer in every]
        for name, where, cells in places:
            if not active[where].any():
                continue
            with _naming(name):
                options = _cut(shared | own, run, where, back)
                model._require_taken(options)
                if isinstance(options.get("probability"), str) and np.isnan(known[where]).all():
                    del options["probability"]
                options |= {"hard": recoded(known[where], back), "outside": "drop"}
                options |= {} if active[where].all() else {"mask": active[where]}
                image = grid_for(model.image, None, cells, None, None, None)[1]
                image.units = run.image.units
                placed = Placement(cells, image, model._prepared(options), run.progress)
                _require_facies(known[where], model, codes, run.image)
                model_of_part, job = model._set_up(placed, whole.workers, whole.threads_each)
            parts.append(Part(name, where, model_of_part, replace(job, progress=None), codes))
    return replace(whole, parts=tuple(parts))


def _require_facies(known: np.ndarray, model: Any, codes: dict[float, float], shared: Grid) -> None:
    """Refuse wells with a facies that only the images of other zones have."""
    if shared.categorical:
        own = recoded(distinct(model.image.values), codes)
        if len(lacking := np.setdiff1d(distinct(known), own)):
            raise ValueError(
                f"the wells have facies {labels_of(lacking, shared.facies)}, but its image has "
                f"only {labels_of(own, shared.facies)}. Choose an image that has them all."
            )


def _cut(options: dict[str, Any], run: Placement, where: Any, codes: Mapping[Any, Any]) -> Any:
    """Give the options of a run as they hold in some of its layers, and in other codes."""
    shape = run.geometry.shape

    def volume(name: str, thing: Any) -> Any:
        is_grid = isinstance(thing, Grid) or layer_type(thing) in ("Image", "Labels")
        if is_grid and (grid := own_grid(thing)) is not None and grid.ndim == 3:
            return resample(name, grid, run.geometry, run.image.units, name != "rotation")[where]
        return thing[where] if isinstance(thing, np.ndarray) and thing.shape == shape else thing

    def chance(thing: Any) -> Any:
        is_curve = not (layer_type(thing) or is_points(thing)) and np.shape(thing) == shape[:1]
        return np.asarray(thing)[where].tolist() if is_curve else volume("probability", thing)

    found = {name: value for name, value in options.items() if value is not None}
    for name, value in found.items():
        kind = options_of()[name].kind
        if kind in ("shares", "chances") and isinstance(value, Mapping):
            convert = chance if kind == "chances" else lambda share: share
            found[name] = {codes.get(key, key): convert(each) for key, each in value.items()}
        elif kind == "soft" and all(isinstance(each, list | tuple) and each for each in value):
            found[name] = [(volume(name, first), *rest) for first, *rest in value]
        else:
            found[name] = each_among(value, lambda _: True, partial(volume, name))
    return found


def joined_plan(whole: Job, by_name: bool) -> Plan:
    """Plan each part, and put their realizations together.

    With ``by_name``, the parts have different models, and each records its own parameters.
    """
    plans = []
    for each in whole.parts:
        with _naming(each.name):
            plans.append(each.model._planned(replace(each.job, progress=whole.progress)))
    # A map of whole numbers points into its own image, so it means nothing beside another.
    maps = {
        name: kind
        for name, kind in plans[0].maps.items()
        if np.dtype(kind).kind == "f" and all(name in plan.maps for plan in plans)
    }
    shape = whole.geometry.shape
    sizes = np.array([np.prod(each.job.geometry.shape) for each in whole.parts])

    def realize(rng: np.random.Generator, tick: Tick) -> dict[str, Any]:
        made = {name: np.full(shape, np.nan, kind) for name, kind in maps.items()}
        values = np.zeros(shape, whole.dtype)
        turns = zip(whole.parts, plans, rng.spawn(len(plans)), sizes / sizes.sum(), strict=True)
        for each, plan, own_rng, size in turns:
            own = plan.realize(own_rng, part(tick, size))
            values[each.layers] = recoded(own["values"], each.codes)
            for name, cells in made.items():
                cells[each.layers] = own[name]
        if mask := whole.get(Mask):
            mask.impose(values)
        return made | {"values": values}

    parameters, derived = dict[str, Any](), []
    for each, plan in zip(whole.parts, plans, strict=True):
        own = each.model._parameters(each.job, plan)
        own, prefix = (
            ({"method": each.model._method} | own, f"{each.name}: ") if by_name else (own, "")
        )
        parameters |= {prefix + key: value for key, value in own.items()}
        derived += [prefix + key for key in plan.derived]
    return Plan(realize, parameters, maps, derived=tuple(derived))
