"""Placing hard data with the mouse."""

from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import PushButton
from qtpy.QtGui import QColor, QIcon, QPixmap

from ...core.facies import folded, name_of
from ...core.from_layers import notes
from ...core.grid import Grid, distinct
from ...core.points import Points, layer_points
from ...geometry.base import Geometry
from ..scene.colours import well_colours
from ..scene.kinds import axes_of, is_wells, own_notes
from ..scene.showing import add_layer, raise_wells
from ..scene.stage import stage_of
from ..scene.styles import points_data, value_colours
from .fields import Numbers, choice, layer_choice, row
from .log_editor import LogEditor


class WellFields:
    """The choice of hard data, and a value and a button for adding to them."""

    def __init__(self, viewer: Any, image: Callable[[], Any], guarded: Any) -> None:
        self.viewer, self._image = viewer, image
        self._codes: list[tuple[str, float]] = []
        self._categorical, self._names = True, dict[str, int]()
        self._followed: Any = None
        self._placing_in: Geometry | None = None
        self.layer = layer_choice(
            viewer,
            ("Points", "Image", "Labels"),
            "hard",
            "Hard data",
            "Points with a 'value' feature, or a grid with NaN where nothing is known.",
            "none",
        )
        self.facies = choice("facies", "", lambda _: self._codes, "The facies of the next well.")
        self.measured = Numbers(
            "measured", "The well's value", "The value of the next well.", "value"
        )
        self.place = PushButton(
            name="place", text="Place wells", tooltip="Then click on the canvas to add a well."
        )
        self.place.native.setCheckable(True)
        self.row = row("well", "New well", self.facies, self.measured, self.place)
        self.log = LogEditor(lambda: self._followed, lambda: self._names, guarded)
        self.layer.changed.connect(self._follow)

    def adapt(self, grid: Grid | None, swatches: bool = True) -> None:
        """Offer the values of a training image."""
        self._categorical = grid is None or grid.categorical
        self.facies.visible, self.measured.visible = self._categorical, not self._categorical
        codes = (
            distinct(grid.values)[:256].astype(float) if grid and grid.categorical else np.empty(0)
        )
        self._names = grid.facies if grid else {}
        self._codes = [(name_of(c, self._names) or f"facies {c:g}", c) for c in codes.tolist()]
        self.facies.reset_choices()
        self.log.codes = codes.tolist()
        if len(codes) and swatches:
            for index, colour in enumerate(value_colours(codes, self._image())):
                swatch = QPixmap(12, 12)
                swatch.fill(QColor.fromRgbF(*colour))
                self.facies.native.setItemIcon(index, QIcon(swatch))
        if grid and not grid.categorical:
            self.measured.value = f"{np.nanmean(grid.values):.3g}"
        self._recolour()

    @property
    def is_placing(self) -> bool:
        return self._placing_in is not None

    def start_placing(self, geometry: Geometry) -> None:
        """Make clicks add wells, to a new layer if the chosen one does not suit the grid."""
        self._value()
        layer, axes = self.layer.value, len(geometry.shape)
        if not is_wells(layer) or layer.ndim != axes:
            empty = Points(np.empty((0, axes)), [], facies=self._names)
            cell = geometry._upright().spacing[-1] * max(geometry.shape[-1] / 250, 0.4)
            layer = add_layer(self.viewer, points_data(empty, cell))
            self.layer.reset_choices()
            self.layer.value = layer
        if axes == 3:
            features = layer.features
            layer.features = features.assign(
                well=features.get("well", np.full(len(features), "", object)),
                thickness=features.get("thickness", np.zeros(len(features))),
            )
            own_notes(layer)["intervals"] = True
            if self.viewer.dims.ndisplay == 3:
                stage_of(self.viewer).turn_to("map")
            self.log.open(next(iter(self.log.wells()), None))
        raise_wells(self.viewer)
        layer.visible, self._placing_in = True, geometry
        self.viewer.layers.selection.active = layer
        layer.mode = "add"
        self.place.native.setChecked(True)

    def stop_placing(self, keep_log: bool = False) -> None:
        if self._placing_in and self._followed is not None:
            self._followed.mode = "pan_zoom"
        self._placing_in = None
        self.place.native.setChecked(False)
        if not keep_log:
            self.log.open(None)

    def release(self) -> None:
        """Stop following the chosen layer."""
        if self._followed is not None:
            self._followed.events.data.disconnect(self._on_data)
            self._followed.events.mode.disconnect(self._on_mode)
        self._followed = None

    def _follow(self) -> None:
        self.stop_placing()
        self.release()
        if is_wells(self.layer.value):
            self._followed = self.layer.value
            self._followed.events.data.connect(self._on_data)
            self._followed.events.mode.connect(self._on_mode)
            self._recolour()

    def _on_mode(self, event: Any) -> None:
        """The user may choose another of napari's tools, or another layer."""
        if self.is_placing and self._followed.mode != "add":
            self._placing_in = None
            self.place.native.setChecked(False)

    def _value(self) -> float:
        """In the codes of the wells, which may differ from the image's for the same names."""
        value = self.facies.value if self._categorical else self.measured.numbers()
        if not isinstance(value, int | float):
            raise ValueError("Give the new well one value.")
        own = notes(self._followed).get("facies") if self._followed is not None else None
        if own and self._categorical and (name := name_of(value, self._names)):
            known = {folded(each): code for each, code in own.items()}
            found = [known[key] for key in map(folded, name.split(" / ")) if key in known]
            return float(found[0] if found else own.setdefault(name, max(own.values()) + 1))
        return float(value)

    def _on_data(self, event: Any) -> None:
        layer = self._followed
        if event.action != "added" or layer.mode != "add" or not self.is_placing:
            return
        try:
            value = self._value()
        except ValueError:
            value = np.nan  # drawn hollow, and conditions nothing
        features = layer.features.astype({"value": float})
        rows = features.index[list(event.data_indices)]
        features.loc[rows, "value"] = value
        if "well" in features:  # napari copies the last point's
            taken = set(features["well"].drop(rows))
            features["well"] = features["well"].astype(object)
            name = next(name for k in range(1, len(features) + 2) if (name := f"W{k}") not in taken)
            features.loc[rows, "well"] = name
        if layer.ndim == 3:
            features["thickness"] = features["thickness"].astype(float)
            features.loc[rows, "thickness"] = self._drill(layer, list(event.data_indices))
        layer.features = features
        self._recolour()
        if layer.ndim == 3:
            self.log.open(name)

    def _drill(self, layer: Any, rows: list[int]) -> float:
        """Make new points the middle of wells through all layers, and give their length."""
        assert self._placing_in
        grid, stretch = self._placing_in, notes(layer).get("stretch", 1)
        ends = np.repeat(grid._to_grid(np.array([layer.data_to_world(layer.data[rows[0]])])), 2, 0)
        ends[:, 0] = 0, grid.shape[0]
        base, top = grid._to_world(ends)[:, 0]
        layer.data[rows, 0] = layer.world_to_data(((base + top) / 2 * stretch, 0, 0))[0]
        return float((top - base) / layer.scale[0])

    def _recolour(self) -> None:
        layer = self._followed
        if (
            layer is not None
            and layer.ndim == 2
            and len(layer.data)
            and layer.features["value"].dtype.kind in "biuf"
        ):
            points = layer_points(layer)
            layer.face_color = well_colours(self.viewer, points, points.values, self._image())


def drop_unsuited(hard: Any, axes: int | None) -> None:
    """Clear a choice of hard data that were made for an image with other axes."""
    layer = hard.value
    if layer is not None and axes and axes_of(layer) != axes and notes(layer).get("level") is None:
        hard.value = None
