"""Putting results into a viewer."""

from typing import Any

import numpy as np

from ...core.ensemble import Ensemble
from ...core.from_layers import NOTES, finest, layer_type, layer_values, notes
from ...core.grid import Grid, distinct
from ...core.units import length_unit
from .results import layer_data, summary_data
from .styles import LayerData, grid_data, label_colours


def show(viewer: Any, result: Any, *, y_up: bool | None = None) -> list[Any]:
    """Add a result to a napari viewer, as the layers that suit it.

    Parameters
    ----------
    viewer : napari.Viewer
    result : Grid, Ensemble, Points or array
        Facies become Labels, other values an Image. Realizations get a slider.
    y_up : bool, optional
        Turn the view so that y points up, as on a map, or down. The arrays stay as they are.

    Returns
    -------
    list of layers
        The layer with the result's own values comes first.
    """
    layers = [add_layer(viewer, data) for data in layer_data(result)]
    layers.reverse()
    if isinstance(result, Ensemble):
        layers += [add_layer(viewer, data) for data in summary_data(result)]
        viewer.dims.set_point(viewer.dims.ndim - result.ndim, 0)
    if y_up is not None:
        point_y_up(viewer, y_up)
    return layers


def add_layer(viewer: Any, data: LayerData) -> Any:
    """Add one layer, below any wells that it would hide."""
    cells, _, kind = data
    layer = getattr(viewer, f"add_{kind}")(cells, **_with_units(viewer, data))
    if kind != "points":
        raise_wells(viewer)
    return layer


def _with_units(viewer: Any, data: LayerData) -> dict[str, Any]:
    """napari heeds units only if every layer has them, so ours follow the other layers."""
    cells, options, kind = data
    others = [unit for layer in viewer.layers if (unit := length_unit(layer.units[-1]))]
    if not others:
        return options
    unit = options.get("metadata", {}).get(NOTES, {}).get("units") or others[0]
    if kind in ("image", "labels"):
        ndim = len(options["scale"])
    else:
        ndim = options.get("ndim") or np.shape(cells[0])[-1]
    lead = int(ndim == 4 or options.get("axis_labels", "y")[0] not in ("z", "y"))
    return options | {"units": ("pixel",) * lead + (unit,) * (ndim - lead)}


def add_edited(viewer: Any, result: Grid, base: Grid, edits: list[dict[str, Any]]) -> Any:
    """Add an image that remembers how it was made, for a recipe."""
    data = grid_data(result)
    data[1]["metadata"][NOTES]["history"] = base, edits, result.values.copy()
    return add_layer(viewer, data)


def history_of(layer: Any, grid: Grid) -> tuple[Grid, list[dict[str, Any]]]:
    """The image and edits that give a layer's grid; the grid itself if it has changed since."""
    base, edits, values = notes(layer).get("history", (grid, [], grid.values))
    placed = (base.origin, base.spacing) == (grid.origin, grid.spacing)
    return (
        (base, edits)
        if placed and np.array_equal(values, grid.values, equal_nan=True)
        else (grid, [])
    )


