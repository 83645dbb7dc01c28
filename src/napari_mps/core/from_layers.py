"""Reading napari layers by their attributes, so that the methods need not import napari."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .units import factor, length_unit

# The key of our notes in a layer's metadata. They hold what a layer cannot:
#   nodata        the label that stands for NaN
#   dtype         the dtype of facies codes before they became labels
#   categorical   the kind, on an Image layer
#   crs, level, facies, units    as on a Grid and on Points
#   geometry      of a grid that is turned or layered; the layer's own transform only draws it
#   drawn_on      the geometry in whose upright box a layer of points or lines is drawn
#   zones         true on the layer that stands for a grid between horizons
#   zone_images   on realizations whose zones have different training images: those, by zone
#   surface       true on a map of elevations or depths
#   intervals     true on wells whose "thickness" feature makes them intervals
#   numbered      true on wells whose words were given codes in alphabetical order
#   reading       on wells from a file: how it was read
#   history       on an applied edit: the first image, the edits since, and their result
#   source        on an applied edit: a weak reference to the layer that it was made from
#   study         on a widget's realizations: their recipe, and its model and options as code
#   rock          on realizations: the maps of their porosity and the like
#   image         on realizations: their training image, as a Grid
#   picture       true on a grid whose first row is the top of a picture, so that y points down
#   drawn         on facies that were made from a drawing: the RGB of each code there
#   full_name     a name that was cut to fit the list of layers, and the whole of it
#   inputs        on realizations: the layers that they were made from, as those were then
#   owner         a weak reference to the model that it goes with, and that takes it away
#   derived_from  on a map of probability or rock: a weak reference to its realizations
#   unit_chosen   true if the user stated the unit in a form, and may state another
#   overlay       true on a grid that is drawn over a model, not in its place
#   lead          true if the first axis is not spatial, and counts no realizations
#   helper        true on a layer that only the view needs
#   skeleton      true on lines whose junctions hold together
#   hidden        the colours of facies that the legend hides
#   stretch       the vertical exaggeration that its affine holds
#   aid           true on a map that explains a result
#   realizations  true if the first axis counts realizations
NOTES = "napari_mps"
FROM_A_FILE = "napari_mps_from_a_file"


def layer_type(thing: Any) -> str | None:
    """Give 'Image', 'Labels', 'Points' and so on for a napari layer, and None for anything else."""
    for cls in thing.__class__.__mro__:  # not type(): napari hands plugins proxies
        if cls.__module__.startswith("napari.layers."):
            return str(cls.__name__)
    return None


def notes(layer: Any) -> dict[str, Any]:
    """Give our notes on a layer."""
    return dict(layer.metadata.get(NOTES, {}))


def no_layer() -> None:
    """Stand in for a weak reference to a layer, where there is none."""


def is_from_a_file(layer: Any) -> bool:
    """Tell whether napari opened a layer from a file. A study keeps that in its metadata."""
    return bool(layer.source.path or layer.metadata.get(FROM_A_FILE))


def full_name(layer: Any) -> str:
    """Give a layer's name as it was before it was cut to fit the list, unless it was renamed."""
    cut, whole = notes(layer).get("full_name", ("", ""))
    return whole + layer.name[len(cut) :] if layer.name.startswith(cut) else str(layer.name)


def layer_units(layer: Any) -> tuple[str | None, np.ndarray]:
    """Give the unit of length along x, if any, and what turns each axis's unit into it."""
    each = [length_unit(unit) for unit in layer.units]
    return each[-1] or notes(layer).get("units"), np.array([factor(u, each[-1]) for u in each])


def finest(layer: Any) -> Any:
    """Give a layer's array. numpy would take the coarsest level of a multiscale one."""
    return layer.data[0] if layer.multiscale else layer.data


def layer_frame(layer: Any) -> tuple[np.ndarray, np.ndarray]:
    """Give a layer's zero and its step along each axis, with no vertical exaggeration."""
    zero = np.array(layer.data_to_world(np.zeros(layer.ndim)))
    steps = np.array([layer.data_to_world(step) for step in np.eye(layer.ndim)]) - zero
    if layer.ndim >= 3:
        zero[-3] /= notes(layer).get("stretch", 1)
        steps[:, -3] /= notes(layer).get("stretch", 1)
    # The sums above lose digits far from zero, as in UTM coordinates.
    for found, own in ((zero, layer.translate), (steps, np.diag(layer.scale))):
        np.copyto(found, own, where=np.isclose(found, own, 1e-12 if found is zero else 1e-5, 0))
    return zero, steps


def noted_geometry(layer: Any) -> Any:
    """Give the geometry of a layer whose grid is turned or layered, and else None."""
    geometry = notes(layer).get("geometry")
    if geometry and tuple(finest(layer).shape[-len(geometry.shape) :]) != geometry.shape:
        raise ValueError(
            f"Layer {layer.name!r} no longer has the shape of its grid. Open or make it again."
        )
    return geometry


def layer_geometry(layer: Any) -> tuple[np.ndarray, np.ndarray]:
    """Give the world position of a layer's first cell, and its cell size."""
    if geometry := noted_geometry(layer):
        box, lead = geometry._upright(), layer.ndim - len(geometry.shape)
        return np.array([0.0] * lead + [*box.origin]), np.array([1.0] * lead + [*box.spacing])
    origin, steps = layer_frame(layer)
    spacing = np.diag(steps)
    if not np.allclose(steps, np.diag(spacing), atol=1e-6 * np.abs(steps).max()):
        raise ValueError(
            f"Layer {layer.name!r} is rotated or sheared, but grids follow the axes. "
            "Reset its transform."
        )
    if (spacing <= 0).any():
        raise ValueError(
            f"Layer {layer.name!r} is flipped by a negative scale. Reset it, and tick Show y "
            "upward instead."
        )
    scale = layer_units(layer)[1]
    return origin * scale, spacing * scale


def layer_values(layer: Any, index: int | None = None) -> np.ndarray:
    """Give the cells of an Image or Labels layer, with their original dtype and NaN."""
    if layer_type(layer) not in ("Image", "Labels"):
        raise ValueError(
            f"Layer {layer.name!r} is a {layer_type(layer)} layer. Choose an Image or Labels layer."
        )
    if getattr(layer, "rgb", False):
        raise ValueError(
            f"Layer {layer.name!r} is an RGB picture, but a grid has one value in each cell. "
            "Convert it to grey levels, or use Drawing to facies under Import and export."
        )
    return as_values(layer, np.asarray(finest(layer)[... if index is None else index]))


def as_values(layer: Any, cells: np.ndarray) -> np.ndarray:
    """Convert some cells of a layer in the way that `layer_values` converts all."""
    noted = notes(layer)
    if layer_type(layer) != "Labels" or "dtype" not in noted:
        return cells
    values = cells.astype(noted["dtype"])
    if not np.array_equal(values, cells):  # the user painted a code beyond that dtype
        return cells
    if "nodata" in noted:
        values[cells == noted["nodata"]] = np.nan
    return values


def each_among(thing: Any, chosen: Callable[[Any], Any], convert: Callable[[Any], Any]) -> Any:
    """Replace the chosen ones among some arguments, however they are nested."""
    if isinstance(thing, dict):
        return {key: each_among(value, chosen, convert) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        return type(thing)(each_among(value, chosen, convert) for value in thing)
    return convert(thing) if chosen(thing) else thing


def each_layer(thing: Any, convert: Callable[[Any], Any]) -> Any:
    return each_among(thing, layer_type, convert)
