"""Plain TIFF. Ours carries geometry and provenance as JSON in the description."""

import json
import math
from pathlib import Path
from typing import Any

import tifffile

from ..core.ensemble import PROVENANCE, Ensemble
from ..core.files import FileError, foreign_errors
from ..core.grid import Grid
from .common import Contents, require_size
from .drawing import picture_values

KEY, VERSION = "napari_mps", 1


def tiff_kind(path: Path) -> str:
    """ "geo", "ours" or "plain"."""
    with foreign_errors(path, "TIFF"), tifffile.TiffFile(path) as file:
        return "geo" if file.is_geotiff else "ours" if _ours(file) else "plain"


def _ours(file: Any) -> dict[str, Any]:
    return (file.shaped_metadata or [{}])[0].get(KEY, {})


def read_tiff(path: Path) -> Contents:
    with foreign_errors(path, "TIFF"), tifffile.TiffFile(path) as file:
        series, noted = file.series[0], _ours(file)
        if noted.get("format", VERSION) > VERSION:
            raise FileError(path, None, "was written by a later napari-mps. Upgrade to open it.")
        require_size(path, math.prod(series.shape))
        values = series.asarray()
        if not noted:
            values = picture_values(values) if series.axes.endswith("S") else values
            return Contents(values[None], ["value"])
    stacked = noted["realizations"]
    values = values if stacked else values[None]
    kept = {key: noted[key] for key in ("origin", "spacing", "categorical", "crs", "provenance")}
    return Contents(values, list(map(str, range(len(values)))), realizations=stacked, **kept)


def write_tiff(path: Path, result: Grid | Ensemble) -> None:
    stacked = isinstance(result, Ensemble)
    noted = {key: getattr(result, key) for key in ("origin", "spacing", "categorical", "crs")}
    provenance = {key: getattr(result, key) for key in PROVENANCE if stacked}
    noted |= {"format": VERSION, "realizations": stacked, "provenance": provenance}
    metadata = json.loads(json.dumps({KEY: noted}, default=str))
    tifffile.imwrite(
        path, result.values, photometric="minisblack", compression="zlib", metadata=metadata
    )
