"""Grids and points as napari layer data: (data, keyword arguments, layer type)."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from napari.utils.colormaps import DirectLabelColormap, ensure_colormap

from ...core.checks import axis_names
from ...core.derived import Derived
from ...core.ensemble import PROVENANCE, Ensemble
from ...core.from_layers import NOTES
from ...core.grid import Grid, distinct, looks_categorical
from ...core.lazy import converted, sampled
from ...core.palette import CONTINUOUS, PALETTE, facies_colours
from ...core.points import END_COLUMNS, Points
from ...geometry.base import Geometry
from ...geometry.turned import turned
from ...rock.properties import rock_of

LayerData = tuple[Any, dict[str, Any], str]
LONGEST = 23  # letters that napari's list of layers shows


class Cut(str):
    """A name that was cut short. It keeps the ``whole`` one, for captions."""

    whole: str


def short(name: str) -> str:
    """Names grow at their end with each step, so that is the part to keep."""
    if len(name) <= LONGEST:
        return name
    found = re.search("probability of .*|standard deviation$", name)
    tail = re.split(r" (?!\d+$)", name)[-1][-(LONGEST - 6) :]  # a number stays with its word
    cut = Cut(found[0] if found else f"{name[: LONGEST - len(tail) - 2].rstrip(' _')}… {tail}")
    cut.whole = name
    return cut


def placement(grid: Grid | Ensemble) -> dict[str, Any]:
    """Where a layer lies, and what its axes are called."""
    origin, spacing, labels = grid.origin, grid.spacing, tuple(axis_names(len(grid.origin)))
    if isinstance(grid, Ensemble):
        origin, spacing, labels = (0, *origin), (1, *spacing), ("realization", *labels)
    placed = {"translate": origin, "scale": spacing, "axis_labels": labels}
    return placed | _turning(grid.geometry, len(origin))


def turn_matrix(geometry: Geometry) -> np.ndarray:
    """Give the affine matrix that turns the plan of a grid's upright box to its true place."""
    matrix, middle = np.eye(3), geometry._upright()._middle()[-2:]
    matrix[:2, :2] = turned(np.eye(2), geometry.rotation, 0).T
    matrix[:2, 2] = middle - matrix[:2, :2] @ middle
    return matrix


def _turning(geometry: Geometry, ndim: int) -> dict[str, Any]:
    matrix = np.eye(ndim + 1)
    matrix[-3:, -3:] = turn_matrix(geometry)
    return {"affine": matrix} if geometry.rotation else {}


def _place_notes(grid: Grid | Ensemble) -> dict[str, Any]:
    noted = {"crs": grid.crs, "units": grid.units}
    return noted | ({"geometry": grid._geometry} if grid._geometry else {})


def drawn_on(data: LayerData, geometry: Geometry) -> LayerData:
    """Move 3D points or lines to where their cells are drawn, on a turned or layered grid."""
    coords, options, kind = data
    if geometry is geometry._upright():
        return data
    coords, axes = np.array(coords), len(geometry.shape)
    own = coords[..., -axes:]
    own[...] = geometry._to_upright(own.reshape(-1, axes)).reshape(own.shape)
    options = options | _turning(geometry, coords.shape[-1])
    options["metadata"][NOTES]["drawn_on"] = geometry
    return coords if kind == "points" else list(coords), options, kind


def grid_data(grid: Grid | Ensemble) -> LayerData:
    """Facies as Labels, anything else as an Image."""
    noted: dict[str, Any] = {"realizations": isinstance(grid, Ensemble), **_place_notes(grid)}
    noted |= {"facies": dict(grid.facies)}
    noted |= {"surface": True} if getattr(grid, "_is_surface", False) else {}
    noted |= {"picture": True} if getattr(grid, "_is_picture", False) else {}
    noted |= {"drawn": drawn} if (drawn := getattr(grid, "_colours", None)) else {}
    if isinstance(grid, Ensemble):
        noted |= {key: getattr(grid, key) for key in PROVENANCE}
        noted |= {"image": grid._image} if grid._image else {}
        noted |= {"zone_images": grid._zone_images} if grid._zone_images else {}
        noted["rock"] = rock_of(grid)
    made = isinstance(grid, Derived) or getattr(grid, "method", "unknown") != "unknown"
    options = {
        "name": short(grid.name) if made else grid.name,
        "metadata": {NOTES: noted},
        **placement(grid),
    }
    codes = distinct(sampled(grid.values)) if grid.categorical else np.empty(0)
    if not len(codes) or not all(
        float(code).is_integer() and abs(float(code)) < 2**31 for code in codes
    ):
        noted["categorical"] = grid.categorical
        return grid.values, options | image_style(grid.values), "image"
    # napari colours labels of up to 16 bits from a table, and compiles a kernel for wider ones.
    dtype = np.int16 if np.abs(codes.astype(float)).max() < 2**15 else np.int32
    noted["dtype"], nodata = grid.dtype.name, int(np.iinfo(dtype).min)
    if grid.dtype.kind == "f":
        noted["nodata"] = nodata
    labels = converted(
        grid.values,
        lambda cells: np.where(np.isnan(cells), nodata, cells) if "nodata" in noted else cells,
        dtype,
    )
    return labels, options | {"colormap": label_colours(codes), "opacity": 1.0}, "labels"


