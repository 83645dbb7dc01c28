"""The names and units of rock properties, and how a result gives them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..core.ensemble import Ensemble
from ..core.lazy import LazyStack
from ..core.messages import worded
from ..core.progress import Tick

PROPERTIES = ("porosity", "permeability", "conductivity")
METRES_A_DAY = 9.869233e-16 * 998.2 * 9.80665 / 1.002e-3 * 86400  # for 1 mD, and water at 20 °C
FOR_ONE_MILLIDARCY = {"permeability": 1.0, "conductivity": METRES_A_DAY}
UNITS = {"permeability": "mD", "conductivity": "m/day"}
AXES = "xyz"  # along the rows, across them, and across the layers
MOST_HELD = 2**23  # A result with more values is worked out for each realization when it is read.


def property_of(name: str) -> str | None:
    """Give the property that a map holds, as "permeability" for "permeability_x"."""
    stem, _, axis = name.partition("_")
    return stem if stem in PROPERTIES and axis in ("", *AXES) else None


def rock_of(runs: Ensemble) -> dict[str, Any]:
    return {name: stack for name, stack in runs.maps.items() if property_of(name)}


def flow_property(runs: Ensemble, first: str = "permeability") -> str | None:
    """Give which of permeability and conductivity some realizations have, if any."""
    held = {*map(property_of, runs.maps)}
    return next((name for name in (first, *FOR_ONE_MILLIDARCY) if name in held), None)


def along_axes(runs: Ensemble, index: int, wanted: str) -> list[np.ndarray]:
    """Give a realization's permeability or conductivity: one array, or three for x, y and z."""
    if (held := flow_property(runs, wanted)) is None:
        raise lacking(wanted)
    names = [held] if held in runs.maps else [f"{held}_{axis}" for axis in AXES]
    found = [np.asarray(runs.maps[name][index], float) for name in names]
    if held == wanted:
        return found
    return [each * (FOR_ONE_MILLIDARCY[wanted] / FOR_ONE_MILLIDARCY[held]) for each in found]


def lacking(what: str) -> ValueError:
    remedy = worded(
        "Add that with mps.assign, a recipe's [rock] or a flag of export", "Fill in the table"
    )
    return ValueError(f"A flow model needs {what}. {remedy}.")


class OneAtATime:
    """Several maps that are worked out together. Only the last realization's are kept."""

    def __init__(self, make: Callable[[int], dict[str, np.ndarray]]) -> None:
        self._make = make
        self._last: tuple[int, dict[str, np.ndarray]] = (-1, {})

    def cells(self, name: str, index: int) -> np.ndarray:
        if (last := self._last)[0] != index:
            last = self._last = (-1, {})
            last = self._last = (index, self._make(index))
        return last[1][name].copy()

    def stack(self, name: str, shape: tuple[int, ...], dtype: Any = float) -> LazyStack:
        return LazyStack(partial(self.cells, name), range(shape[0]), shape[1:], dtype)


def in_memory(stacks: dict[str, Any], tick: Tick) -> dict[str, np.ndarray]:
    """Read some lazy maps, one realization after another."""
    found = {name: np.empty(stack.shape, stack.dtype) for name, stack in stacks.items()}
    for index in range(count := max(map(len, stacks.values()), default=0)):
        for name, stack in stacks.items():
            found[name][index] = stack[index]
        tick(1 / count)
    return found
