"""A study as data: the image, its edits, the model, the simulation and its export."""

import inspect
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..constraints.declared import options_of
from ..core.checks import one_of
from ..core.ensemble import Ensemble
from ..core.facies import code_of
from ..core.files import FileError, FilePath, as_path, atomic
from ..core.from_layers import each_among
from ..core.progress import Progress, warn
from ..core.version import __version__
from ..editing.painting import paint
from ..editing.similarity import dissimilarity
from ..editing.warping import warp
from ..formats.export import write_grid
from ..rock.assigning import assign
from ..rock.upscaling import upscale
from ..running.simulator import Simulator
from ..running.zoned import Zoned
from ..sampling.zones import several
from ..sections.images import AXES
from .encoding import Folder, decode, dumps, loads
from .methods import model_class

FORMAT = 3  # One with no geometry, deviated well, skeleton, section or later step is written as 2.
EDITS: dict[str, Callable[..., Any]] = {"paint": paint, "warp": warp}
PATTERN = ("center", "size", "metric")
OF_A_ZONE = ("zone", "image", "simulate")
NOT_DATA = ("self", "image", *AXES, "dissimilarity", "progress", "store", "client")
LATER_STEPS: dict[str, Callable[..., Any]] = {
    "rock": assign,
    "upscale": upscale,
    "export": write_grid,
}
GIVEN = ("runs", "path", "grid")  # the arguments of those that come from the run


def arguments_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Give the arguments that a recipe or a command line may set."""
    return {k: p for k, p in inspect.signature(function).parameters.items() if k not in NOT_DATA}


@dataclass
class Recipe:
    """``model`` and each edit hold a "method" and its arguments; ``simulate`` holds arguments.

    A zoned model has no image, and lists "zones". Each holds its "zone", "image" and "method", the
    method's arguments, and any options of its own under "simulate".

    A model from sections has as its image a list of images for each of "xz", "yz" and "xy".

    ``later`` holds the arguments of the steps after the simulation, by the names of LATER_STEPS.
    """

    image: Any
    model: dict[str, Any]
    simulate: dict[str, Any] = field(default_factory=dict)
    edits: list[dict[str, Any]] = field(default_factory=list)
    later: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def has_sections(self) -> bool:
        return self.model["method"] == "sections"

    def settings(self) -> dict[str, Any]:
        return {key: value for key, value in self.model.items() if key != "method"}

    def edited(self, progress: Progress | None = None) -> Any:
        """Give the training image after the edits."""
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
        if self.model["method"] == Zoned._method:
            zones = {
                each["zone"]: (zone_recipe(each).simulator(), each.get("simulate", {}))
                for each in self.model["zones"]
            }
            return Zoned(zones, self.model.get("facies"))
        return model_class(self.model["method"])._of(self.edited(progress), **self.settings())

    def run(self, progress: Progress | None = None, **where: Any) -> Ensemble:
        return self.simulator(progress).simulate(**self.simulate | where, progress=progress)

    def with_rock(self, runs: Ensemble, progress: Progress | None = None) -> Ensemble:
        """Give realizations the recipe's properties, and upscale them if it says so."""
        for step in ("rock", "upscale"):
            if step in self.later:
                runs = LATER_STEPS[step](runs, **self.later[step], progress=progress)
        return runs

    def constraints(self) -> dict[str, Any]:
        """Give the arguments of ``simulate`` that a cross-validation does not set itself."""
        return {k: v for k, v in self.simulate.items() if k not in ("n", "hard", "seed")}

    def _in_codes(self, options: dict[str, Any]) -> dict[str, Any]:
        """Give facies by their codes, since TOML cannot tell the name "1" from the code 1."""
        images = [*(several(self.image) or {0: self.image}).values()]
        images = [self.simulator().image] if self.image is None or self.has_sections else images
        # Where images give one name several codes, that of the first holds.
        names = dict(ChainMap(*(getattr(image, "facies", {}) for image in images)))
        return options | {
            key: {code_of(facies, names, key): each for facies, each in options[key].items()}
            for key, option in options_of().items()
            if option.kind in ("shares", "chances") and isinstance(options.get(key), Mapping)
        }

    def save(self, path: Path) -> None:
        """Write the recipe, and its arrays and points as files beside it."""
        text = dumps(self._parts(), Folder(path))
        with atomic(path) as draft:
            draft.write_text(text, encoding="utf-8")

    def as_text(self, n: int) -> str:
        """Give the recipe of so many realizations for a reader, with names in place of files."""
        return dumps(replace(self, simulate={"n": n} | self.simulate)._parts(), None)

    def _parts(self) -> dict[str, Any]:
        parts = {
            "image": self.image,
            "edit": [*map(self._in_codes, self.edits)] or None,
            "model": self.model,
            "simulate": self._in_codes(self.simulate),
        } | self.later
        is_new: list[Any] = [self.simulate.get("geometry"), self.has_sections or None, *self.later]
        each_among([self.image, self.simulate], _needs_format_3, is_new.append)
        number = 2 if all(each is None for each in is_new) else FORMAT
        return {"format": number, "version": __version__} | parts

    @classmethod
    def load(cls, path: Path, progress: Progress | None = None) -> "Recipe":
        parts = loads(as_path(path), FORMAT)
        try:
            recipe = _checked(parts)
        except ValueError as error:
            raise FileError(path, None, str(error)) from None
        if isinstance(onto := recipe.later.get("upscale", {}).get("onto"), str):
            recipe.later["upscale"]["onto"] = decode({"cells": onto}, path.parent)
        if "model" in (export := recipe.later.get("export", {})):
            export["model"] = str(path.parent.absolute() / as_path(export["model"]))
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


