"""The Report widget."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from magicgui.widgets import LineEdit, PushButton
from qtpy.QtCore import QTimer

from ...batch.options import parsed_names
from ...core.from_layers import NOTES, each_layer, no_layer, notes
from ...core.points import layer_points
from ...core.progress import Progress
from ...pictures.drawing import picture
from ...pictures.logs import well_names
from ...pictures.page import pixels_of
from ...pictures.report import wells_across, write_report
from ..forms.console import call, layer_code
from ..forms.fields import Numbers, ask_path, choice, layer_choice, row
from ..forms.panel import Panel
from ..forms.preview import Preview
from ..forms.tasks import told_to
from ..forms.unit_choice import UnitChoice
from ..scene.camera import VIEWS
from ..scene.kinds import GRID_LAYERS, axes_of, box_of, is_model, is_wells, shown_realization
from ..scene.showing import add_layer

if TYPE_CHECKING:
    import napari

KINDS = [
    ("as on the canvas", "canvas"),
    ("section through wells", "through"),
    ("section along a line", "line"),
    ("3D", "3d"),
    ("3D fence through wells", "3d through"),
    ("3D fence along a line", "3d line"),
]
FILES = ["Picture (*.png)", "Drawing (*.svg)", "Document (*.pdf)"]
PAUSE = 300  # milliseconds after the last change before the preview is drawn
MOST_WELLS = 2000  # in the list


class ReportWidget(Panel):
    """Maps, sections and 3D views with axes, and a run's report on one page."""

    _has_image = False
    _only_looks = True
    _not_in_study = ("y_up", "add_well", "unit")

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self._drawn: Any = None  # what the preview was last asked to show
        self._is_drawing = False  # whether a line is being drawn or moved just now
        self._followed: Any = None  # the model that was last on show
        self.model = layer_choice(
            self.viewer, GRID_LAYERS, "model", "Model", "It is put on show.", only=is_model
        )
        self.wells = layer_choice(
            self.viewer, ("Points",), "wells", "Wells", "To draw on it.", "none", is_wells
        )
        self.shows = choice("shows", "Picture", KINDS, "The realization is that on the canvas.")
        self.through = LineEdit(
            name="through", label="Through", tooltip="The wells' names in order, with commas."
        )
        self.add_well = choice("add_well", " ", lambda _: self._names(), "As the last one.")
        self.line = layer_choice(self.viewer, ("Shapes",), "line", "", "Its last shape.", "none")
        self.draw = PushButton(name="draw", text="Draw", tooltip="Click along it on the map.")
        self.bearing = Numbers("bearing", "Seen from, °", "Clockwise from north.", "215")
        self.exaggeration = Numbers("exaggeration", "Vertical ×", "Stretches the elevations.")
        self.unit = UnitChoice(self.stage)
        self.preview = Preview(self.native)
        self.enlarge = PushButton(
            name="enlarge", text="Enlarge", tooltip="In a window that follows."
        )
        self.picture = PushButton(
            name="picture", text="Save picture", tooltip="As PNG, SVG or PDF."
        )
        self.report = PushButton(
            name="report", text="Save report", tooltip="Inputs, wells, verdicts, maps and recipe."
        )
        self._timer = QTimer(self.native)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._guarded(self._redraw))
        self._lines = row("lines", "Line", self.line, self.draw)
        fields = [self.model, self.wells, self.shows, self.through, self.add_well, self._lines]
        fields += [self.bearing, self.exaggeration, self.unit]
        below = [self.preview, row("enlarging", " ", self.enlarge)]
        self._assemble(fields, [], [self.picture, self.report], below)
        for field in (self.model, self.wells, self.shows, self.through, self.line, *fields[-3:-1]):
            field.changed.connect(self._redraw_soon)
        self.model.native.activated.connect(lambda _: self.stage.show(self.model.value))
        self.line.changed.connect(self._follow_line)
        self.add_well.native.activated.connect(self._add_well)
        self.enlarge.changed.connect(self.preview.enlarge)
        self.draw.changed.connect(self._guarded(self._draw_line))
        self.picture.changed.connect(self._guarded(self._ask_picture))
        self.report.changed.connect(self._guarded(self._ask_report))
        self.stage.listeners.append(self._redraw_soon)
        self._follow_stage()
        self._redraw_soon()

    def _on_front(self) -> None:
        self._redraw_soon()

    def _take_back(self, kept: dict[str, Any]) -> None:
        self._drawn, self._followed = None, self.model.value
        self.preview.put(None)

    def _marked(self) -> Any:
        return self.model.value

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.picture.enabled = self.report.enabled = not busy

    def _redraw_soon(self) -> None:
        if self._is_open():
            self._timer.start(PAUSE)

    def _follow_line(self) -> None:
        if self.line.value is not None:
            self._listen(self.line.value.events.data, self._on_line)

    def _on_line(self, event: Any) -> None:
        self._is_drawing = str(event.action).endswith("ing")
        self._redraw_soon()

    def _names(self) -> list[tuple[str, str | None]]:
        names: list[str] = []
        if self.wells.value in self.viewer.layers and self.wells.value.ndim == 3:
            points = layer_points(self.wells.value)
            names = well_names(points, points._well_numbers())[:MOST_WELLS] if len(points) else []
        return [("add a well…", None), *((name, name) for name in names)]

    def _add_well(self) -> None:
        if name := self.add_well.value:
            self.through.value = ", ".join(filter(None, [self.through.value.strip(" ,"), name]))
            self.add_well.value = None

    def _follow_stage(self) -> None:
        """Take the model that comes on show, with its wells."""
        if (model := self.stage.on_show) is not self._followed and model in self.model.choices:
            self._followed = self.model.value = model
            run = notes(model).get("derived_from", no_layer)() or model
            box = box_of(self.viewer, model)
            places = ((each, box_of(self.viewer, each)) for each in self.stage.wells)
            near = (each for each, place in places if box and place and place.meets(box))
            wells = notes(run).get("wells", no_layer)() or next(near, None)
            self.wells.value = wells if wells in self.wells.choices else None
        model = self.model.value
        is_volume = model is not None and axes_of(model) == 3
        kind = self.shows.value if is_volume else "canvas"
        self.shows.visible = self.exaggeration.visible = is_volume
        self.through.visible = self.add_well.visible = "through" in kind
        self._lines.visible = "line" in kind
        self.bearing.visible = "3d" in kind or (kind == "canvas" and self.stage.view == "3d")
        self.add_well.reset_choices()
        self.unit.follow(model)

    def _options(self) -> dict[str, Any]:
        """Give the arguments of ``picture``, with layers still among them."""
        if (model := self.model.value) is None:
            raise ValueError("There is no model to draw. Open or run one.")
        options = {"wells": self.wells.value, "realization": shown_realization(self.viewer, model)}
        if axes_of(model) == 3:
            options |= self._view(model) | {"exaggeration": self.exaggeration.numbers()}
        if options.get("view") == "3d":
            inside = "bodies" if self.stage.annotations.inside == "bodies" else "block"
            options |= {"bearing": self.bearing.numbers(), "inside": inside}
        return {name: value for name, value in options.items() if value is not None}

    def _view(self, model: Any) -> dict[str, Any]:
        kind, box = self.shows.value, box_of(self.viewer, model)
        view: dict[str, Any] = {"view": "3d" if "3d" in kind else "section"}
        if "through" in kind:
            if self.wells.value is None:
                raise ValueError("Choose the wells.")
            usual = wells_across(layer_points(self.wells.value))
            self.through.native.setPlaceholderText(", ".join(usual))
            return view | {"through": parsed_names(self.through.value) or usual}
        if "line" in kind:
            if self.line.value is None:
                raise ValueError("Press Draw, and click along the section on the map.")
            return view | {"line": self.line.value}
        if kind == "3d" or self.stage.view == "3d" or box is None:
            return {"view": "3d"}
        axis = VIEWS.index(self.stage.view) - 3
        at = round((self.viewer.dims.point[axis] - box.low[axis]) / box.step[axis])
        return {"view": self.stage.view, "at": int(np.clip(at, 0, model.level_shapes[0][axis] - 1))}

    def _redraw(self) -> None:
        """Only the widget in front draws, since a large picture takes seconds."""
        if not self._is_open() or not (self._is_in_front or self.preview.is_enlarged):
            return
        if self._is_drawing and "line" in self.shows.value and self.line.value is not None:
            return
        if self.task:
            return self._redraw_soon()
        self._follow_stage()
        if self._drawn is None and self.model.value is None:
            return
        last, self._drawn = self._drawn, None
        try:
            model, options = self.model.value, self._options()
        except ValueError:
            self.preview.put(None)
            raise
        self._drawn = (
            id(model),
            each_layer(options, id),
            self.stage.changes,
            self.stage.annotations.edition,
        )
        is_undrawn = "line" in options and not len(self.line.value.data)
        if self._drawn != last and not is_undrawn:
            self.preview.put(None)
            self._remember(
                call("mps.picture", layer_code(model), **each_layer(options, layer_code))
            )
            self._start(lambda _: pixels_of(picture(model, **options)), self.preview.put)

    def _draw_line(self) -> None:
        if (box := self.model.value and box_of(self.viewer, self.model.value)) is None:
            raise ValueError("There is no model to draw on. Open or run one.")
        self.stage.show(self.model.value)
        self.stage.turn_to("map")
        if (layer := self.line.value) is None:
            width = float(np.ptp(box.faces, axis=0)[-2:].max() / 120)
            options = {
                "name": "section line",
                "ndim": 2,
                "opacity": 1.0,
                "metadata": {NOTES: {"aid": True}},
            }
            layer = add_layer(self.viewer, (np.zeros((0, 2, 2)), options, "shapes"))
            layer.current_edge_color, layer.current_edge_width = "#d55e00", width
            self.line.value = layer
        self.stage.attach(layer, self.model.value)
        layer.visible, self.viewer.layers.selection.active = True, layer
        layer.mode = "add_polyline"
        self._hint("Click at each bend of the section, and double-click at its end.", layer)

    def _ask_picture(self) -> None:
        self._options()
        if path := ask_path(self.native, "Save picture", FILES, save=True):
            self.save_picture(path)

    def save_picture(self, path: Path) -> None:
        model, options = self.model.value, self._options()
        named = each_layer(options, layer_code)
        self._remember(call("mps.picture", layer_code(model), str(path), **named))
        said = f"Saved {path.absolute()}."
        self._start(lambda _: picture(model, path, **options), lambda _: self._say(said))

    def _ask_report(self) -> None:
        if self.model.value is None or not notes(self.model.value).get("realizations"):
            raise ValueError("A report is about a run. Choose realizations under Model.")
        if path := ask_path(self.native, "Save report", ["Web page (*.html)"], save=True):
            self.save_report(path)

    def save_report(self, path: Path) -> None:
        model, wells = self.model.value, self._content(self.wells.value)
        named = layer_code(model), self._code(self.wells.value)
        self._remember(call("mps.write_report", str(path), *named))

        def work(progress: Progress) -> None:
            with told_to(progress):
                write_report(path, model, wells, progress=progress)

        self._start(work, lambda _: self._say(f"Saved {path.absolute()}. Open it in a browser."))

    def _close(self) -> None:
        super()._close()
        if self._redraw_soon in self.stage.listeners:
            self.stage.listeners.remove(self._redraw_soon)
