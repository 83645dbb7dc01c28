"""A recipe's values in TOML. Grids and points are tables that name a file."""

import hashlib
import json
import re
import tomllib
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..core.facies import checked_names
from ..core.files import FileError, as_path, require_format, unopenable
from ..core.grid import Grid
from ..core.points import Points
from ..formats.common import plain_name
from ..formats.export import write_grid
from ..formats.flow.opening import read_geometry
from ..formats.grids import read_grid
from ..formats.surfaces import read_surface
from ..formats.wells.reading import read_points
from ..formats.wells.writing import write_for_recipe
from ..geometry.base import Geometry
from ..geometry.between import geometry_between
from ..geometry.maps import zones_of
from ..geometry.saving import to_json
from ..rock.random_field import RandomField
from ..running.store.description import plain
from ..skesim.skeleton import Skeleton

CODE = re.compile(r"-?\d+(\.\d*)?(e[-+]?\d+)?")  # as a key; "nan" and "inf" are names
SAVED_WELLS = re.compile(r".*-[0-9a-f]{10}\.csv")  # the name that ``file_for`` gives


class Folder:
    """The files beside a recipe."""

    def __init__(self, recipe: Path) -> None:
        self.recipe = recipe

    def file_for(self, thing: Grid | Points, ending: str) -> Path:
        """Give a name made from the content, so that saving never replaces another study's data."""
        parts = {
            key: part
            for key, part in vars(thing).items()
            if key not in ("_stacks", "_reading", "_is_surface")
        }
        if "_geometry" in parts:
            parts["_geometry"] = to_json(parts["_geometry"])
        if parts.get("wells") is not None:
            parts["wells"] = parts["wells"].tolist()
        digest = hashlib.sha256(
            json.dumps(plain([parts, str(thing.values.dtype)]), default=str).encode()
        )
        return self.recipe.with_name(
            f"{self.recipe.stem}-{plain_name(thing.name)}-{digest.hexdigest()[:10]}{ending}"
        )


def dumps(parts: dict[str, Any], folder: Folder | None) -> str:
    """With no folder nothing is written, and grids and points only have their names."""
    return tomli_w.dumps(_encode(parts, folder))


def _encode(thing: Any, folder: Folder | None) -> Any:
    if isinstance(thing, Geometry):
        thing = zones_of(thing)
    if isinstance(thing, Grid | Points | Skeleton) and folder is None:
        return {"name": thing.name}
    if isinstance(thing, Grid) and folder:
        write_grid(file := folder.file_for(thing, ".tif"), thing, format="tiff")
        return {"grid": file.name, "name": thing.name}
    if isinstance(thing, Points) and folder:
        if not len(thing):
            return None
        write_for_recipe(file := folder.file_for(thing, ".csv"), thing)
        names = {"facies": thing.facies} if thing.facies else {}
        return {"points": file.name, "value": "value", "name": thing.name} | names
    if isinstance(thing, Skeleton):
        return {
            key: getattr(thing, key).tolist()
            for key in ("nodes", "edges", "widths", "bends", "waves")
        } | {"name": thing.name}
    if isinstance(thing, RandomField):
        thing = asdict(thing)
    if isinstance(thing, dict):
        encoded = {
            key if isinstance(key, str) else f"{key:.17g}": _encode(value, folder)
            for key, value in thing.items()
        }
        return {key: value for key, value in encoded.items() if value is not None}
    if isinstance(thing, list | tuple):
        return [_encode(value, folder) for value in thing]
    return thing.item() if isinstance(thing, np.generic) else thing


def loads(path: Path, version: int) -> dict[str, Any]:
    """Read a recipe and the files that it names."""
    try:
        parts = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise unopenable(path, error) from None
    except ValueError as error:
        raise FileError(path, None, f"is not valid TOML in UTF-8: {error}.") from None
    found = parts.get("format")
    if not isinstance(found, int) or found < 1:
        raise FileError(path, None, f"is no recipe: it must start with format = {version}.")
    require_format(path, parts, version)
    try:
        return decode(parts, path.parent)
    except TypeError as error:
        raise FileError(path, None, f"has a table with a wrong setting ({error}).") from None


def decode(thing: Any, folder: Path) -> Any:
    """Turn tables that name a file into what the file holds, and {"1" = 0.3} into {1: 0.3}."""
    if isinstance(thing, list):
        return tuple(decode(value, folder) for value in thing)
    if not isinstance(thing, dict):
        return thing
    # A facies may be called grid, points or nodes too, but then it has no file or list of edges.
    readers: dict[str, Any] = {"grid": read_grid, "points": read_points, "surface": read_surface}
    for key, read in readers.items():
        if isinstance(thing.get(key), str):
            options = {k: v for k, v in thing.items() if k not in (key, "name")}
            for beside in options.keys() & {"collars", "surveys"}:
                options[beside] = folder / as_path(options[beside])
            # Wells that were saved hold codes, for which the table of facies only gives names.
            is_saved = key == "points" and SAVED_WELLS.fullmatch(thing[key])
            names = checked_names(options.pop("facies", None)) if is_saved else None
            result: Any = read(folder / as_path(thing[key]), **options)
            result.name = str(thing.get("name", result.name))
            result.facies = result.facies if names is None else names
            return result
    if isinstance(thing.get("cells"), str):
        options = {key: value for key, value in thing.items() if key != "cells"}
        return zones_of(read_geometry(folder / as_path(thing["cells"]), **options))
    if {"mean", "ranges"} <= thing.keys():
        if thing.keys() - (known := [each.name for each in fields(RandomField)]):
            raise TypeError(f"a random field takes {', '.join(known)}")
        return RandomField(**thing)
    if isinstance(thing.get("surfaces"), list):
        return zones_of(geometry_between(**{k: decode(v, folder) for k, v in thing.items()}))
    if isinstance(nodes := thing.get("nodes"), list) and all(isinstance(n, list) for n in nodes):
        return Skeleton(**thing)
    return {
        float(key) if CODE.fullmatch(key) else key: decode(value, folder)
        for key, value in thing.items()
    }
