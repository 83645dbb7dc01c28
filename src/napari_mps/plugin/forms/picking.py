"""Picking a cell with the mouse."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from magicgui.widgets import PushButton

from ...core.from_layers import notes


class Picker(PushButton):
    """While it is pressed in, a click on the image gives a cell. Dragging still pans."""

    def __init__(
        self,
        viewer: Any,
        layer: Callable[[], Any],
        picked: Callable[[tuple[int, ...]], None],
        refused: Callable[[str], None],
        tooltip: str,
    ) -> None:
        super().__init__(name="pick", text="Pick", tooltip=tooltip)
        self._viewer, self._layer, self._picked, self._refused = viewer, layer, picked, refused
        self.native.setCheckable(True)
        self.native.toggled.connect(self._toggled)

    def arm(self, armed: bool) -> None:
        self.native.setChecked(armed)

    def release(self) -> None:
        """Leave the mouse alone. This works after Qt has deleted the button, too."""
        if self._clicked in self._viewer.mouse_drag_callbacks:
            self._viewer.mouse_drag_callbacks.remove(self._clicked)

    def _toggled(self, armed: bool) -> None:
        self.release()
        self.text = "Picking" if armed else "Pick"
        if armed:
            self._viewer.mouse_drag_callbacks.append(self._clicked)

    def _clicked(self, viewer: Any, event: Any) -> Iterator[None]:
        start, position, button = np.array(event.pos), event.position, event.button
        yield
        while event.type == "mouse_move":
            yield
        layer, active = self._layer(), viewer.layers.selection.active
        busy = active is not None and active.mode != "pan_zoom"  # the click belongs to a tool
        if layer is None or busy or button != 1 or np.abs(event.pos - start).max() > 3:
            return
        if viewer.dims.ndisplay == 3:
            self._refused("Switch to the 2D view to pick in a slice.")
            return
        lead = int(bool(notes(layer).get("realizations")))
        cell = np.floor(layer.world_to_data(position) + 0.5).astype(int)[lead:]
        if np.all((cell >= 0) & (cell < layer.level_shapes[0][lead:])):
            self._picked(tuple(cell.tolist()))
