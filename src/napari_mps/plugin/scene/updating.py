"""Layers that a widget keeps up to date."""

import weakref
from typing import Any

import numpy as np
from napari.utils.colormaps import DirectLabelColormap

from ...core.ensemble import Ensemble
from ...core.from_layers import NOTES, layer_type, notes
from .helpers import discard
from .kinds import own_notes
from .results import layer_data
from .showing import add_layer
from .stage import stage_of
from .styles import LayerData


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
            layer_type(layer) != kind.capitalize()
            or tuple(layer.scale) != options.get("scale", (1,) * layer.ndim)
            or tuple(layer.translate) != options.get("translate", (0,) * layer.ndim)
        ):  # fmt: skip
            self.remove(role, replacing=True)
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
        layer.metadata = {NOTES: notes(layer) | options.get("metadata", {}).get(NOTES, {})}
        if (stage := stage_of(self.viewer)).freshness.forget(layer) or layer is stage.model:
            stage.annotations.edition += 1
            stage.soon()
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
        self.remove(replacing=True)
        for data in layers:
            self.put(data[1]["name"], data)

    def remove(self, *roles: str, replacing: bool = False) -> None:
        """Take some layers out of the viewer, or all."""
        for role in roles or list(self.layers):
            layer = self.layers.pop(role, None)
            if replacing and layer in self.viewer.layers:  # its successor needs its name now
                self.viewer.layers.remove(layer)
            discard(self.viewer, layer)


class GrowingLayers:
    """The layers of a run under way, which gain each realization as it is finished."""

    def __init__(self, viewer: Any, total: int) -> None:
        self.viewer, self.total = viewer, total
        self.shown = 0
        self.layers: list[Any] = []
        self.stacks: list[np.ndarray] = []
        self._style: tuple[dict[str, Any], str] = {}, ""  # of the last layer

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
                self._style = options, kind
            elif self.layers[index] in self.viewer.layers:  # unless the user has deleted it
                self.layers[index].data = stack[:stop]
                _add_colours(self.layers[index], options)
        if not start:
            for each in self.layers[:-1]:
                own_notes(each)["owner"] = weakref.ref(self.layers[-1])
            self.viewer.dims.set_point(self.viewer.dims.ndim - runs.ndim, 0)

    def restore(self) -> Any:
        """Give the layer of the realizations. If it was deleted during the run, it comes back."""
        if (layer := self.layers[-1]) not in self.viewer.layers:
            layer = self.layers[-1] = add_layer(self.viewer, (self.stacks[-1], *self._style))
        return layer


def _add_colours(layer: Any, options: dict[str, Any]) -> None:
    """Colour any facies that the earlier realizations lacked."""
    wanted = getattr(options.get("colormap"), "color_dict", {})
    if wanted.keys() - (own := getattr(layer.colormap, "color_dict", wanted)).keys():
        layer.colormap = DirectLabelColormap(color_dict={**wanted, **own})
