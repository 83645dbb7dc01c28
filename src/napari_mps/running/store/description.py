"""What a store says about itself, and whether a run is the one that it was begun for."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...core.ensemble import PROVENANCE, Ensemble
from ...core.files import SYSTEM_FILES, require_format
from ...core.units import FEET
from ...geometry.saving import from_json, to_json
from ..job import Job, Plan

KEY, FORMAT = "napari_mps", 3  # A run in an upright box, with no skeletons, is still written as 2.
DESCRIBED = ("origin", "spacing", "name", "categorical", "crs", "facies", "units", *PROVENANCE)
OF_WELLS = ("filled", "conflicts", "outside", "skipped")
MEANINGS = ("facies", "units")  # they change no value, but what the values and lengths stand for
About = dict[str, Any]


def _attribute(path: Path) -> About:
    try:
        return dict(json.loads((path / "zarr.json").read_text("utf-8"))["attributes"][KEY])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def is_store(path: Path) -> bool:
    return bool(_attribute(path))


def read_description(path: Path) -> About:
    """Read a store's description, which is empty if the folder is no store."""
    about = _attribute(path)
    require_format(path, about, FORMAT)
    return about


def plain(thing: Any, masks: bool = True) -> Any:
    """Settings as JSON can hold them, with any array replaced by a digest of its values."""
    if isinstance(thing, Mapping):
        return {
            key if isinstance(key, str) else f"{key:g}": plain(value, masks)
            for key, value in thing.items()
        }
    if isinstance(thing, list | tuple):
        return [plain(value, masks) for value in thing]
    if isinstance(thing, np.generic):
        return thing.item()
    if hasattr(thing, "to_wkt"):  # a CRS of rasterio or pyproj
        return thing.to_wkt()
    if not hasattr(thing, "__array__"):
        return thing
    cells = np.asarray(thing, float)
    missing = np.isnan(cells) | (masks and np.ma.isMaskedArray(thing) and thing.mask)
    return [cells.shape, hashlib.sha256(np.where(missing, np.nan, cells).tobytes()).hexdigest()]


def inputs_of(learned: Any, job: Job) -> Any:
    """Gather the arrays by which a store tells one study from another.

    The constraints of the releases keep their places, and later ones are added only if they are
    given. So a store that an earlier release began is still known as the same study.
    """
    each = {kind.options[0].name: found.digest() for kind, found in job.constraints.items()}
    first = learned, *each.pop("hard", job.hard.digest()), each.pop("mask", None)
    first += (each.pop("soft", None),)
    second = each.pop("probability", None), job.asked_transform, each.pop("zones", None)
    later = {name: digest for name, digest in each.items() if digest is not None}
    if job.parts:
        later["parts"] = [inputs_of(part.model._learned_from(), part.job) for part in job.parts]
    if later:
        return *first, second, later
    return first if all(digest is None for digest in second) else (*first, second)


def _digest(inputs: Any, masks: bool = True) -> str:
    return hashlib.sha256(json.dumps(plain(inputs, masks)).encode()).hexdigest()


def describe(blank: Ensemble, stacks: dict[str, Any], plan: Plan, inputs: Any) -> About:
    geometry = to_json(blank.geometry)
    return plain({key: getattr(blank, key) for key in DESCRIBED}) | {
        "format": FORMAT if geometry or "skeleton" in plan.records else 2,
        **({"geometry": geometry} if geometry else {}),
        "shape": list(blank.shape[1:]),
        "records": list(plan.records),
        "stacks": {name: np.dtype(kind).name for name, kind in stacks.items()},
        "inputs": _digest(inputs),
    }


def differences(stored: About, run: About, plan: Plan, inputs: Any) -> list[str]:
    """Give what keeps a run from adding to a store, in words."""
    run = dict(run)
    # How wells were settled shows in the cells that they filled, which are among the inputs.
    run["parameters"] = {k: v for k, v in run["parameters"].items() if k not in OF_WELLS}
    run["parameters"] |= {k: v for k, v in stored["parameters"].items() if k in OF_WELLS}
    if stored["version"] != run["version"]:
        # It may have had fewer parameters and records, and have derived others from the image.
        given = {k: v for k, v in run["parameters"].items() if k not in plan.derived}
        run["parameters"] = {k: given.get(k, v) for k, v in stored["parameters"].items()}
        run["records"] = [name for name in run["records"] if name in stored["records"]]
    if stored["format"] == 1:
        run["inputs"] = _digest(inputs, masks=False)
    # The same horizons may be compressed otherwise by another machine.
    same_cells = from_json(run.pop("geometry", None)) == from_json(stored.get("geometry"))
    run |= {} if same_cells else {"geometry": True}
    for key in MEANINGS:  # a store or a run that states none agrees with any
        if (
            not run[key]
            or not stored.get(key)
            or (key == "units" and {run[key], stored[key]} == FEET)
        ):
            del run[key]
    words = {"inputs": "image or data", "facies": "names of facies"}
    return [
        words.get(key, key)
        for key in run
        if key not in ("name", "version", "format") and run[key] != stored.get(key)
    ]


def foreign_entry(path: Path) -> Path | None:
    """Give a file, folder or link in a store that is not of our making, if there is one."""
    about = read_description(path)
    arrays = "|".join(map(re.escape, [*about["stacks"], *about["records"], "finished", "made_by"]))
    ours = rf"zarr\.json|finished/lock|({arrays})(/zarr\.json|/c(/\d+)*)?"
    left_by_a_kill = rf"({arrays})/.*\.partial"
    for entry in sorted(path.rglob("*")):
        name = entry.relative_to(path).as_posix()
        if entry.is_symlink() or not (
            re.fullmatch(f"{ours}|{left_by_a_kill}", name) or entry.name in SYSTEM_FILES
        ):
            return entry
    return None
