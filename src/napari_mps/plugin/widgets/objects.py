"""The Objects widget."""

import dataclasses
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from magicgui.widgets import LineEdit, PushButton, Select
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QAbstractItemView

from ...core.facies import label_of
from ...core.grid import Grid, numbered
from ...objects.image import object_image
from ...objects.kinds import Bodies, Channels, Ellipsoids, Lobes, Sheets
from ...objects.plots import plot_slices
from ..forms.console import Code, call
from ..forms.fields import Numbers, choice, count, row
from ..forms.grid_fields import AxisBoxes
from ..forms.panel import Panel
from ..forms.plot import Plot
from ..scene.showing import show

if TYPE_CHECKING:
    import napari

PAUSE = 300  # milliseconds after the last keystroke before the preview is made
USUAL_SHAPE = 40, 150, 150
# What a new entry's fields hold. The sizes suit the usual grid.
FIRST: dict[type[Bodies], dict[str, str]] = {
    Channels: {
        "share": "0.25",
        "width": "8..12",
        "thickness": "4",
        "wavelength": "60",
        "amplitude": "8",
    },
    Lobes: {"share": "0.15", "length": "50", "width": "30", "thickness": "4"},
    Ellipsoids: {"share": "0.1", "length": "20", "width": "10", "thickness": "3"},
    Sheets: {"share": "0.1", "thickness": "1..2"},
}
RANGE = " One number, or a range such as 8..12, in the unit of the cell size."
FIELDS = {  # each one's label, its tooltip, and what holds while it is empty
    "code": ("Facies code", "The background is 0.", ""),
    "share": ("Share", "Of the finished image, from 0 to 1.", ""),
    "length": ("Length", "Along the azimuth." + RANGE, "endless"),
    "width": ("Width", "Across the azimuth." + RANGE, "endless"),
    "thickness": ("Thickness", "The most, at the middle." + RANGE, ""),
    "wavelength": ("Wavelength", "Of the bends." + RANGE, "10 widths"),
    "amplitude": ("Amplitude", "How far the bends swing to either side." + RANGE, "1 width"),
    "azimuth": ("Azimuth, °", "Clockwise from north (+Y). It may be a range, as in 70..110.", "90"),
    "trend": (
        "Vertical trend",
        "Amounts from the base up. 2, 1 halves them toward the top.",
        "none",
    ),
    "levee_code": ("Levee facies", "The code of levees on both banks.", "no levees"),
    "levee_width": ("Levee width", "Of each levee." + RANGE, "half the width"),
}
Entry = tuple[type[Bodies], dict[str, str]]  # a kind, and the text of its fields


