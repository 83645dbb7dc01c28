"""The fields that the simulator widgets share, and the arguments that they stand for."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
from magicgui.widgets import PushButton, Widget

from ...core.ensemble import Ensemble
from ...core.grid import Grid
from ...running.domain import Domain
from ...running.simulator import Simulator
from ..scene.kinds import GRID_LAYERS, Box, axes_of, is_wells
from .fields import Numbers, Target, choice, count, layer_choice, put
from .grid_fields import GridFields
from .panel import NO_IMAGE, Panel
from .trend_fields import TrendFields
from .wells import WellFields, drop_unsuited

CONFLICTS = [
    ("stop", "error"),
    ("take the majority", "majority"),
    ("take the nearest", "nearest"),
    ("leave the cell open", "drop"),
]
OUTSIDE = [("stop", "error"), ("leave them out", "drop")]


class SimulatorForm(Panel):
    """Everything but a method's own settings. A subclass gives those in ``_settings``."""

    _model: ClassVar[type[Simulator]]

    def __init__(self, viewer: Any) -> None:
        super().__init__(viewer)
        self.runs: Ensemble | None = None
        self._method_fields: list[Widget] = []
        self._bytes_each = 1
        self.realizations = count("realizations", "Realizations", 10, "How many models to make.")
        self.grid = GridFields(self.viewer, self._on_grid)
        self.grid_size, self.grid_origin = self.grid.size, self.grid.origin
        self.grid_spacing, self.fit = self.grid.spacing, self.grid.fit
        self.seed = Numbers("seed", "Seed", "The same seed gives the same realizations.", "random")
        self.target = Target("What to steer toward.", "as the image")
        self.mask = layer_choice(
            self.viewer, GRID_LAYERS, "mask", "Mask", "Cells where it is 0 are left out.", "none"
        )
        self.workers = Numbers("workers", "Threads", "They never change the result.", "all cores")
        self.wells = WellFields(self.viewer, lambda: self.image.value, self._correcting)
        self.conflicts = choice(
            "conflicts", "Wells that disagree", CONFLICTS, "When different wells share a cell."
        )
        self.outside = choice("outside", "Data outside", OUTSIDE, "Of the grid, or of the mask.")
        self.fill = PushButton(
            name="fill", text="Fill gaps", visible=False, tooltip="Of the training image itself."
        )
        self.trends = TrendFields(self.viewer, self._model._takes, self._model._turns_each_cell)
        if self.trends.chances:
            for field in self.trends.chances.maps:
                field.changed.connect(self._not_hard)
        self.fit.changed.connect(self._guarded(self._fit))
        self.grid.source.changed.connect(self._guarded(self.grid.take_from_layer))
        self.realizations.changed.connect(self._describe_grid)
        self.wells.place.changed.connect(self._guarded(self._place_wells))

    def _settings(self) -> dict[str, Any]:
        """The model's arguments after the image."""
        raise NotImplementedError

    def _offer(self, layer: Any) -> None:
        """New wells are taken if there are none yet."""
        super()._offer(layer)
        suits = self.grid.usual is None or axes_of(layer) >= len(self.grid.usual.shape)
        if is_wells(layer) and suits and self.wells.layer.value is None:
            self.wells.layer.value = layer

    def _usual_grid(self, image: Domain) -> Domain:
        """That of the result while the form gives none."""
        return image

    def _on_kind(self) -> None:
        part, place = self._glance()
        self.grid.suit(place and self._usual_grid(place))
        self._bytes_each = part.dtype.itemsize if part else 1
        self.fill.visible = bool(part and "mask" in self._model._takes and np.isnan(part).any())
        self._adapt_wells(part)
        self.trends.suit(part)
        drop_unsuited(self.wells.layer, len(self.grid.usual.shape) if self.grid.usual else None)
        self._on_grid()

    def _adapt_wells(self, grid: Grid | None) -> None:
        self.wells.adapt(grid)

    def _describe_grid(self) -> None:
        self.grid.describe(self.realizations.value, self._bytes_each)

    def _on_grid(self) -> None:
        self._describe_grid()
        domain = None
        with suppress(ValueError):  # the summary has said why
            domain = self.grid.typed()
        if self._is_in_front:
            self.stage.outline(_box_of(domain) if domain else None)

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
            self.stage.dressing.outline = None
            self.stage.soon()
        super()._close()
        self.wells.release()

    def _fit(self) -> None:
        wells = self.wells.layer.value
        with self.stage.changing():
            said = self.grid.fit_to(self._content(wells) if is_wells(wells) else None)
        self._say(f"The grid now holds the wells.{said}")

    def _domain(self) -> Domain:
        if (domain := self.grid.typed() or self.grid.usual) is None:
            raise ValueError(NO_IMAGE)
        return domain

    def _not_hard(self, layer: Any) -> None:
        """Points with chances or angles were taken for wells when they were opened."""
        if layer is not None and self.wells.layer.value is layer:
            self.wells.layer.value = None

    def _take_images(self, layers: dict[float, Any]) -> None:
        """Choose a recipe's images, by their zone."""
        raise ValueError("That recipe has several images, which only Direct sampling takes.")

    def _place_wells(self) -> None:
        domain, placing = self._domain(), self.wells.is_placing
        self.wells.stop_placing()
        if not placing:
            self.stage.go_to_outline()
            self.wells.start_placing(domain)
            then = (
                "edit its log in the table"
                if len(domain.shape) == 3
                else "change the value at will"
            )
            self._say(f"Click on the canvas to add a well, and {then}.")

    def _options(self) -> dict[str, Any]:
        """Further arguments of ``simulate``."""
        return self.trends.options()

    def _input(self) -> tuple[Callable[[], Any], Any]:
        """A function that gives a copy of what the model learns from, and its name as code."""
        return self._grid_later(), self._code(self.image.value)

    def _arguments(self, last_seed: int | None = None) -> dict[str, Any]:
        """The arguments of ``simulate`` after n, with layers still among them."""
        seed = self.seed.numbers() if self.seed.value.strip() else last_seed
        return {
            "shape": self.grid_size.numbers(),
            "origin": self.grid_origin.numbers(),
            "spacing": self.grid_spacing.numbers(),
            "hard": self.wells.layer.value,
            **{f.name: f.value for f in (self.conflicts, self.outside) if f.value != "error"},
            "target": self.target.wanted(),
            "mask": self.mask.value,
            **self._options(),
            "seed": secrets.randbelow(10**6) if seed is None else seed,
            "workers": self.workers.numbers(),
        }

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


def _box_of(domain: Domain) -> Box:
    low, step = np.array(domain.origin), np.array(domain.spacing)
    return Box(low, low + step * np.subtract(domain.shape, 1), step)
