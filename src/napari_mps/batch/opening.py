"""Opening results of any kind: a file, or a store, whose class depends on its method."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..core.ensemble import Ensemble
from ..core.files import FilePath, as_path
from ..formats.any_file import read_file
from ..formats.grids import Marks, ensemble_of, read_contents
from ..running.store.chunks import read_store
from .methods import METHODS


def read_ensemble(
    path: FilePath, *, shape: Sequence[int] | None = None, nodata: Marks = None
) -> Ensemble:
    """Read realizations: the variables or bands of a file, the first axis of an array, or a store.

    The arguments are those of ``read_grid``.
    """
    file = as_path(path)
    if file.is_dir():
        return read_store(file, {name: model._result for name, model in METHODS.items()})
    return ensemble_of(read_contents(file, shape, nodata), file)


def read_any(path: Path, shape: Any = None, nodata: Any = None, **columns: Any) -> list[Any]:
    """All that a file or a store holds."""
    path = as_path(path)
    return [read_ensemble(path)] if path.is_dir() else read_file(path, shape, nodata, **columns)
