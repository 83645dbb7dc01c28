"""The options and steps that several commands have."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated

import rich.console
import rich.progress
import typer

import napari_mps as mps

from ..batch.output import require_free, run_into
from ..batch.recipe import Recipe
from ..core.extras import extra
from ..measures.saving import report_kind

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
Axes = Annotated[
    str | None, typer.Option(help="Of the grid, as y,x or z,y,x; by default the first source's.")
]
GEOMETRY = "A grid from napari-mps horizons, a flow model, or any grid whose cells to fill."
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
