"""What a store says about itself, and whether a run is the one that it was begun for."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...core.ensemble import PROVENANCE, Ensemble
from ...core.files import require_format
from ..job import Plan

KEY, FORMAT = "napari_mps", 2
DESCRIBED = ("origin", "spacing", "name", "categorical", "crs", "facies", "units", *PROVENANCE)
OF_WELLS = ("filled", "conflicts", "outside")
About = dict[str, Any]


def _attribute(path: Path) -> About:
    try:
        return dict(json.loads((path / "zarr.json").read_text("utf-8"))["attributes"][KEY])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def is_store(path: Path) -> bool:
    return bool(_attribute(path))


def read_description(path: Path) -> About:
    """Empty if the folder is no store."""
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


def _digest(inputs: Any, masks: bool = True) -> str:
    return hashlib.sha256(json.dumps(plain(inputs, masks)).encode()).hexdigest()


def describe(blank: Ensemble, stacks: dict[str, Any], plan: Plan, inputs: Any) -> About:
    return plain({key: getattr(blank, key) for key in DESCRIBED}) | {
        "format": FORMAT,
        "shape": list(blank.shape[1:]),
        "records": list(plan.records),
        "stacks": {name: np.dtype(kind).name for name, kind in stacks.items()},
        "inputs": _digest(inputs),
    }


def differences(stored: About, run: About, plan: Plan, inputs: Any) -> list[str]:
    """What keeps a run from adding to a store, in words."""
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
    return [
        "image or data" if key == "inputs" else key
        for key in run
        if key not in ("name", "facies", "units", "version", "format")
        and run[key] != stored.get(key)
    ]
