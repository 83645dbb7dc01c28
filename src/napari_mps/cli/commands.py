"""The commands of napari-mps."""

import inspect
import os
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import rich.console
import rich.progress
import typer

import napari_mps as mps

from ..batch.inputs import OF_IMAGE, OF_WELLS, Inputs, reading, text_option
from ..batch.methods import METHODS, model_class
from ..batch.options import described, parsed
from ..batch.output import require_free, run_into
from ..batch.ranking import rank
from ..batch.recipe import Recipe, arguments_of
from ..core.extras import extra
from ..core.facies import label_of
from ..measures.saving import report_kind
from ..running.simulator import Simulator
from . import OVERVIEW

app = typer.Typer()
simulate = typer.Typer(help=OVERVIEW["simulate"], no_args_is_help=True, rich_markup_mode=None)
app.add_typer(simulate, name="simulate")

Out = Annotated[
    Path,
    typer.Option(
        "--out", "-o", help="A .zarr store, which resumes; or a file such as .gslib, .tif or .nc."
    ),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Hard = Annotated[Path | None, typer.Option(help="A table of wells, or a partly known grid.")]
Size = Annotated[str | None, typer.Option(help="ny,nx or nz,ny,nx, if the file lacks it.")]
Rock = Annotated[
    str | None,
    typer.Option(help="For each facies, as in 0:0.1,1:0.25, or 1:[0.25,0.03] with a spread."),
]
Axes = Annotated[
    str | None, typer.Option(help="Of the grid, as y,x or z,y,x; by default the first source's.")
]
Rule = Annotated[str | None, typer.Option(help="As in simulate.")]
Reports = Annotated[list[Path] | None, typer.Option("--out", "-o", help="A .csv or .png report.")]


@contextmanager
def working() -> Iterator[mps.Progress]:
    """Show progress on a terminal, and end with one line and exit code 1 on an error."""
    console = rich.console.Console(stderr=True)
    bar = rich.progress.Progress(console=console, transient=True, disable=not console.is_terminal)
    try:
        with bar, warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: typer.echo(f"Warning: {text}", err=True)
            task = bar.add_task("Preparing", total=1)
            yield mps.Progress(
                lambda p: bar.update(task, description=p.stage, completed=p.fraction)
            )
    except (ValueError, OSError, MemoryError) as error:
        typer.echo(f"Error: {' '.join(str(error).split()) or 'out of memory.'}", err=True)
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        typer.echo("Interrupted.", err=True)
        raise typer.Exit(130) from None


def require_reports(paths: list[Path] | None, overwrite: bool) -> None:
    for path in paths or ():
        report_kind(path)
        require_free(path, overwrite)


def execute(
    recipe: Recipe, out: Path, overwrite: bool, scheduler: str | None, progress: mps.Progress
) -> None:
    with ExitStack() as stack:
        client = scheduler and stack.enter_context(extra("distributed", "dask").Client(scheduler))
        typer.echo(run_into(out, recipe, overwrite, progress, client or None))


@app.command()
def run(recipe: Path, out: Out, overwrite: Overwrite = False, scheduler: Scheduler = None) -> None:
    """Run a recipe, such as one that a widget saved."""
    with working() as progress:
        execute(Recipe.load(recipe), out, overwrite, scheduler, progress)


def simulate_command(method: str) -> Callable[..., None]:
    """A command whose options are the arguments of a method's class and of its ``simulate``."""
    model = model_class(method)
    settings = arguments_of(model)
    shared = [
        "shape",
        "origin",
        "spacing",
        "seed",
        "workers",
        "conflicts",
        "outside",
        *(k for k in ("target", "soft", "probability", "rotation", "scale") if k in model._takes),
        *["rotation_tolerance", "scale_tolerance"] * model._turns_each_cell,
    ]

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
            options |= {
                "n": n,
                "hard": inputs.wells(hard),
                "mask": inputs.grid(mask),
            }
            for name in options.keys() & {"rotation", "scale"}:
                options[name] = inputs.number_or_file(options[name])
            if "probability" in options:
                options["probability"] = inputs.chances(typed["probability"])
            grid: Any = inputs.image(image)
            if zones or zone_image:
                grid, options["zones"] = (
                    [grid, *map(inputs.image, zone_image or ())],
                    inputs.grid(zones),
                )
            execute(
                Recipe(grid, {"method": method} | given, options),
                out,
                overwrite,
                scheduler,
                progress,
            )

    texts = (
        described(Simulator.simulate)
        | described(mps.direction_field)
        | described(mps.extract_skeleton)
    )
    texts |= {
        name: text for name, text in described(model).items() if not text.startswith("As for")
    }
    unused = {
        "typed",
        *({"hard", "mask"} - set(model._takes)),
        *(() if "zones" in model._takes else ("zones", "zone_image")),
    }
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


@app.command()
@reading(OF_WELLS)
def info(inputs: Inputs, file: Path, shape: Size = None) -> None:
    """Say what a grid, a table of wells or a store holds."""
    with working():
        for found in inputs.anything(file, shape):
            typer.echo(repr(found).strip("<>"))
            if isinstance(found, mps.Points):
                typer.echo(
                    f"  from {found.coords.min(axis=0).tolist()} to "
                    f"{found.coords.max(axis=0).tolist()}"
                )
            elif isinstance(found, mps.Ensemble):
                typer.echo(
                    f"  origin {found.origin}, spacing {found.spacing}\n  {found.parameters}\n  "
                    "the first has:"
                )
                stacks: list[Any] = [found.values, *found.maps.values(), *found.records.values()]
                for stack in stacks:
                    deque(stack, maxlen=0)  # reading a store tells of any damage
                found = found[0]
            cells = found.values[~np.isnan(found.values)]
            codes, counts = np.unique(cells, return_counts=True)
            shares = ", ".join(
                f"{label_of(float(code), found.facies)}: {count / len(cells):.1%}"
                for code, count in zip(codes[:20] * 1, counts, strict=False)
            )
            spread = (
                shares
                if len(codes) <= 20
                else f"{cells.min():g} to {cells.max():g}, mean {cells.mean():g}"
            )
            typer.echo(f"  values {spread}; {found.values.size - len(cells)} NaN")


@app.command()
@reading(OF_WELLS | OF_IMAGE)
def compare(
    inputs: Inputs,
    image: Path,
    realizations: Path,
    hard: Hard = None,
    conflicts: Rule = None,
    outside: Rule = None,
    out: Reports = None,
    overwrite: Overwrite = False,
) -> None:
    """Measure realizations against their training image."""
    with working() as progress:
        require_reports(out, overwrite)
        given = inputs.image(image), inputs.realizations(realizations), inputs.wells(hard)
        report = mps.compare(*given, progress=progress, conflicts=conflicts, outside=outside)
        for path in out or ():
            report.save(path)
    typer.echo(repr(report))


@app.command("cross-validate")
@reading(OF_WELLS | OF_IMAGE)
def cross_validate(
    inputs: Inputs,
    sources: Annotated[list[Path], typer.Argument(help="Training images, or recipes (.toml).")],
    hard: Annotated[
        Path | None, typer.Option(help="A table of wells; by default the first recipe's.")
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(help="To try on each image, with its defaults: quilting unless given."),
    ] = None,
    folds: int = 5,
    n: Annotated[int, typer.Option("-n", help="Realizations for each fold.")] = 30,
    seed: int = 1,
    shape: Axes = None,
    origin: Axes = None,
    spacing: Axes = None,
    conflicts: Rule = None,
    outside: Rule = None,
    out: Reports = None,
    overwrite: Overwrite = False,
) -> None:
    """Rank images, methods or recipes by how well they predict wells."""
    with working() as progress:
        require_reports(out, overwrite)
        recipes = {}
        for path in sources:
            if path.suffix.lower() == ".toml":
                recipes[str(path)] = Recipe.load(path)
                continue
            image = inputs.image(path)
            for name in method or ["quilting"]:
                recipes[f"{path} {name}"] = Recipe(image, {"method": name})
        wells, rules = inputs.wells(hard), {"conflicts": conflicts, "outside": outside}
        for recipe in recipes.values():
            recipe.simulate |= {key: rule for key, rule in rules.items() if rule}
        grid = {"shape": parsed(shape), "origin": parsed(origin), "spacing": parsed(spacing)}
        ranking = rank(recipes, wells, grid, folds, n, seed, progress)
        for path in out or ():
            ranking.save(path)
    typer.echo(repr(ranking))


@app.command()
@reading({"nodata": OF_WELLS["nodata"], "facies": "Names for the codes, as in clay:0,sand:1."})
def export(
    inputs: Inputs,
    realizations: Path,
    out: Annotated[Path, typer.Option("--out", "-o", help="A file, or a folder of flow models.")],
    format: Annotated[
        str | None, typer.Option(help="eclipse or modflow6; by default that of the file's ending.")
    ] = None,
    porosity: Rock = None,
    permeability: Rock = None,
    conductivity: Rock = None,
    seed: Annotated[int | None, typer.Option(help="Of the properties that are drawn.")] = None,
    crs: Annotated[str | None, typer.Option(help="Such as EPSG:25832.")] = None,
    shape: Size = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a store or a file in another format, or as flow models."""
    with working():
        require_free(out, overwrite)
        runs, rock = (
            inputs.realizations(realizations, shape),
            (porosity, permeability, conductivity),
        )
        runs = mps.assign(runs, *map(parsed, rock), seed=seed) if any(rock) else runs
        mps.write_grid(out, runs, format=format, crs=crs)
    typer.echo(f"Wrote {out}.")


@app.command()
def demo(
    picture: Annotated[
        Path | None, typer.Option(help="Save a picture of the demo job here; open no window.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Open napari with a training image, wells and the Quilting widget."""
    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if picture is None and (display or sys.platform in ("win32", "darwin")):
        with working():
            extra("qtpy.QtWidgets", "qt")
        from ..plugin.demo import run_demo

        run_demo()
        return
    from ..batch.picture import save_demo_picture

    path, copy = picture or Path("napari-mps-demo.png"), 1
    while picture is None and path.exists() and not overwrite:
        copy += 1
        path = Path(f"napari-mps-demo-{copy}.png")
    with working() as progress:
        require_free(path, overwrite)
        save_demo_picture(path, progress)
    typer.echo(f"Saved {path.resolve()}")
