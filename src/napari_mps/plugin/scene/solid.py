"""A volume in the 3D view.

napari cannot draw the label 0 as itself, lights a model so that its top is dark, and shows a
continuous volume by its highest values. So the model is clipped away, and a helper stands in for
it: unlit labels that hold their own shading, or for a layered model the faces of its cells.
"""

from typing import Any

import numpy as np
from napari.utils.colormaps import DirectLabelColormap
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from ...core.from_layers import layer_type, notes
from ...pictures.faces import SHADES, is_in_shadow, outer_faces
from .helpers import Helpers
from .kinds import Box, shown_cells, shown_realization
from .legend import colour_of, hidden_in

NAME = "3D view"
INSIDES = ("bodies", "block", "cut", "fence", "wells")
LEVELS = 64  # of a continuous volume
MOST_COLOURS = 255 // len(SHADES)
PANELS = 3  # of a fence, each way
MOST_POSTS = 2000  # A fence joins so many wells.
BEYOND = {"position": (1e12, 0, 0), "normal": (1, 0, 0), "enabled": True}
UNLIT = {"rendering": "translucent", "opacity": 1.0}


class Solid:
    def __init__(self, helpers: Helpers) -> None:
        self.helpers = helpers
        self._clipped: tuple[Any, Any] | None = None  # the model, and its own clipping planes
        self._palette: list[Any] = []

    def own_state(self, layer: Any) -> dict[str, Any]:
        """Give what this has changed in a layer, as the layer had it."""
        if self._clipped and self._clipped[0] is layer:
            return {"experimental_clipping_planes": [dict(each) for each in self._clipped[1]]}
        return {}

    def release(self, viewer: Any) -> None:
        if self._clipped:
            self._clipped[0].experimental_clipping_planes = self._clipped[1]
        self._clipped, self._palette = None, []
        self.helpers.drop(viewer, NAME)

    def draw(
        self,
        viewer: Any,
        model: Any,
        box: Box,
        inside: str,
        edition: int,
        wells: np.ndarray,
        true_scale: np.ndarray | None,
    ) -> None:
        """``edition`` counts the changes to the model's cells and colours.

        ``wells`` are places in its box. With ``true_scale``, which converts world coordinates to
        those of the canvas, the cells are drawn where they truly are.
        """
        places: dict[str, Any] = {
            "cut": [viewer.dims.point[-3:]],
            "fence": [viewer.dims.point[-3:]],
            "wells": wells,
        }
        cut = np.rint((np.reshape(places.get(inside, ()), (-1, 3)) - box.low) / box.step).astype(
            int
        )
        state = id(model), edition, inside, cut.tolist(), shown_realization(viewer, model)
        if self.helpers.is_current(
            viewer, NAME, (state, np.array(box).tolist(), true_scale is None)
        ):
            return
        if not self._clipped or self._clipped[0] is not model:
            if self._clipped:
                self._clipped[0].experimental_clipping_planes = self._clipped[1]
            self._clipped = model, list(model.experimental_clipping_planes)
            model.experimental_clipping_planes = [BEYOND]
        labels, palette = labelled(
            model, np.asarray(shown_cells(viewer, model)), inside == "bodies"
        )
        labels = _opened(labels, inside, cut)
        if true_scale is not None:
            self._palette = []
            self._draw_faces(viewer, notes(model)["geometry"], labels, palette, true_scale)
            return
        options: dict[str, Any] = {"translate": box.low, "scale": box.step} | UNLIT
        if palette != self._palette or self.helpers.layers.get(NAME) not in viewer.layers:
            self._palette, options["colormap"] = palette, colormap_of(palette)
        self.helpers.put(viewer, NAME, "labels", shaded(labels), ndim=3, **options)

    def _draw_faces(
        self, viewer: Any, geometry: Any, labels: np.ndarray, palette: list[Any], scale: np.ndarray
    ) -> None:
        cells, corners, shades = outer_faces(geometry, (labels > 0) & geometry.active)
        if not len(cells):
            self.helpers.drop(viewer, NAME, forget=False)
            return
        colours = np.array(palette, np.float32)[labels[tuple(cells.T)] - 1]
        colours[:, :3] *= shades[:, None]
        zero = corners[0, 0] * scale  # Single precision is too coarse for UTM.
        vertices = (corners.reshape(-1, 3) * scale - zero).astype(np.float32)
        triangles = np.add.outer(4 * np.arange(len(cells)), [0, 1, 2, 0, 2, 3]).reshape(-1, 3)
        style = {"vertex_colors": colours.repeat(4, axis=0), "shading": "none", "translate": zero}
        self.helpers.put(viewer, NAME, "surface", (vertices, triangles), ndim=3, **style)


