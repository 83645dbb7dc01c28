"""The base of the simulator widgets: their layout, and the run."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from magicgui.widgets import PushButton, Widget

from ...batch.recipe import Recipe
from ...core.ensemble import Ensemble
from ...core.from_layers import NOTES, each_layer
from ...core.grid import Grid, same_grid
from ...core.progress import Progress
from ...formats.flow.rock import PROPERTIES
from ...running.simulator import Simulator
from ..scene.results import summary_data
from ..scene.showing import GrowingLayers, add_layer, is_wells
from ..scene.styles import LayerData
from .fields import leaves
from .panel import call
from .recipes import RecipeButtons
from .simulator_form import SimulatorForm


class SimulatorPanel(SimulatorForm):
    """A form that can be run, and saved as a recipe."""

    def __init__(self, viewer: Any) -> None:
        super().__init__(viewer)
        self._last_model: tuple[Grid, str, Simulator] | None = None
        self._model_call = ""
        self.run = PushButton(name="run", text="Run", tooltip="Make the realizations.")
        self.run.changed.connect(self._guarded(self._run))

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
            *taken("hard", self.fit, self.conflicts, self.outside),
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

    def _summary(self, runs: Ensemble) -> str:
        """What the run settled by itself, for the closing message."""
        return f"seed {runs.seed}"

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.run.enabled = self.recipes.row.enabled = not busy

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
            if (runs := progress.partial) is not None:
                self.runs = runs
                layers.update(runs)

        def done(result: tuple[Ensemble, list[LayerData]]) -> None:
            runs, summaries = result
            rock = {name: runs.maps[name] for name in PROPERTIES if name in runs.maps}
            layers.layers[-1].metadata[NOTES] |= {"study": study, "rock": rock}
            for data in summaries:
                add_layer(self.viewer, data)
            made, seconds = f"{n} realization{'s' * (n > 1)}", time.perf_counter() - started
            filled = "" if runs.hard is None else f" The wells filled {len(runs.hard):,} cells."
            self._say(f"Made {made} in {seconds:.1f} s ({self._summary(runs)}).{filled}")
            self._on_result(runs)

        self._start(work, done, watch)

    def _on_result(self, runs: Any) -> None:
        """Show whatever else a finished run has to tell."""
