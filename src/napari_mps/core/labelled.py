"""To and from xarray's DataArrays, which are told by their attributes."""

import json
import re
import warnings
from typing import Any

import numpy as np

from ..geometry.saving import from_json, to_json
from .checks import axis_names, regular_axis
from .crs import unit_of_crs
from .extras import extra
from .facies import first_names
from .units import DEGREE, FEET, factor, known_unit, length_unit

FORMAT = 2  # of the JSON in the attribute below; a box is still written as 1
INDICES = ("layer", "row", "column")  # the dimensions of a grid that is turned or layered
KEY = "napari_mps"
NOTED = ("categorical", "facies", "method", "parameters", "seed", "version")
CF_UNITS = {DEGREE: "m", "survey_foot": "US_survey_foot"}  # with degrees, z is in metres
AXES = {
    "x": r"x|xc|easting|east|lon|longitude",
    "y": r"y|yc|northing|north|lat|latitude",
    "z": r"z|zc|elevation|altitude|height|depth|tvdss|tvd",
}


def is_labelled(thing: Any) -> bool:
    return any(cls.__name__ == "DataArray" for cls in type(thing).__mro__)


def to_xarray(result: Any) -> Any:
    """Copy to a DataArray, with the cells' centres and any further maps as coordinates."""
    xarray, axes = extra("xarray", "netcdf"), axis_names(len(result.origin))
    geometry = to_json(result.geometry)
    spatial = INDICES[-len(axes) :] if geometry else tuple(axes)
    dims = ["realization", *spatial][-result.ndim :]
    units = result.units or unit_of_crs(result.crs)
    coords: dict[str, Any] = {}
    if "realization" in dims:
        coords["realization"] = np.arange(len(result))
    centres = result.geometry.centres() if geometry else None
    for index, (axis, step) in enumerate(zip(axes, result.spacing, strict=True)):
        if centres is None:
            about = {"axis": axis.upper(), "spacing": step} | _meaning(axis, units)
            coords[axis] = axis, result.geometry._centres_along(index), about
        else:  # the CF conventions call these auxiliary coordinates
            is_map = len(axes) == 3 and index and result.geometry._columns_are_vertical
            own = centres[0, ..., index] if is_map else centres[..., index]
            coords[axis] = spatial[-own.ndim :], own, _meaning(axis, units)
            coords[spatial[index]] = np.arange(centres.shape[index])
    for name, cells in getattr(result, "maps", {}).items():
        coords[name] = dims, np.array(cells)
    noted = {key: getattr(result, key) for key in NOTED if hasattr(result, key)}
    noted |= {"format": FORMAT, "geometry": geometry, "units": units} if geometry else {}
    attrs: dict[str, Any] = {KEY: json.dumps({"format": 1} | noted, default=str)}
    if result.crs:
        attrs["crs"] = str(result.crs)
    if result.facies:  # as the CF conventions have them
        named = first_names(result.facies)
        attrs["flag_values"] = sorted(named)
        words = ("_".join(named[code].split()) or "_" for code in sorted(named))
        attrs["flag_meanings"] = " ".join(words)
    return xarray.DataArray(np.array(result.values), coords, dims, result.name, attrs)


def _meaning(axis: str, units: str | None) -> dict[str, str]:
    """Give the attributes by which the CF conventions know a coordinate."""
    if units == DEGREE and axis != "z":
        name, way = ("longitude", "east") if axis == "x" else ("latitude", "north")
        return {"standard_name": name, "units": f"degrees_{way}"}
    about = (
        {"positive": "up"} if axis == "z" else {"standard_name": f"projection_{axis}_coordinate"}
    )
    return about | ({"units": CF_UNITS.get(units, units)} if units else {})


def _crs_in(array: Any) -> str | None:
    """Give the CRS of an array, from its attributes or its grid mapping."""
    if crs := array.attrs.get("crs"):
        return str(crs)
    for about in (each.attrs for each in array.coords.values()):
        if wkt := about.get("crs_wkt") or about.get("spatial_ref"):
            return str(wkt)
    return None


def _axis_of(array: Any, dim: Any) -> str | None:
    told = str(array[dim].attrs.get("axis", "")).lower()
    named = (axis for axis, names in AXES.items() if re.fullmatch(names, str(dim).lower()))
    return told if told in AXES else next(named, None)


