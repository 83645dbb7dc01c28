"""Opening results of any kind: a file, or a store, whose class depends on its method."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.ensemble import Ensemble
from ..core.facies import checked_names
from ..core.files import FilePath, as_path
from ..formats.any_file import read_file
from ..formats.grids import ensemble_of, own_format, read_contents
from ..formats.nodata import Marks
from ..running.store.chunks import read_store
from .methods import METHODS


def read_ensemble(
    path: FilePath,
    *,
    shape: Sequence[int] | None = None,
    nodata: Marks = None,
    facies: Mapping[Any, Any] | None = None,
) -> Ensemble:
    """Read realizations: the variables or bands of a file, the first axis of an array, or a store.

    The arguments are those of ``read_grid``.
    """
    file = as_path(path)
    if _is_meant_as_store(file):
        runs = read_store(file, {name: model._result for name, model in METHODS.items()})
        return replace(runs, facies=checked_names(facies) or runs.facies)
    return ensemble_of(read_contents(file, shape, nodata, facies), file)


def read_any(path: Path, shape: Any = None, nodata: Any = None, **columns: Any) -> list[Any]:
    """Read all that a file or a store holds."""
    path = as_path(path)
    if _is_meant_as_store(path):
        return [read_ensemble(path)]
    return read_file(path, shape, nodata, **columns)


def _is_meant_as_store(path: Path) -> bool:
    """Any folder but a flow model's is, so that the reader of stores says what is wrong with it."""
    return path.is_dir() and not own_format(path)
