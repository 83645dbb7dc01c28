"""ESRI ASCII rasters: a header of keywords, then rows from north to south."""

import re
from pathlib import Path

import numpy as np

from ..core.ensemble import Ensemble
from ..core.grid import Grid
from .common import Contents
from .projection import as_wkt, crs_beside, local_wkt, put_prj, take_crs
from .text import exact, open_text, read_numbers, to_number, write_numbers

ESRI_NODATA = -9999


def is_esri(head: str) -> bool:
    return bool(re.match(r"\s*n(cols|rows)\s+\d", head, re.IGNORECASE))


def read_esri(path: Path) -> Contents:
    given: dict[str, float] = {}
    with open_text(path) as lines:
        while True:
            place = lines.stream.tell(), lines.number
            words = lines.next().lower().replace(",", ".").split()
            if to_number(words[0]) is not None or not words[0][0].isalpha():
                lines.stream.seek(place[0])
                lines.number = place[1]
                break
            if len(words) != 2 or (value := to_number(words[1])) is None:
                raise lines.error(f"expected a keyword and a number, not {' '.join(words)[:40]!r}.")
            given[words[0]] = value
        size = [given.get(key, 0) for key in ("nrows", "ncols")]
        spacing = [given.get(key, given.get("cellsize", 0)) for key in ("dx", "dy")]
        placed = all(f"{axis}llcenter" in given or f"{axis}llcorner" in given for axis in "xy")
        if not all(n > 0 for n in size + spacing) or any(n % 1 for n in size) or not placed:
            raise lines.error("the header needs ncols, nrows, xllcorner, yllcorner and cellsize.")
        table = read_numbers(lines, int(size[0]), int(size[1]))
    origin = [
        given[f"{axis}llcorner"] + step / 2
        if f"{axis}llcorner" in given
        else given[f"{axis}llcenter"]
        for axis, step in zip("xy", spacing, strict=True)
    ]
    found = Contents.of_text(table[None, ::-1], ["value"], origin, spacing)
    found.nodata = [given.get("nodata_value", ESRI_NODATA)]
    found.guess = "nodata_value" not in given
    take_crs(found, crs_beside(path))
    return found


def write_esri(path: Path, result: Grid | Ensemble, nodata: float, final: Path) -> None:
    """The CRS, or else the unit, goes into a .prj beside the file's ``final`` place."""
    if len(result.origin) != 2 or result.values.size != np.prod(result.shape[-2:]):
        raise ValueError(
            "ESRI ASCII holds one map. Pick one, as in runs[0], or write .tif, .nc or .gslib."
        )
    (ny, nx), (dy, dx) = result.shape[-2:], result.spacing
    south, west = result.geometry._bounds()[0].tolist()
    header = {"ncols": nx, "nrows": ny, "xllcorner": west, "yllcorner": south}
    header |= {"cellsize": dx} if dx == dy else {"dx": dx, "dy": dy}
    wkt = as_wkt(result.crs, esri=True) if result.crs else local_wkt(result.units)
    with path.open("w", encoding="ascii", newline="\n") as stream:
        for key, value in (header | {"NODATA_value": nodata}).items():
            print(key, exact(value), file=stream)
        write_numbers(stream, [result.values.reshape(ny, nx)[::-1].ravel()], exact(nodata), nx)
    put_prj(final, wkt)