def labelled(model: Any, cells: np.ndarray, bodies: bool) -> tuple[np.ndarray, list[Any]]:
    """Give labels from 1, with 0 for what is not drawn, and their colours."""
    if layer_type(model) != "Labels":
        low, high = model.contrast_limits
        level = np.clip((cells - np.float64(low)) / (high - low), 0, 1) * (LEVELS - 1)
        colours = model.colormap.map(np.linspace(0, 1, LEVELS) ** model.gamma)
        return np.nan_to_num(1 + np.rint(level)).astype(np.uint8), colours.tolist()
    small = cells.dtype.itemsize <= 2
    keys = cells.view(f"u{cells.dtype.itemsize}") if small else cells
    found = (
        np.flatnonzero(np.bincount(keys.ravel())).astype(keys.dtype) if small else np.unique(keys)
    )
    codes = found.view(cells.dtype).tolist()
    gone = {notes(model).get("nodata"), *hidden_in(model)}
    drawn = [code for code in codes if code not in gone and colour_of(model, code)[3]]
    drawn = drawn[:MOST_COLOURS]
    if bodies and len(drawn) > 1:
        drawn = [code for code in drawn if code]
    labels = np.array([1 + drawn.index(code) if code in drawn else 0 for code in codes], np.uint8)
    palette = [[*map(float, colour_of(model, code))] for code in drawn]
    if not small:
        return labels[np.searchsorted(found, keys)], palette
    table = np.zeros(found.max() + 1 if found.max() < 255 else 2**16, np.uint8)
    table[found] = labels
    return table[keys], palette


def shaded(labels: np.ndarray) -> np.ndarray:
    """Give each label three shades: for uppermost cells, those bare along y, and the rest."""
    solid = np.pad(labels > 0, 1)
    is_under = is_in_shadow(labels > 0)
    is_between = is_under & solid[1:-1, 2:, 1:-1] & solid[1:-1, :-2, 1:-1]
    return np.asarray((3 * labels - 2 + is_under + is_between) * (labels > 0), np.uint8)


def colormap_of(palette: list[Any]) -> DirectLabelColormap:
    shades = [np.multiply(each, (shade, shade, shade, 1)) for each in palette for shade in SHADES]
    colours = dict(enumerate(shades, 1))
    return DirectLabelColormap(color_dict=colours | dict.fromkeys((None, 0), "transparent"))


def _opened(labels: np.ndarray, inside: str, cut: np.ndarray) -> np.ndarray:
    """The usual camera looks from above, from the south-west."""
    if inside == "cut":
        z, y, x = np.clip(cut[0], 0, None)
        labels[z + 1 :, :y, :x] = 0
    elif inside == "wells" and len(cut) > 1:
        labels[:, ~_between_wells(cut[:MOST_POSTS, 1:], labels.shape[1:])] = 0
    elif inside in ("fence", "wells"):  # panels that pass through the cut's position
        gaps = (-(-n // PANELS) for n in labels.shape[1:])
        y, x = (
            (np.arange(n) - at) % gap == 0
            for n, at, gap in zip(
                labels.shape[1:], cut[0, 1:] if len(cut) else (0, 0), gaps, strict=True
            )
        )
        labels[:, ~(y[:, None] | x)] = 0
    return labels


def _between_wells(wells: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Give the columns of the shortest fence that joins all wells."""
    columns = np.zeros(shape, bool)
    for a, b in zip(*minimum_spanning_tree(cdist(wells, wells) + 1).nonzero(), strict=True):
        steps = 2 * np.abs(wells[a] - wells[b]).max() + 1
        y, x = np.rint(np.linspace(wells[a], wells[b], steps)).astype(int).T
        y, x = np.append(y, y[:-1]), np.append(x, x[1:])  # A slanting panel must have no gaps.
        kept = (y >= 0) & (y < shape[0]) & (x >= 0) & (x < shape[1])
        columns[y[kept], x[kept]] = True
    return columns