class Slots:
    """Layers that a widget keeps up to date, by role."""

    def __init__(self, viewer: Any) -> None:
        self.viewer = viewer
        self.layers: dict[str, Any] = {}

    def put(self, role: str, data: LayerData, **first: Any) -> Any:
        """Replace a layer's content. ``first`` are options for when it has to be added."""
        cells, options, kind = data
        layer: Any = self.layers.get(role)
        if layer in self.viewer.layers and (
            layer_type(layer) != kind.capitalize() or tuple(layer.scale) != options["scale"]
            or tuple(layer.translate) != options["translate"]
        ):  # fmt: skip
            self.remove(role)
        if layer not in self.viewer.layers:
            selected = list(self.viewer.layers.selection)
            layer = self.layers[role] = add_layer(self.viewer, (cells, options | first, kind))
            self.viewer.layers.selection = selected
            return layer
        if kind != "vectors" and (layer.data.shape, layer.data.dtype) == (cells.shape, cells.dtype):
            layer.data[...] = cells  # setting data would make napari lay out every layer again
            layer.refresh(extent=False)
        else:
            layer.data = cells
        layer.metadata = options.get("metadata", {})
        if (
            "contrast_limits" in options
            and list(options["contrast_limits"]) != layer.contrast_limits
        ):
            layer.contrast_limits = options["contrast_limits"]
        if kind == "labels":
            _add_colours(layer, options)
        return layer

    def replace(self, layers: list[LayerData]) -> None:
        """Start afresh. Each layer's role is its name."""
        self.remove()
        for data in layers:
            self.put(data[1]["name"], data)

    def remove(self, *roles: str) -> None:
        """Take some layers out of the viewer, or all."""
        for role in roles or list(self.layers):
            layer = self.layers.pop(role, None)
            if layer in self.viewer.layers:
                self.viewer.layers.remove(layer)


def is_wells(layer: Any) -> bool:
    return layer_type(layer) == "Points" and "value" in layer.features


def raise_wells(viewer: Any) -> None:
    """Move the layers of hard data to the top."""
    for layer in list(viewer.layers):
        if is_wells(layer):
            viewer.layers.move(viewer.layers.index(layer), len(viewer.layers))


def point_y_up(viewer: Any, up: bool) -> None:
    viewer.scene.camera.orientation2d = ("up" if up else "down", "right")


def shown_realization(viewer: Any, layer: Any) -> int | None:
    """The realization under the slider, or None for a layer that holds a single grid."""
    if not notes(layer).get("realizations"):
        return None
    index = layer.world_to_data(viewer.dims.point)[0]
    return int(np.clip(round(index), 0, len(finest(layer)) - 1))


class GrowingLayers:
    """The layers of a run under way, which gain each realization as it is finished."""

    def __init__(self, viewer: Any, total: int) -> None:
        self.viewer, self.total = viewer, total
        self.shown = 0
        self.layers: list[Any] = []
        self.stacks: list[np.ndarray] = []

    def update(self, runs: Ensemble) -> None:
        """Show the realizations that are new since the last call."""
        start, stop = self.shown, len(runs)
        if stop <= start:
            return
        self.shown = stop
        for index, (cells, options, kind) in enumerate(layer_data(runs[start:])):
            if not start:
                self.stacks.append(np.empty((self.total, *cells.shape[1:]), cells.dtype))
            stack = self.stacks[index] = self.stacks[index].astype(
                np.promote_types(self.stacks[index].dtype, cells.dtype), copy=False
            )
            stack[start:stop] = cells
            if not start:
                self.layers.append(add_layer(self.viewer, (stack[:stop], options, kind)))
            elif self.layers[index] in self.viewer.layers:  # unless the user has deleted it
                self.layers[index].data = stack[:stop]
                _add_colours(self.layers[index], options)
        if not start:
            _bring_into_view(self.viewer, self.layers[-1])
            self.viewer.dims.set_point(self.viewer.dims.ndim - runs.ndim, 0)


def _bring_into_view(viewer: Any, layer: Any) -> None:
    """Zoom to a layer that lies somewhere else, as a grid around real wells does."""
    low, high = layer.extent.world[:, -2:]
    camera = viewer.scene.camera
    small = (high - low).max() * camera.zoom < 100
    if viewer.dims.ndisplay == 2 and (
        small or np.any((camera.center[-2:] < low) | (camera.center[-2:] > high))
    ):
        camera.center, camera.zoom = (low + high) / 2, 450 / max((high - low).max(), 1e-9)


def _add_colours(layer: Any, options: dict[str, Any]) -> None:
    """Colour any facies that the earlier realizations lacked."""
    wanted = getattr(options.get("colormap"), "color_dict", {})
    if wanted.keys() - getattr(layer.colormap, "color_dict", wanted).keys():
        layer.colormap = label_colours(distinct(layer_values(layer)))
