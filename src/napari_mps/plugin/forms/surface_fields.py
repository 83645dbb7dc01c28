"""The surfaces and the zones between them, as rows of the Horizons form."""

from html import escape
from typing import Any, NamedTuple

import numpy as np
from magicgui.widgets import CheckBox, ComboBox, LineEdit, SpinBox

from ...core.from_layers import finest, layer_type, notes
from ...core.grid import Grid
from ...core.units import factor
from ..scene.kinds import is_helper
from ..scene.styles import short
from .fields import choice, count, form, row, switch

KINDS = [("holds?", None), ("depths", -1), ("elevations", 1)]
LAYERINGS = [("proportional", "proportional"), ("along its top", "top"), ("along its base", "base")]
PLACES = 2000  # Surfaces are put in order by their levels at about so many places.


class SurfaceRow(NamedTuple):
    used: CheckBox
    sign: ComboBox


class ZoneFields(NamedTuple):
    name: LineEdit
    layers: SpinBox
    layering: ComboBox


def may_be_surface(layer: Any) -> bool:
    is_map = layer_type(layer) == "Image" and layer.ndim == 2 and not layer.rgb
    return is_map and not (is_helper(layer) or notes(layer).get("aid"))


class SurfaceFields:
    """Every map in the viewer has a row, and each two that are ticked have a zone between them."""

    def __init__(self, viewer: Any) -> None:
        self.viewer = viewer
        self.rows: dict[Any, SurfaceRow] = {}
        self.zones: list[ZoneFields] = []
        self.surfaces_widget = form(name="surfaces", labels=False)
        self.zones_widget = form(name="zones", labels=False)

    def follow(self) -> None:
        """Bring the rows up to date with the viewer's layers."""
        layers = [*filter(may_be_surface, self.viewer.layers)]
        for at, layer in reversed([*enumerate(self.rows)]):
            if layer not in layers:
                del self.rows[layer], self.surfaces_widget[at]
        for layer in layers:
            if layer not in self.rows:
                self._add(layer)
            self.rows[layer].used.text = short(layer.name).replace("&", "&&")
        self._on_ticks()

    def _add(self, layer: Any) -> None:
        used = switch("used", "", bool(notes(layer).get("surface")), escape(layer.name))
        sign = choice("sign", "", KINDS, "Depths grow downward from sea level, elevations upward.")
        sign.native.setFixedWidth(100)
        cells = finest(layer)
        if isinstance(cells, np.ndarray) and not (cells > 0).any():  # no depths are all negative
            sign.value = 1
        used.changed.connect(self._on_ticks)
        sign.native.activated.connect(lambda _: self.settle_open(sign.value))
        self.rows[layer] = SurfaceRow(used, sign)
        self.surfaces_widget.append(row("", "", used, sign))

    def settle_open(self, sign: int | None) -> None:
        """What the user says of one surface holds for those of which they have said nothing."""
        for each in self.rows.values():
            each.sign.value = each.sign.value or sign

    def _on_ticks(self) -> None:
        wanted = max(sum(each.used.value for each in self.rows.values()) - 1, 0)
        while len(self.zones) < wanted:
            name = LineEdit(name="zone_name", value=f"zone {len(self.zones)}", tooltip="Its name.")
            layers = count("layers", "", 10, "The number of layers.")
            layering = choice("layering", "", LAYERINGS, "How the layers lie in the zone.")
            name.native.setMaximumWidth(70)
            self.zones.append(ZoneFields(name, layers, layering))
            self.zones_widget.append(row("", "", *self.zones[-1]))
        for at, line in enumerate(self.zones_widget):
            line.visible = at < wanted

    def chosen(self) -> dict[Any, int]:
        """Give the ticked layers, each with the sign that makes its values elevations."""
        found = {layer: each.sign.value for layer, each in self.rows.items() if each.used.value}
        if len(found) < 2:
            raise ValueError("Open and tick two or more surfaces.")
        if open_ones := [layer.name for layer, sign in found.items() if sign is None]:
            raise ValueError(f"Say whether {open_ones[0]!r} holds depths or elevations.")
        return found

    def arguments(self) -> dict[str, Any]:
        """Give those of ``geometry_between`` about the zones."""
        zones = self.zones[: len(self.chosen()) - 1]
        names, layers, layering = (
            [field.value for field in each] for each in zip(*zones, strict=True)
        )
        return {"layers": layers, "names": names, "layering": layering}


def from_the_top(surfaces: list[Grid]) -> list[int]:
    """Give the order of some surfaces by their mean level, where they all are defined."""
    first = surfaces[0]
    known = np.flatnonzero(~np.isnan(first.values))
    places = first.geometry.centres(known[:: len(known) // PLACES + 1])
    scales = [factor(each.units, first.units) for each in surfaces]
    levels = np.array([s * each.at(places / s) for each, s in zip(surfaces, scales, strict=True)])
    shared = levels[:, ~np.isnan(levels).any(axis=0)]
    return np.argsort(-shared.sum(axis=1), kind="stable").tolist()
