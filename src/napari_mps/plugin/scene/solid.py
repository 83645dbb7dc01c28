"""A volume in the 3D view.

napari cannot draw the label 0 as itself: it paints the surface of other labels with that colour.
It shows a continuous volume by its highest values. So the model is clipped away, and a helper
with labels of its own stands in for it.
"""

from typing import Any

import numpy as np
from napari.utils.colormaps import DirectLabelColormap

from ...core.from_layers import layer_type, notes
from .helpers import Helpers
from .kinds import Box, shown_cells, shown_realization
from .legend import colour_of, hidden_in

NAME = "3D view"
INSIDES = ("bodies", "block", "cut", "fence")
LEVELS = 64  # of a continuous volume
PANELS = 3  # of a fence, each way
BEYOND = {"position": (1e12, 0, 0), "normal": (1, 0, 0), "enabled": True}


class Solid:
    def __init__(self, helpers: Helpers) -> None:
        self.helpers = helpers
        self._clipped: tuple[Any, Any] | None = None  # the model, and its own clipping planes
        self._palette: list[Any] = []

    def release(self, viewer: Any) -> None:
        if self._clipped:
            self._clipped[0].experimental_clipping_planes = self._clipped[1]
        self._clipped, self._palette = None, []
        self.helpers.drop(viewer, NAME)

    def draw(self, viewer: Any, model: Any, box: Box, inside: str, edition: int) -> None:
        """``edition`` counts the changes to the model's cells and colours."""
        point = np.rint((np.array(viewer.dims.point[-3:]) - box.low) / box.step).astype(int)
        cut = tuple(point.tolist()) if inside in ("cut", "fence") else ()
        state = (
            id(model),
            edition,
            inside,
            cut,
            shown_realization(viewer, model),
            np.array(box).tolist(),
        )
        if self.helpers.is_current(viewer, NAME, state):
            return
        if not self._clipped or self._clipped[0] is not model:
            if self._clipped:
                self._clipped[0].experimental_clipping_planes = self._clipped[1]
            self._clipped = model, list(model.experimental_clipping_planes)
            model.experimental_clipping_planes = [BEYOND]
        labels, palette = labelled(
            model, np.asarray(shown_cells(viewer, model)), inside == "bodies"
        )
        options: dict[str, Any] = {"translate": box.low, "scale": box.step, "opacity": 1.0}
        if palette != self._palette or self.helpers.layers.get(NAME) not in viewer.layers:
            self._palette, options["colormap"] = palette, colormap_of(palette)
        self.helpers.put(viewer, NAME, "labels", _opened(labels, inside, cut), ndim=3, **options)


def labelled(model: Any, cells: np.ndarray, bodies: bool) -> tuple[np.ndarray, list[Any]]:
    """Labels that count down from 255, with 0 for what is not drawn; and their colours.

    napari shades by the gradient of the labels, so those are far from 0 and near to each other.
    """
    if layer_type(model) != "Labels":
        low, high = model.contrast_limits
        level = np.clip((cells - np.float64(low)) / (high - low), 0, 1) * (LEVELS - 1)
        colours = model.colormap.map(np.linspace(0, 1, LEVELS) ** model.gamma)
        return np.nan_to_num(255 - np.rint(level)).astype(np.uint8), colours.tolist()
    small = cells.dtype.itemsize <= 2
    keys = cells.view(f"u{cells.dtype.itemsize}") if small else cells
    found = (
        np.flatnonzero(np.bincount(keys.ravel())).astype(keys.dtype) if small else np.unique(keys)
    )
    codes = found.view(cells.dtype).tolist()
    gone = {notes(model).get("nodata"), *hidden_in(model)}
    drawn = [code for code in codes if code not in gone and colour_of(model, code)[3]][:255]
    if bodies and len(drawn) > 1:
        drawn = [code for code in drawn if code]
    labels = np.array([255 - drawn.index(code) if code in drawn else 0 for code in codes], np.uint8)
    palette = [[*map(float, colour_of(model, code))] for code in drawn]
    if not small:
        return labels[np.searchsorted(found, keys)], palette
    table = np.zeros(found.max() + 1 if found.max() < 255 else 2**16, np.uint8)
    table[found] = labels
    return table[keys], palette


def colormap_of(palette: list[Any]) -> DirectLabelColormap:
    colours = {255 - at: colour for at, colour in enumerate(palette)}
    return DirectLabelColormap(color_dict=colours | dict.fromkeys((None, 0), "transparent"))


def _opened(labels: np.ndarray, inside: str, cut: tuple[int, ...]) -> np.ndarray:
    """The usual camera looks from above, from the south-west."""
    if inside == "cut":
        z, y, x = np.clip(cut, 0, None)
        labels[z + 1 :, :y, :x] = 0
    elif inside == "fence":  # panels that pass through the cut's position
        gaps = (-(-n // PANELS) for n in labels.shape[1:])
        y, x = (
            (np.arange(n) - at) % gap == 0
            for n, at, gap in zip(labels.shape[1:], cut[1:], gaps, strict=True)
        )
        labels[:, ~(y[:, None] | x)] = 0
    return labels
