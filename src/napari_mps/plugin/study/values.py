"""The values in a study, as JSON.

Text, numbers and lists stand for themselves. Anything else is an object with one key, which names
its kind. Only the kinds on this page can be read, so a file cannot make us run anything.
"""

import base64
import math
import os
import weakref
from collections.abc import Callable, Sequence
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...batch.recipe import Recipe
from ...core.from_layers import layer_type, no_layer
from ...core.grid import Grid
from ...core.points import Points, Reading
from ...geometry.base import Geometry
from ...geometry.regular import RegularGeometry
from ...geometry.saving import from_json, to_json
from ...measures.report import Curve, Report, Verdict
from ...skesim.skeleton import Skeleton
from ..forms.console import Code
from .archive import Archive, Members, StoredStack, Writer

SMALL = 2**10  # An array of so many bytes stands in the JSON itself.
# Each kind of record: its class, the arguments that make one, and its further attributes.
RECORDS: dict[str, tuple[Any, str, str]] = {
    "grid": (
        Grid,
        "values origin spacing name categorical crs facies units",
        "_geometry _is_surface _is_picture _colours",
    ),
    "points": (
        Points,
        "coords values name level wells thickness facies units ends",
        "_numbered _reading",
    ),
    "skeleton": (Skeleton, "nodes edges widths tops name bends waves", ""),
    "box": (RegularGeometry, "shape origin spacing", ""),
    "reading": (Reading, "text path roles columns counts_from_zero is_list_of_tops", ""),
    "recipe": (Recipe, "image model simulate edits later", ""),
    "comparison": (Report, "numbers curves maps facies verdicts", ""),
    "curve": (Curve, "x image realizations", ""),
    "verdict": (Verdict, "title grade finding advice", ""),
}


class Unstorable(ValueError):
    """A value of a kind that a study cannot hold."""


class Stack:
    """This marks an array that is to be stored, and read, one realization at a time."""

    def __init__(self, values: Any) -> None:
        self.values = values


class Encoder:
    """``records`` gains each grid, geometry and so on once, however often it is met."""

    def __init__(self, writer: Writer, layers: Sequence[Any], folder: Path) -> None:
        self._writer, self._folder = writer, folder
        self._layers = {id(layer): at for at, layer in enumerate(layers)}
        self.records: list[Any] = []
        self._met: dict[
            int, tuple[int, Any]
        ] = {}  # The object is kept, so that its id stays its own.

    def __call__(self, thing: Any) -> Any:
        if isinstance(thing, Enum | np.generic):
            return self(thing.value if isinstance(thing, Enum) else thing.item())
        if isinstance(thing, Code):
            return {"code": str(thing)}
        if isinstance(thing, float) and not math.isfinite(thing):
            return {"float": str(thing)}
        if thing is None or isinstance(thing, str | int | float):
            return thing
        if isinstance(thing, (Geometry, *(each[0] for each in RECORDS.values()))):
            return {"record": self._record(thing)}
        if isinstance(thing, list | tuple):
            parts = [*map(self, thing)]
            return parts if isinstance(thing, list) else {"tuple": parts}
        if isinstance(thing, dict):
            return {"dict": [[self(key), self(value)] for key, value in thing.items()]}
        if layer_type(thing):
            return {"layer": self._layers.get(id(thing))}
        if isinstance(thing, weakref.ref) or thing is no_layer:
            return {"reference": self._layers.get(id(thing()))}
        if isinstance(thing, Path):
            return {"path": [str(thing.absolute()), _relative(thing.absolute(), self._folder)]}
        if isinstance(thing, pd.DataFrame):
            return {"table": [len(thing), [[self(k), self._column(thing[k])] for k in thing]]}
        return self._array(thing)

    def _record(self, thing: Any) -> int:
        if id(thing) not in self._met:
            kind = next((k for k, each in RECORDS.items() if isinstance(thing, each[0])), None)
            if kind is None:
                record = ["geometry", to_json(thing)]
            else:
                names = " ".join(RECORDS[kind][1:]).split()
                record = [kind, {name.lstrip("_"): self(getattr(thing, name)) for name in names}]
            self._met[id(thing)] = len(self.records), thing
            self.records.append(record)
        return self._met[id(thing)][0]

    def _column(self, column: Any) -> list[Any]:
        if isinstance(column.dtype, pd.CategoricalDtype):
            return [self(column.cat.codes.to_numpy()), self(column.cat.categories.to_numpy())]
        is_plain = isinstance(column.dtype, np.dtype)
        return [self(column.to_numpy() if is_plain else column.to_numpy(object, na_value=None))]

    def _array(self, thing: Any) -> dict[str, Any]:
        values = thing.values if isinstance(thing, Stack) else thing
        if not isinstance(getattr(values, "dtype", None), np.dtype) or not hasattr(values, "shape"):
            raise Unstorable(f"it is a {type(thing).__name__}")
        about = [values.dtype.str, [*map(int, values.shape)]]
        is_lazy = not isinstance(values, np.ndarray) and len(values.shape) > 2
        if values.dtype.kind in "biuf" and (isinstance(thing, Stack) or is_lazy):
            return {"stack": [*about, self._writer.stack(values)]}
        if (values := np.asarray(values)).dtype.kind == "O":
            return {"objects": [about[1], self(values.ravel().tolist())]}
        if values.dtype.kind not in "biufcUSMm":
            raise Unstorable(f"it is an array of {values.dtype}")
        if values.nbytes <= SMALL:
            return {"bytes": [*about, base64.b64encode(values.tobytes()).decode()]}
        return {"array": [*about, self._writer.array(values)]}


