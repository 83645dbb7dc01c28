"""A recipe's values in TOML. Grids and points are tables that name a file."""

import hashlib
import json
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..core.files import FileError, as_path, require_format, unopenable
from ..core.grid import Grid
from ..core.points import Points
from ..formats.common import plain_name
from ..formats.export import write_grid
from ..formats.grids import read_grid
from ..formats.wells.reading import read_points
from ..formats.wells.writing import write_points
from ..running.store.description import plain
from ..skesim.skeleton import Skeleton


class Folder:
    """The files beside a recipe."""

    def __init__(self, recipe: Path) -> None:
        self.recipe = recipe

    def file_for(self, thing: Grid | Points, ending: str) -> Path:
        """A name made from the content, so that saving never replaces another study's data."""
        parts = {key: part for key, part in vars(thing).items() if key != "_stacks"}
        if parts.get("wells") is not None:
            parts["wells"] = parts["wells"].tolist()
        digest = hashlib.sha256(
            json.dumps(plain([parts, str(thing.values.dtype)]), default=str).encode()
        )
        return self.recipe.with_name(
            f"{self.recipe.stem}-{plain_name(thing.name)}-{digest.hexdigest()[:10]}{ending}"
        )


def dumps(parts: dict[str, Any], folder: Folder) -> str:
    return tomli_w.dumps(_encode(parts, folder))


def _encode(thing: Any, folder: Folder) -> Any:
    if isinstance(thing, Grid):
        write_grid(file := folder.file_for(thing, ".tif"), thing, format="tiff")
        return {"grid": file.name, "name": thing.name}
    if isinstance(thing, Points):
        if not len(thing):
            return None
        write_points(file := folder.file_for(thing, ".csv"), thing)
        names = {"facies": thing.facies} if thing.facies else {}
        return {"points": file.name, "value": "value", "name": thing.name} | names
    if isinstance(thing, Skeleton):
        return {
            key: getattr(thing, key).tolist() for key in ("nodes", "edges", "widths", "bends")
        } | {"name": thing.name}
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
    for key, read in (("grid", read_grid), ("points", read_points)):
        if key in thing:
            options = {k: v for k, v in thing.items() if k not in (key, "name")}
            if "collars" in options:
                options["collars"] = folder / as_path(options["collars"])
            result: Any = read(folder / as_path(thing[key]), **options)
            result.name = str(thing.get("name", result.name))
            return result
    if "nodes" in thing:
        return Skeleton(**thing)
    try:
        keys: list[Any] = [float(key) for key in thing]
    except ValueError:
        keys = [*thing]
    return {key: decode(value, folder) for key, value in zip(keys, thing.values(), strict=True)}
