"""The View widget."""

from typing import TYPE_CHECKING, Any

import numpy as np
from magicgui.widgets import Label, PushButton, Slider
from qtpy.QtCore import QTimer

from ...core.from_layers import notes
from ..forms.console import Code, call, layer_code
from ..forms.fields import Numbers, ask_path, choice, form, layer_choice, row, switch
from ..forms.gallery import Gallery, thumbnails
from ..forms.legend_table import LegendTable
from ..forms.panel import Panel
from ..forms.unit_choice import UnitChoice
from ..scene.camera import VIEWS
from ..scene.kinds import GRID_LAYERS, axes_of, box_of, is_model, shown_realization
from ..scene.saving import save_picture
from ..scene.sliders import go_to
from ..scene.true_section import layered

if TYPE_CHECKING:
    import napari

BUTTONS = {
    "map": ("Map", "From above, with north up."),
    "xz": ("W–E", "A section from west to east, with z up."),  # noqa: RUF001
    "yz": ("S–N", "A section from south to north, with z up."),  # noqa: RUF001
    "3d": ("3D", "Drag on the canvas to turn it."),
}
TURNED = {"xz": "Row", "yz": "Column"}  # the sections of a turned grid follow no compass direction
INSIDES = [
    ("bodies (facies 0 is clear)", "bodies"),
    ("a solid block", "block"),
    ("a block cut at X, Y, Z", "cut"),
    ("a fence between the wells", "wells"),
    ("a fence through X, Y", "fence"),
]
SETTLE = 120  # milliseconds without a change before the form follows, so that sliders stay quick


