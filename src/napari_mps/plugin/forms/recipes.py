"""Saving a simulator widget's study as a recipe, and loading one into it."""

import weakref
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from magicgui.widgets import PushButton

from ...batch.recipe import Recipe
from ...core.checks import counted
from ...core.from_layers import NOTES, each_layer
from ...core.grid import Grid, same_grid
from ...core.points import Points
from ...core.progress import Progress
from ...sampling.zones import several
from ...sections.inputs import gathered
from ..scene.results import layer_data
from ..scene.showing import add_edited, add_layer, history_of
from .fields import ask_path, form, put
from .simulator_form import SimulatorForm
from .trend_fields import NO_ROOM

KINDS = ["Recipe (*.toml)"]


class RecipeButtons:
    def __init__(self, panel: SimulatorForm) -> None:
        self.panel = panel
        self.last_run: tuple[Recipe, Callable[[], Any]] | None = None  # and its layer
        self._defaults = [
            (field, field.value)
            for field in panel._method_fields
            if not isinstance(field, PushButton)
        ]
        save = PushButton(
            name="save", text="Save recipe", tooltip="To make the last run again from a file."
        )
        load = PushButton(
            name="load", text="Load recipe", tooltip="Open its inputs and fill in the form."
        )
        save.changed.connect(panel._guarded(lambda: self._with_file(save=True)))
        load.changed.connect(panel._guarded(lambda: self._with_file(save=False)))
        self.row = form(save, load, name="recipe", layout="horizontal", labels=False)

    def _with_file(self, save: bool) -> None:
        if path := ask_path(self.panel.native, "Recipe", KINDS, save):
            (self.save if save else self.load)(path)

    def note_run(self, recipe: Recipe, source: Any, result: Any) -> None:
        """Keep a run's inputs as they were, with the edits that its image came from."""
        if isinstance(recipe.image, Grid) and source is not None:
            image, edits = history_of(source, recipe.image)
            recipe = replace(recipe, image=image, edits=edits)
        self.last_run = recipe, weakref.ref(result)

    def save(self, path: Path) -> None:
        """Save the last run while its realizations are there, and else the form."""
        panel, n = self.panel, self.panel.realizations.value
        if self.last_run and self.last_run[1]() in panel.viewer.layers:
            recipe = self.last_run[0]
            what = f"the last run (seed {recipe.simulate['seed']}), without any change since"
        else:
            recipe, what = self._of_form(), "the form, which has not been run"
        recipe = replace(recipe, simulate={"n": n} | recipe.simulate)
        made = counted(n, "realization")
        said = f"Saved {what}, as {path.absolute()}. "
        said += f"To make {made} from it: napari-mps run {path.name} -o OUT"
        panel._start(lambda progress: recipe.save(path), lambda _: panel._say(said))

    def _of_form(self) -> Recipe:
        panel = self.panel
        image, edits = panel._input()[0](), list[dict[str, Any]]()
        options = each_layer(panel._arguments(), panel._content)
        if panel.zone_table.is_used:
            zones = each_layer(panel._zone_entries(image), panel._content)
            return Recipe(None, {"method": "zoned", "zones": zones}, options)
        if isinstance(image, Grid):
            image, edits = history_of(panel.image.value, image)
        return Recipe(image, {"method": panel._model._method} | panel._settings(), options, edits)

    def load(self, path: Path) -> None:
        def work(progress: Progress) -> tuple[Recipe, Any]:
            recipe = Recipe.load(path, progress)
            if (method := recipe.model["method"]) not in (self.panel._model._method, "zoned"):
                raise ValueError(f"{path.name} is a recipe for {method}. Load it in that widget.")
            if method == "zoned" and not self.panel._has_image:
                raise ValueError(NO_ROOM.format("set of zones"))
            return recipe, recipe.edited(progress)

        self.panel._start(work, lambda found: self._take(*found))

    def _take(self, recipe: Recipe, image: Any) -> None:
        panel, self.last_run = self.panel, None
        for field, value in self._defaults:
            field.value = value
        settings = recipe.settings()
        zones = [dict(each) for each in settings.pop("zones", ())]
        if zones:
            self._add_images(zones, settings)
        elif isinstance(image, Grid):
            panel.image.value = add_edited(panel.viewer, image, recipe.image, list(recipe.edits))
            panel.kind.value = settings.pop("categorical", image.categorical)
        elif recipe.has_sections:
            planes = gathered(image, settings.pop("categorical", None))
            panel._take_images(
                {
                    plane: [add_layer(panel.viewer, layer_data(each)[0]) for each in grids]
                    for plane, grids in planes.items()
                }
            )
        elif images := several(image):
            panel._take_images(
                {
                    zone: add_layer(panel.viewer, layer_data(each)[0])
                    for zone, each in images.items()
                }
            )
            panel.kind.value = settings.pop("categorical", panel.kind.value)
        else:
            settings["skeleton"] = add_layer(panel.viewer, layer_data(image)[0])
        options = self._as_layers(recipe.simulate)
        panel.grid.layered.value = None
        if (cells := options.pop("geometry", None)) is not None:
            panel.grid.source.value = cells
        panel.zone_table.clear()
        settings |= panel.zone_table.take(zones)
        panel.realizations.value = options.pop("n", 1)
        shared = {
            "shape": panel.grid_size,
            "origin": panel.grid_origin,
            "spacing": panel.grid_spacing,
        }
        shared |= {"hard": panel.wells.layer, "seed": panel.seed, "workers": panel.workers}
        for name, field in shared.items():
            if cells is None or name not in ("shape", "origin", "spacing"):
                put(field, options.pop(name, None))
        panel.option_fields.take(options)
        panel._fill(settings | options)
        later = " Its rock and export are not in this form: use Flow model." * bool(recipe.later)
        panel._say(f"Loaded the recipe. Press Run.{later}")

    def _add_images(self, zones: list[dict[str, Any]], settings: dict[str, Any]) -> None:
        """Make layers of the images of some zones, one for each that differs."""
        if settings or not all(isinstance(each["image"], Grid) for each in zones):
            raise ValueError(NO_ROOM.format("set of zones"))
        added: list[tuple[Grid, Any]] = []
        for entry in zones:
            image = entry["image"]
            if not any(same_grid(image, other) for other, _ in added):
                added.append((image, add_layer(self.panel.viewer, layer_data(image)[0])))
            entry["image"] = next(layer for other, layer in added if same_grid(image, other))
        self.panel.image.value = added[0][1]

    def _as_layers(self, thing: Any) -> Any:
        if isinstance(thing, Grid | Points):
            data = layer_data(thing)[0]
            data[1]["metadata"][NOTES]["aid"] = True
            return add_layer(
                self.panel.viewer,
                (data[0], data[1] | {"visible": isinstance(thing, Points)}, data[2]),
            )
        if isinstance(thing, dict):
            return {key: self._as_layers(value) for key, value in thing.items()}
        return tuple(map(self._as_layers, thing)) if isinstance(thing, tuple) else thing