def _needs_format_3(thing: Any) -> bool:
    has_new_part = any(getattr(thing, name, None) is not None for name in ("ends", "waves"))
    return has_new_part or bool(getattr(thing, "_geometry", None))


def zone_recipe(zone: dict[str, Any]) -> Recipe:
    """Give the recipe of one entry among the "zones" of a model."""
    model = {key: value for key, value in zone.items() if key not in OF_A_ZONE}
    return Recipe(zone["image"], model, zone.get("simulate", {}))


def _check_model(model: dict[str, Any], where: str = "[model]", more: Sequence[str] = ()) -> None:
    _check(where, model, [*more, "method", *arguments_of(model_class(model.get("method")))])


def _check_zones(model: dict[str, Any]) -> None:
    _check("[model]", model, ["method", "zones", "facies"])
    zones = model.get("zones")
    if not isinstance(zones, tuple) or not all(
        isinstance(each, dict) and {"zone", "image"} <= each.keys() for each in zones
    ):
        raise ValueError("each zone needs a table [[model.zones]], with its zone and its image.")
    for each in zones:
        _check_model(each, "[[model.zones]]", OF_A_ZONE)
        _check("a zone's simulate", each.get("simulate", {}), [*options_of()])


def _checked(parts: dict[str, Any]) -> Recipe:
    tables = ["image", "edit", "model", "simulate", *LATER_STEPS]
    _check("the recipe", parts, ["format", "version", *tables])
    is_zoned = (
        isinstance(parts.get("model"), dict) and parts["model"].get("method") == Zoned._method
    )
    if is_zoned and parts.keys() & {"image", "edit"}:
        raise ValueError("a zoned model has an image in each zone, and no [image] or [[edit]].")
    if not is_zoned and ("image" not in parts or not isinstance(parts.get("model"), dict)):
        raise ValueError("a recipe needs an [image] and a [model].")
    model, simulate, edits = parts["model"], parts.get("simulate", {}), parts.get("edit", [])
    (_check_zones if is_zoned else _check_model)(model)
    _check("[simulate]", simulate, [*arguments_of(Simulator.simulate) | options_of()])
    if not isinstance(edits, list | tuple) or not all(isinstance(edit, dict) for edit in edits):
        raise ValueError("each edit must be a table of settings, headed [[edit]].")
    for edit in edits:
        method = one_of("an [[edit]]'s method", edit.get("method"), [*EDITS])
        _check("[[edit]]", edit, ["method", *PATTERN, *arguments_of(EDITS[method])])
    later = {step: parts[step] for step in LATER_STEPS if step in parts}
    for step, options in later.items():
        _check(f"[{step}]", options, [k for k in arguments_of(LATER_STEPS[step]) if k not in GIVEN])
    if "upscale" in later and "onto" not in later["upscale"]:
        raise ValueError('[upscale] needs its coarse cells, as in onto = "my_model".')
    return Recipe(parts.get("image"), model, simulate, list(edits), later)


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
    """Run a recipe, such as one that a widget saved. The options are those of ``simulate``.

    The result has the properties of any [rock], on the cells of any [upscale]. Nothing is exported.
    """
    recipe = Recipe.load(as_path(path), progress)
    return recipe.with_rock(recipe.run(progress, store=store, client=client), progress)
