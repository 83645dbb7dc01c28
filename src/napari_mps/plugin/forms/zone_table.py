"""The table of zones in a simulator's form: an image, a method and some options for each."""

import math
from html import escape
from typing import Any, NamedTuple

from magicgui.widgets import ComboBox

from ...batch.methods import model_class
from ...batch.recipe import OF_A_ZONE, arguments_of
from ...core.checks import number
from ...core.from_layers import notes
from ...geometry.base import Geometry
from ..scene.kinds import GRID_LAYERS
from .fields import Numbers, Target, choice, form, layer_choice, row
from .trend_fields import NO_ROOM

METHODS = [("Quilting", "quilting"), ("FILTERSIM", "filtersim"), ("Direct sampling", "sampling")]
METHODS += [("VECSIM", "vecsim"), ("SKE-SIM", "skesim")]
SECTIONS = [("From sections", "sections")]  # Only their own form can name the sections.


class ZoneRow(NamedTuple):
    image: ComboBox
    method: ComboBox
    target: Any
    rotation: Any

    def options(self) -> dict[str, Any]:
        """Give the options of ``simulate`` that hold only in this zone."""
        degrees = self.rotation.numbers()
        rotation = None if degrees is None else math.radians(number("rotation", degrees))
        found = {"target": self.target.wanted(), "rotation": rotation}
        return {name: value for name, value in found.items() if value is not None}


class ZoneTable:
    """It is shown for a grid with several zones. ``method`` is that of its form."""

    def __init__(self, viewer: Any, method: str) -> None:
        self.viewer, self.method = viewer, method
        self.rows: dict[str, ZoneRow] = {}
        self._before: dict[str, list[Any]] = {}  # for zones of grids that were chosen earlier
        self.widget = form(name="zone_table", visible=False)

    def suit(self, geometry: Geometry | None) -> None:
        """List the zones of a grid. What was chosen for a zone of the same name stays."""
        names = geometry.names if geometry and len(geometry.names) > 1 else ()
        if names != tuple(self.rows):
            self._before |= {name: [f.value for f in each] for name, each in self.rows.items()}
            self.rows = {name: self._row(name) for name in names}
            self.widget.clear()
            for at, (name, fields) in enumerate(self.rows.items()):
                for field, old in zip(fields, self._before.get(name, ()), strict=False):
                    field.value = old if old in getattr(field, "choices", [old]) else None
                self.widget.append(row(f"zone_{at}", f"<b>{escape(name)}</b>", *fields[:2]))
                self.widget.append(row(f"zone_{at}_options", " ", *fields[2:]))
        self.widget.visible = bool(names)

    def _row(self, name: str) -> ZoneRow:
        method = choice(
            "zone_method", "", METHODS + SECTIONS * (self.method == "sections"),
            "This form's method has the settings above, and any other its defaults.",
            value=self.method,
        )  # fmt: skip
        return ZoneRow(
            layer_choice(
                self.viewer, GRID_LAYERS, "zone_image", "", "Its own, or the form's.",
                "the form's image",
                only=lambda layer: not any(map(notes(layer).get, ("aid", "surface"))),
            ),
            method,
            Target("For this zone.", "target", "zone_target"),
            Numbers("zone_rotation", "Rotation", "Degrees from east toward north.", "rotation, °"),
        )  # fmt: skip

    @property
    def is_used(self) -> bool:
        """This is false while every zone is as the form above has it."""
        return any(
            each.image.value is not None or each.method.value != self.method or each.options()
            for each in self.rows.values()
        )

    def entries(
        self, image: Any, settings: dict[str, Any], categorical: bool
    ) -> list[dict[str, Any]]:
        """Give the "zones" of a recipe's model, for the form's own image and settings."""
        found = []
        for name, fields in self.rows.items():
            method, layer = fields.method.value, fields.image.value
            if self.method == "sections" and (layer is None) != (method == "sections"):
                raise ValueError(
                    f"Zone {name!r} needs either From sections with the images as above, or "
                    "another method with a 3D image of its own."
                )
            own = settings if method == self.method else {}
            if layer is None and "categorical" in arguments_of(model_class(method)):
                own = own | {"categorical": categorical}
            entry = {"zone": name, "image": image if layer is None else layer, "method": method}
            found.append(entry | own | ({"simulate": fields.options()} if fields.options() else {}))
        return found

    def take(self, zones: list[dict[str, Any]]) -> dict[str, Any]:
        """Fill in the "zones" of a recipe, whose images are layers. Give the form's settings."""
        shared: list[dict[str, Any]] = []
        for entry in zones:
            own = {k: v for k, v in entry.items() if k not in (*OF_A_ZONE, "method", "categorical")}
            options = dict(entry.get("simulate", {}))
            target, rotation = options.pop("target", None), options.pop("rotation", None)
            shared += [own] if entry["method"] == self.method else []
            is_foreign = own and (entry["method"] != self.method or own != shared[0])
            is_number = rotation is None or isinstance(rotation, int | float)
            if entry["zone"] not in self.rows or options or is_foreign or not is_number:
                raise ValueError(NO_ROOM.format("set of zones"))
            fields = self.rows[entry["zone"]]
            fields.image.value, fields.method.value = entry["image"], entry["method"]
            fields.target.put(target)
            fields.rotation.put(None if rotation is None else round(math.degrees(rotation), 10))
        return shared[0] if shared else {}

    def clear(self) -> None:
        for fields in self.rows.values():
            fields.image.value, fields.method.value = None, self.method
            fields.target.value = fields.rotation.value = ""
