"""A store as the place that a run's realizations go to."""

import json
import os
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...core.ensemble import Ensemble
from ...core.extras import extra
from ...core.files import FileError, FilePath, as_path, atomic, flush
from ...core.progress import Progress, begin, warn
from ...core.version import __version__
from ..job import Plan
from .chunks import MADE_BY, Chunks, listed
from .description import KEY, MEANINGS, About, describe, differences, read_description
from .lock import LOCK, locked


@dataclass
class Draft:
    """The path of a store that is begun afresh if it holds anything but a part of this run."""

    path: Path


class Store:
    """Use it in a ``with`` block, which keeps other runs out."""

    def __init__(self, place: FilePath | Draft, progress: Progress | None) -> None:
        self._disposable = isinstance(place, Draft)
        self.path = (place.path if isinstance(place, Draft) else as_path(place, "store")).resolve()
        self._zarr, self._progress, self._held = extra("zarr", "zarr"), progress, ExitStack()
        about = self._stored()
        self.seed: int | None = about.get("seed")
        self.format, self._begun = about.get("format"), bool(about)

    def __enter__(self) -> Self:
        if self._begun:  # a new folder is made only once the run's arguments have passed
            self._held.enter_context(locked(self.path))
        return self

    def __exit__(self, *error: object) -> None:
        self._held.close()

    def _stored(self) -> About:
        about, path = read_description(self.path), self.path
        if about or self._disposable or not path.exists():
            return about
        ours = (path / LOCK, path / LOCK.parent)
        if path.is_file() or any(each not in ours for each in path.rglob("*")):
            raise FileError(path, None, "is no store of ours, nor an empty folder. Check the path.")
        return about

    def prepare(
        self, blank: Ensemble, n: int, stacks: dict[str, Any], plan: Plan, inputs: Any
    ) -> Sequence[int]:
        """Create or reopen the store, and give the realizations that it lacks."""
        if not self._begun:
            self._held.enter_context(locked(self.path))
        self._blank, run, stored = blank, describe(blank, stacks, plan, inputs), self._stored()
        other = differences(stored, run, plan, inputs) if stored else []
        try:
            if self._disposable and (other or not stored or self._length() > n):
                stored = self._emptied()
            elif other:
                cause = f"was made from other inputs ({', '.join(other)}). Choose another folder."
                raise FileError(self.path, None, cause)
            if not stored:
                self._create(run)
            elif added := {key: run[key] for key in MEANINGS if run[key] and not stored.get(key)}:
                stored |= added
                if os.access(self.path, os.W_OK):
                    self._create(stored)
            self._chunks = self._opened(stored or run, n)
        except FileError:
            raise
        except Exception as error:
            cause = str(getattr(error, "strerror", None) or error)
            raise FileError(self.path, None, f"cannot be written as a store ({cause}).") from None
        self._unmark_damaged()
        missing = np.flatnonzero(~self._chunks.done).tolist()
        if missing and (first := self._chunks.about["version"]) != __version__:
            warn(
                f"{self.path.name} was begun by napari-mps {first}, and {__version__} may give "
                "other realizations for its seed. Those in it stay as they are, and "
                'records["version"] says which version made each.',
                self._progress,
                stacklevel=3,
            )
        return missing

    def _length(self) -> int:
        group = self._zarr.open_group(self.path, mode="r")
        return group["values"].shape[0] if "values" in group else 0

    def _emptied(self) -> About:
        (self.path / "zarr.json").unlink(missing_ok=True)
        for each in [*self.path.iterdir(), *(self.path / LOCK.parent).iterdir()]:
            if each not in (self.path / LOCK, self.path / LOCK.parent):
                (shutil.rmtree if each.is_dir() else Path.unlink)(each)
        return {}

    def _create(self, about: About) -> None:
        """Write the folder's first file here, since Zarr would leave a stray one on a full disk."""
        group = {"zarr_format": 3, "node_type": "group", "attributes": {KEY: about}}
        with atomic(self.path / "zarr.json") as draft:
            draft.write_text(json.dumps(group, indent=2), "utf-8")

    def _opened(self, about: About, n: int) -> Chunks:
        """Open the store, with room for n realizations."""
        group = self._zarr.open_group(self.path, mode="r+")
        kinds = about["stacks"] | dict.fromkeys(about["records"], str) | {"finished": bool}
        if about["version"] != __version__ or MADE_BY in group:
            kinds[MADE_BY] = str
        for name, kind in kinds.items():
            grid = about["shape"] if name in about["stacks"] else ()
            if name not in group:
                group.create_array(
                    name,
                    shape=(n, *grid),
                    chunks=(1, *grid),
                    dtype=kind,
                    compressors=self._zarr.codecs.ZstdCodec(checksum=True),
                    dimension_names=["realization", *"zyx"[3 - len(grid) :]],
                )
            elif group[name].shape[0] < n:
                group[name].resize((n, *grid))
            else:
                continue
            flush(self.path / name / "zarr.json", self.path / name, self.path)
        return Chunks(self.path, about, group, n)

    def _unmark_damaged(self) -> None:
        chunks, damaged = self._chunks, []
        marked = np.flatnonzero(chunks.done).tolist()
        if not marked:
            return
        tick = begin(self._progress, "Checking the store")
        for index in marked:
            if not chunks.is_sound(index):
                damaged.append(index)
            tick(1 / len(marked))
        if damaged:
            chunks.done[damaged] = False
            message = f"{self.path.name} is damaged in {listed(damaged)}, which will be made again."
            warn(message, self._progress, stacklevel=4)
        chunks.warn_of_gaps()

    def put(self, index: int, made: dict[str, Any]) -> None:
        self._chunks.put(index, made)

    def finished(self) -> Ensemble:
        blank = self._blank
        unstored = {key: getattr(blank, key) for key in ("hard", "_image", "_zone_images")}
        return replace(self._chunks.ensemble(type(blank)), **unstored)
