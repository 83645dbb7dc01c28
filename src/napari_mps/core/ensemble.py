"""Realizations, with what it takes to repeat them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .checks import by
from .grid import Grid, Gridded
from .version import __version__


@dataclass(eq=False, repr=False, kw_only=True)
class Ensemble(Gridded):
    """The result of ``simulate``. ``runs[i]`` is a Grid, ``runs[i:j]`` an Ensemble.

    Attributes
    ----------
    values : array, (n, y, x) or (n, z, y, x)
    origin, spacing : tuple of float
        Centre of the first cell, and cell size.
    name : str
    categorical : bool
    method, parameters, seed, version
        How the realizations were made.
    maps : dict of arrays
        Further results of the method for every cell, each shaped like ``values``.
    records : dict of lists
        Further results with one entry for each realization.
    """

    values: np.ndarray
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    name: str
    categorical: bool
    method: str
    parameters: dict[str, Any]
    seed: int | None
    version: str = __version__
    maps: dict[str, np.ndarray] = field(default_factory=dict)
    records: dict[str, list[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Grid]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self._part(index)
        if not isinstance(index, int | np.integer):
            return self.values[index]
        name = f"{self.name} [{index}]"
        return Grid(
            self.values[index], self.origin, self.spacing, name, categorical=self.categorical
        )

    def _part(self, index: slice) -> Self:
        maps = {name: stack[index] for name, stack in self.maps.items()}
        records = {name: entries[index] for name, entries in self.records.items()}
        return replace(self, values=self.values[index], maps=maps, records=records)

    def __repr__(self) -> str:
        return f"<Ensemble: {len(self)} of {by(self.shape[1:])} by {self.method}, seed {self.seed}>"
