"""A store's arrays, realization by realization: reading, writing, and finding damage."""

import json
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...core.ensemble import Ensemble
from ...core.extras import extra
from ...core.files import FileError, flush, foreign_errors, unwritable
from ...core.lazy import LazyStack
from ...core.version import __version__
from ...geometry.saving import from_json
from .description import DESCRIBED, About, read_description

MADE_BY = "made_by"  # the array of versions, once a second one has added to the store
REMEDY = "Run the job again on this store to remake what is damaged."


class Damaged(FileError):
    """A realization that is marked as finished, and cannot be read."""


class Chunks:
    """The arrays of a store, and ``done``: which of its first n realizations are marked."""

    def __init__(self, path: Path, about: About, group: Any, n: int | None = None) -> None:
        self.path, self.about = path, about
        self.parts = [*about["stacks"], *about["records"]]
        self.arrays = {name: _with_zeros(group[name]) for name in self.parts}
        self.arrays["finished"] = group["finished"]
        if MADE_BY in group:
            self.arrays[MADE_BY] = group[MADE_BY]
        marks = self.arrays["finished"]
        try:
            self.done = marks[:n]
        except Exception:  # each codec has errors of its own
            self.done = np.array([self._marked(i) for i in range(marks.shape[0])[:n]], bool)

    def _marked(self, index: int) -> bool:
        """A mark is written last, so even a broken one stands for a realization."""
        try:
            return bool(self.arrays["finished"][index])
        except Exception:
            return True

    def file(self, name: str, index: int) -> Path:
        return self.path.joinpath(name, "c", str(index), *["0"] * (self.arrays[name].ndim - 1))

    def version(self, index: int) -> str:
        """The first version may have lengthened the store since, without knowing of ``made_by``."""
        listed = MADE_BY in self.arrays and index < self.arrays[MADE_BY].shape[0]
        return (listed and str(self._chunk(MADE_BY, index))) or self.about["version"]

    def _may_be_zeros(self, name: str, index: int) -> bool:
        """The writer of format 1 left out every chunk that was all zero."""
        sparse = self.about["format"] == 1 and name in self.about["stacks"]
        return sparse and self.version(index) == self.about["version"]

    def _chunk(self, name: str, index: int) -> Any:
        try:
            found = self.arrays[name][index]
            return json.loads(str(found)) if name in self.about["records"] else found
        except MemoryError:
            raise
        except Exception:
            raise self._damaged(name, index, "cannot be read") from None

    def _damaged(self, name: str, index: int, how: str) -> Damaged:
        file = self.file(name, index).relative_to(self.path).as_posix()
        return Damaged(self.path, None, f"realization {index} is damaged: {file} {how}. {REMEDY}")

    def get(self, name: str, index: int) -> Any:
        if not self.file(name, index).exists() and not self._may_be_zeros(name, index):
            raise self._damaged(name, index, "is missing")
        return self._chunk(name, index)

    def is_sound(self, index: int) -> bool:
        try:
            for name in self.parts:
                self.get(name, index)
            self._chunk("finished", index)
            self.version(index)
        except Damaged:
            return False
        return True

    def warn_of_gaps(self) -> None:
        """Name the finished realizations that lack a file. Nothing else is read for that."""
        gaps = [
            index
            for index in np.flatnonzero(self.done).tolist()
            if not all(self.file(name, index).exists() for name in self.parts)
        ]
        if lost := [index for index in gaps if not self.is_sound(index)]:
            warnings.warn(f"{self.path.name} lacks data of {listed(lost)}. {REMEDY}", stacklevel=4)
        if zeros := sorted(set(gaps) - set(lost)):
            warnings.warn(
                f"{self.path.name} reads as zeros in {listed(zeros)}. Its format, 1, cannot tell "
                f"zeros from a lost file. If they are wrong, delete finished/c/{zeros[0]} in it "
                "(likewise for any other) and run the job again.",
                stacklevel=4,
            )

    def put(self, index: int, made: dict[str, Any]) -> None:
        """The data reach the disk before the mark does, so a power cut marks nothing unwritten."""
        made = {
            k: json.dumps(made[k]) if k in self.about["records"] else made[k] for k in self.parts
        }
        if MADE_BY in self.arrays:
            made[MADE_BY] = __version__
        try:
            self.file("finished", index).unlink(missing_ok=True)
            for name, thing in made.items():
                self.arrays[name][index] = thing
                file = self.file(name, index)
                flush(file, *file.parents[: self.arrays[name].ndim + 1])
            self.arrays["finished"][index] = True
        except OSError as error:
            raise unwritable(self.path, error, "Run it again to resume.") from None
        self.done[index] = True

    @cached_property
    def _geometry(self) -> Any:
        return from_json(self.about.get("geometry"))

    def ensemble(self, kind: type[Ensemble]) -> Ensemble:
        """Give the finished realizations, read lazily."""
        about, numbers = self.about, np.flatnonzero(self.done).tolist()
        stacks: dict[str, Any] = {
            name: LazyStack(partial(self.get, name), numbers, tuple(about["shape"]), dtype)
            for name, dtype in about["stacks"].items()
        }
        records: dict[str, Any] = {
            name: _Records(partial(self.get, name), numbers) for name in about["records"]
        }
        if MADE_BY in self.arrays:
            records["version"] = _Records(self.version, numbers)
        described = {key: about[key] for key in DESCRIBED if key in about}
        described |= {key: tuple(about[key]) for key in ("origin", "spacing")}
        with foreign_errors(self.path, "a store"):
            described["_geometry"] = self._geometry
        return kind(values=stacks.pop("values"), maps=stacks, records=records, **described)


def _with_zeros(array: Any) -> Any:
    """Give the array, set to write chunks of zeros too: then a missing one is a lost one."""
    zarr, config = extra("zarr", "zarr"), {"write_empty_chunks": True}
    return zarr.Array(zarr.AsyncArray(array.metadata, array.store_path, config))


def read_store(path: Path, results: dict[str, type[Ensemble]]) -> Ensemble:
    """``results`` has each method's own kind of ensemble."""
    path, zarr, about = path.absolute(), extra("zarr", "zarr"), read_description(path)
    if not about:
        raise FileError(path, None, "is no store of ours. Check the path.")
    with foreign_errors(path, "a store"):
        chunks = Chunks(path, about, zarr.open_group(path, mode="r"))
    if not chunks.done.any():
        raise FileError(path, None, "holds no finished realization yet. Run it again.")
    chunks.warn_of_gaps()
    return chunks.ensemble(results.get(about["method"], Ensemble))


def listed(numbers: Iterable[int]) -> str:
    first, *rest = map(str, numbers)
    more = f" and {len(rest) - 9} more" if len(rest) > 9 else ""
    return f"realizations {', '.join([first, *rest[:9]])}{more}" if rest else f"realization {first}"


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
