"""Realizations, with what it takes to repeat them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from ..geometry.base import Geometry
from .checks import by, counted
from .facies import Names
from .from_layers import finest, layer_type, layer_values, notes
from .grid import Grid, Gridded, as_numbers, kind_of, own_grid, place_of
from .labelled import is_labelled, noted_in, unpacked
from .lazy import LazyStack
from .points import Points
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
    geometry : Geometry
        Where the cells are. On a turned or layered grid, only this says so.
    name : str
    categorical, crs, facies, units
        As on a Grid.
    method, parameters, seed, version
        How the realizations were made.
    maps : dict of arrays
        Further results of the method for every cell, each shaped like ``values``.
    records : dict of lists
        Further results with one entry for each realization.
    hard : Points or None
        From a run with wells: the cells that they filled, at their centres.
    """

    values: np.ndarray
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    name: str
    categorical: bool
    crs: str | None = None
    facies: Names = field(default_factory=dict)
    units: str | None = None
    method: str = "unknown"
    parameters: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
    version: str = __version__
    maps: dict[str, np.ndarray] = field(default_factory=dict)
    records: dict[str, list[Any]] = field(default_factory=dict)
    hard: Points | None = None
    _image: Grid | None = None  # that it was simulated from, for showing and comparing
    _zone_images: dict[str, Grid] = field(default_factory=dict)  # likewise, if they differ
    _geometry: Geometry | None = None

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
        one = Realization(self.values[index], name=name, **place_of(self), **kind_of(self))
        one._stacks = {key: stack[index:][:1] for key, stack in self.maps.items()}
        return one

    def _part(self, index: slice) -> Self:
        maps = {name: stack[index] for name, stack in self.maps.items()}
        records = {name: entries[index] for name, entries in self.records.items()}
        return replace(self, values=self.values[index], maps=maps, records=records)

    def __repr__(self) -> str:
        made = f"{len(self)} of {by(self.shape[1:])} by {self.method}, seed {self.seed}"
        if filled := self.parameters.get("filled"):
            made += f", {filled} cells filled by wells"
        if skipped := self.parameters.get("skipped"):
            made += f", {counted(skipped, 'sample')} outside the model skipped"
        return f"<Ensemble: {made}>"

    def _wells_in_words(self) -> str:
        """Say what the wells did, for the closing message of a run."""
        said = "" if self.hard is None else f" The wells filled {len(self.hard):,} cells."
        if skipped := self.parameters.get("skipped"):
            said += f" Skipped: {counted(skipped, 'sample')} above or below the model."
        return said


class Realization(Grid):
    """One of an ensemble. Its further maps are read when they are asked for."""

    _title = "Grid"
    _stacks: dict[str, Any]

    @property
    def maps(self) -> dict[str, np.ndarray]:
        return {name: stack[0] for name, stack in self._stacks.items()}

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in vars(self).get("_stacks", ()):
            raise AttributeError(f"This grid has no attribute {name!r}.")
        return np.asarray(self._stacks[name][0])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_stacks": {name: cells[None] for name, cells in self.maps.items()}}


def stack_like(grid: Grid, values: Any, **provenance: Any) -> Ensemble:
    """Realizations on the grid of one of them."""
    shared: dict[str, Any] = {"name": grid.name} | place_of(grid) | kind_of(grid)
    shared["_geometry"] = shared.pop("geometry", None)
    return Ensemble(values=values, **shared | provenance)


def as_ensemble(thing: Any) -> Ensemble:
    """Give realizations as an Ensemble. A plain array, or layer, has them along its first axis."""
    if isinstance(thing, Ensemble):
        return thing
    if isinstance(thing, Grid):
        return stack_like(thing, thing.values[None], maps=dict(getattr(thing, "_stacks", {})))
    if is_labelled(thing):
        return _from_labelled(thing)
    if layer_type(thing) and notes(thing).get("realizations"):
        known = {key: notes(thing)[key] for key in PROVENANCE if key in notes(thing)}
        first = Grid.from_layer(thing, 0)
        lazy = LazyStack(
            partial(layer_values, thing), range(len(finest(thing))), first.shape, first.dtype
        )
        return stack_like(first, lazy, **known)
    values = as_numbers("The realizations", layer_values(thing) if layer_type(thing) else thing)
    if values.ndim not in (3, 4) or not len(values):
        raise ValueError(
            f"The realizations have shape {values.shape}. Give (n, y, x) or (n, z, y, x)."
        )
    return stack_like(Grid(values[0], name="realizations"), values)


def _from_labelled(array: Any) -> Ensemble:
    values, about = unpacked(array, stacked=True)
    maps = {
        str(name): unpacked(cells, stacked=True)[0]
        for name, cells in array.coords.items()
        if set(cells.dims) == set(array.dims) and name not in ("x", "y", "z")
    }
    if values.ndim == len(about["origin"]):
        values, maps = values[None], {name: cells[None] for name, cells in maps.items()}
    known = {key: value for key, value in noted_in(array).items() if key in PROVENANCE}
    return stack_like(Grid(values[0], **about), values, maps=maps, **known)


def as_result(thing: Any) -> Grid | Ensemble:
    """Anything gridded. An array of four axes holds realizations."""
    if isinstance(thing, Grid | Ensemble):
        return thing
    if layer_type(thing):
        stacked = notes(thing).get("realizations")
    else:
        stacked = np.ndim(thing) == 4 or "realization" in getattr(thing, "dims", ())
    return as_ensemble(thing) if stacked else own_grid(thing) or Grid(thing)
