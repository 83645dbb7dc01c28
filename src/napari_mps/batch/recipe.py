"""A study as data: the image, its edits, the model and the simulation."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.checks import one_of
from ..core.ensemble import Ensemble
from ..core.files import FileError, FilePath, as_path, atomic
from ..core.progress import Progress, warn
from ..core.version import __version__
from ..editing.painting import paint
from ..editing.similarity import dissimilarity
from ..editing.warping import warp
from ..running.simulator import Simulator
from .encoding import Folder, dumps, loads
from .methods import model_class

FORMAT = 2
EDITS: dict[str, Callable[..., Any]] = {"paint": paint, "warp": warp}
PATTERN = ("center", "size", "metric")
NOT_DATA = ("self", "image", "dissimilarity", "progress", "store", "client")


def arguments_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The arguments that a recipe or a command line may set."""
    return {k: p for k, p in inspect.signature(function).parameters.items() if k not in NOT_DATA}


@dataclass
class Recipe:
    """``model`` and each edit hold a "method" and its arguments; ``simulate`` holds arguments."""

    image: Any
    model: dict[str, Any]
    simulate: dict[str, Any] = field(default_factory=dict)
    edits: list[dict[str, Any]] = field(default_factory=list)

    def settings(self) -> dict[str, Any]:
        return {key: value for key, value in self.model.items() if key != "method"}

    def edited(self, progress: Progress | None = None) -> Any:
        """The training image after the edits."""
        image = self.image
        for edit in self.edits:
            options = {key: value for key, value in edit.items() if key not in ("method", *PATTERN)}
            pattern: dict[str, Any] = {"center": None} | {k: edit[k] for k in PATTERN if k in edit}
            near = None
            if "magnification" not in edit:
                near = dissimilarity(
                    image,
                    **pattern,
                    categorical=edit.get("categorical"),
                    progress=progress,
                )
            image = EDITS[edit["method"]](image, near, **options)
        return image

    def simulator(self, progress: Progress | None = None) -> Simulator:
        return model_class(self.model["method"])(self.edited(progress), **self.settings())

    def run(self, progress: Progress | None = None, **where: Any) -> Ensemble:
        return self.simulator(progress).simulate(**self.simulate | where, progress=progress)

    def constraints(self) -> dict[str, Any]:
        """The arguments of ``simulate`` that a cross-validation does not set itself."""
        return {k: v for k, v in self.simulate.items() if k not in ("n", "hard", "seed")}

    def save(self, path: Path) -> None:
        """Write the recipe, and its arrays and points as files beside it."""
        parts = {
            "image": self.image,
            "edit": self.edits or None,
            "model": self.model,
            "simulate": self.simulate,
        }
        text = dumps({"format": FORMAT, "version": __version__} | parts, Folder(path))
        with atomic(path) as draft:
            draft.write_text(text, encoding="utf-8")

    @classmethod
    def load(cls, path: Path, progress: Progress | None = None) -> "Recipe":
        parts = loads(as_path(path), FORMAT)
        try:
            recipe = _checked(parts)
        except ValueError as error:
            raise FileError(path, None, str(error)) from None
        # Only 0.1.0 wrote format 1, and it left no version. Without a seed nothing was promised.
        seeded = parts["format"] == 1 and "seed" in recipe.simulate
        if (version := parts.get("version", "0.1.0" if seeded else __version__)) != __version__:
            warn(
                f"{path.name} was written for napari-mps {version}. This is {__version__}, which "
                "may give other realizations for the same seed.",
                progress,
                stacklevel=3,
            )
        return recipe


def _checked(parts: dict[str, Any]) -> Recipe:
    _check("the recipe", parts, ["format", "version", "image", "edit", "model", "simulate"])
    if "image" not in parts or not isinstance(parts.get("model"), dict):
        raise ValueError("a recipe needs an [image] and a [model].")
    model, simulate, edits = parts["model"], parts.get("simulate", {}), parts.get("edit", [])
    _check("[model]", model, ["method", *arguments_of(model_class(model.get("method")))])
    _check("[simulate]", simulate, [*arguments_of(Simulator.simulate)])
    if not isinstance(edits, list | tuple) or not all(isinstance(edit, dict) for edit in edits):
        raise ValueError("each edit must be a table of settings, headed [[edit]].")
    for edit in edits:
        method = one_of("an [[edit]]'s method", edit.get("method"), [*EDITS])
        _check("[[edit]]", edit, ["method", *PATTERN, *arguments_of(EDITS[method])])
    return Recipe(parts["image"], model, simulate, list(edits))


def _check(where: str, table: Any, known: list[str]) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table of settings.")
    if unknown := [key for key in table if key not in known]:
        raise ValueError(f"{where} has no setting {unknown[0]!r}. It takes {', '.join(known)}.")


def run_recipe(
    path: FilePath,
    *,
    progress: Progress | None = None,
    store: FilePath | None = None,
    client: Any = None,
) -> Ensemble:
    """Run a recipe, such as one that a widget saved. The options are those of ``simulate``."""
    return Recipe.load(as_path(path), progress).run(progress, store=store, client=client)
