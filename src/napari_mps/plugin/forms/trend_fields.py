"""The fields for geology that turns and trends: rotation, scale, soft data and probability."""

from collections.abc import Collection
from typing import Any

import numpy as np
from magicgui.widgets import Widget

from ...constraints.declared import options_of
from ...core.facies import code_of, name_of
from ...core.from_layers import layer_type
from ...core.grid import Grid, distinct
from .fields import Numbers, decimal, layer_choice, switch

MOST_FACIES = 8  # that have a row for their probability
NO_ROOM = "This form has no room for that {}. Use: napari-mps run RECIPE"


def _texts(name: str) -> tuple[str, str, str]:
    """Give the name, the label and the tooltip of an option's field."""
    option = options_of()[name]
    return name, option.label, option.tooltip


class SoftFields:
    def __init__(self, viewer: Any) -> None:
        self.on_grid = layer_choice(viewer, ("Image",), *_texts("soft"), "none")
        self.on_image = layer_choice(
            viewer, ("Image",), "soft_image", "Its image's map",
            "The same attribute on the training image. With none, the image is smoothed.", "none",
        )  # fmt: skip
        self.smoothing = decimal("smoothing", "Smoothing", 5, 1000, "In cells (sigma).", 0.5)
        self.weight = decimal("soft_weight", "Its weight", 1, 1000, "Against the patterns.", 0.1)
        self.widgets: list[Widget] = [self.on_grid, self.on_image, self.smoothing, self.weight]
        for field in (self.on_grid, self.on_image):
            field.changed.connect(self.adapt)

    def adapt(self) -> None:
        self.on_image.visible = self.weight.visible = self.on_grid.value is not None
        self.smoothing.visible = self.on_grid.value is not None and self.on_image.value is None

    def options(self) -> dict[str, Any]:
        on_image = self.smoothing.value if self.on_image.value is None else self.on_image.value
        soft = [(self.on_grid.value, on_image, self.weight.value)]
        return {} if self.on_grid.value is None else {"soft": soft}

    def take(self, settings: dict[str, Any]) -> None:
        """Move its arguments out of some settings, into the form."""
        soft, self.on_grid.value, self.on_image.value = settings.pop("soft", []), None, None
        if len(soft) > 1:
            raise ValueError(NO_ROOM.format("soft"))
        for on_grid, on_image, *weight in soft:
            self.on_grid.value = on_grid
            (self.on_image if layer_type(on_image) else self.smoothing).value = on_image
            self.weight.value = weight[0] if weight else 1


class ChanceFields:
    def __init__(self, viewer: Any) -> None:
        self._codes: list[float] = []
        self._names: dict[str, int] = {}
        self.curve = switch(
            "curve", "Vertical proportions of the wells", False, "Each layer gets their shares."
        )
        _, label, tooltip = _texts("probability")
        self.maps = [
            layer_choice(viewer, ("Image", "Points"), f"chance_{k}", label, tooltip, "as usual")
            for k in range(MOST_FACIES)
        ]
        self.widgets: list[Widget] = [*self.maps, self.curve]
        self.curve.changed.connect(self.adapt)

    def _clear(self) -> None:
        for field in self.maps:
            field.value = None

    def suit(self, image: Grid | None) -> None:
        codes = distinct(image.values).tolist() if image and image.categorical else []
        if codes != self._codes:
            self._clear()
        self._codes, self._names = codes, image.facies if image else {}
        for field, code in zip(self.maps, codes, strict=False):
            field.label = f"Chance of {name_of(code, self._names)[:8] or f'{code:g}'}"
        self.curve.visible = bool(codes and image and image.ndim == 3)
        if self.curve.native.isHidden():
            self.curve.value = False
        self.adapt()

    def adapt(self) -> None:
        for index, field in enumerate(self.maps):
            field.visible = index < len(self._codes) and not self.curve.value

    def options(self) -> dict[str, Any]:
        each = zip(self._codes, self.maps, strict=False)
        chances = {code: field.value for code, field in each if field.value is not None}
        if self.curve.value:
            return {"probability": "wells"}
        return {"probability": chances} if chances else {}

    def take(self, settings: dict[str, Any]) -> None:
        chances = settings.pop("probability", {})
        self.curve.value = chances == "wells"
        self._clear()
        if self.curve.value:
            return
        for facies, layer in chances.items():
            code = code_of(facies, self._names, "probability")
            if code not in self._codes[:MOST_FACIES] or not layer_type(layer):
                raise ValueError(NO_ROOM.format("probability"))
            self.maps[self._codes.index(code)].value = layer


