"""Telling whether the layers that a result was made from have changed since.

A result's notes list its inputs, each with a digest of what it held. So a change that is taken back
leaves the result up to date, also after a study was saved and opened.
"""

import hashlib
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np

from .from_layers import finest, full_name, layer_geometry, layer_type, no_layer, notes
from .messages import place_in_words
from .points import layer_points

MOST_NAMED = 3  # So many changed wells are named.


def _digest(*arrays: Any) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()[:16]


def digests_of(layer: Any) -> dict[str, str]:
    """Give a digest for each well of a layer by its name, or one for all of any other layer."""
    try:
        if layer_type(layer) == "Points":
            return _of_wells(layer)
        if layer_type(layer) not in ("Image", "Labels"):
            return {"": _digest(*layer.data)}
        cells = finest(layer)  # A lazy array is not painted on, and would take long to read.
        return {"": _digest(cells if isinstance(cells, np.ndarray) else (), *layer_geometry(layer))}
    except ValueError as error:  # It no longer holds what a run can take.
        return {"": str(error)}


def _of_wells(layer: Any) -> dict[str, str]:
    points = layer_points(layer)
    if not len(points):
        return {}
    rows = np.column_stack([points.coords, points.values, points._end_offsets().reshape(-1, 6)])
    order = np.argsort(numbers := points._well_numbers(), kind="stable")
    found: dict[str, str] = {}
    for own in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
        name = "" if points.wells is None else points.wells[own[0]]
        name = name or f"the well at {place_in_words(points.coords[own[0], -2:])}"
        found[name] = found.get(name, "") + _digest(rows[own] + 0.0)  # which turns -0 into 0
    return found


def inputs_now(layers: Iterable[Any]) -> list[dict[str, Any]]:
    """Give the notes for a result that is being made from the layers among some things."""
    each = {id(layer): layer for layer in layers if layer_type(layer)}
    return [{"layer": weakref.ref(one), "digests": digests_of(one)} for one in each.values()]


def changes_since(result: Any, digests: Any = digests_of) -> list[str]:
    """Say what has changed in the inputs of a layer, or of the model that it was derived from."""
    result, changes = notes(result).get("derived_from", no_layer)() or result, []
    for entry in notes(result).get("inputs", ()):
        if (layer := entry["layer"]()) is not None and (now := digests(layer)) != entry["digests"]:
            wells = "" if "" in now else f" ({_changed_wells(entry['digests'], now)})"
            changes.append(f"{full_name(layer)!r} has changed since the run{wells}")
    return changes


def _changed_wells(then: dict[str, str], now: dict[str, str]) -> str:
    said = [f"{name} is new" for name in now if name not in then]
    said += [f"{name} was edited" for name in now if then.get(name, now[name]) != now[name]]
    said += [f"{name} is gone" for name in then if name not in now]
    more = [f"and {len(said) - MOST_NAMED} more"] * (len(said) > MOST_NAMED)
    return ", ".join(said[:MOST_NAMED] + more)
