"""Running a recipe into a file or a store, where the old one stays until the new is complete."""

import secrets
import shutil
from pathlib import Path
from typing import Any

from ..core.checks import counted
from ..core.ensemble import Ensemble
from ..core.progress import Progress
from ..formats.export import format_of, write_grid
from ..running.store.description import is_store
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


def run_into(out: Path, recipe: Recipe, overwrite: bool, progress: Progress, client: Any) -> str:
    """Give a sentence on what was written."""
    if out.suffix.lower() != ".zarr":
        format_of(out)
        require_free(out, overwrite)
        runs = recipe.run(progress, client=client)
        write_grid(out, runs)
        return _summary(runs, out)
    store = out.expanduser().resolve()
    if overwrite and is_store(store):
        return _summary(_replace(store, recipe, progress, client), out)
    runs = recipe.run(progress, store=store, client=client)
    held = len(read_ensemble(store))
    if held == len(runs):
        return _summary(runs, out)
    return f"{out} holds {held} realizations (seed {runs.seed}), with the {len(runs)} asked for."


def _summary(runs: Ensemble, out: Path) -> str:
    filled = "" if runs.hard is None else f" The wells filled {len(runs.hard):,} cells."
    made = counted(len(runs), "realization")
    return f"Wrote {made} to {out} (seed {runs.seed}).{filled}"


def _replace(store: Path, recipe: Recipe, progress: Progress, client: Any) -> Ensemble:
    """An interrupted replacement leaves its draft, from which the same command goes on."""
    draft = store.with_name(f".{store.name}.napari-mps-draft")
    old = store.with_name(f".{store.name}.{secrets.token_hex(4)}.old")
    with locked(store):
        runs = recipe.run(progress, store=Draft(draft), client=client)
    shutil.copymode(store, draft)
    try:
        store.rename(old)
        draft.rename(store)
    finally:
        if not store.exists():
            old.rename(store)
    shutil.rmtree(old, ignore_errors=True)
    return runs
