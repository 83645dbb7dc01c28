"""Coordinate reference systems and their units, through pyproj."""

import math
import re
from functools import lru_cache
from typing import Any

from .units import DEGREE, LENGTHS, known_unit

ALIKE = 1e-4  # the historical feet differ from today's by less than this share


@lru_cache(64)
def _parsed(text: str) -> Any:
    import pyproj  # which only a grid with a CRS has to wait for

    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        return None


def parsed_crs(crs: Any) -> Any:
    """Give pyproj's object for a code, WKT or another library's CRS; None if it is unknown."""
    return _parsed(crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)) if crs else None


def named_crs(crs: Any) -> Any:
    """A bare number stands for its EPSG code."""
    return f"EPSG:{crs}" if str(crs).isdigit() else crs


def known_crs(crs: Any) -> Any:
    if (found := parsed_crs(crs)) is None:
        raise ValueError(f'crs {crs!r} is unknown. Give it like "EPSG:25832", or as WKT.')
    return found


def unit_of_crs(crs: Any) -> str | None:
    """Give the unit of a system's x and y, or None if it has none that we know."""
    if not crs:
        return None
    found = parsed_crs(crs)
    if found is None or not found.axis_info:
        old_esri = re.search(r"(?im)^Units\s+(\w+)", str(crs))  # a .prj from before WKT
        return known_unit(old_esri[1].replace("DD", DEGREE)) if old_esri else None
    if found.is_geographic:
        return DEGREE
    metres = found.axis_info[0].unit_conversion_factor
    nearest = min(LENGTHS, key=lambda unit: abs(LENGTHS[unit][0] - metres))
    return nearest if math.isclose(LENGTHS[nearest][0], metres, rel_tol=ALIKE) else None


def is_local(crs: Any) -> bool:
    """Tell whether a system only states a unit, and no place on the Earth."""
    return bool((found := parsed_crs(crs)) and found.is_engineering)


def same_crs(a: Any, b: Any) -> bool:
    """Tell whether two systems put the same numbers at the same place, however they are spelled."""
    first, second = (parsed_crs(each) for each in (a, b))
    if first is None or second is None:
        return str(a) == str(b)
    first, second = first.to_2d(), second.to_2d()
    code = first.to_epsg()
    return bool(first.equals(second, ignore_axis_order=True) or (code and code == second.to_epsg()))
