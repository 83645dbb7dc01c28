"""The base of the simulator widgets: their layout, and the run."""

import operator
import time
import weakref
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, ClassVar

from magicgui.widgets import PushButton, Widget

from ...batch.methods import model_class
from ...batch.recipe import Recipe, zone_recipe
from ...core.checks import counted
from ...core.ensemble import Ensemble
from ...core.from_layers import NOTES, each_among, each_layer, full_name, no_layer, notes
from ...core.grid import Grid, same_grid
from ...core.out_of_date import inputs_now
from ...core.progress import Progress
from ...rock.properties import rock_of
from ...running.simulator import Simulator
from ..scene.kinds import is_wells, own_notes
from ..scene.results import summary_data
from ..scene.showing import add_summaries
from ..scene.styles import LayerData
from ..scene.updating import GrowingLayers
from .compiler import warmers_of
from .console import Code, call
from .fields import Folded, form, leaves
from .recipes import RecipeButtons
from .simulator_form import SimulatorForm


class SimulatorPanel(SimulatorForm):
    """A form that can be run, and saved as a recipe."""

    _not_in_study: ClassVar[tuple[str, ...]] = ("y_up", "grid_from", "logs", "log")

    def __init__(self, viewer: Any) -> None:
        super().__init__(viewer)
        self._last_model: tuple[Grid, str, Simulator] | None = None
        self._model_call = ""
        self.run = PushButton(name="run", text="Run", tooltip="Make the realizations.")
        self.export = PushButton(
            name="export", text="Export", enabled=False, tooltip="The last run."
        )
        self._result: Any = None
        self.run.changed.connect(self._guarded(self._run))
        self.fill.changed.connect(self._guarded(self._fill_gaps))
        self.export.changed.connect(self._guarded(lambda: self._open_export(self._result)))

    def _assemble_simulator(
        self,
        fields: Sequence[Widget],
        rare: Sequence[Widget],
        below: Sequence[Widget] = (),
        above: Sequence[Widget] = (),
    ) -> None:
        """Add the shared fields to a method's own, leaving out those that it cannot use."""

        def taken(argument: str, *widgets: Widget) -> tuple[Widget, ...]:
            return widgets if argument in self._model._takes else ()

        self._method_fields = [field for group in (*fields, *rare) for field in leaves(group)]
        title = "Rotation and trends" if "rotation" in self._model._takes else "Trends"
        self.trending = Folded("trending", title, self.trends.widgets)
        self.recipes = RecipeButtons(self)
        target = taken("target", self.option_fields.fields["target"])
        wells = self.wells.layer, self.wells.row, self.wells.log.row
        # The labels of a form keep to their column, so what needs the whole width stands apart.
        below = [
            self.wells.log.table,
            form(*self.grid.widgets, name="model_grid"),
            self.grid.summary,
            self.zone_table.widget,
            form(*target, self.realizations, self.seed, name="running"),
            *taken("probability", self.trending),
            self.recipes.row,
            *below,
        ]
        placed = [*target, *rare]
        rest = [
            each for each in self.option_fields.taken.values() if not any(each is p for p in placed)
        ]
        rare = [*rare, *rest, self.workers]
        self._assemble([*fields, *wells], rare, [self.run, self.fill, self.export], below, above)
        for layer in reversed(self.viewer.layers):
            if is_wells(layer) or notes(layer).get("zones"):
                self._offer(layer)

    def _summary(self, runs: Ensemble) -> str:
        """What the run settled by itself, for the closing message."""
        return f"seed {runs.seed}"

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.run.enabled = self.fill.enabled = self.recipes.row.enabled = not busy
        self.export.enabled = not busy and self._result is not None

    def _model_maker(self) -> Callable[[], Any]:
        """Read the form now, and give a function for a worker that makes the model.

        The last model is used again if nothing changed, along with all that it has worked out.
        """
        (read, image), settings = self._input(), self._settings()
        self._model_call = f"model = {_model_code(self._model, image, settings)}"

        def make() -> Simulator:
            last, grid = self._last_model, read()
            if not (last and last[1] == repr(settings) and same_grid(last[0], grid)):
                last = self._last_model = grid, repr(settings), self._model._of(grid, **settings)
            return last[2]

        return make

    def _recipe_maker(self, is_zoned: bool) -> Callable[[], tuple[Recipe, Simulator]]:
        """Give likewise a function for the model, with a recipe that lacks only its options."""
        if not is_zoned:
            make, model = self._model_maker(), {"method": self._model._method} | self._settings()

            def single() -> tuple[Recipe, Simulator]:
                simulator = make()
                assert self._last_model
                return Recipe(self._last_model[0], model), simulator

            return single
        read, code = self._input()
        named = {}
        for entry in each_layer(self._zone_entries(code), self._code):
            own = zone_recipe(entry)
            text = _model_code(model_class(entry["method"]), own.image, own.settings())
            named[entry["zone"]] = (text, own.simulate) if own.simulate else text
        self._model_call = f"model = {call('mps.Zoned', named)}"
        later = each_layer(self._zone_entries(read), self._content_later)

        def zoned() -> tuple[Recipe, Simulator]:
            zones = each_among(later, callable, operator.call)
            recipe = Recipe(None, {"method": "zoned", "zones": zones})
            return recipe, recipe.simulator()

        return zoned

    def _fill_gaps(self) -> None:
        own = dict.fromkeys(self.grid.arguments())
        self._run(own | {"hard": self.image.value})

    def _run(self, instead: dict[str, Any] | None = None) -> None:
        # Everything is read now, so that the layers may change or go during the run.
        self.wells.log.require_sound()
        self.wells.stop_placing(keep_log=True)
        make, n = (
            self._recipe_maker(is_zoned := self.zone_table.is_used and not instead),
            self.realizations.value,
        )
        later = self._arguments() | (instead or {})
        named, model_call = each_layer(later, self._code), self._model_call
        self._remember(
            model_call, f"runs = {call('model.simulate', n, **named)}", "mps.show(viewer, runs)"
        )
        used = [field.value for field in self._method_fields]
        each_layer(later, used.append)
        later, source = each_layer(later, self._content_later), self.image.value
        warmers = warmers_of({"zones": self._zone_entries(None)}) if is_zoned else []
        inputs = inputs_now([*used, *self._images_used(is_zoned)])
        layers, started = GrowingLayers(self.viewer, n), time.perf_counter()
        self.stage.training, wells = source, self.wells.layer.value

        @cache
        def read() -> tuple[dict[str, Any], Recipe, Simulator]:
            return each_among(later, callable, operator.call), *make()

        def check(progress: Progress) -> None:
            options, _, simulator = read()
            simulator._check(n, progress, **options)

        def work(progress: Progress) -> tuple[Ensemble, list[LayerData], Recipe]:
            options, recipe, simulator = read()
            recipe.simulate = options
            runs = simulator.simulate(n, progress=progress, **options)
            return runs, summary_data(runs), recipe

        def watch(progress: Progress) -> None:
            if (runs := progress.partial) is not None:
                self.runs = runs
                with self.stage.changing():
                    layers.update(runs)
                self._result = layers.layers[-1] if layers.layers else None
                if self._result is not None:
                    own_notes(self._result)["inputs"] = inputs

        def kept() -> str:
            if not layers.shown:
                return "No realization was finished, so nothing was kept."
            if self._result not in self.viewer.layers:
                return "Its layer was deleted, so nothing was kept."
            return f"Kept {layers.shown} of {n} realizations, in {full_name(self._result)!r}."

        def done(result: tuple[Ensemble, list[LayerData], Recipe]) -> None:
            runs, summaries, recipe = result
            with self.stage.changing():
                layer = self._result = layers.restore()
            self.recipes.note_run(recipe, source, layer)
            layer.metadata[NOTES] |= {"study": (recipe, model_call, named), "rock": rock_of(runs)}
            layer.metadata[NOTES]["inputs"] = inputs
            layer.metadata[NOTES] |= {} if source is None else {"source": weakref.ref(source)}
            layer.metadata[NOTES]["wells"] = no_layer if wells is None else weakref.ref(wells)
            unused = [
                each
                for each in self.stage.wells
                if len(each.data) and not any(each is one for one in used)
            ]
            with self.stage.changing():
                for each in unused:  # they would look violated
                    each.visible = False
                add_summaries(self.viewer, summaries, layer)
                if layer in self.viewer.layers:
                    self.viewer.layers.selection.active = layer
            made, seconds = counted(n, "realization"), time.perf_counter() - started
            filled = runs._wells_in_words()
            filled += "".join(f" {each.name!r} was not used, and is hidden." for each in unused)
            in_parts = is_zoned or (runs._image is None and runs._geometry is not None)
            summary = f"seed {runs.seed}" if in_parts else self._summary(runs)
            self._say(f"Made {made} in {seconds:.1f} s ({summary}).{filled}")
            if not is_zoned:
                self._on_result(runs)

        self._start(work, done, watch, check=check, warmers=warmers, kept=kept)

    def _images_used(self, is_zoned: bool) -> list[Any]:
        """Give the layers that a run learns from, apart from those in the method's own fields."""
        zones = self.zone_table.rows.values() if is_zoned else ()
        return [each.image.value or self.image.value for each in zones] or [self.image.value]

    def _kept(self) -> dict[str, Any]:
        return {"result": self._result, "last_run": self.recipes.last_run}

    def _take_back(self, kept: dict[str, Any]) -> None:
        self._result, self.recipes.last_run = kept["result"], kept["last_run"]
        self.runs, self._last_model, self._has_dropped_wells = None, None, False

    def _marked(self) -> Any:
        return self._result

    def _on_result(self, runs: Any) -> None:
        """Show whatever else a finished run has to tell."""


def _model_code(model: type[Simulator], image: Any, settings: dict[str, Any]) -> Code:
    arguments, named = model._inputs(image)
    return Code(call(f"mps.{model.__name__}", *arguments, **named, **settings))
