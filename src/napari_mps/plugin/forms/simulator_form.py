"""The fields that the simulator widgets share, and the arguments that they stand for."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
from magicgui.widgets import PushButton, Widget

from ...core.ensemble import Ensemble
from ...core.from_layers import layer_units, notes
from ...core.grid import Grid
from ...geometry.base import Geometry
from ...geometry.regular import RegularGeometry
from ...running.simulator import Simulator
from ..scene.kinds import Box, axes_of, is_wells
from .fields import Numbers, count, put
from .grid_fields import GridFields
from .option_fields import OptionFields
from .panel import NO_IMAGE, Panel
from .trend_fields import TrendFields
from .wells import WellFields, drop_unsuited
from .zone_table import ZoneTable


class SimulatorForm(Panel):
    """Everything but a method's own settings. A subclass gives those in ``_settings``."""

    _model: ClassVar[type[Simulator]]

    def __init__(self, viewer: Any) -> None:
        super().__init__(viewer)
        self.runs: Ensemble | None = None
        self._method_fields: list[Widget] = []
        self._bytes_each, self._has_dropped_wells = 1, False
        self.realizations = count("realizations", "Realizations", 10, "How many models to make.")
        self.grid = GridFields(self.viewer, self._on_grid)
        self.grid_size, self.grid_origin = self.grid.size, self.grid.origin
        self.grid_spacing, self.fit = self.grid.spacing, self.grid.fit
        self.seed = Numbers("seed", "Seed", "The same seed gives the same realizations.", "random")
        self.option_fields = OptionFields(self.viewer, self._model._takes)
        for name, field in self.option_fields.fields.items():
            setattr(self, name, field)
        self.workers = Numbers("workers", "Threads", "They never change the result.", "all cores")
        self.wells = WellFields(self.viewer, lambda: self.image.value, self._correcting)
        self.fill = PushButton(
            name="fill", text="Fill gaps", visible=False, tooltip="Of the training image itself."
        )
        self.trends = TrendFields(
            self.viewer, self._model._takes, self._model._transforms_each_cell
        )
        if self.trends.chances:
            for field in self.trends.chances.maps:
                field.changed.connect(self._not_hard)
        self.zone_table = ZoneTable(self.viewer, self._model._method)
        self.grid.layered.changed.connect(self._on_kind)
        self.fit.changed.connect(self._guarded(self._fit))
        self.grid.source.changed.connect(self._guarded(self.grid.take_from_layer))
        self.realizations.changed.connect(self._describe_grid)
        self.wells.place.changed.connect(self._guarded(self._place_wells))

    def _settings(self) -> dict[str, Any]:
        """The model's arguments after the image."""
        raise NotImplementedError

    def _offer(self, layer: Any) -> None:
        """New wells, or a new grid between horizons, are taken if there are none yet."""
        super()._offer(layer)
        if notes(layer).get("zones") and self.grid.chosen is None:
            self.grid.layered.value = layer
        suits = axes_of(layer) >= (self.grid.axes or 0)
        if is_wells(layer) and suits and self.wells.layer.value is None:
            self.wells.layer.value = layer
            self._has_dropped_wells = False

    def reset_choices(self, *_: Any) -> None:
        super().reset_choices()
        if hasattr(self, "zone_table"):
            self.grid.adapt()

    def _usual_grid(self, image: RegularGeometry) -> RegularGeometry:
        """That of the result while the form gives none."""
        return image

    def _image_units(self) -> str | None:
        return layer_units(self.image.value)[0]

    def _on_kind(self) -> None:
        part, place = self._glance()
        units = self._image_units() if place else None
        self.grid.suit(place and self._usual_grid(place), units)
        self._bytes_each = part.dtype.itemsize if part else 1
        self.fill.visible = bool(part and "mask" in self._model._takes and np.isnan(part).any())
        self._adapt_wells(part)
        self.trends.suit(part)
        self._suit_wells()
        self.grid.adapt()
        self.zone_table.suit(self.grid.chosen)
        self._on_grid()

    def _suit_wells(self) -> None:
        """Wells give way to an image with other axes. The newest come back with one that suits."""
        field, axes = self.wells.layer, self.grid.axes
        had_wells = field.value is not None
        drop_unsuited(field, axes)
        self._has_dropped_wells = field.value is None and (had_wells or self._has_dropped_wells)
        if self._has_dropped_wells and not self._is_restoring:
            suited = [each for each in self.viewer.layers if is_wells(each) and each.ndim == axes]
            if suited and suited[-1] in field.choices:
                field.value, self._has_dropped_wells = suited[-1], False

    def _adapt_wells(self, grid: Grid | None) -> None:
        self.wells.adapt(grid)

    def _describe_grid(self) -> None:
        self.grid.describe(self.realizations.value, self._bytes_each)

    def _on_grid(self) -> None:
        self._describe_grid()
        geometry = None
        with suppress(ValueError):  # the summary has said why
            geometry = None if self.grid.chosen else self.grid.typed()
        if self._is_in_front:
            self.stage.outline(_box_of(geometry) if geometry else None)

    def _on_emptied(self) -> None:
        """The last study's grid would lead the camera away from the next image."""
        super()._on_emptied()
        for field in (self.grid_size, self.grid_origin, self.grid_spacing):
            field.put(None)

    def _on_front(self) -> None:
        super()._on_front()
        self._on_grid()

    def _on_leaving(self, other: Panel) -> None:
        super()._on_leaving(other)
        self.wells.stop_placing()
        if not other._only_looks:
            self.stage.outline(None)

    def _close(self) -> None:
        if not self._closed and self._is_in_front and self._viewer_is_open():
            self.stage.annotations.outline = None
            self.stage.soon()
        super()._close()
        self.wells.release()

    def _fit(self) -> None:
        wells = self.wells.layer.value
        with self.stage.changing():
            said = self.grid.fit_to(self._content(wells) if is_wells(wells) else None)
        self._say(f"The grid now holds the wells.{said}")

    def _geometry(self) -> Geometry:
        if (geometry := self.grid.chosen or self.grid.typed() or self.grid.usual) is None:
            raise ValueError(NO_IMAGE)
        return geometry

    def _not_hard(self, layer: Any) -> None:
        """Points with chances or angles were taken for wells when they were opened."""
        if layer is not None and self.wells.layer.value is layer:
            self.wells.layer.value = None

    def _take_images(self, layers: dict[Any, Any]) -> None:
        """Choose a recipe's images, by their zone or their plane."""
        raise ValueError("That recipe has several images, which only Direct sampling takes.")

    def _place_wells(self) -> None:
        geometry, placing = self._geometry(), self.wells.is_placing
        self.wells.stop_placing()
        if not placing:
            self.stage.go_to_outline()
            self.wells.start_placing(geometry)
            then = (
                "edit its log in the table"
                if len(geometry.shape) == 3
                else "change the value at will"
            )
            self._hint(f"Click on the canvas to add a well, and {then}.", self.wells.layer.value)

    def _options(self) -> dict[str, Any]:
        """Further arguments of ``simulate``."""
        return self.trends.options()

    def _input(self) -> tuple[Callable[[], Any], Any]:
        """A function that gives a copy of what the model learns from, and its name as code."""
        return self._grid_later(), self._code(self.image.value)

    def _arguments(self) -> dict[str, Any]:
        """The arguments of ``simulate`` after n, with layers still among them."""
        seed = self.seed.numbers()
        return {
            **self.grid.arguments(),
            "hard": self.wells.layer.value,
            **self.option_fields.arguments(),
            **self._options(),
            "seed": secrets.randbelow(10**6) if seed is None else seed,
            "workers": self.workers.numbers(),
        }

    def _zone_entries(self, image: Any) -> list[dict[str, Any]]:
        """Give the "zones" of a recipe, in which ``image`` stands for the form's own."""
        return self.zone_table.entries(image, self._settings(), self.kind.value)

    def _own_fields(self) -> dict[str, Widget]:
        """The method's fields, by the name of the argument that each sets."""
        return {field.name: field for field in self._method_fields}

    def _fill(self, settings: dict[str, Any]) -> None:
        """Put a model's arguments, and any of ``_options``, into the form."""
        for name, value in self.trends.without_own(settings).items():
            field = self._own_fields().get(name)
            if field is None:
                raise ValueError(f"This form has no field for {name}. Use: napari-mps run RECIPE")
            put(field, value)


def _box_of(geometry: RegularGeometry) -> Box:
    first, last = geometry._end_centres()
    return Box(first, last, np.array(geometry.spacing))
