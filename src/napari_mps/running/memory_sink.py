"""Collecting realizations in memory. ``store.sink.Store`` does the same on disk."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..core.ensemble import Ensemble
from .job import Plan


class Memory:
    seed = format = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        """Nothing is held."""

    def prepare(
        self, blank: Ensemble, n: int, stacks: dict[str, Any], plan: Plan, inputs: Any
    ) -> Sequence[int]:
        """Make room for an ensemble like ``blank``, and give the realizations that it lacks."""
        arrays = {name: np.empty((n, *blank.shape[1:]), kind) for name, kind in stacks.items()}
        lists = {name: [None] * n for name in plan.records}
        self._places: dict[str, Any] = arrays | lists
        self._runs = replace(blank, values=arrays.pop("values"), maps=arrays, records=lists)
        self._done = np.zeros(n + 1, bool)
        return range(n)

    def put(self, index: int, made: dict[str, Any]) -> None:
        for name, cells in made.items():
            self._places[name][index] = cells
        self._done[index] = True

    def finished(self) -> Ensemble:
        """Give the realizations before the first that is missing."""
        return self._runs[: self._done.argmin()]