def _relative(path: Path, folder: Path) -> str | None:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # It is on another drive.
        return None


class Decoder:
    """``layers`` must be filled in before anything that refers to one is read."""

    def __init__(self, archive: Archive) -> None:
        self._archive, self.layers = archive, list[Any]()
        self._made: dict[int, Any] = {}
        self._kinds: dict[str, Callable[[Any], Any]] = {
            "code": Code,
            "float": float,
            "record": self._record,
            "tuple": lambda parts: tuple(map(self, parts)),
            "dict": lambda pairs: {self(key): self(value) for key, value in pairs},
            "layer": lambda at: None if at is None else self.layers[at],
            "reference": lambda at: no_layer if at is None else weakref.ref(self.layers[at]),
            "path": lambda parts: self._path(*parts),
            "table": lambda parts: self._table(*parts),
            "objects": lambda parts: np.fromiter(self(parts[1]), object).reshape(parts[0]),
            "bytes": lambda parts: _small_array(*parts),
            "array": lambda parts: archive.array(parts[2], tuple(parts[1]), np.dtype(parts[0])),
            "stack": lambda parts: self._stack(*parts),
        }

    def __call__(self, thing: Any) -> Any:
        if isinstance(thing, dict):
            ((kind, content),) = thing.items()
            return self._kinds[kind](content)
        return [*map(self, thing)] if isinstance(thing, list) else thing

    def _record(self, number: int) -> Any:
        if number not in self._made:
            kind, parts = self._archive.contents["records"][number]
            if kind == "geometry":
                made = from_json(parts)
            else:
                make, arguments, attributes = RECORDS[kind]
                made = make(**{name: self(parts[name]) for name in arguments.split()})
                for name in attributes.split():
                    if (value := self(parts[name.lstrip("_")])) != getattr(made, name):
                        setattr(made, name, value)
            self._made[number] = made
        return self._made[number]

    def _path(self, absolute: str, relative: str | None) -> Path:
        """A file that has moved along with the study is taken before the one that was there."""
        moved = Path(
            os.path.normpath(self._archive.path.absolute().parent / (relative or absolute))
        )
        return moved if moved.exists() else Path(absolute)

    def _table(self, length: int, columns: list[Any]) -> Any:
        made = {}
        for name, parts in columns:
            values, *categories = self(parts)
            made[self(name)] = (
                pd.Categorical.from_codes(values, *categories) if categories else values
            )
        return pd.DataFrame(made, index=range(length))

    def _stack(self, dtype: str, shape: list[int], names: list[str]) -> StoredStack:
        kind = tuple(shape[1:]), np.dtype(dtype)
        return StoredStack(Members(self._archive, names, *kind), range(len(names)), *kind)


def _small_array(dtype: str, shape: list[int], text: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy()
