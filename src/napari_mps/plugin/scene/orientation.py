"""Which way y points on the canvas: up for a map, and down for a picture."""

from typing import Any

from ...core.from_layers import full_name, is_from_a_file, layer_type, notes
from .kinds import GRID_LAYERS, Box, axes_of, box_of, is_ours, own_notes


def is_picture(layer: Any) -> bool:
    """Tell whether a layer is a picture that napari opened, or was made from one."""
    if layer_type(layer) not in GRID_LAYERS or axes_of(layer) != 2:
        return False
    if is_ours(layer):
        return bool(notes(layer).get("picture"))
    return bool(is_from_a_file(layer) or getattr(layer, "rgb", False))


def inherit(viewer: Any, layer: Any, training: Any) -> None:
    """A result that lies on the picture from which it was made is shown the same way up."""
    noted = notes(layer)
    if image := noted.get("image"):
        training = next((each for each in viewer.layers if full_name(each) == image.name), training)
    made = any(noted.get(key) for key in ("image", "aid", "history"))
    if made and layer_type(layer) in GRID_LAYERS and is_picture(training):
        places = [(*each.translate[-2:], *each.scale[-2:]) for each in (layer, training)]
        own_notes(layer)["picture"] = places[0] == places[1]


class Orientation:
    """Turns the camera when a picture follows a map, or a map a picture."""

    def __init__(self) -> None:
        self._shows_map = False
        self._is_up = {
            True: True,
            False: False,
        }  # for maps and for pictures; the user may change it

    def choose(self, viewer: Any, up: bool) -> None:
        self._is_up[self._shows_map] = up
        viewer.scene.camera.orientation2d = ("up" if up else "down", "right")

    def follow(self, viewer: Any, box: Box | None, model: Any) -> None:
        """``box`` is where the camera belongs, and ``model`` the one there, if any."""
        if model is None and box:  # wells may stand on a picture that was never put on show
            pictures = (each for each in viewer.layers if each.visible and is_picture(each))
            model = next(
                (e for e in pictures if (own := box_of(viewer, e)) and own.meets(box)), None
            )
        shows_map = box is not None and not is_picture(model) and any(map(is_ours, viewer.layers))
        if shows_map != self._shows_map:
            self._shows_map = shows_map
            self.choose(viewer, self._is_up[shows_map])
