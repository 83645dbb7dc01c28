"""Layers that exist only to draw something, and that the stage keeps up to date."""

from typing import Any

from qtpy.QtCore import QCoreApplication, QTimer

from ...core.from_layers import NOTES
from .kinds import canvas_unit


def discard(viewer: Any, layer: Any, later: bool = False) -> None:
    """Take a layer out of the viewer, if it is there.

    One that is selected goes a moment ``later``. napari may be deleting layers one by one
    just now, and raises an error if it finds one gone.
    """

    def remove() -> None:
        if layer in viewer.layers:
            viewer.layers.remove(layer)

    if (later or layer in viewer.layers.selection) and QCoreApplication.instance() is not None:
        QTimer.singleShot(0, remove)
    else:
        remove()


class Helpers:
    """By name. Their coordinates are those of the canvas."""

    def __init__(self) -> None:
        self.layers: dict[str, Any] = {}
        self._drawn: dict[str, Any] = {}

    def is_current(self, viewer: Any, name: str, state: Any) -> bool:
        """Whether a helper was last drawn for this state, which it then remembers."""
        last, self._drawn[name] = self._drawn.get(name, ()), state
        return bool(last == state) and (
            name not in self.layers or self.layers[name] in viewer.layers
        )

    def put(self, viewer: Any, name: str, kind: str, data: Any, **options: Any) -> Any:
        layer: Any = self.layers.get(name)
        ndim = options.pop("ndim")
        alike = layer in viewer.layers and (type(layer).__name__.lower(), layer.ndim) == (
            kind,
            ndim,
        )
        if alike:
            if kind == "surface":  # whose colours must always match its vertices
                layer.vertex_colors = None
            layer.data = data
            for key, value in options.items():
                setattr(layer, key, value)
            return layer
        self.drop(viewer, name, forget=False)
        selected, active = list(viewer.layers.selection), viewer.layers.selection.active
        mode = active and active.mode
        if unit := canvas_unit(viewer):
            options["units"] = (unit,) * ndim
        noted = {NOTES: {"helper": True, "aid": True}}
        layer = getattr(viewer, f"add_{kind}")(data, name=name, metadata=noted, **options)
        self.layers[name], layer.editable = layer, False
        viewer.layers.selection = selected
        if active:
            active.mode = mode
        return layer

    def bring_to_top(self, viewer: Any, *names: str) -> None:
        """The last of them comes uppermost."""
        layers = [self.layers[name] for name in names if self.layers.get(name) in viewer.layers]
        if layers and list(viewer.layers)[-len(layers) :] != layers:
            for layer in layers:
                viewer.layers.move(viewer.layers.index(layer), len(viewer.layers))

    def drop(self, viewer: Any, *names: str, forget: bool = True) -> None:
        for name in names:
            if forget:
                self._drawn.pop(name, None)
            discard(viewer, self.layers.pop(name, None))
