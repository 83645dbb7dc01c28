"""The Horizons widget."""

import math
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from magicgui.widgets import PushButton
from qtpy.QtWidgets import QAbstractItemView

from ...core.checks import as_listed, counted, number
from ...core.from_layers import notes
from ...core.grid import Grid, place_of
from ...core.progress import Progress
from ...formats.surfaces import all_surfaces
from ...geometry.between import geometry_between, polygons_of
from ...geometry.layered import LayeredGeometry
from ...geometry.maps import thickness_of
from ..forms.console import Code, call, layer_code
from ..forms.fields import Numbers, ask_paths, choice, form, heading, layer_choice, note, row
from ..forms.panel import Panel
from ..forms.surface_fields import SurfaceFields, from_the_top
from ..forms.tables import fill, text_table
from ..forms.tasks import told_to
from ..scene.kinds import is_wells
from ..scene.results import layer_data
from ..scene.showing import add_layer, show
from ..scene.styles import aid_data, short
from ..scene.updating import Slots

if TYPE_CHECKING:
    import napari

UNITS = [("as the files or wells", None), ("metres", "m"), ("feet", "ft")]
FILES = ["Surfaces (*)"]


class HorizonsWidget(Panel):
    """Build a layered grid between surfaces, and tie it to the wells."""

    _has_image = False
    _not_in_study = ("y_up", "surfaces", "shown")

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.geometry: LayeredGeometry | None = None
        self._thickness = Slots(self.viewer)
        self._layer: Any = None
        self.surfaces = SurfaceFields(self.viewer)
        self.open = PushButton(name="open", text="Open surfaces", tooltip="Rasters, or picks.")
        self.spacing = Numbers("spacing", "Cell size", "In plan: one, or dy, dx.", "as the top's")
        self.rotation = Numbers(
            "rotation", "Rotation, °", "Of the rows, from east toward north.", "as the top's"
        )
        self.units = choice("units", "Units", UNITS, "Of surfaces that state none.")
        self.outline = layer_choice(
            self.viewer, ("Shapes",), "outline", "Outline", "Polygons around the model.", "none"
        )
        self.zone_log = layer_choice(
            self.viewer, ("Points",), "zone_log", "Zone log",
            "Zones along the wells, or well tops. The surfaces are bent to them.", "none", is_wells,
        )  # fmt: skip
        self.reach = Numbers("reach", "Reach of a pick", "How far it bends a surface.")
        self.shown = choice("shown", "Show", lambda _: self._results(), "What the canvas has.")
        self.thicknesses = note("thicknesses")
        self.residuals = text_table(
            "residuals",
            ("Well", "Horizon", "Before", "After"),
            "The height of each pick above its horizon, before and after the tie.",
        )
        self.residuals.native.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.build = PushButton(
            name="build", text="Build grid", tooltip="From the ticked surfaces."
        )
        self.open.changed.connect(self._guarded(lambda: self.open_files(self._ask())))
        self.build.changed.connect(self._guarded(self._build))
        self.shown.native.activated.connect(lambda _: self.stage.show(self.shown.value))
        self._showing = form(self.shown, name="showing", visible=False)
        parts = [heading("Surfaces"), self.surfaces.surfaces_widget, row("opening", " ", self.open)]
        parts += [heading("Zones from the top, and their layers"), self.surfaces.zones_widget]
        parts += [
            form(self.units, self.spacing, self.rotation, self.outline, self.zone_log, name="plan")
        ]
        parts += [self._showing, self.thicknesses, self.residuals]
        self._assemble([], [self.reach], [self.build], parts)
        self.surfaces.follow()

    def reset_choices(self, *_: Any) -> None:
        super().reset_choices()
        if hasattr(self, "build"):
            self.surfaces.follow()

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.build.enabled = self.open.enabled = not busy

    def _kept(self) -> dict[str, Any]:
        rows = self.surfaces.rows.items()
        return {
            "surfaces": [(layer, each.used.value, each.sign.value) for layer, each in rows],
            "grid": self._layer,
            "thicknesses": self.thicknesses.value,
        }

    def _take_back(self, kept: dict[str, Any]) -> None:
        for layer, is_used, sign in kept["surfaces"]:
            fields = self.surfaces.rows[layer]
            fields.used.value, fields.sign.value = is_used, sign
        self._layer, self.thicknesses.value = kept["grid"], kept["thicknesses"]
        self.geometry = None if self._layer is None else notes(self._layer)["geometry"]
        self.shown.reset_choices()
        self._showing.visible = self._layer is not None

    def _results(self) -> list[tuple[str, Any]]:
        layers = [self._layer, *self._thickness.layers.values()]
        return [(layer.name, layer) for layer in layers if layer in self.viewer.layers]

    def _ask(self) -> list[Path]:
        return ask_paths(self.native, "Open surfaces", FILES)

    def open_files(self, paths: list[Path]) -> None:
        """Add a layer for each file, and for each horizon in a file of well tops."""

        def work(progress: Progress) -> list[Grid]:
            with told_to(progress):
                return [surface for path in paths for surface in all_surfaces(Path(path))]

        def done(surfaces: list[Grid]) -> None:
            for surface in surfaces:
                show(self.viewer, surface)
            self._say(f"Opened {counted(len(surfaces), 'surface')}.")

        if paths:
            self._start(work, done)

    def _build(self) -> None:
        signs, degrees = self.surfaces.chosen(), self.rotation.numbers()
        surfaces = [Grid.from_layer(layer) for layer in signs]
        surfaces = [
            Grid(
                sign * each.values.astype(float),
                name=each.name,
                categorical=False,
                **place_of(each),
            )
            for each, sign in zip(surfaces, signs.values(), strict=True)
        ]
        for each in surfaces:
            each.units = each.units or self.units.value
        order = from_the_top(surfaces)
        options: dict[str, Any] = self.surfaces.arguments() | {
            "spacing": self.spacing.numbers(),
            "rotation": None if degrees is None else math.radians(number("rotation", degrees)),
            "reach": self.reach.numbers(),
        }
        outline, log = self.outline.value, self.zone_log.value
        named = [
            Code(
                call(
                    "mps.read_surface",
                    layer_code(layer),
                    depth=sign < 0 or None,
                    units=self.units.value,
                )
            )
            for layer, sign in signs.items()
        ]
        codes = {"outline": outline and layer_code(outline), "zone_log": self._code(log)}
        built = call("mps.geometry_between", [named[at] for at in order], **options, **codes)
        self._remember(f"cells = {built}", "mps.show(viewer, cells)")
        units = next((each.units for each in surfaces if each.units), None)
        options |= {"outline": polygons_of(outline, units) or None, "zone_log": self._content(log)}

        def work(progress: Progress) -> Any:
            with told_to(progress):
                geometry = geometry_between([surfaces[at] for at in order], **options)
            return geometry, layer_data(geometry)[0], thickness_of(geometry)

        names = [surfaces[at].name for at in order]
        self._start(work, lambda found: self._show(names, *found))

    def _show(
        self, names: list[str], geometry: LayeredGeometry, zones: Any, maps: list[Grid]
    ) -> None:
        """The last grid gives way to this one. Realizations on it keep their own copy."""
        self.geometry, lines, layers = geometry, [], []
        for each, zone, top in zip(maps, geometry.names, names, strict=False):
            low, high = np.nanmin(each.values), np.nanmax(each.values)
            cells, options, kind = aid_data(
                each, each.values, each.name, "cividis", (low, high + 1e-9)
            )
            layers.append((cells, options | {"visible": False}, kind))
            lines.append(f"{zone}, below {short(top)}: {low:.3g} to {high:.3g} thick")
        with self.stage.changing():
            if self._layer in self.viewer.layers:
                self.viewer.layers.remove(self._layer)
            self._thickness.replace(layers)
            self._layer = add_layer(self.viewer, zones)
        self.shown.reset_choices()
        self.shown.value, self._showing.visible = self._layer, True
        self.thicknesses.value = "\n".join(lines)
        picks = sorted(geometry.residuals, key=lambda each: -abs(each.before))
        fill(
            self.residuals,
            [(p.well, p.horizon, f"{p.before:.2f}", f"{p.after:z.2f}") for p in picks],
        )
        for at, pick in enumerate(picks):
            self.residuals.native.item(at, 1).setToolTip(escape(f"{pick.horizon} at {pick.marker}"))
        tied = f", tied to {counted(len(picks), 'pick')}" if picks else ""
        self._say(
            f"Built {as_listed(geometry.shape[::-1])} cells{tied}. "
            f"Choose {self._layer.name!r} under Layered grid in a method's form."
        )
