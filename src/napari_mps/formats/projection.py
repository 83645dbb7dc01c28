"""Coordinate reference systems, and the small files beside a raster that place it."""

from pathlib import Path
from typing import Any

import numpy as np

from ..core.extras import extra
from ..core.files import FileError
from .common import Contents
from .text import head_of, to_number


def as_wkt(crs: Any, esri: bool = False) -> str:
    if isinstance(crs, str) and "[" in crs and not esri:
        return crs
    rasterio = extra("rasterio", "gis")
    try:
        with rasterio.Env():
            return str(rasterio.crs.CRS.from_user_input(crs).to_wkt(morph_to_esri_dialect=esri))
    except ValueError:
        raise ValueError(f'crs {crs!r} is unknown. Give it like "EPSG:25832", or as WKT.') from None


def _beside(path: Path, *endings: str) -> Path | None:
    files = (
        path.with_suffix(case(ending)) for ending in endings for case in (str.lower, str.upper)
    )
    return next((file for file in files if file.is_file()), None)


def crs_beside(path: Path) -> str | None:
    file = _beside(path, ".prj")
    return head_of(file).strip() if file else None


def world_file(path: Path) -> Path | None:
    ending = path.suffix or ".x"
    return _beside(path, f".{ending[1]}{ending[-1]}w", f"{ending}w", ".wld")


def place_by_world_file(found: Contents, path: Path) -> Contents:
    """Its six numbers are the steps of x and y along a row and a column, and the first centre."""
    file = world_file(path)
    if file is None or found.values.ndim != 3:
        return found
    numbers: Any = [to_number(word.replace(",", ".")) for word in head_of(file).split()]
    if len(numbers) != 6 or None in numbers or not numbers[0] * numbers[3]:
        raise FileError(file, None, "must hold six numbers, as a world file does.")
    dx, skew_y, skew_x, dy, x, y = numbers
    if skew_x or skew_y:
        raise FileError(file, None, "is rotated, but grids follow the axes. Warp it north-up.")
    found.crs = crs_beside(path)
    return rising(found, (y, x), (dy, dx))


def rising(found: Contents, first: tuple[float, float], steps: tuple[float, float]) -> Contents:
    """Place a raster by its first cell's centre, and flip the axes that run backward."""
    sizes = found.values.shape[1:]
    found.origin = [
        min(at, at + step * (n - 1)) for at, step, n in zip(first, steps, sizes, strict=True)
    ]
    found.spacing = [abs(step) for step in steps]
    found.values = np.flip(found.values, tuple(at for at, step in enumerate(steps, 1) if step < 0))
    return found
