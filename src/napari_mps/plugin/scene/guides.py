"""What is drawn around a model: its box, the outline of a grid to come, and its training image."""

from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from ...core.facies import matched
from ...core.from_layers import layer_type
from ...core.grid import Grid
from ...pictures.page import round_ticks
from .colours import names_of
from .columns import slicing_axis
from .helpers import Helpers
from .kinds import Box, ink_of
from .solid import UNLIT, colormap_of, labelled, shaded
from .styles import grid_data

OUTLINE, BESIDE, TITLES = "model grid", "image beside", "titles"
BOX, AXES = "box", "box coordinates"
GAP = 0.06  # of the model's width


def draw_outline(viewer: Any, helpers: Helpers, box: Box) -> None:
    """Its edges in 3D, or else where the slice on show would cut it."""
    dims, faces, axes = viewer.dims, box.faces, len(box.low)
    flat = slicing_axis(dims) if axes == 3 and dims.ndisplay == 2 else None
    if flat is not None:
        faces[:, flat] = dims.point[flat - 3] if dims.ndim > 2 else box.low[flat]
    if helpers.is_current(viewer, OUTLINE, faces.tolist()):
        return
    style = {"vector_style": "line", "edge_color": "#56b4e9", "opacity": 1.0}
    width = np.ptp(box.faces, axis=0).max() / 250
    helpers.put(viewer, OUTLINE, "vectors", _edges(faces), ndim=axes, edge_width=width, **style)


def _edges(faces: np.ndarray) -> np.ndarray:
    """Give those of a box as vectors."""
    corners = np.unique(list(product(*faces.T)), axis=0)
    pairs = product(corners, corners)
    return np.array([(a, b - a) for a, b in pairs if (b >= a).all() and (b > a).sum() == 1])


def with_axes(box: Box) -> Box:
    """Give the room that a box and its coordinates take."""
    return box._replace(low=box.low - np.array([0, 0.06, 0.12]) * np.ptp(box.faces, axis=0).max())


def draw_axes(viewer: Any, helpers: Helpers, box: Box, scale: np.ndarray, unit: str) -> None:
    """Draw a box around a model in 3D, with coordinates along the edges that the camera first sees.

    ``scale`` converts world coordinates to those of the canvas.
    """
    faces, ink = box.faces, ink_of(viewer)
    if helpers.is_current(viewer, BOX, (faces.tolist(), scale.tolist(), unit, ink)):
        return
    size, places, texts = np.ptp(faces, axis=0).max(), [], []
    feet = [(faces[0, 0], faces[1, 1], faces[0, 2]), faces[0], faces[0]]
    outward = np.array([(0, 0.5, -0.8), (-0.3, 0, -1), (-0.3, -1, 0)]) * size / 16
    for axis, name in enumerate(("Elevation", "Y, north", "X")):
        ticks = round_ticks(*faces[:, axis] / scale[axis])
        ticks = ticks[ticks * scale[axis] > faces[0, axis] + size / 25] if axis else ticks
        own = np.tile(feet[axis], (len(ticks) + 1, 1)) + outward[axis]
        own[:, axis] = [
            *ticks * scale[axis],
            faces[:, axis].mean() if axis else faces[1, 0] + size / 14,
        ]
        own[-1] += 2.4 * outward[axis] * bool(axis)
        places += list(own)
        texts += [*(f"{tick:.10g}" for tick in ticks), f"{name} ({unit})" if unit else name]
    style = {"vector_style": "line", "edge_color": "grey", "edge_width": size / 300, "opacity": 1.0}
    helpers.put(viewer, BOX, "vectors", _edges(faces), ndim=3, **style)
    text = {"string": {"array": texts}, "color": ink, "size": 8}
    style = {"size": size / 1e4, "text": text, "blending": "translucent_no_depth"}
    helpers.put(viewer, AXES, "points", np.array(places), ndim=3, **style)


def beside_box(viewer: Any, image: Grid, model: Box) -> Box:
    """Cell for cell, to the left of the model."""
    size = np.subtract(image.shape, 1) * model.step
    along = (
        -2
        if image.ndim == 3 and viewer.dims.ndisplay == 2 and slicing_axis(viewer.dims) == 2
        else -1
    )
    low = model.low.copy()
    low[along] -= size[along] + model.step[along] + GAP * np.ptp(model.faces, axis=0)[along]
    if image.ndim == 3 and viewer.dims.ndisplay == 2:  # the slice on show must cut it too
        across = slicing_axis(viewer.dims)
        span = size[across] + model.step[across]
        low[across] += span * ((viewer.dims.point[across - 3] - model.faces[0, across]) // span)
    return Box(low, low + size, model.step)


def _in_codes_of(image: Grid, model: Any) -> Grid:
    """Another image may have other codes for the model's facies."""
    with suppress(ValueError):
        return Grid(matched(image.values, image.facies, names_of(model)), categorical=True)
    return image


def draw_beside(
    viewer: Any,
    helpers: Helpers,
    image: Grid,
    model: Any,
    box: Box,
    title: str,
    bodies: bool,
    edition: int,
) -> None:
    """In the model's colours, and with a title over each."""
    own, dims = beside_box(viewer, image, box), viewer.dims
    in_3d = image.ndim == 3 and dims.ndisplay == 3
    if not helpers.is_current(
        viewer, BESIDE, (id(image), edition, np.array(own).tolist(), in_3d, bodies)
    ):
        facies = layer_type(model) == "Labels"
        cells = grid_data(_in_codes_of(image, model))[0] if facies else image.values
        style = {
            "colormap": model.colormap,
            "translate": own.low,
            "scale": own.step,
            "opacity": 1.0,
        }
        if in_3d:
            cells, palette = labelled(model, cells, bodies)
            cells, style = shaded(cells), style | UNLIT | {"colormap": colormap_of(palette)}
        elif not facies:
            style["contrast_limits"] = model.contrast_limits
        kind = "labels" if facies or in_3d else "image"
        helpers.put(viewer, BESIDE, kind, cells, ndim=image.ndim, **style)
    up = 0 if image.ndim == 2 or in_3d else dims.displayed[-2] - dims.ndim + 3
    places = np.array([each.faces.mean(axis=0) for each in (own, box)])
    places[:, up] = [each.faces[1, up] for each in (own, box)]
    if in_3d:  # in front of each, where no well stands
        places[:, :2] = [each.faces[0, :2] for each in (own, box)]
    elif image.ndim == 3:
        places[:, slicing_axis(dims)] = dims.point[slicing_axis(dims) - 3]
    if not helpers.is_current(viewer, TITLES, (places.tolist(), title)):
        span = np.abs(places[1] - places[0]).max()
        ink = ink_of(viewer)
        text = {"string": {"array": ["training image", title]}, "color": ink, "size": 11}
        text["translation"] = np.eye(image.ndim)[up] * span * (-0.2 if in_3d else 0.06)
        helpers.put(
            viewer, TITLES, "points", places, ndim=image.ndim, size=span / 1e4, text=text,
            blending="translucent_no_depth",
        )  # fmt: skip
