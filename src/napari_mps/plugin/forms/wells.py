"""Placing hard data with the mouse."""

from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import PushButton
from qtpy.QtGui import QColor, QIcon, QPixmap

from ...core.facies import name_of
from ...core.from_layers import notes
from ...core.grid import Grid, distinct
from ...core.points import Points
from ..scene.showing import add_layer, is_wells, raise_wells
from ..scene.styles import points_data, value_colours
from .fields import Numbers, choice, layer_choice, row


class WellFields:
    """The choice of hard data, and a value and a button for adding to them."""

    def __init__(self, viewer: Any, image: Callable[[], Any]) -> None:
        self.viewer, self._image = viewer, image
        self._codes: list[tuple[str, float]] = []
        self._categorical = True
        self._followed: Any = None
        self.layer = layer_choice(
            viewer,
            ("Points", "Image", "Labels"),
            "hard",
            "Hard data",
            "Points with a 'value' feature, or an image of the grid's size with NaN where "
            "nothing is known: its gaps are filled.",
            optional=True,
        )
        self.facies = choice("facies", "", lambda _: self._codes, "The facies of the next well.")
        self.measured = Numbers(
            "measured", "The well's value", "The value of the next well.", "value"
        )
        self.place = PushButton(
            name="place", text="Place wells", tooltip="Then click on the image to add a well."
        )
        self.row = row("well", "New well", self.facies, self.measured, self.place)
        self.layer.changed.connect(self._follow)

    def adapt(self, grid: Grid | None) -> None:
        """Offer the values of a training image."""
        self._categorical = grid is None or grid.categorical
        self.facies.visible, self.measured.visible = self._categorical, not self._categorical
        codes = (
            distinct(grid.values)[:256].astype(float) if grid and grid.categorical else np.empty(0)
        )
        names = grid.facies if grid else {}
        self._codes = [
            (name_of(code, names) or f"facies {code:g}", code) for code in codes.tolist()
        ]
        self.facies.reset_choices()
        for index, colour in enumerate(value_colours(codes, self._image()) if len(codes) else ()):
            swatch = QPixmap(12, 12)
            swatch.fill(QColor.fromRgbF(*colour))
            self.facies.native.setItemIcon(index, QIcon(swatch))
        if grid and not grid.categorical:
            self.measured.value = f"{np.nanmean(grid.values):.3g}"
        self._recolour()

    def start_placing(self, grid: Grid) -> None:
        """Make clicks add wells, to a new layer if the chosen one does not suit the grid."""
        self._value()
        layer = self.layer.value
        if not is_wells(layer) or layer.ndim != grid.ndim:
            empty = Points(np.empty((0, grid.ndim)), [])
            cell = grid.spacing[-1] * max(grid.shape[-1] / 250, 0.4)
            layer = add_layer(self.viewer, points_data(empty, cell))
            self.layer.reset_choices()
            self.layer.value = layer
        raise_wells(self.viewer)
        layer.visible = True
        self.viewer.layers.selection.active = layer
        layer.mode = "add"

    def release(self) -> None:
        """Stop following the chosen layer."""
        if self._followed is not None:
            self._followed.events.data.disconnect(self._on_data)
        self._followed = None

    def _follow(self) -> None:
        self.release()
        if is_wells(self.layer.value):
            self._followed = self.layer.value
            self._followed.events.data.connect(self._on_data)
            self._recolour()

    def _value(self) -> float:
        value = self.facies.value if self._categorical else self.measured.numbers()
        if not isinstance(value, int | float):
            raise ValueError("Give the new well one value.")
        return float(value)

    def _on_data(self, event: Any) -> None:
        layer = self._followed
        if event.action != "added" or layer.mode != "add":
            return
        try:
            value = self._value()
        except ValueError:
            value = np.nan  # drawn hollow, and conditions nothing
        features = layer.features.astype({"value": float})
        features.iloc[list(event.data_indices), features.columns.get_loc("value")] = value
        for name, blank in (("well", ""), ("thickness", 0.0)):  # napari copies the last point's
            if name in features:
                features.iloc[list(event.data_indices), features.columns.get_loc(name)] = blank
        layer.features = features
        self._recolour()

    def _recolour(self) -> None:
        layer = self._followed
        if layer is not None and len(layer.data) and layer.features["value"].dtype.kind in "biuf":
            values = layer.features["value"].to_numpy(float)
            layer.face_color = value_colours(values, self._image())


def drop_unsuited(hard: Any, grid: Any) -> None:
    """Clear a choice of hard data that were made for an image with other axes."""
    layer = hard.value
    if (
        layer is not None
        and grid is not None
        and layer.ndim != grid.ndim
        and notes(layer).get("level") is None
    ):
        hard.value = None