class ObjectsWidget(Panel):
    """A training image from the sizes of channels, lobes, ellipsoids and sheets."""

    _has_image = False
    _not_in_study = ("y_up", "new", "facies_name", *FIELDS)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.entries: list[Entry] = []
        self.preview: Grid | None = None
        self.plot = Plot(self.viewer, 140)
        self.bodies = Select(
            name="bodies",
            choices=self._listed,
            tooltip="The oldest come first: each erodes those above it. Choose one to change it.",
        )
        self.bodies.native.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.bodies.native.setFixedHeight(52)
        kinds = [("Add…", None), *((kind.__name__, kind) for kind in FIRST)]
        self.new = choice("new", "", kinds, "Add a kind of bodies, as the youngest.")
        self.older = PushButton(name="older", text="Older", tooltip="Move it up the list.")
        self.drop = PushButton(name="drop", text="Remove", tooltip="Take it off the list.")
        self.fields: dict[str, Any] = {
            name: Numbers(name, *texts, ranges=True) for name, texts in FIELDS.items()
        }
        self.fields["name"] = LineEdit(name="facies_name", label="Facies name", tooltip="Optional.")
        self.background = LineEdit(
            name="background_name",
            label="Background",
            tooltip="The name of facies 0, such as shale.",
        )
        self.background.native.setPlaceholderText("its name")
        self.grid_size = AxisBoxes("grid_size", "Size X, Y, Z", "In cells. A Z of 1 makes a map.")
        self.grid_spacing = AxisBoxes("grid_spacing", "Cell X, Y, Z", "In the unit of the sizes.")
        self.grid_size.suit(USUAL_SHAPE)
        self.grid_spacing.suit((1, 1, 1))
        self.seed = count("seed", "Seed", 1, "Another seed places the bodies anew.", least=0)
        self.make = PushButton(name="make", text="Make image", tooltip="Add it as a layer.")
        self._timer = QTimer(self.native)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._guarded(self._preview))
        grid = [self.background, self.grid_size, self.grid_spacing, self.seed]
        buttons = row("changing", " ", self.new, self.older, self.drop)
        above = [self.plot, self.bodies, buttons]
        self._assemble([*self.fields.values(), *grid], [], [self.make], above=above)
        for field in self.fields.values():
            field.changed.connect(self._on_field)
        for each in (*self.grid_size.boxes, *self.grid_spacing.boxes, self.seed, self.background):
            each.changed.connect(lambda: self._timer.start(PAUSE))
        self.bodies.changed.connect(self._show_entry)
        self.new.changed.connect(self._add)
        self.older.changed.connect(self._move_up)
        self.drop.changed.connect(self._remove)
        self.make.changed.connect(self._guarded(self._make))
        self._add(Channels)

    def _listed(self, _: Any = None) -> list[tuple[str, int]]:
        return [
            (f"{at + 1}. {kind.__name__}, facies {texts.get('code', '')}", at)
            for at, (kind, texts) in enumerate(self.entries)
        ]

    def _kept(self) -> dict[str, Any]:
        return {"bodies": [(kind.__name__, texts) for kind, texts in self.entries]}

    def _take_back(self, kept: dict[str, Any]) -> None:
        kinds = {kind.__name__: kind for kind in FIRST}
        self.entries = [(kinds[name], dict(texts)) for name, texts in kept["bodies"]]
        self._choose(0)

    def _choose(self, at: int) -> None:
        with self.bodies.changed.blocked():
            self.bodies.reset_choices()
            self.bodies.value = [at]
        self._show_entry()
        self._timer.start(PAUSE)

    def _add(self, kind: type[Bodies] | None) -> None:
        if kind:
            used = {texts.get(name) for _, texts in self.entries for name in ("code", "levee_code")}
            code = next(str(k) for k in range(1, len(used) + 2) if str(k) not in used)
            self.entries.append((kind, FIRST[kind] | {"code": code}))
            self.new.value = None
            self._choose(len(self.entries) - 1)

    def _move_up(self) -> None:
        at = self.bodies.value[0]
        self.entries.insert(at - 1, self.entries.pop(at))
        self._choose(at - 1)

    def _remove(self) -> None:
        del self.entries[self.bodies.value[0]]
        self._choose(0)

    def _show_entry(self) -> None:
        chosen = self.bodies.value
        kind, texts = self.entries[chosen[0]] if chosen else (Bodies, dict[str, str]())
        own = {each.name: each for each in dataclasses.fields(kind)} if chosen else {}
        for name, field in self.fields.items():
            with field.changed.blocked():
                field.value, field.visible = texts.get(name, ""), name in own
            if name in own and name in FIELDS:
                field.native.setPlaceholderText(
                    FIELDS[name][2] * (own[name].default is not dataclasses.MISSING)
                )
        self.older.enabled = bool(chosen and chosen[0])
        self.drop.enabled = bool(chosen) and len(self.entries) > 1

    def _on_field(self) -> None:
        for at in self.bodies.value:
            self.entries[at][1].update({name: field.value for name, field in self.fields.items()})
            self.bodies.native.item(at).setText(self._listed()[at][0])
        self._timer.start(PAUSE)

    def _arguments(self, entry: Entry, is_map: bool) -> dict[str, Any]:
        """Give the arguments of an entry's class."""
        (kind, texts), found = entry, dict[str, Any]()
        for each in dataclasses.fields(kind):
            value: Any = texts.get(each.name, "").strip() or None
            if value and each.name in FIELDS:
                value = self.fields[each.name].numbers(value)
            if value is None and each.default is dataclasses.MISSING:
                raise ValueError(f"{kind.__name__} need a number under {FIELDS[each.name][0]}.")
            if value is not None and not (is_map and each.name == "thickness"):
                found[each.name] = tuple(value) if isinstance(value, list) else value
        return found

    def _work(self) -> tuple[Any, str]:
        """Read the form, and give a function that makes the image, and the same as code."""
        shape, spacing = self.grid_size.numbers() or USUAL_SHAPE, self.grid_spacing.numbers()
        axes = 2 if shape[0] == 1 else 3
        given = [(entry[0], self._arguments(entry, axes == 2)) for entry in self.entries]
        options: dict[str, Any] = {"seed": self.seed.value} | (
            {"spacing": spacing[-axes:]} if spacing else {}
        )
        options |= {"background_name": name} if (name := self.background.value.strip()) else {}
        codes = [Code(call(f"mps.{kind.__name__}", **own)) for kind, own in given]
        make = partial(object_image, shape[-axes:], [kind(**own) for kind, own in given], **options)
        code = call("mps.object_image", shape[-axes:], codes, **options)
        return lambda progress: make(progress=progress), code

    def _preview(self) -> None:
        if self._is_open():
            self.preview = None
            if self.task:  # it is out of date, and would hide an error in the form
                self._abandon()
                self._on_busy(False)
            self._start(self._work()[0], self._on_preview)

    def _on_preview(self, image: Grid) -> None:
        self.preview = image
        self.plot.draw(partial(plot_slices, image=image))
        codes, _, counts = numbered(image.values)
        shares = zip(codes, counts / np.sum(counts), strict=True)
        self._say(
            "Shares: "
            + ", ".join(
                f"{share:.2f} of {label_of(float(code), image.facies)}" for code, share in shares
            )
            + "."
        )

    def _make(self) -> None:
        self._timer.stop()
        work, code = self._work()
        self._remember(f"image = {code}", "mps.show(viewer, image)")

        def done(image: Grid) -> None:
            self._on_preview(image)
            self.stage.training = layer = show(self.viewer, image)[0]
            self._say(f"Made {layer.name!r}, to be used as a training image. {self.message.value}")

        self._start(work, done)
