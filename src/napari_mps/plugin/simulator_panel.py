"""The base of the simulator widgets."""

import secrets
import time
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from magicgui.widgets import PushButton, Widget

from ..batch.recipe import Recipe
from ..core.checks import by
from ..core.ensemble import Ensemble
from ..core.from_layers import NOTES, each_layer
from ..core.grid import Grid, same_grid
from ..core.points import grid_around
from ..core.progress import Progress
from ..running.simulator import Simulator
from .fields import Numbers, Target, count, layer_choice, leaves, put
from .layer_data import LayerData
from .layers import GrowingLayers, add_layer, is_wells
from .panel import GRID_LAYERS, Panel, call
from .recipes import RecipeButtons
from .result_data import summary_data
from .wells import WellFields, drop_unsuited


class SimulatorPanel(Panel):
    """Everything but a method's own settings. A subclass gives those in ``_settings``."""

    _model: ClassVar[type[Simulator]]

    def __init__(self, viewer: Any) -> None:
        super().__init__(viewer)
        self.runs: Ensemble | None = None
        self._last_model: tuple[Grid, str, Simulator] | None = None
        self._model_call = ""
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
        self.run = PushButton(name="run", text="Run", tooltip="Make the realizations.")
        self.fit = PushButton(
            name="fit", text="Fit the grid around the wells", tooltip="With the cell size above."
        )
        self.fit.changed.connect(self._guarded(self._fit))
        self.run.changed.connect(self._guarded(self._run))
        self.wells.place.changed.connect(self._guarded(self._place_wells))

    def _assemble_simulator(
        self, fields: Sequence[Widget], rare: Sequence[Widget], below: Sequence[Widget] = ()
    ) -> None:
        """Add the shared fields to a method's own, leaving out those that it cannot use."""

        def taken(argument: str, *widgets: Widget) -> tuple[Widget, ...]:
            return widgets if argument in self._model._takes else ()

        self._method_fields = [field for group in (*fields, *rare) for field in leaves(group)]
        self.recipes = RecipeButtons(self)
        wells = taken("hard", self.wells.layer, self.wells.row)
        grid = [
            self.grid_origin,
            self.grid_spacing,
            *taken("hard", self.fit),
            *taken("mask", self.mask),
        ]
        self._assemble(
            [
                *fields,
                *wells,
                *taken("target", self.target),
                self.grid_size,
                self.realizations,
                self.seed,
            ],
            [*rare, *grid, self.workers],
            [self.run],
            [self.recipes.row, *below],
        )
        for layer in filter(is_wells, self.viewer.layers):
            self._offer(layer)
        self._on_kind()

    def _settings(self) -> dict[str, Any]:
        """The model's arguments after the image."""
        raise NotImplementedError

    def _summary(self, runs: Ensemble) -> str:
        """What the run settled by itself, for the closing message."""
        return f"seed {runs.seed}"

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
        self.wells.adapt(grid)
        drop_unsuited(self.wells.layer, grid)

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.run.enabled = self.recipes.row.enabled = not busy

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

    def _model_maker(self) -> Callable[[], Any]:
        """Read the form now, and give a function for a worker that makes the model.

        The last model is used again if nothing changed, along with all that it has worked out.
        """
        (grid, image), settings = self._input(), self._settings()
        self._model_call = f"model = {call(f'mps.{self._model.__name__}', image, **settings)}"

        def make() -> Simulator:
            last = self._last_model
            if not (last and last[1] == repr(settings) and same_grid(last[0], grid)):
                last = self._last_model = grid, repr(settings), self._model(grid, **settings)
            return last[2]

        return make

    def _arguments(self, last_seed: int | None = None) -> dict[str, Any]:
        """The arguments of ``simulate`` after n, with layers still among them."""
        seed = self.seed.numbers() if self.seed.value.strip() else last_seed
        return {
            "shape": self.grid_size.numbers(),
            "origin": self.grid_origin.numbers(),
            "spacing": self.grid_spacing.numbers(),
            "hard": self.wells.layer.value if "hard" in self._model._takes else None,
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

    def _run(self) -> None:
        # Everything is read now, so that the layers may change or go during the run.
        make, n, options = self._model_maker(), self.realizations.value, self._arguments()
        named = each_layer(options, self._code)
        self._remember(
            self._model_call,
            f"runs = {call('model.simulate', n, **named)}",
            "mps.show(viewer, runs)",
        )
        options = each_layer(options, self._content)
        model = {"method": self._model._method} | self._settings()
        study = Recipe(self._input()[0], model, options), self._model_call, named
        layers, started = GrowingLayers(self.viewer, n), time.perf_counter()

        def work(progress: Progress) -> tuple[Ensemble, list[LayerData]]:
            runs = make().simulate(n, progress=progress, **options)
            return runs, summary_data(runs)

        def watch(progress: Progress) -> None:
            if progress.partial is not None:
                self.runs = progress.partial
                layers.update(progress.partial)

        def done(result: tuple[Ensemble, list[LayerData]]) -> None:
            runs, summaries = result
            layers.layers[-1].metadata[NOTES]["study"] = study
            for data in summaries:
                add_layer(self.viewer, data)
            made, seconds = f"{n} realization{'s' * (n > 1)}", time.perf_counter() - started
            self._say(f"Made {made} in {seconds:.1f} s ({self._summary(runs)}).")
            self._on_result(runs)

        self._start(work, done, watch)

    def _on_result(self, runs: Any) -> None:
        """Show whatever else a finished run has to tell."""
