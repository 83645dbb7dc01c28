"""Running a recipe into a file or a store, where the old one stays until the new is complete."""

import secrets
import shutil
from pathlib import Path
from typing import Any

from ..core.checks import counted
from ..core.ensemble import Ensemble
from ..core.files import FileError, holds_working_folder
from ..core.progress import Progress, warn
from ..formats.export import format_of, write_grid
from ..formats.flow.into_model import format_for
from ..formats.flow.opening import model_at
from ..running.store.description import foreign_entry, is_store
from ..running.store.lock import locked
from ..running.store.sink import Draft
from .opening import read_ensemble
from .recipe import Recipe


def require_free(path: Path, overwrite: bool) -> None:
    path = path.expanduser()
    if path.exists() and not overwrite:
        raise ValueError(f"{path} exists. Pass --overwrite to replace it.")
    if not path.absolute().parent.is_dir():
        raise ValueError(f"The folder of {path} does not exist. Create it first.")


def require_output(out: Path, overwrite: bool, export: dict[str, Any] | None = None) -> None:
    """Refuse a file that cannot be written, before any work is done for it."""
    if out.suffix.lower() != ".zarr":
        if export and "model" in export:
            format_for(model_at(export["model"]))
        else:
            format_of(out, (export or {}).get("format"))
        require_free(out, overwrite)


def run_into(out: Path, recipe: Recipe, overwrite: bool, progress: Progress, client: Any) -> str:
    """Give a sentence on what was written."""
    require_output(out, overwrite, export := recipe.later.get("export", {}))
    if out.suffix.lower() != ".zarr":
        runs = recipe.run(progress, client=client)
        write_grid(out, recipe.with_rock(runs, progress), **export, progress=progress)
        return _summary(runs, out)
    if recipe.later:
        unused = " and ".join(f"[{step}]" for step in recipe.later)
        warn(
            f"A store holds what is simulated, so {unused} of the recipe is left out.", progress, 2
        )
    store = out.expanduser().resolve()
    if overwrite and is_store(store):
        return _summary(_replace(store, recipe, progress, client), out)
    runs = recipe.run(progress, store=store, client=client)
    held = len(read_ensemble(store))
    if held == len(runs):
        return _summary(runs, out)
    return f"{out} holds {held} realizations (seed {runs.seed}), with the {len(runs)} asked for."


def _summary(runs: Ensemble, out: Path) -> str:
    filled = runs._wells_in_words()
    made = counted(len(runs), "realization")
    return f"Wrote {made} to {out} (seed {runs.seed}).{filled}"


def _require_only_ours(store: Path) -> None:
    if holds_working_folder(store):
        raise FileError(store, None, "holds the working folder. Run the command from outside it.")
    if entry := foreign_entry(store):
        cause = f"holds {entry.relative_to(store)}, which is not ours to delete. Move it out first."
        raise FileError(store, None, cause)


def _replace(store: Path, recipe: Recipe, progress: Progress, client: Any) -> Ensemble:
    """An interrupted replacement leaves its draft, from which the same command goes on."""
    draft = store.with_name(f".{store.name}.napari-mps-draft")
    old = store.with_name(f".{store.name}.{secrets.token_hex(4)}.old")
    _require_only_ours(store)
    with locked(store):
        runs = recipe.run(progress, store=Draft(draft), client=client)
    _require_only_ours(store)
    shutil.copymode(store, draft)
    try:
        store.rename(old)
        draft.rename(store)
    finally:
        if not store.exists():
            old.rename(store)
    shutil.rmtree(old, ignore_errors=True)
    return runs
