"""What a layer is to the stage, and where it lies on the canvas."""

from typing import Any, NamedTuple

import numpy as np

from ...core.from_layers import NOTES, finest, layer_type, no_layer, notes
from ...core.units import factor, length_unit

GRID_LAYERS = ("Image", "Labels")


def is_ours(layer: Any) -> bool:
    return NOTES in layer.metadata and bool(notes(layer).keys() - {"stretch"})


def is_helper(layer: Any) -> bool:
    """Drawn for the view alone, and never an input."""
    return bool(notes(layer).get("helper"))


def is_model(layer: Any) -> bool:
    """A grid that covers what lies under it."""
    return layer_type(layer) in GRID_LAYERS and not (
        is_helper(layer) or notes(layer).get("overlay")
    )


def is_wells(layer: Any) -> bool:
    return layer_type(layer) == "Points" and "value" in layer.features


def is_lazy(layer: Any) -> bool:
    return not isinstance(finest(layer), np.ndarray)


def source_of(layer: Any) -> Any:
    """The layer that it was made from, if that still exists."""
    return notes(layer).get("source", no_layer)()


def own_notes(layer: Any) -> dict[str, Any]:
    """Unlike ``notes``, changes to these stay with the layer."""
    noted: dict[str, Any] = layer.metadata.setdefault(NOTES, {})
    return noted


def ink_of(viewer: Any) -> str:
    """The colour of text on the canvas."""
    return "white" if viewer.theme == "dark" else "black"


def axes_of(layer: Any) -> int:
    """How many of its axes are spatial. The others count realizations or the like."""
    lead = notes(layer).get("realizations") or notes(layer).get("lead")
    return min(layer.ndim - bool(lead), 3)


def shown_realization(viewer: Any, layer: Any) -> int | None:
    """The realization under the slider, or None for a layer that holds a single grid."""
    if not notes(layer).get("realizations"):
        return None
    index = (viewer.dims.point[-layer.ndim] - layer.translate[0]) / layer.scale[0]
    return int(np.clip(round(index), 0, len(finest(layer)) - 1))


def shown_cells(viewer: Any, layer: Any) -> Any:
    """The grid on show, not yet read if it is lazy."""
    cells, lead = finest(layer), layer.ndim - axes_of(layer)
    if not lead:
        return cells
    place = np.rint(layer.world_to_data(viewer.dims.point)[:lead]).astype(int)
    return cells[tuple(np.clip(place, 0, np.subtract(cells.shape[:lead], 1)).tolist())]


class Box(NamedTuple):
    """The centres of the first and last cells, and the cell size, as the canvas has them."""

    low: np.ndarray
    high: np.ndarray
    step: np.ndarray

    @property
    def faces(self) -> np.ndarray:
        return np.array([self.low - self.step / 2, self.high + self.step / 2])

    def last(self, axes: int) -> "Box":
        return Box(*(part[-axes:] for part in self))

    def meets(self, other: "Box") -> bool:
        """In plan."""
        (a, b), (c, d) = self.faces[:, -2:], other.faces[:, -2:]
        return bool(((a <= d) & (c <= b)).all())


def canvas_unit(viewer: Any) -> str | None:
    units = viewer.layers.extent.units
    return length_unit(units[-1]) if units else None


def to_canvas(viewer: Any, layer: Any) -> np.ndarray:
    """For each axis, what turns a layer's units into the canvas's."""
    return np.array([factor(length_unit(unit), canvas_unit(viewer)) for unit in layer.units])


def box_of(viewer: Any, layer: Any) -> Box | None:
    """None for an empty layer."""
    (low, high), step = layer.extent.world.astype(float), np.abs(layer.extent.step)
    if np.isnan(low).any():
        return None
    if layer_type(layer) in GRID_LAYERS:
        # The extent is in single precision, which is too coarse for UTM.
        ends = [layer.data_to_world(at) for at in ([0] * layer.ndim, layer.level_shapes[0] - 1)]
        if np.allclose(np.sort(ends, axis=0), [low, high], rtol=1e-5, atol=1e-3):
            low, high = np.sort(ends, axis=0)
    elif is_wells(layer) and notes(layer).get("intervals") and "thickness" in layer.features:
        half = np.nan_to_num(layer.features["thickness"]) / 2 * step[0]
        z = layer.data[:, 0] * step[0] + layer.data_to_world([0] * layer.ndim)[0]
        low[0], high[0] = (z - half).min(), (z + half).max()
    return Box(*(part * to_canvas(viewer, layer) for part in (low, high, step)))


def around(boxes: list[Box]) -> Box:
    """With the first one's cells, along the axes that it has."""
    axes = max(len(box.low) for box in boxes)
    low, high, step = np.full((3, axes), np.nan)
    for box in boxes:
        own = slice(axes - len(box.low), None)
        low[own], high[own] = np.fmin(low[own], box.low), np.fmax(high[own], box.high)
        step[own] = np.where(np.isnan(step[own]), box.step, step[own])
    return Box(low, high, step)
