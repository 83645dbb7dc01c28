"""Cross-validating several recipes on the same wells and grid."""

from typing import Any

from ..core.progress import Progress
from ..measures.validation import cross_validate, require_alike
from ..measures.verdict import Ranking
from .recipe import Recipe


def rank(
    recipes: dict[str, Recipe],
    wells: Any,
    grid: dict[str, Any],
    folds: int,
    n: int,
    seed: int,
    progress: Progress | None,
) -> Ranking:
    """The wells, and the parts of ``grid`` that are None, are those of the first recipe."""
    first = next(iter(recipes.values()))
    wells = first.simulate.get("hard") if wells is None else wells
    if wells is None:
        raise ValueError("There are no wells to predict. Give a table of them with --hard.")
    models = {name: recipe.simulator(progress) for name, recipe in recipes.items()}
    require_alike(models)
    grid = dict(grid)
    given = grid.pop("geometry", None) or first.simulate.get("geometry")
    if given is None:
        geometry = next(iter(models.values()))._default_geometry()
        given, grid = geometry._changed(*map(first.simulate.get, grid))._changed(**grid), {}
    place = {"shape": None, "origin": None, "spacing": None, "geometry": given} | grid
    return Ranking(
        cross_validate(
            {name: models[name]}, wells, folds, n, seed, progress=progress,
            **recipe.constraints() | place,
        ).best
        for name, recipe in recipes.items()
    )  # fmt: skip
