"""napari-mps simulate, with a command for each method."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import napari_mps as mps

from ..batch.methods import METHODS, model_class
from ..batch.options import described, parsed
from ..batch.recipe import Recipe, arguments_of
from ..running.simulator import Simulator
from . import OVERVIEW
from .inputs import OF_IMAGE, OF_WELLS, Inputs, reading, text_option
from .shared import (
    Hard,
    Out,
    Overwrite,
    Scheduler,
    execute,
    working,
)

simulate = typer.Typer(help=OVERVIEW["simulate"], no_args_is_help=True, rich_markup_mode=None)


def _shared_options(model: type[Simulator]) -> list[str]:
    """The arguments of ``simulate`` that are typed as text."""
    names = ["shape", "origin", "spacing", "seed", "workers", "conflicts", "outside"]
    names += [
        k for k in ("target", "soft", "probability", "rotation", "scale") if k in model._takes
    ]
    if model._turns_each_cell:
        names += ["rotation_tolerance", "scale_tolerance"]
    return names


def _help_texts(model: type[Simulator]) -> dict[str, str]:
    texts = described(Simulator.simulate)
    texts |= described(mps.direction_field) | described(mps.extract_skeleton)
    return texts | {
        k: text for k, text in described(model).items() if not text.startswith("As for")
    }


def simulate_command(method: str) -> Callable[..., None]:
    """A command whose options are the arguments of a method's class and of its ``simulate``."""
    model = model_class(method)
    settings = arguments_of(model)
    shared = _shared_options(model)

    def command(
        inputs: Inputs,
        image: Path,
        out: Out,
        n: Annotated[int, typer.Option("-n", help="Number of realizations.")] = 1,
        hard: Hard = None,
        mask: Annotated[Path | None, typer.Option(help="A grid whose zeros are left out.")] = None,
        zones: Annotated[
            Path | None, typer.Option(help="A map of each cell's image, from 0.")
        ] = None,
        zone_image: Annotated[
            list[Path] | None, typer.Option(help="The image of zone 1; repeat it for more zones.")
        ] = None,
        overwrite: Overwrite = False,
        scheduler: Scheduler = None,
        **typed: Any,
    ) -> None:
        with working() as progress:
            given = {name: parsed(text) for name, text in typed.items() if text is not None}
            options = {name: given.pop(name) for name in shared if name in given}
            options |= {"n": n, "hard": inputs.wells(hard), "mask": inputs.grid(mask)}
            for name in options.keys() & {"rotation", "scale"}:
                options[name] = inputs.number_or_file(options[name])
            if "probability" in options:
                options["probability"] = inputs.chances(typed["probability"])
            grid: Any = inputs.image(image)
            if zones or zone_image:
                grid = [grid, *map(inputs.image, zone_image or ())]
                options["zones"] = inputs.grid(zones)
            recipe = Recipe(grid, {"method": method} | given, options)
            execute(recipe, out, overwrite, scheduler, progress)

    texts = _help_texts(model)
    unused = {"typed"} | {"hard", "mask", "zones"} - set(model._takes)
    if "zones" in unused:
        unused.add("zone_image")
    parameters = [p for p in inspect.signature(command).parameters.values() if p.name not in unused]
    for name in [*shared, *settings]:
        flag = name in settings and "bool" in str(settings[name].annotation)
        default = settings[name].default if name in settings else None
        parameters.append(text_option(name, texts[name], default, flag))
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__doc__ = (
        f"{(model.__doc__ or '').splitlines()[0]}\n\nGive several numbers with commas, as in "
        "30,40, shares as in 1:0.35, and maps by their file."
    )
    return reading(OF_WELLS | OF_IMAGE)(command)


for _method in METHODS:
    simulate.command(_method)(simulate_command(_method))
