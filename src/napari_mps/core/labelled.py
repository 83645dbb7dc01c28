"""To and from xarray's DataArrays, which are told by their attributes."""

import json
import re
from typing import Any

import numpy as np

from .checks import axis_names, regular_axis
from .extras import extra
from .facies import first_names
from .units import factor, length_unit

FORMAT = 1  # of the JSON in the attribute below
KEY = "napari_mps"
NOTED = ("categorical", "facies", "method", "parameters", "seed", "version")
AXES = {
    "x": r"x|xc|easting|east|lon|longitude",
    "y": r"y|yc|northing|north|lat|latitude",
    "z": r"z|zc|elevation|altitude|height|depth|tvdss|tvd",
}


def is_labelled(thing: Any) -> bool:
    return any(cls.__name__ == "DataArray" for cls in type(thing).__mro__)


def to_xarray(result: Any) -> Any:
    """A Grid or an Ensemble. Further maps become coordinates."""
    xarray, axes = extra("xarray", "netcdf"), axis_names(len(result.origin))
    dims = ["realization", *axes][-result.ndim :]
    units = {"units": result.units} if result.units else {}
    coords: dict[str, Any] = {}
    if "realization" in dims:
        coords["realization"] = np.arange(len(result))
    sizes = result.shape[-len(axes) :]
    for axis, n, first, step in zip(axes, sizes, result.origin, result.spacing, strict=True):
        about = {"axis": axis.upper(), "spacing": step, **units}
        standard = {"standard_name": f"projection_{axis}_coordinate"}
        about |= {"positive": "up"} if axis == "z" else standard
        coords[axis] = axis, first + step * np.arange(n), about
    for name, cells in getattr(result, "maps", {}).items():
        coords[name] = dims, np.array(cells)
    noted = {key: getattr(result, key) for key in NOTED if hasattr(result, key)}
    attrs: dict[str, Any] = {KEY: json.dumps({"format": FORMAT} | noted, default=str)}
    if result.crs:
        attrs["crs"] = str(result.crs)
    if result.facies:  # as the CF conventions have them
        named = first_names(result.facies)
        attrs["flag_values"] = sorted(named)
        words = ("_".join(named[code].split()) or "_" for code in sorted(named))
        attrs["flag_meanings"] = " ".join(words)
    return xarray.DataArray(np.array(result.values), coords, dims, result.name, attrs)


def _axis_of(array: Any, dim: Any) -> str | None:
    told = str(array[dim].attrs.get("axis", "")).lower()
    named = (axis for axis, names in AXES.items() if re.fullmatch(names, str(dim).lower()))
    return told if told in AXES else next(named, None)


def noted_in(array: Any) -> dict[str, Any]:
    noted = json.loads(array.attrs.get(KEY, "{}"))
    if noted.pop("format", FORMAT) > FORMAT:
        raise ValueError("It was written by a later napari-mps. Upgrade to open it.")
    return dict(noted)


def unpacked(array: Any, stacked: bool) -> tuple[np.ndarray, dict[str, Any]]:
    """The values with rising axes in our order, and the other arguments of a Grid.

    With ``stacked``, realizations come first.
    """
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
    units = length_unit(array[spatial[-1]].attrs.get("units")) if spatial else None
    for dim in spatial:
        about, centres = array[dim].attrs, np.asarray(array[dim])
        centres = centres if centres.dtype.kind in "iuf" else np.arange(len(centres))
        scale = factor(length_unit(about.get("units")), units)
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
    mappings = (each.attrs.get("crs_wkt") for each in array.coords.values())
    return values, {
        "origin": origin,
        "spacing": spacing,
        "name": str(array.name or "grid"),
        "categorical": noted.get("categorical"),
        "crs": attrs.get("crs") or next(filter(None, mappings), None),
        "units": units,
        "facies": noted.get("facies") or dict(zip(flags[0], flags[1].tolist(), strict=False)),
    }