class TurnFields:
    """With ``maps``, also the fields that only direct sampling has."""

    def __init__(self, viewer: Any, maps: bool) -> None:
        self.rotation = Numbers(*_texts("rotation"), "0")
        self.scale = Numbers(*_texts("scale"), "1")
        self.rotation_map = layer_choice(
            viewer, ("Image",), "rotation_map", "Rotation map", "In radians.", "none"
        )
        self.scale_map = layer_choice(
            viewer, ("Image",), "scale_map", "Scale map", "2 is twice as large.", "none"
        )
        self.leeway = Numbers(*_texts("rotation_tolerance"), "0")
        self.slack = Numbers(*_texts("scale_tolerance"), "0")
        self.widgets: list[Widget] = [self.rotation, self.scale]
        if maps:
            self.widgets = [
                self.rotation_map,
                self.rotation,
                self.leeway,
                self.scale_map,
                self.scale,
                self.slack,
            ]
        self._pairs = (self.rotation_map, self.rotation), (self.scale_map, self.scale)
        for layer, _ in self._pairs:
            layer.changed.connect(self.adapt)

    def adapt(self) -> None:
        for layer, constant in self._pairs:
            constant.visible = layer.value is None

    def options(self) -> dict[str, Any]:
        found = {"scale": self.scale.numbers(), "scale_tolerance": self.slack.numbers()}
        for field in (self.rotation, self.leeway):
            if (degrees := field.numbers()) is not None:
                found[field.name] = np.radians(degrees).tolist()
        found |= {own.name: layer.value for layer, own in self._pairs if layer.value is not None}
        return {name: value for name, value in found.items() if value is not None}

    def take(self, settings: dict[str, Any]) -> None:
        for layer, own in self._pairs:
            layer.value = settings.pop(own.name) if layer_type(settings.get(own.name)) else None
        for field in (self.rotation, self.leeway, self.scale, self.slack):
            value = settings.pop(field.name, None)
            if np.asarray(value if value is not None else 0).dtype.kind not in "iuf":
                raise ValueError(NO_ROOM.format(field.name))
            if value is not None and field in (self.rotation, self.leeway):
                value = round(float(np.degrees(value)), 10)
            field.put(value)


class TrendFields:
    """Those groups that a method takes."""

    def __init__(self, viewer: Any, takes: Collection[str], maps: bool) -> None:
        self.turns = TurnFields(viewer, maps) if "rotation" in takes else None
        self.chances = ChanceFields(viewer) if "probability" in takes else None
        self.soft = SoftFields(viewer) if "soft" in takes else None
        self.groups: list[Any] = [each for each in (self.turns, self.chances, self.soft) if each]
        self.widgets = [widget for group in self.groups for widget in group.widgets]

    def suit(self, image: Grid | None) -> None:
        if self.chances:
            self.chances.suit(image)
        for group in self.groups:
            group.adapt()

    def options(self) -> dict[str, Any]:
        return {key: value for group in self.groups for key, value in group.options().items()}

    def without_own(self, settings: dict[str, Any]) -> dict[str, Any]:
        """Take their arguments into the form, and give the others."""
        settings = dict(settings)
        for group in self.groups:
            group.take(settings)
        return settings
