"""Coordinate reference systems, and the small files beside a raster that place it."""

import cmath
from pathlib import Path
from typing import Any

import numpy as np

from ..core.crs import is_local, known_crs, unit_of_crs
from ..core.files import FileError, atomic, unwritable
from ..core.units import DEGREE, LENGTHS
from ..geometry.turned import TurnedGeometry
from .common import Contents
from .text import head_of, to_number

SKEW = 1e-4  # Rows and columns may miss a right angle by so many radians, through rounding.
SHARE_A_PRJ = (".shp", ".bil", ".bip", ".bsq", ".flt", ".png", ".jpg", ".grd")


def as_wkt(crs: Any, esri: bool = False) -> str:
    # A .prj from before WKT can go into another .prj as it is.
    if isinstance(crs, str) and (crs.startswith("Projection") if esri else "[" in crs):
        return crs
    found = known_crs(crs)
    try:
        return str(found.to_wkt("WKT1_ESRI" if esri else "WKT1_GDAL") or found.to_wkt())
    except RuntimeError:  # the older dialects cannot describe every system
        return str(found.to_wkt())


def local_wkt(units: str | None) -> str | None:
    """Give a system that states nothing but a unit, for a format that has no other place for it."""
    if units is None or units == DEGREE:
        return None
    return f'LOCAL_CS["Unknown",UNIT["{units}",{LENGTHS[units][0]!r}]]'


def take_crs(found: Contents, crs: str | None) -> None:
    """Give a raster the system that its file states, or only the unit if that is all."""
    found.crs, found.units = None if is_local(crs) else crs, unit_of_crs(crs)


def put_prj(raster: Path, wkt: str | None) -> None:
    """Write the .prj beside a raster, or take away an old one that would misplace it."""
    file = _beside(raster, ".prj") or raster.with_suffix(".prj")
    if file.exists() and head_of(file).strip() != wkt and (owner := _beside(raster, *SHARE_A_PRJ)):
        cause = (
            f"would share {file.name} with {owner.name}, whose CRS differs. Choose another name."
        )
        raise FileError(raster, None, cause)
    if wkt:
        with atomic(file) as draft:
            draft.write_text(wkt, "utf-8")
        return
    try:
        file.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(file, error) from None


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
    if len(numbers) != 6 or None in numbers or numbers[0] * numbers[3] == numbers[1] * numbers[2]:
        raise FileError(file, None, "must hold six numbers, as a world file does.")
    dx, skew_y, skew_x, dy, x, y = numbers
    take_crs(found, crs_beside(path))
    return placed(found, file, (y, x), (dy, skew_x), (skew_y, dx))


def placed(found: Contents, path: Path, first: Any, down: Any, along: Any) -> Contents:
    """Place a raster by its first centre and the steps to the next row and column, as (y, x)."""
    if not down[1] and not along[0]:
        return rising(found, first, (down[0], along[1]))
    step, across = complex(*along[::-1]), complex(*down[::-1])
    ratio = across / step
    if abs(ratio.real) > SKEW * abs(ratio):
        raise FileError(path, None, "is sheared, but cells are rectangles. Warp it north-up.")
    if ratio.imag < 0:  # its rows follow each other to the right of their own direction
        first = np.add(first, np.multiply(down, found.values.shape[1] - 1))
        found.values = found.values[:, ::-1]
    shape, found.spacing = found.values.shape[1:], [abs(across), abs(step)]
    found.geometry = TurnedGeometry.from_first(shape, first, found.spacing, cmath.phase(step))
    found.origin, found.is_turned_raster = found.geometry._upright().origin, True
    return found


def rising(found: Contents, first: tuple[float, float], steps: tuple[float, float]) -> Contents:
    """Place a raster by its first cell's centre, and flip the axes that run backward."""
    sizes = found.values.shape[1:]
    found.origin = [
        min(at, at + step * (n - 1)) for at, step, n in zip(first, steps, sizes, strict=True)
    ]
    found.spacing = [abs(step) for step in steps]
    found.values = np.flip(found.values, tuple(at for at, step in enumerate(steps, 1) if step < 0))
    return found