def noted_in(array: Any) -> dict[str, Any]:
    noted = json.loads(array.attrs.get(KEY, "{}"))
    if noted.pop("format", FORMAT) > FORMAT:
        raise ValueError("It was written by a later napari-mps. Upgrade to open it.")
    return dict(noted)


def _check_units(stated: dict[str, Any], units: str | None) -> None:
    """Warn of an axis whose lengths are taken for those of x, although they may not be."""
    for dim, word in stated.items():
        unknown = word not in (None, "", "1") and known_unit(word) is None
        alone = units is None and known_unit(word) not in (None, "m")
        if unknown or alone or (not word and units not in (None, "m", DEGREE, *FEET)):
            said = f"the unit {word!r}" if word else "no unit"
            read = f"in {units}" if units else "with no unit"
            warnings.warn(f"The axis {dim} has {said}, and is read {read}.", stacklevel=4)


def _with_geometry(array: Any, stacked: bool) -> tuple[np.ndarray, dict[str, Any]]:
    """Unpack an array of ours on a turned or layered grid, which must still have all its cells."""
    noted = noted_in(array)
    geometry: Any = from_json(noted["geometry"])
    spatial = INDICES[-len(geometry.shape) :]
    for dim, count in zip(spatial, geometry.shape, strict=True):
        if dim not in array.dims or not np.array_equal(array[dim], np.arange(count)):
            raise ValueError(
                f"The array was cut or sorted along {dim}, so it no longer fits its geometry. "
                "Use all of it, or pass its plain values."
            )
    array = array.transpose(..., *spatial)
    if not stacked and array.ndim > len(spatial):
        raise ValueError(f"The array has the dimension {array.dims[0]!r}. Pick one along it.")
    about = {key: noted.get(key) for key in ("categorical", "units", "facies")}
    about |= {"origin": geometry._upright().origin, "spacing": geometry._upright().spacing}
    about |= {"name": str(array.name or "grid"), "crs": _crs_in(array), "geometry": geometry}
    return np.asarray(array), about


def unpacked(array: Any, stacked: bool) -> tuple[np.ndarray, dict[str, Any]]:
    """Give the values with rising axes in our order, and the other arguments of a Grid.

    With ``stacked``, realizations come first.
    """
    if noted_in(array).get("geometry"):
        return _with_geometry(array, stacked)
    found = {axis: dim for dim in array.dims if (axis := _axis_of(array, dim))}
    if {"x", "y"} <= found.keys():
        spatial = [found[axis] for axis in "zyx" if axis in found]
        others = [dim for dim in array.dims if dim not in spatial]
        array = array.squeeze([d for d in others if array.sizes[d] == 1 and d != "realization"])
        others = [dim for dim in others if dim in array.dims]
        if others and "z" not in found and not stacked and "realization" not in others:
            spatial.insert(0, others.pop())  # layers
        array = array.transpose(*others, *spatial)
    else:
        spatial = list(array.dims[int(stacked) :])
    if not stacked and array.ndim > len(spatial):
        raise ValueError(f"The array has the dimension {array.dims[0]!r}. Pick one along it.")
    values, origin, spacing = np.asarray(array), [], []
    units = known_unit(array[spatial[-1]].attrs.get("units")) if spatial else None
    if units is None and spatial and str(spatial[-1]).lower() in ("lon", "longitude"):
        units = DEGREE
    _check_units({str(dim): array[dim].attrs.get("units") for dim in spatial}, units)
    for dim in spatial:
        about, centres = array[dim].attrs, np.asarray(array[dim])
        centres = centres if centres.dtype.kind in "iuf" else np.arange(len(centres))
        scale = factor(length_unit(about.get("units")), "m" if units == DEGREE else units)
        down = about.get("positive") == "down" or str(dim).lower() in ("depth", "tvd", "tvdss")
        first, step = regular_axis(
            str(dim), -1.0 * centres if down else centres, about.get("spacing")
        )
        if step < 0:
            values = np.flip(values, array.dims.index(dim))
            first += step * (len(centres) - 1)
        origin.append(first * scale)
        spacing.append(abs(step) * scale)
    noted, attrs = noted_in(array), array.attrs
    flags = str(attrs.get("flag_meanings", "")).split(), np.ravel(attrs.get("flag_values", []))
    return values, {
        "origin": origin,
        "spacing": spacing,
        "name": str(array.name or "grid"),
        "categorical": noted.get("categorical"),
        "crs": _crs_in(array),
        "units": units,
        "facies": noted.get("facies") or dict(zip(flags[0], flags[1].tolist(), strict=False)),
    }
