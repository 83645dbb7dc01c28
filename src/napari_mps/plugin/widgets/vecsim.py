"""The VECSIM widget."""

from typing import TYPE_CHECKING, Any

import numpy as np
from magicgui.widgets import PushButton

from ...core.ensemble import Ensemble
from ...vecsim import warm
from ...vecsim.field import DirectionField
from ...vecsim.interval import wrap
from ...vecsim.model import Vecsim
from ..forms.channel_panel import ChannelPanel
from ..forms.fields import Numbers, choice, count, decimal, layer_choice, row, slider, switch
from ..scene.results import arrow_data, layer_data
from ..scene.styles import LayerData, placement

if TYPE_CHECKING:
    import napari

PATHS = [("automatic", None), ("outward", "outward"), ("raster", "raster")]


class VecsimWidget(ChannelPanel):
    """Fans and deltas that follow the flow of the image."""

    _model = Vecsim
    _warmers = (warm.kernels, warm.raster)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.field: DirectionField | None = None
        self.interval = Numbers(
            "interval",
            "Directions, °",
            "From and to, measured from +x toward +y. Under 180° apart.",
        )
        self.cone = layer_choice(
            self.viewer,
            ("Shapes",),
            "cone",
            "Cone",
            "In place of those two: a V with its tip at the root, or a triangle from there.",
            "none",
        )
        self.density = count("density", "", 4, "Cells from one arrow to the next.")
        self.flow = PushButton(
            name="flow", text="Show flow", tooltip="Show the vectors, contours and cone."
        )
        self.beta = slider("beta", "Beta", 0.5, 0, 1, "0 copies the image; 1 ignores location.")
        self._typed = [
            Numbers("template", "Template", "The odd side of the L-shaped template."),
            Numbers("tolerance", "Tolerance", "Any pattern within this distance may be picked."),
            Numbers("reach", "Reach", "Cells that count as one unit of the location distance."),
            Numbers("b", "b", "Channel against background differs by pi / b."),
            Numbers("seeded", "Seeded", "Rows and columns that are copied from the image."),
            Numbers("steps", "Steps", "Lengths of the two walks along a contour.", "1, 3"),
            Numbers(
                "max_bodies", "Most bodies", "Erosion stops above this many bodies.", "no limit"
            ),
        ]
        self._chosen = [
            decimal(
                "remaining", "Remaining", 0.05, 1, "Erosion stops at this share of the channels."
            ),
            choice("element", "Element", ["cross", "square"], "The structuring element."),
            count("attempts", "Attempts", 1, "A realization that lost much channel is made again."),
            choice(
                "path", "Path", PATHS, "From the root along the channels, or the paper's raster."
            ),
            switch("connected", "Keep channels connected", True, "Off: they may start anywhere."),
        ]
        self.flow.changed.connect(self._guarded(self._show_flow))
        self.density.changed.connect(self._guarded(self._show_arrows))
        arrows = row("arrows", "Arrow spacing", self.density, self.flow)
        self._assemble_simulator(
            [*self._channel_fields, self.interval, self.cone, arrows, self.beta],
            [*self._typed, *self._chosen],
        )

    def _settings(self) -> dict[str, Any]:
        settings = {
            field.name: field.numbers() for field in (self.channel, self.root, *self._typed)
        }
        settings |= {field.name: field.value for field in (self.beta, *self._chosen)}
        if self.cone.value is not None:
            settings["root"], settings["interval"] = read_cone(self.cone.value, self.image.value)
        elif (degrees := self.interval.numbers()) is not None:
            if np.shape(degrees) != (2,):
                raise ValueError("Directions must be two angles in degrees, as in 0, 90.")
            settings["interval"] = tuple(np.radians(degrees).tolist())
        return {name: value for name, value in settings.items() if value is not None}

    def _fill(self, settings: dict[str, Any]) -> None:
        degrees = (
            {"interval": np.degrees(settings["interval"]).tolist()}
            if "interval" in settings
            else {}
        )
        super()._fill(settings | degrees)

    def _summary(self, runs: Ensemble) -> str:
        return f"{_described(runs.parameters)}, seed {runs.seed}"

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.flow.enabled = not busy

    def _show_flow(self) -> None:
        make = self._model_maker()
        self._remember(self._model_call, "mps.show(viewer, model.field)")

        def done(field: DirectionField) -> None:
            self.field = field
            self.slots.remove("contours")
            if self.image.value is not None:
                self.stage.show(self.image.value)
            self.slots.put("contours", layer_data(field)[0], visible=False)
            self._show_arrows()
            if self.cone.value is None:
                self.slots.remove("cone")
                self._listen(self.slots.put("cone", _cone_data(field)).events.data, self._on_cone)
            self._say(
                f"Found {_described(field.parameters)}. To correct that, edit the layer 'cone'."
            )

        self._start(lambda progress: make().field, done)

    def _on_cone(self, event: Any) -> None:
        """A cone that the user has corrected is the one to use."""
        if str(event.action).endswith("ed") and event.source in self.cone.choices:
            self.cone.value = event.source

    def _on_image(self) -> None:
        super()._on_image()
        if self.cone.value is self.slots.layers.get("cone"):  # it belongs to the last image
            self.cone.value = None

    def _show_arrows(self) -> None:
        if self.field is not None:
            self.slots.remove("flow")
            self.slots.put("flow", arrow_data(self.field, self.density.value))


def _described(used: dict[str, Any]) -> str:
    start, stop = np.degrees(used["interval"])
    return f"directions {start:.0f}° to {stop:.0f}° from the root {used['root']}"


def _cone_data(field: DirectionField) -> LayerData:
    arms = [0.4 * max(field.shape) * np.array([np.sin(a), np.cos(a)]) for a in field.interval]
    style = {
        "name": "cone",
        "shape_type": "path",
        "edge_color": "red",
        "edge_width": max(field.shape) / 200,
    }
    return [np.add([arms[0], (0, 0), arms[1]], field.root)], style | placement(field), "shapes"


def read_cone(layer: Any, image: Any) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The root and the interval that the last shape of a layer marks, in the image's cells."""
    if not len(layer.data) or len(layer.data[-1]) != 3:
        raise ValueError(
            f"Layer {layer.name!r} holds no cone. Draw a path of three points with the middle one "
            "at the root, or a triangle that starts at the root."
        )
    points = np.array([image.world_to_data(layer.data_to_world(p))[-2:] for p in layer.data[-1]])
    apex = int(layer.shape_type[-1] != "polygon")
    a, b = np.arctan2(*(np.delete(points, apex, axis=0) - points[apex]).T).tolist()
    start = a if wrap(b - a) > 0 else b
    return tuple(points[apex].round(1).tolist()), (start, start + abs(wrap(b - a)))