class ViewWidget(Panel):
    """What is on show, from where, and in which colours."""

    _has_image = False
    _only_looks = True
    _not_in_study = ("y_up", "main", "legend", "beside")

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self._following = False
        self._pictured: Any = None
        self.model = layer_choice(
            self.viewer, GRID_LAYERS, "model", "On show", "One at a time.", only=is_model
        )
        self.views = {
            view: PushButton(name=f"view_{view}", text=text, tooltip=tooltip)
            for view, (text, tooltip) in BUTTONS.items()
        }
        self.exaggeration = Numbers(
            "exaggeration", "Vertical ×", "Only the display is stretched.", "automatic"
        )
        self.unit = UnitChoice(self.stage)
        self.inside = choice("inside", "In 3D", INSIDES, "How to see inside a volume.")
        self.flattened = switch(
            "flattened", "Flatten by layer", False, "Otherwise cells are at their true elevation."
        )
        self.places = {
            axis: (Slider(name=f"at_{axis}", readout=False, tooltip="The slice."), Label(name=axis))
            for axis in "xyz"
        }
        self._rows = [
            row(f"place_{axis}", axis.upper(), *pair) for axis, pair in self.places.items()
        ]
        self.well = choice("well", "Go to well", lambda _: self._wells(), "Put the sections there.")
        self.beside = switch("beside", "Training image beside it", False, "Cell for cell.")
        self.legend = LegendTable(self.stage, self._guarded)
        self.show_gallery = switch("show_gallery", "Gallery", False, "Click one to put it on show.")
        self.gallery = Gallery(self._choose)
        self.picture = PushButton(
            name="picture",
            text="Save picture",
            tooltip="The canvas, as PNG. Report draws with axes.",
        )
        self.export = PushButton(name="export", text="Export", tooltip="Save the model on show.")
        self._timer = QTimer(self.native)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._guarded(self._follow))
        self._connect()
        turning = row("turning", "View", *self.views.values())
        options = form(
            self.beside, self.show_gallery, name="options", layout="horizontal", labels=False
        )
        self._assemble(
            [
                self.model,
                turning,
                self.unit,
                self.exaggeration,
                self.inside,
                self.flattened,
                *self._rows,
                self.well,
            ],
            [],
            [self.picture, self.export],
            [self.legend.widget, options, self.gallery],
        )
        self.stage.listeners.append(self._follow_soon)
        with self.stage.changing():
            self.stage.annotations.has_legend = True
            if self.stage.model is None and self.model.value is not None:
                self.stage.show(self.model.choices[-1])
        self._follow()

    def _connect(self) -> None:
        def on(signal: Any, action: Any, *arguments: Any) -> None:
            signal.connect(self._guarded(lambda: self._following or action(*arguments)))

        on(self.model.native.activated, self._put_on)
        on(self.model.changed, self._put_on)
        for view, button in self.views.items():
            button.native.setCheckable(True)
            button.native.setStyleSheet("min-width: 20px; padding: 3px 0px;")
            on(button.changed, self._turn, view)
        for axis, (slider, label) in self.places.items():
            label.native.setFixedWidth(78)
            on(slider.changed, self._slide, axis)
        on(self.exaggeration.native.editingFinished, self._exaggerate)
        on(self.inside.changed, self._dress)
        on(self.flattened.changed, self._dress)
        on(self.beside.changed, self._dress)
        on(self.well.changed, self._go_to_well)
        on(self.show_gallery.changed, self._follow)
        on(self.picture.changed, self._save_picture)
        on(self.export.changed, lambda: self._open_export(self.stage.model))

    def reset_choices(self, *_: Any) -> None:
        """A list that loses its chosen layer must not put another on show."""
        before, self._following = self._following, True
        super().reset_choices()
        self._following = before

    def _wells(self) -> list[tuple[str, int | None]]:
        logs = self.stage.annotations.logs
        return [
            ("choose", None),
            *((name, at) for at, name in enumerate(logs.names[:2000] if logs else ())),
        ]

    def _put_on(self) -> None:
        if self.model.value is not None:
            self.stage.show(self.model.value)

    def _follow_soon(self) -> None:
        self._timer.start(SETTLE)

    def _follow(self) -> None:
        """Make the form say what the canvas shows."""
        stage, dims, model = self.stage, self.viewer.dims, self.stage.on_show
        if not self._is_open():
            return
        self._following = True
        try:
            if model in self.model.choices:
                self.model.value = model
            volume, view = stage.axes == 3, stage.view
            is_turned = bool((cells := layered(model)) and cells.rotation)
            for key, button in self.views.items():
                button.enabled = volume or key == "map"
                button.native.setChecked(key == view)
                button.text = (is_turned and TURNED.get(key)) or BUTTONS[key][0]
            self.exaggeration.hint(f"automatic ({stage.exaggeration:g})")
            if not self.exaggeration.native.hasFocus():
                self.exaggeration.put(
                    f"{stage.wanted:g}" if isinstance(stage.wanted, float) else None
                )
            self.inside.value = stage.annotations.inside
            self.beside.value = bool(stage.annotations.beside)
            self.flattened.value = stage.annotations.flattened
            self.flattened.visible = bool(layered(model)) and view != "map"
            self.well.reset_choices()
            self.exaggeration.visible, self.inside.visible = volume, view == "3d"
            self.well.visible = volume and stage.annotations.logs is not None
            for at, (line, (slider, label)) in enumerate(
                zip(self._rows, self.places.values(), strict=True), 1
            ):
                line.visible = volume and (view == "3d" or VIEWS.index(view) == 3 - at)
                if volume:
                    slider.max, slider.value = dims.nsteps[-at] - 1, dims.current_step[-at]
                    place = dims.point[-at] / (stage.exaggeration if at == 3 else 1)
                    label.value = f"{round(place, 6):.10g}"
                    if layered(model):  # its slices have no one coordinate
                        number = slider.max - slider.value if at == 3 else slider.value
                        label.value = f"{('column', 'row', 'layer')[at - 1]} {number + 1}"
            self.beside.enabled = model is not None and "image" in notes(model)
            self.legend.update()
            self.unit.follow(model)
            self._follow_gallery(model, view)
            if model is not None:
                options = {"view": view, "exaggeration": stage.exaggeration} if volume else {}
                options |= {"inside": self.inside.value} if view == "3d" else {}
                options |= {"flattened": self.flattened.value} if layered(model) else {}
                named = Code("viewer"), layer_code(model)
                self._remember(
                    call("mps.show", *named, **options, beside=self.beside.value or None)
                )
        finally:
            self._following = False

    def _follow_gallery(self, model: Any, view: str) -> None:
        index = None if model is None else shown_realization(self.viewer, model)
        self.show_gallery.enabled = index is not None
        self.gallery.visible = index is not None and self.show_gallery.value
        box = None if index is None else box_of(self.viewer, model)
        if index is None or box is None or not self.show_gallery.value:
            return
        cut: list[Any] = [slice(None)] * axes_of(model)
        size = np.ptp(box.faces, axis=0)[1:]
        if len(cut) == 3:
            across = VIEWS.index(view) % 3
            place = (self.viewer.dims.point[across - 3] - box.low[across - 3]) / box.step[
                across - 3
            ]
            cut[across], size = round(place), np.delete(size, across)
        state = id(model), repr(cut), size.tolist(), self.stage.annotations.edition
        if state != self._pictured:
            self._pictured = state
            self._start(thumbnails(model, tuple(cut), tuple(size)), self.gallery.put)
        self.gallery.mark(index)

    def _choose(self, index: int) -> None:
        dims = self.viewer.dims
        dims.set_point(dims.ndim - self.stage.model.ndim, index)

    def _turn(self, view: str) -> None:
        if view != "map" and self.stage.wanted is None:
            self.stage.exaggerate("auto")
        self.stage.turn_to(view)
        self._follow()

    def _exaggerate(self) -> None:
        typed = self.exaggeration.numbers()
        self.stage.exaggerate("auto" if typed is None else typed)

    def _slide(self, axis: str) -> None:
        dims = self.viewer.dims
        dims.set_current_step(dims.ndim - 1 - "xyz".index(axis), self.places[axis][0].value)

    def _dress(self) -> None:
        with self.stage.changing():
            self.stage.annotations.inside = self.inside.value
            self.stage.annotations.flattened = self.flattened.value
            self.stage.annotations.beside = self.beside.value

    def _go_to_well(self) -> None:
        if self.well.value is not None and (logs := self.stage.annotations.logs):
            if self.stage.view == "map":
                self._turn("xz")
            go_to(self.viewer.dims, logs.heads()[self.well.value], [1, 2])

    def _save_picture(self) -> None:
        if path := ask_path(self.native, "Save picture", ["Picture (*.png)"], save=True):
            save_picture(self.viewer, path)
            self._say(f"Saved {path.absolute()}.")

    def _close(self) -> None:
        super()._close()
        if self._follow_soon in self.stage.listeners:
            self.stage.listeners.remove(self._follow_soon)
        if self._viewer_is_open():
            self.stage.annotations.has_legend = False
            self.stage.soon()
