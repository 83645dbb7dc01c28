"""The cross-validation part of the Compare widget."""

from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import PushButton

from ...batch.methods import model_class
from ...batch.recipe import Recipe
from ...core.ensemble import as_ensemble
from ...core.from_layers import notes
from ...core.progress import Progress
from ...measures.validation import cross_validate
from ...measures.verdict import Ranking, Validation
from ..scene.results import layer_data
from ..scene.styles import LayerData
from .compiler import warmers_of
from .console import Code, call, layer_code
from .fields import choice, count, row
from .panel import Panel

AS_RUN = "as the realizations"
MODELS = [(AS_RUN, AS_RUN), ("Quilting", "quilting"), ("FILTERSIM", "filtersim")]
MODELS += [("Direct sampling", "sampling"), ("VECSIM", "vecsim")]
SEED = 1  # the same folds for every model, so that they can be ranked


class CrossCheck:
    """Each press validates one model, and ranks it among those tried on the same wells."""

    def __init__(
        self, panel: Panel, runs: Any, hard: Any, show: Callable[[Ranking, list[LayerData]], None]
    ) -> None:
        """``runs`` and ``hard`` are the panel's choices of layers."""
        self.panel, self._runs, self._hard, self._display = panel, runs, hard, show
        self.tried: list[Validation] = []
        self.model = choice(
            "model",
            "Model to test",
            MODELS,
            "The image and settings that made the realizations, or a method's defaults on the "
            "training image above. Test several in turn to rank them.",
        )
        self.folds = count("folds", "Folds", 5, "Each leaves out this share of the wells.", 2)
        self.each = count("each", "Runs for a fold", 30, "Realizations for each fold.", 2)
        self.run = PushButton(
            name="validate", text="Cross-validate", tooltip="Predict wells that are left out."
        )
        self.row = row("validating", " ", self.run)
        self.run.changed.connect(panel._guarded(self._validate))

    def _study(self) -> tuple[str, Recipe, str, dict[str, Any]]:
        """A name for the model, its recipe, and how the console makes it and its options."""
        panel, layer = self.panel, self._runs.value
        noted = {} if layer is None else notes(layer)
        if self.model.value == AS_RUN:
            if "study" not in noted:
                raise ValueError(
                    "Choose realizations that a simulator's widget made, or a method under "
                    "Model to test."
                )
            return layer.name, *noted["study"]
        image, method, grid = panel._grid_later()(), self.model.value, {}
        if noted.get("realizations") and layer.ndim == image.ndim + 1:
            runs = as_ensemble(layer)
            grid = {"shape": runs.shape[1:], "origin": runs.origin, "spacing": runs.spacing}
            grid = {"geometry": runs[0]} if runs._geometry else grid
        settings = {} if method == "vecsim" else {"categorical": image.categorical}
        named = call(
            f"mps.{model_class(method).__name__}", panel._code(panel.image.value), **settings
        )
        code = {"geometry": layer_code(layer)} if "geometry" in grid else grid
        recipe = Recipe(image, {"method": method} | settings, grid)
        return f"{image.name} {method}, defaults", recipe, f"model = {named}", code

    def _validate(self) -> None:
        panel, folds, n = self.panel, self.folds.value, self.each.value
        if self._hard.value is None:
            raise ValueError("Choose the wells under Hard data.")
        name, recipe, model_call, options = self._study()
        wells, warmers = panel._content(self._hard.value), warmers_of(recipe.model)
        named = call(
            "mps.cross_validate", Code("model"), panel._code(self._hard.value), folds, n, SEED,
            **{key: options[key] for key in recipe.constraints()},
        )  # fmt: skip
        panel._remember(model_call, f"check = {named}", "mps.show(viewer, check)")

        def check(progress: Progress) -> None:
            recipe.simulator()._check(n, progress, hard=wells, **recipe.constraints())

        def work(progress: Progress) -> Validation:
            models = {name: recipe.simulator()}
            return cross_validate(
                models, wells, folds, n, SEED, progress=progress, **recipe.constraints()
            ).best

        panel._start(work, self._show, check=check, warmers=warmers)

    def _show(self, check: Validation) -> None:
        rivals = [old for old in self.tried if old.name != check.name and _alike(old, check)]
        self.tried = [*rivals, check]
        ranking = Ranking(self.tried)
        self._display(ranking, layer_data(check))
        rank = f", number {ranking.index(check) + 1} of {len(ranking)}" if rivals else ""
        self.panel._say(
            f"Score {check.score:.3g} against a baseline of {check.baseline:.3g}{rank}. "
            "Red crosses are the mispredicted samples."
        )


def _alike(a: Validation, b: Validation) -> bool:
    """Whether two validations had the same task."""
    tasks: Any = [(c.samples.coords, c.samples.values, c.fold, len(c.simulated)) for c in (a, b)]
    return a.categorical == b.categorical and all(map(np.array_equal, *tasks))