def aid_data(
    grid: Grid, values: np.ndarray, name: str, colormap: str, limits: tuple[float, float]
) -> LayerData:
    """A map that explains a result. Widgets do not take it for a new training image."""
    style = {"colormap": colormap, "contrast_limits": limits, "rgb": False}
    noted = {"aid": True, "categorical": False, **_place_notes(grid)}
    options = {"name": short(name), "metadata": {NOTES: noted}}
    return values.astype(np.float32), options | style | placement(grid), "image"


def image_style(values: np.ndarray) -> dict[str, Any]:
    """The colours of a continuous grid."""
    known = (cells := sampled(values))[np.isfinite(cells)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    limits = (low, high if high > low else low + max(1.0, abs(low)))
    return {"colormap": CONTINUOUS, "contrast_limits": limits, "rgb": False}


def label_colours(codes: Iterable[float]) -> DirectLabelColormap:
    """The facies palette, with colours to spare for codes that the user paints later."""
    colours: dict[int | None, str] = {None: "transparent"}
    colours |= enumerate(PALETTE)
    colours |= {int(code): colour for code, colour in facies_colours(codes).items()}
    return DirectLabelColormap(color_dict=colours)


def points_data(points: Points, cell: float = 1.0) -> LayerData:
    """Points coloured by their value, about ``cell`` times five across."""
    values = points.values.astype(float)
    features = {"value": values, "well": points.wells, "thickness": points.thickness}
    if points.ends is not None:
        features |= dict(zip(END_COLUMNS, points.ends.reshape(-1, 6).T, strict=True))
    noted = {key: getattr(points, key) for key in ("level", "facies", "units")}
    noted |= {"intervals": points.thickness is not None, "numbered": points._numbered}
    noted |= {"reading": points._reading} if points.reading else {}
    options: dict[str, Any] = {
        "name": points.name,
        "ndim": points.coords.shape[1],
        "features": {name: each for name, each in features.items() if each is not None},
        "metadata": {NOTES: noted},
        "size": max(5 * cell, np.ptp(points.coords, axis=0).max() / 50 if len(points) else 0),
        "face_color": value_colours(values) if len(points) else "white",
        "border_color": "white",
        "border_width": 0.18,
    }
    if points.wells is not None and points.coords.shape[1] == 2 and len(points) <= 80:
        options["text"] = {"string": "well", "size": 8, "translation": (options["size"], 0)}
    return points.coords.copy(), options, "points"


def value_colours(values: np.ndarray, image: Any = None) -> np.ndarray:
    """The RGBA colours that values have in a layer, or would have in a layer of their own."""
    known = np.nan_to_num(values)
    if hasattr(image, "contrast_limits"):
        colours = image.colormap.map(np.interp(known, image.contrast_limits, (0, 1)))
    elif image is not None or looks_categorical(known):
        colormap = label_colours(known.round()) if image is None else image.colormap
        codes, which = np.unique(known, return_inverse=True)
        colours = np.reshape([colormap.map(round(code)) for code in codes], (-1, 4))[which]
    else:
        limits = image_style(known)["contrast_limits"]
        colours = ensure_colormap(CONTINUOUS).map(np.interp(known, limits, (0, 1)))
    colours = np.array(colours, float)
    colours[:, 3] = ~np.isnan(values)
    return colours


def map_data(runs: Ensemble, name: str) -> LayerData:
    """One of an ensemble's further maps, as an Image."""
    noted = {"realizations": True, **_place_notes(runs)}
    options = {"name": short(f"{runs.name} {name}"), "visible": False, "metadata": {NOTES: noted}}
    return runs.maps[name], options | placement(runs) | image_style(runs.maps[name]), "image"
