"""Drawing the directions of the geology, and the rotation map and arrows that follow from them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import PushButton, Widget

from ...constraints.rotation_map import rotation_map
from ...core.checks import number
from ...core.correlation import main_axis
from ...core.from_layers import NOTES, layer_type
from ...core.grid import Grid
from ...core.points import layer_points
from ..scene.showing import add_layer
from ..scene.styles import aid_data
from ..scene.updating import Slots
from .fields import Numbers, choice, layer_choice, row

# What turns a value into radians from +x toward +y: a factor, and an angle to add.
UNITS = [
    ("radians from +x to +y", (1.0, 0.0)),
    ("degrees from +x to +y", (math.pi / 180, 0.0)),
    ("degrees clockwise from +x", (-math.pi / 180, 0.0)),
    ("degrees clockwise from north", (-math.pi / 180, math.pi / 2)),
]
ARROWS = 24  # along the grid's longer side


class DirectionFields:
    """``panel`` is a simulator's form, and ``target`` its field for a rotation map."""

    def __init__(self, panel: Any, target: Any) -> None:
        self._panel, self._target, self.slots = panel, target, Slots(panel.viewer)
        self._followed: Any = None
        self._own_axis: float | None = None
        self.layer = layer_choice(
            panel.viewer, ("Shapes", "Points", "Vectors"), "directions", "",
            "Lines, points with an angle as their value, or VECSIM's flow.", "none",
            lambda layer: layer is not self.slots.layers.get("arrows"),
        )  # fmt: skip
        self.draw = PushButton(name="draw", text="Draw", tooltip="Lines along the valleys.")
        self.unit = choice("angle_unit", "Their angles", UNITS, "What the points' values mean.")
        self.axis = Numbers(
            "axis", "Image's axis, °", "Of its own bodies, from +x toward +y.", "measured"
        )
        self.widgets: list[Widget] = [
            row("drawing", "Directions", self.layer, self.draw),
            self.unit,
            self.axis,
        ]
        self._update: Callable[[], None] = panel._correcting(self.update)
        self.draw.changed.connect(panel._guarded(self._draw))
        self.layer.changed.connect(self._follow)
        self.unit.changed.connect(lambda: self._update())
        self.axis.native.editingFinished.connect(lambda: self._update())

    def on_image(self) -> None:
        self._own_axis = None
        self._follow()

    def release(self) -> None:
        if self._followed is not None:
            self._followed.events.data.disconnect(self._on_data)
        self._followed = None

    def _follow(self) -> None:
        self.release()
        layer = self._followed = self.layer.value
        self.unit.visible, self.axis.visible = layer_type(layer) == "Points", layer is not None
        if layer is not None:
            layer.events.data.connect(self._on_data)
            self._panel._not_hard(layer)
        if layer is not None or self.slots.layers:
            self._update()

    def _on_data(self, event: Any) -> None:
        if str(event.action).endswith("ed"):  # not while it is being added, changed or removed
            self._update()

    def _draw(self) -> None:
        panel, layer = self._panel, self.layer.value
        geometry = panel._geometry()
        panel.wells.stop_placing()
        panel.stage.go_to_outline()
        if panel.stage.view != "map":
            panel.stage.turn_to("map")
        if layer_type(layer) != "Shapes":
            width = np.ptp(geometry._upright()._bounds(), axis=0)[-2:].max() / 150
            options = {
                "name": "directions",
                "ndim": 2,
                "edge_color": "#d55e00",
                "edge_width": width,
            }
            options["metadata"] = {NOTES: {"aid": True}}
            layer = add_layer(panel.viewer, (np.zeros((0, 2, 2)), options, "shapes"))
            layer.current_edge_color, layer.current_edge_width = "#d55e00", width
            self.layer.value = layer
        layer.visible, panel.viewer.layers.selection.active = True, layer
        layer.mode = "add_path"
        panel._hint("Drag along each valley. The arrows show how the bodies will lie.", layer)

    def update(self) -> None:
        """Bring the map and the arrows up to date with the lines and the grid."""
        panel, source = self._panel, self.layer.value
        if source is None or not len(source.data) or panel.grid.usual is None:
            self.slots.remove()
            return
        if layer_type(source) == "Points":
            source, (factor, shift) = layer_points(source), self.unit.value
            source.values = source.values * factor + shift
        geometry, active = panel._geometry(), panel.viewer.layers.selection.active
        axis = self._axis(geometry._upright().spacing)
        turn = rotation_map(source, geometry=geometry, axis=axis)
        cells, options, kind = aid_data(turn, turn.values, "rotation", "twilight", (-np.pi, np.pi))
        with panel.stage.changing():
            self.slots.put("map", (cells, options | {"visible": False}, kind))
            self.slots.put("arrows", _arrows(turn, axis))
            if self._is_drawing():  # they were put away with the model that they were drawn on
                layers, arrows = panel.viewer.layers, self.slots.layers["arrows"]
                layers.move(layers.index(arrows), len(layers))
                panel.stage.attach(arrows, panel.stage.model)
                arrows.visible = True
        self._target.value = self.slots.layers["map"]
        if active in panel.viewer.layers:
            panel.viewer.layers.selection.active = active

    def _is_drawing(self) -> bool:
        layer = self.layer.value
        return layer_type(layer) == "Shapes" and layer is self._panel.viewer.layers.selection.active

    def _axis(self, spacing: tuple[float, ...]) -> float:
        if self._own_axis is None:
            part = self._panel._glance()[0]
            self._own_axis = main_axis(part.values, part.categorical, spacing) if part else 0.0
            self.axis.hint(f"measured ({math.degrees(self._own_axis):.0f})")
        typed = self.axis.numbers()
        return self._own_axis if typed is None else math.radians(number("axis", typed))


def _arrows(turn: Grid, axis: float) -> Any:
    low, high = turn.geometry._upright()._bounds()
    extent = high - low
    gap = extent.max() / ARROWS
    lattice = np.meshgrid(*(np.arange(min(gap, n) / 2, n, gap) for n in extent), indexing="ij")
    places = turn.geometry._from_upright(low + np.reshape(lattice, (2, -1)).T)
    angles = turn.values[tuple(turn.geometry.locate(places).T)] + axis
    steps = 0.8 * gap * np.column_stack([np.sin(angles), np.cos(angles)])
    starts = places - steps / 2
    style = {"vector_style": "line", "edge_color": "white", "edge_width": gap / 14}
    return np.stack([starts, steps], axis=1), {"name": "direction arrows"} | style, "vectors"
