"""A study's file: a zip that holds study.json, and a gzipped .npy for each array or realization.

An array is named after its content. So it is stored once, and one that was not read yet is still
found after the study has been saved again.
"""

import gzip
import hashlib
import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import require_memory
from ...core.files import FileError, require_format, unopenable
from ...core.lazy import LazyStack
from ...core.progress import Tick

FORMAT, KIND, CONTENTS = 1, "napari-mps study", "study.json"
# A file up to this size is checked and held, still compressed, which takes under half a second.
# The realizations of a larger one stay on the disk, and are checked when they are read.
MOST_HELD = 2**28
HEADER = 2**12  # The head of a .npy file has fewer bytes.


def damaged(path: Path, cause: object) -> FileError:
    return FileError(
        path, None, f"is damaged, or is no study ({cause}). Open a backup, if you have one."
    )


class Archive:
    """A study's file, for reading. It is not kept open, so that it can be replaced."""

    def __init__(self, path: Path) -> None:
        self.path, self._held = path, dict[str, bytes]()
        with self._opened() as file:
            self.contents = json.loads(file.read(CONTENTS))
            if self.contents["kind"] != KIND or not isinstance(self.contents["format"], int):
                raise ValueError("it has another program's contents")
            require_format(path, self.contents, FORMAT)
            self.names = set(file.namelist())
            if sum(each.file_size for each in file.infolist()) <= MOST_HELD:
                self._held = {name: file.read(name) for name in self.names}

    @contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        try:
            stream = self.path.open("rb")
        except OSError as error:
            raise unopenable(self.path, error) from None
        try:
            with stream, zipfile.ZipFile(stream) as file:
                yield file
        except FileError:
            raise
        except Exception as error:  # Each kind of damage raises another.
            raise damaged(self.path, error) from None

    def packed(self, name: str) -> bytes:
        if name in self._held:
            return self._held[name]
        with self._opened() as file:
            return file.read(name)

    def array(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
        size = math.prod(shape) * dtype.itemsize
        require_memory(size, f"An array of {self.path.name}", "Close other programs.")
        packed = self.packed(name)
        try:
            raw = zlib.decompressobj(31).decompress(packed, size + HEADER)
            values = np.load(io.BytesIO(raw), allow_pickle=False)
        except (ValueError, EOFError, zlib.error) as error:
            raise damaged(self.path, error) from None
        if (values.shape, values.dtype) != (shape, dtype):
            raise damaged(self.path, "an array is not as it is listed")
        return np.asarray(values)


class Members:
    """Reads the realizations of a stack by their number. The last one is kept, for its slices."""

    def __init__(
        self, archive: Archive, names: list[str], shape: tuple[int, ...], dtype: np.dtype
    ) -> None:
        if not archive.names >= set(names):
            raise damaged(archive.path, "a realization is missing")
        self.archive, self.names, self._kind = archive, names, (shape, dtype)
        self._last: tuple[int, np.ndarray] | None = None

    def __call__(self, number: int) -> np.ndarray:
        if (last := self._last) is None or last[0] != number:
            last = self._last = number, self.archive.array(self.names[number], *self._kind)
        return last[1]


class StoredStack(LazyStack):
    """Realizations in a study. They are all read once the user paints on one."""

    _painted: np.ndarray | None = None

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(index) if self._painted is None else self._painted[index]

    def __setitem__(self, index: Any, values: Any) -> None:
        if self._painted is None:
            self._painted = np.asarray(self)
            self.fetch = self._painted.__getitem__
        self._painted[index] = values


class Writer:
    """Adds arrays to a zip. ``sources`` are the studies from which it has copied some."""

    def __init__(self, file: zipfile.ZipFile, tick: Tick) -> None:
        self._file, self.tick, self._names = file, tick, set[str]()
        self.sources: set[Archive] = set()

    def array(self, values: np.ndarray) -> str:
        """Give its name in the file."""
        self.tick(0)
        np.save(stream := io.BytesIO(), np.ascontiguousarray(values), allow_pickle=False)
        name = f"arrays/{hashlib.sha256(stream.getbuffer()).hexdigest()[:24]}.npy.gz"
        if name not in self._names:
            self._add(name, gzip.compress(stream.getbuffer(), 1, mtime=0))
        return name

    def stack(self, values: Any) -> list[str]:
        """Give the name of each part along the first axis. One at a time is held in memory."""
        if not isinstance(members := getattr(values, "fetch", None), Members):
            return [
                self.array(np.asarray(values[at], values.dtype)) for at in range(values.shape[0])
            ]
        self.sources.add(members.archive)
        names = [members.names[number] for number in values.numbers]
        for name in names:
            self.tick(0)
            if name not in self._names:
                self._add(name, members.archive.packed(name))
        return names

    def _add(self, name: str, packed: bytes) -> None:
        self._names.add(name)
        self._file.writestr(name, packed)

    def finish(self, contents: dict[str, Any]) -> None:
        text = json.dumps({"kind": KIND, "format": FORMAT} | contents, allow_nan=False)
        self._file.writestr(CONTENTS, text, zipfile.ZIP_DEFLATED, 1)
