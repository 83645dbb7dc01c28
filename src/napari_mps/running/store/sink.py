"""Realizations in a Zarr folder, written one by one so that a killed run can resume.

The group's attributes say what the ensemble is. Its arrays are ``values`` and the maps, with a
chunk for each realization; the records, as JSON; and ``finished``, which is set last.
"""

import hashlib
import json
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..core.ensemble import PROVENANCE, Ensemble
from ..core.extras import extra
from ..core.files import FileError, foreign_errors
from ..core.grid import Gridded
from ..core.lazy import LazyStack
from ..core.version import __version__
from .job import Plan

KEY, VERSION = "napari_mps", 1
MADE_BY = "made_by"  # the array of versions, once a second one has added to the store
DESCRIBED = ("origin", "spacing", "name", "categorical", "crs", *PROVENANCE)


def _description(path: Path) -> dict[str, Any] | None:
    try:
        return json.loads((path / "zarr.json").read_text("utf-8"))["attributes"][KEY]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def is_store(path: Path) -> bool:
    return _description(path) is not None


def plain(thing: Any) -> Any:
    """Settings as JSON can hold them, with any array replaced by a digest of its values."""
    if isinstance(thing, dict):
        return {
            key if isinstance(key, str) else f"{key:g}": plain(value)
            for key, value in thing.items()
        }
    if isinstance(thing, list | tuple):
        return [plain(value) for value in thing]
    if isinstance(thing, np.ndarray | Gridded):
        cells = np.asarray(thing, float)
        return [
            cells.shape,
            hashlib.sha256(np.where(np.isnan(cells), np.nan, cells).tobytes()).hexdigest(),
        ]
    return thing.item() if isinstance(thing, np.generic) else thing


class Store:
    def __init__(self, path: Path) -> None:
        self.path, self.zarr = path.absolute(), extra("zarr", "zarr")
        self.about = _description(path) or {}
        if not self.about and path.exists() and (path.is_file() or any(path.iterdir())):
            raise FileError(path, None, "is no store of ours, nor an empty folder. Check the path.")
        if self.about.get("format", VERSION) > VERSION:
            raise FileError(path, None, "was written by a later napari-mps. Upgrade to open it.")
        self.seed: int | None = self.about.get("seed")

    def prepare(
        self, blank: Ensemble, n: int, stacks: dict[str, Any], plan: Plan, inputs: Any
    ) -> Sequence[int]:
        """Create or reopen the store, and give the realizations that it lacks."""
        self._result = type(blank)
        about = plain({key: getattr(blank, key) for key in DESCRIBED})
        about |= {"format": VERSION, "shape": list(blank.shape[1:]), "records": list(plan.records)}
        about["stacks"] = {name: np.dtype(kind).name for name, kind in stacks.items()}
        about["inputs"] = hashlib.sha256(json.dumps(plain(inputs)).encode()).hexdigest()
        foreign = about["version"] != self.about.get("version", about["version"])
        if foreign:  # it may have fewer parameters, and have derived others from the image
            old = self.about["parameters"]
            given = {k: v for k, v in about["parameters"].items() if k not in plan.derived}
            about["parameters"] = {key: given.get(key, value) for key, value in old.items()}
        differing = [key for key in about if about[key] != self.about.get(key, about[key])]
        if other := [key for key in differing if key not in ("name", "version")]:
            what = ", ".join("image or data" if key == "inputs" else key for key in other)
            raise FileError(
                self.path, None, f"was made from other inputs ({what}). Choose another folder."
            )
        with foreign_errors(self.path, "a store"):
            if not self.about:
                self.about = about
                self.zarr.create_group(self.path, attributes={KEY: about})
            group = self.zarr.open_group(self.path, mode="r+")
            kinds = stacks | dict.fromkeys(plan.records, str) | {"finished": bool}
            if foreign or MADE_BY in group:
                kinds[MADE_BY] = str
            for name, kind in kinds.items():
                grid = blank.shape[1:] if name in stacks else ()
                if name not in group:
                    axes = ["realization", *"zyx"[3 - len(grid) :]]
                    group.create_array(
                        name, shape=(n, *grid), chunks=(1, *grid), dtype=kind, dimension_names=axes
                    )
                elif group[name].shape[0] < n:
                    group[name].resize((n, *grid))
            self._open(group, n)
        if foreign and not self._done.all():
            warnings.warn(
                f"{self.path.name} was begun by napari-mps {self.about['version']}, and "
                f"{__version__} may give other realizations for its seed. Those in it stay as they "
                'are, and records["version"] says which version made each.',
                stacklevel=3,
            )
        return np.flatnonzero(~self._done).tolist()

    def _open(self, group: Any, n: int | None = None) -> None:
        self._arrays = {
            name: group[name]
            for name in (*self.about["stacks"], *self.about["records"], "finished")
        }
        if MADE_BY in group:
            self._arrays[MADE_BY] = group[MADE_BY]
        self._done = self._arrays["finished"][:n]

    def put(self, index: int, made: dict[str, Any]) -> None:
        try:
            for name, thing in made.items():
                self._arrays[name][index] = (
                    json.dumps(thing) if name in self.about["records"] else thing
                )
            if MADE_BY in self._arrays:
                self._arrays[MADE_BY][index] = __version__
            self._arrays["finished"][index] = True
        except OSError as error:
            cause = f"cannot be written ({error.strerror}). Run it again to resume."
            raise FileError(self.path, None, cause) from None
        self._done[index] = True

    def finished(self) -> Ensemble:
        """The finished realizations, read lazily."""
        about, numbers = self.about, np.flatnonzero(self._done).tolist()
        stacks: dict[str, Any] = {
            name: LazyStack(self._arrays[name].__getitem__, numbers, tuple(about["shape"]), kind)
            for name, kind in about["stacks"].items()
        }
        records: dict[str, Any] = {
            name: _Records(partial(_record, self._arrays[name]), numbers)
            for name in about["records"]
        }
        if MADE_BY in self._arrays:
            read = partial(_version, self._arrays[MADE_BY], about["version"])
            records["version"] = _Records(read, numbers)
        described = {key: about[key] for key in DESCRIBED}
        described |= {key: tuple(about[key]) for key in ("origin", "spacing")}
        return self._result(values=stacks.pop("values"), maps=stacks, records=records, **described)

    def read(self, results: dict[str, type[Ensemble]]) -> Ensemble:
        """``results`` has each method's own kind of ensemble."""
        if not self.about:
            raise FileError(self.path, None, "is no store of realizations. Check the path.")
        self._result = results.get(self.about["method"], Ensemble)
        with foreign_errors(self.path, "a store"):
            self._open(self.zarr.open_group(self.path, mode="r"))
        if not self._done.any():
            raise FileError(self.path, None, "holds no finished realization yet. Run it again.")
        return self.finished()


class _Records(Sequence[Any]):
    """One entry for each of some realizations, read when it is asked for."""

    def __init__(self, read: Callable[[int], Any], numbers: list[int]) -> None:
        self.read, self.numbers = read, numbers

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _Records(self.read, self.numbers[index])
        return self.read(self.numbers[index])


def _record(array: Any, number: int) -> Any:
    return json.loads(str(array[number]))


def _version(array: Any, first: str, number: int) -> str:
    """The first version may have lengthened the store since, without knowing of this array."""
    return (str(array[number]) if number < array.shape[0] else "") or first
