"""The fields that the simulator widgets share, and the arguments that they stand for."""

import secrets
from typing import Any, ClassVar

from magicgui.widgets import PushButton, Widget

from ...core.checks import by
from ...core.ensemble import Ensemble
from ...core.grid import Grid
from ...core.points import grid_around
from ...running.simulator import Simulator
from ..scene.showing import is_wells
from .fields import Numbers, Target, choice, count, layer_choice, put
from .panel import GRID_LAYERS, Panel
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
        self.realizations = count("realizations", "Realizations", 10, "How many models to make.")
        self.grid_size = Numbers(
            "grid_size", "Output size", "Cells along (y, x) or (z, y, x). Empty: as the image."
        )
        self.grid_origin = Numbers(
            "grid_origin", "Origin", "World position of the first cell's centre.", "as the image"
        )
        self.grid_spacing = Numbers(
            "grid_spacing", "Cell size", "One number, or one for each axis.", "as the image"
        )
        self.seed = Numbers("seed", "Seed", "The same seed gives the same realizations.", "random")
        self.target = Target("What to steer toward.", "as the image")
        self.mask = layer_choice(
            self.viewer,
            GRID_LAYERS,
            "mask",
            "Mask",
            "Cells where it is 0 are left out.",
            optional=True,
        )
        self.workers = Numbers("workers", "Threads", "They never change the result.", "all cores")
        self.wells = WellFields(self.viewer, lambda: self.image.value)
        self.conflicts = choice(
            "conflicts", "Wells that disagree", CONFLICTS, "When different wells share a cell."
        )
        self.outside = choice("outside", "Data outside", OUTSIDE, "Of the grid, or of the mask.")
        self.fit = PushButton(
            name="fit", text="Fit the grid around the wells", tooltip="With the cell size above."
        )
        self.fit.changed.connect(self._guarded(self._fit))
        self.wells.place.changed.connect(self._guarded(self._place_wells))

    def _settings(self) -> dict[str, Any]:
        """The model's arguments after the image."""
        raise NotImplementedError

    def _offer(self, layer: Any) -> None:
        super()._offer(layer)
        if is_wells(layer) and "hard" in self._model._takes:
            self.wells.layer.value = layer

    def _on_kind(self) -> None:
        try:
            grid = self._grid()
        except ValueError:
            grid = None  # Run says why
        self.grid_size.hint(by(grid.shape) if grid else "as the image")
        self._adapt_wells(grid)

    def _adapt_wells(self, grid: Grid | None) -> None:
        self.wells.adapt(grid)
        drop_unsuited(self.wells.layer, grid)

    def _close(self) -> None:
        super()._close()
        self.wells.release()

    def _fit(self) -> None:
        spacing = self.grid_spacing.numbers()
        grid = grid_around(
            self.wells.layer.value, self._grid().spacing if spacing is None else spacing
        )
        self.grid_size.put(grid["shape"])
        self.grid_origin.put(grid["origin"])
        self._say(f"The grid is now {by(grid['shape'])} cells.")

    def _place_wells(self) -> None:
        self.wells.start_placing(self._grid())
        self._say("Click on the image to add wells. Change the value at any time.")

    def _options(self) -> dict[str, Any]:
        """Further arguments of ``simulate``."""
        return {}

    def _input(self) -> tuple[Any, Any]:
        """A copy of what the model learns from, and how the console names it."""
        return self._grid(), self._code(self.image.value)

    def _arguments(self, last_seed: int | None = None) -> dict[str, Any]:
        """The arguments of ``simulate`` after n, with layers still among them."""
        seed = self.seed.numbers() if self.seed.value.strip() else last_seed
        return {
            "shape": self.grid_size.numbers(),
            "origin": self.grid_origin.numbers(),
            "spacing": self.grid_spacing.numbers(),
            "hard": self.wells.layer.value if "hard" in self._model._takes else None,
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
        for name, value in settings.items():
            field = self._own_fields().get(name)
            if field is None:
                raise ValueError(f"This form has no field for {name}. Use: napari-mps run RECIPE")
            put(field, value)
