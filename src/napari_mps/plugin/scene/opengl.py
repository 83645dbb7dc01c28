"""A guard against a crash in drawing after a layer is removed."""

from typing import Any
from weakref import WeakSet

from .window import canvases

_guarded: WeakSet[Any] = WeakSet()


def guard_drawing(viewer: Any) -> None:
    """Make the canvas's OpenGL context the current one whenever a layer is about to go.

    napari 0.9 frees the layer's OpenGL objects in whichever context is current. After a repaint
    that is not the canvas's, and Mesa then crashes at a later draw.
    """
    _guarded.add(viewer)
    viewer.layers.events.removing.connect(_claim_context)


def _claim_context(event: Any) -> None:
    for viewer in _guarded:
        if viewer.layers is event.source:
            for canvas in canvases(viewer):
                canvas.makeCurrent()
