"""Writing realizations into copies of the user's own flow model."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import counted
from ...core.ensemble import Ensemble
from ...core.files import FileError, FilePath
from ...core.messages import ArgumentError
from ...core.progress import Progress, begin
from ...core.units import factor
from ...geometry.base import Geometry
from ...geometry.imported import ImportedGeometry
from ...rock.upscaling import require_one_crs, upscale
from .deck import Deck
from .eclipse_copy import EclipseCopies
from .folder import whole_folder
from .mf6_copy import ModflowCopies
from .opening import checked_length, model_at, model_format, require_unit

# An EGRID file holds a deck's grid in single precision, and may lack a few of its cells.
ALIKE = 0.05  # Two grids have the same cells if their centres lie within this share of a cell,
MOSTLY = 0.99  # for this share
SAMPLE = 10_000  # of about so many.


def can_be_run(model: Path) -> bool:
    """Tell a MODFLOW simulation or a whole deck from a file that holds only a grid."""
    kind = model_format(model)
    return kind == "modflow" or (kind == "grdecl" and "RUNSPEC" in Deck(model))


def format_for(model: Path) -> str:
    """Give the format of the copies of a model."""
    kind = {"modflow": "modflow6", "grdecl": "eclipse"}.get(str(model_format(model)))
    if kind is None:
        cause = "is no model that can be run. Give a MODFLOW 6 folder, or a deck's .DATA file."
        raise FileError(model, None, cause)
    return kind


def write_copies(
    folder: Path,
    runs: Ensemble,
    model: FilePath,
    format: str | None,
    units: Any,
    time_units: Any,
    progress: Progress | None,
) -> None:
    """The arguments are those of ``write_grid``."""
    path, units = model_at(model), checked_length(units)
    if format not in (None, kind := format_for(path)):
        raise ArgumentError("format", f"is {format}, but {path.name} is for {kind}. Leave it out.")
    begin(progress, "Reading the model")
    original: ModflowCopies | EclipseCopies
    if kind == "modflow6":  # whoever read the model's grid has said its unit already
        told = runs.geometry.units if isinstance(runs.geometry, ImportedGeometry) else None
        original = ModflowCopies(path, runs, units or told, time_units)
    elif time_units is not None:
        raise ArgumentError("time_units", "is only for MODFLOW.")
    else:
        original = EclipseCopies(path, runs)
    cells, target = original.geometry, folder.resolve()
    require_unit(path, units, cells.units)
    is_in_model = original.folder and target.is_relative_to(original.folder.resolve())
    if is_in_model or any(
        each.resolve().is_relative_to(target) for each in original.copies.originals
    ):
        cause = "would mix with the model's own files, which are never changed."
        raise FileError(folder, None, f"{cause} Choose a folder beside them.")
    require_one_crs(runs.crs, cells.crs)
    if not lies_on(runs, cells):
        runs = upscale(runs, cells, progress=progress)
    counts, tick = [], begin(progress, "Writing copies of the model")
    with whole_folder(folder, kind) as draft:
        for index in range(len(runs)):
            counts.append(int(original.write(draft / f"realization_{index:04}", runs, index).sum()))
            if not counts[-1]:
                raise ValueError(f"Realization {index} covers no active cell of {path.name}.")
            tick(1 / len(runs))
    warn_of_uncovered(cells, counts)


def warn_of_uncovered(cells: Geometry, counts: list[int]) -> None:
    """``counts`` are the numbers of cells that each realization fills."""
    if left := (active := int(cells.active.sum())) - min(counts):
        rest = "are not covered by the realizations, and keep their values"
        rest = rest if left > 1 else "is not covered by the realizations, and keeps its values"
        warnings.warn(
            f"{'Up to ' * (len(set(counts)) > 1)}{counted(left, 'cell')} of the model's {active:,} "
            f"active ones {rest}.",
            stacklevel=4,
        )


def lies_on(runs: Ensemble, theirs: Geometry) -> bool:
    """Tell whether realizations have the very cells of a model."""
    ours = runs.geometry._scaled(factor(runs.units, theirs.units))
    if ours.shape != theirs.shape or not len(both := np.flatnonzero(ours.active & theirs.active)):
        return False
    cells = both[:: len(both) // SAMPLE + 1]
    apart = theirs._to_grid(ours.centres(cells)) - theirs._to_grid(theirs.centres(cells))
    return bool(np.mean(np.abs(apart).max(axis=1) < ALIKE) >= MOSTLY)
