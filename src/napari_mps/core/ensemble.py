"""Realizations, with what it takes to repeat them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from .checks import by
from .from_layers import layer_type, layer_values, notes
from .grid import Grid, Gridded, as_numbers
from .lazy import LazyStack
from .version import __version__

PROVENANCE = ("method", "parameters", "seed", "version")


@dataclass(eq=False, repr=False, kw_only=True)
class Ensemble(Gridded):
    """The result of ``simulate``. ``runs[i]`` is a Grid, ``runs[i:j]`` an Ensemble.

    Attributes
    ----------
    values : array, (n, y, x) or (n, z, y, x)
        From a store, it reads each realization when it is indexed.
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
    crs: str | None = None
    method: str = "unknown"
    parameters: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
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
            self.values[index],
            self.origin,
            self.spacing,
            name,
            categorical=self.categorical,
            crs=self.crs,
        )

    def _part(self, index: slice) -> Self:
        maps = {name: stack[index] for name, stack in self.maps.items()}
        records = {name: entries[index] for name, entries in self.records.items()}
        return replace(self, values=self.values[index], maps=maps, records=records)

    def __repr__(self) -> str:
        return f"<Ensemble: {len(self)} of {by(self.shape[1:])} by {self.method}, seed {self.seed}>"


def stack_like(grid: Grid, values: Any, **provenance: Any) -> Ensemble:
    """Realizations on the grid of one of them."""
    shared = {
        key: getattr(grid, key) for key in ("origin", "spacing", "name", "categorical", "crs")
    }
    return Ensemble(values=values, **shared | provenance)


def as_ensemble(thing: Any) -> Ensemble:
    """Give realizations as an Ensemble. A plain array, or layer, has them along its first axis."""
    if isinstance(thing, Ensemble):
        return thing
    if isinstance(thing, Grid):
        return stack_like(thing, thing.values[None])
    if layer_type(thing) and notes(thing).get("realizations"):
        known = {key: notes(thing)[key] for key in PROVENANCE if key in notes(thing)}
        first = Grid.from_layer(thing, 0)
        lazy = LazyStack(
            partial(layer_values, thing), range(len(thing.data)), first.shape, first.dtype
        )
        return stack_like(first, lazy, **known)
    values = as_numbers("The realizations", layer_values(thing) if layer_type(thing) else thing)
    if values.ndim not in (3, 4) or not len(values):
        raise ValueError(
            f"The realizations have shape {values.shape}. Give (n, y, x) or (n, z, y, x)."
        )
    return stack_like(Grid(values[0], name="realizations"), values)
