"""The From sections widget."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

from magicgui.widgets import ComboBox

from ...core.from_layers import layer_type, notes
from ...core.grid import Grid
from ...core.messages import for_a_form
from ...formats.drawing import to_facies
from ...geometry.regular import RegularGeometry
from ...sections import warm
from ...sections.images import AXES, Sections
from ...sections.inputs import gathered
from ...sections.model import FromSections
from ...sections.plots import plot_planes
from ..forms.console import Code, call, layer_code
from ..forms.fields import Numbers, align_labels, choice, form, note
from ..forms.panel import KINDS
from ..forms.plot import Plot
from ..forms.simulator_panel import SimulatorPanel
from ..forms.tasks import sentence
from ..scene.kinds import GRID_LAYERS, is_helper

if TYPE_CHECKING:
    import napari

PLANES = [
    ("not used", ()),
    ("section along X", ("xz",)),
    ("section along Y", ("yz",)),
    ("sections along X and Y", ("xz", "yz")),
    ("map", ("xy",)),
]
LABELS = {"xz": "“along X”", "yz": "“along Y”", "xy": "“map”", "categorical": "Kind"}
LONGEST_NAME = 16  # letters of a layer's name that fit beside its list


class SectionsWidget(SimulatorPanel):
    """3D models from 2D sections and maps."""

    _model = FromSections
    _has_image = False
    _not_in_study = (*SimulatorPanel._not_in_study, "planes")
    _warmers = (warm.kernels,)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.image.choices = [("", None)]
        self.kind = choice("kind", "Kind", [("as the images", None), *KINDS], self.kind.tooltip)
        self._rows: list[tuple[Any, str, ComboBox]] = []
        self._sections: Sections | None = None
        self.planes, self.remark = form(name="planes"), note("remark")
        self.plot = Plot(self.viewer, 200)
        self._typed = [
            Numbers(
                "stride", "Coarsest step",
                "Cells between the coarsest nodes: 1, 2, 4 and so on; or three such, as Z, Y, X.",
            ),
            Numbers("rounds", "Rounds", "How often the patterns are matched on each grid.", "5"),
            Numbers("candidates", "Candidates", "Random patterns to try for each window.", "64"),
        ]  # fmt: skip
        self._assemble_simulator(
            [], [self.kind, *self._typed], above=[self.planes, self.plot, self.remark]
        )
        self._list_layers()

    def plane_of(self, layer: Any) -> ComboBox:
        """Give the list that says in which plane a layer stands."""
        return next(field for own, _, field in self._rows if own is layer)

    def _is_input(self, layer: Any) -> bool:
        """No single layer is this form's training image."""
        return False

    def reset_choices(self, *_: Any) -> None:
        super().reset_choices()
        if hasattr(self, "more"):
            self._list_layers()

    def _list_layers(self) -> None:
        layers = [*filter(_is_section, self.viewer.layers)]
        if [(id(each), each.name) for each in layers] == [
            (id(row[0]), row[1]) for row in self._rows
        ]:
            return
        before = {id(layer): field.value for layer, _, field in self._rows}
        self.planes.clear()
        self._rows = []
        for at, layer in enumerate(layers):
            name = (
                layer.name
                if len(layer.name) <= LONGEST_NAME
                else f"…{layer.name[1 - LONGEST_NAME :]}"
            )
            field = choice(f"plane_{at}", "", PLANES, f"Where {layer.name!r} stands.")
            field.label, field.value = f"<span>{escape(name)}</span>", before.get(id(layer), ())
            field.changed.connect(self._on_kind)
            self.planes.append(field)
            self._rows.append((layer, layer.name, field))
        align_labels(self.planes)
        self._on_kind()

    def _chosen(self) -> dict[str, list[Any]]:
        found = {plane: [row[0] for row in self._rows if plane in row[2].value] for plane in AXES}
        return {plane: layers for plane, layers in found.items() if layers}

    def _planes(self) -> dict[str, list[Grid]]:
        """Give copies of the chosen images, upright and in shared codes."""
        given = {
            plane: [to_facies(each) if getattr(each, "rgb", False) else each for each in layers]
            for plane, layers in self._chosen().items()
        }
        return gathered(given, self.kind.value)

    def _on_kind(self, *_: Any) -> None:
        self._sections, planes = None, {}
        said = "Say in which plane each image stands." if self._rows else "Open some 2D images."
        try:
            with for_a_form(self._field_labels):
                if planes := self._planes():
                    self._sections = Sections(planes, self.kind.value)
                    said = " ".join(self._sections.doubts)
        except ValueError as error:
            said = sentence(error)
        self.remark.value, self.remark.visible = said, bool(said)
        self.plot.draw(partial(plot_planes, planes=planes) if planes else None)
        super()._on_kind()
        self.fill.visible = False

    def _glance(self) -> tuple[Grid | None, RegularGeometry | None]:
        return (self._sections.pooled, self._sections.geometry) if self._sections else (None, None)

    def _image_units(self) -> str | None:
        return self._sections.pooled.units if self._sections else None

    def _field_labels(self) -> dict[str, str]:
        return super()._field_labels() | LABELS

    def _input(self) -> tuple[Callable[[], Any], Any]:
        planes = self._planes()
        Sections(planes, self.kind.value)  # what is wrong with them is said before any compiling
        codes = {plane: [*map(_code, layers)] for plane, layers in self._chosen().items()}
        return lambda: planes, codes

    def _images_used(self, is_zoned: bool) -> list[Any]:
        return [*super()._images_used(is_zoned), *(row[0] for row in self._rows if row[2].value)]

    def _kept(self) -> dict[str, Any]:
        return super()._kept() | {"planes": [(row[0], row[2].value) for row in self._rows]}

    def _take_back(self, kept: dict[str, Any]) -> None:
        super()._take_back(kept)
        for layer, planes in kept["planes"]:
            self.plane_of(layer).value = planes

    def _take_images(self, layers: dict[Any, Any]) -> None:
        self._list_layers()
        for layer, _, field in self._rows:
            with field.changed.blocked():
                field.value = tuple(
                    plane for plane, own in layers.items() if any(layer is each for each in own)
                )
        self._on_kind()

    def _settings(self) -> dict[str, Any]:
        settings = {field.name: field.numbers() for field in self._typed}
        return {
            k: v for k, v in (settings | {"categorical": self.kind.value}).items() if v is not None
        }


def _is_section(layer: Any) -> bool:
    """Tell whether a layer is a 2D image, or a volume that is one cell thick."""
    if layer_type(layer) not in GRID_LAYERS or is_helper(layer):
        return False
    is_flat = sum(size > 1 for size in layer.level_shapes[0][: layer.ndim]) == 2
    return is_flat and not any(map(notes(layer).get, ("realizations", "aid", "surface")))


def _code(layer: Any) -> Code:
    code = layer_code(layer)
    return Code(call("mps.to_facies", code)) if getattr(layer, "rgb", False) else code
