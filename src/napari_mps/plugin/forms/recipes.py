"""Saving a simulator widget's study as a recipe, and loading one into it."""

from pathlib import Path
from typing import Any

from magicgui.widgets import PushButton

from ...batch.recipe import Recipe
from ...core.from_layers import NOTES, each_layer
from ...core.grid import Grid
from ...core.points import Points
from ...core.progress import Progress
from ...sampling.zones import several
from ..scene.results import layer_data
from ..scene.showing import add_edited, add_layer, history_of
from .fields import ask_path, form, put
from .simulator_form import SimulatorForm

KINDS = ["Recipe (*.toml)"]


class RecipeButtons:
    def __init__(self, panel: SimulatorForm) -> None:
        self.panel = panel
        self._defaults = [
            (field, field.value)
            for field in panel._method_fields
            if not isinstance(field, PushButton)
        ]
        save = PushButton(
            name="save", text="Save recipe", tooltip="To run this study again from a file."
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

    def save(self, path: Path) -> None:
        """Save the form. With no seed in it, that of the last run is kept."""
        panel = self.panel
        image, edits = panel._input()[0](), list[dict[str, Any]]()
        if isinstance(image, Grid):
            image, edits = history_of(panel.image.value, image)
        options = each_layer(
            panel._arguments(panel.runs.seed if panel.runs else None), panel._content
        )
        model = {"method": panel._model._method} | panel._settings()
        recipe = Recipe(image, model, {"n": panel.realizations.value} | options, edits)
        said = f"Saved it, with its data beside it. To repeat it: napari-mps run {path.name} -o OUT"
        panel._start(lambda progress: recipe.save(path), lambda _: panel._say(said))

    def load(self, path: Path) -> None:
        def work(progress: Progress) -> tuple[Recipe, Any]:
            recipe = Recipe.load(path, progress)
            if (method := recipe.model["method"]) != self.panel._model._method:
                raise ValueError(f"{path.name} is a recipe for {method}. Load it in that widget.")
            return recipe, recipe.edited(progress)

        self.panel._start(work, lambda found: self._take(*found))

    def _take(self, recipe: Recipe, image: Any) -> None:
        panel = self.panel
        for field, value in self._defaults:
            field.value = value
        settings = recipe.settings()
        if isinstance(image, Grid):
            panel.image.value = add_edited(panel.viewer, image, recipe.image, list(recipe.edits))
            panel.kind.value = settings.pop("categorical", image.categorical)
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
        panel.realizations.value = options.pop("n", 1)
        shared = {
            "shape": panel.grid_size,
            "origin": panel.grid_origin,
            "spacing": panel.grid_spacing,
        }
        shared |= {"hard": panel.wells.layer, "target": panel.target, "mask": panel.mask}
        for name, field in (shared | {"seed": panel.seed, "workers": panel.workers}).items():
            put(field, options.pop(name, None))
        for field in (panel.conflicts, panel.outside):
            field.value = options.pop(field.name, "error")
        panel._fill(settings | options)
        panel._say("Loaded the recipe. Press Run.")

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
