"""The commands of napari-mps."""

import os
import sys
from collections import deque
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import napari_mps as mps

from ..batch.options import parsed
from ..batch.output import require_free
from ..batch.ranking import rank
from ..batch.recipe import Recipe
from ..core.extras import extra
from ..core.facies import label_of
from ..core.grid import MOST_FACIES
from ..geometry.base import describe_extent
from ..geometry.imported import ImportedGeometry
from .export import export
from .horizons import horizons
from .inputs import OF_IMAGE, OF_WELLS, Inputs, reading
from .shared import (
    GEOMETRY,
    Axes,
    Hard,
    Out,
    Overwrite,
    Reports,
    Rule,
    Scheduler,
    Size,
    execute,
    require_reports,
    working,
)
from .simulating import simulate

app = typer.Typer()
app.add_typer(simulate, name="simulate")
app.command(context_settings={"ignore_unknown_options": True})(horizons)  # a level may be -50


@app.command()
def run(recipe: Path, out: Out, overwrite: Overwrite = False, scheduler: Scheduler = None) -> None:
    """Run a recipe, such as one that a widget saved."""
    with working() as progress:
        execute(Recipe.load(recipe), out, overwrite, scheduler, progress)


@app.command()
@reading(OF_WELLS)
def info(inputs: Inputs, file: Path, shape: Size = None) -> None:
    """Say what a grid, a table of wells or a store holds."""
    with working():
        for found in inputs.anything(file, shape):
            _describe(found)


def _describe(found: Any) -> None:
    typer.echo(repr(found).strip("<>"))
    if isinstance(model := getattr(found, "geometry", None), ImportedGeometry):
        typer.echo(f"  {describe_extent(model)}")
    if isinstance(found, mps.Points):
        low, high = found.coords.min(axis=0).tolist(), found.coords.max(axis=0).tolist()
        typer.echo(f"  from {low} to {high}")
    elif isinstance(found, mps.Ensemble):
        typer.echo(f"  {found._place_in_words()}\n  {found.parameters}")
        typer.echo("  the first has:")
        stacks: list[Any] = [found.values, *found.maps.values(), *found.records.values()]
        for stack in stacks:
            deque(stack, maxlen=0)  # reading a store tells of any damage
        found = found[0]
    cells = found.values[~np.isnan(found.values)]
    codes, counts = np.unique(cells, return_counts=True)
    if len(codes) > MOST_FACIES:
        spread = f"{cells.min():g} to {cells.max():g}, mean {cells.mean():g}"
    else:
        spread = ", ".join(
            f"{label_of(float(code), found.facies)}: {count / len(cells):.1%}"
            for code, count in zip(codes, counts, strict=True)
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
    zone: Annotated[str | None, typer.Option(help="Measure only this zone, by its name.")] = None,
    out: Reports = None,
    overwrite: Overwrite = False,
) -> None:
    """Measure realizations against their training image."""
    with working() as progress:
        require_reports(out, overwrite)
        given = inputs.image(image), inputs.realizations(realizations), inputs.wells(hard)
        report = mps.compare(
            *given, progress=progress, conflicts=conflicts, outside=outside, zone=zone
        )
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
    geometry: Annotated[Path | None, typer.Option(help=GEOMETRY)] = None,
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
        grid["geometry"] = geometry and inputs.cells(geometry)
        ranking = rank(recipes, wells, grid, folds, n, seed, progress)
        for path in out or ():
            ranking.save(path)
    typer.echo(repr(ranking))


app.command()(export)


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
