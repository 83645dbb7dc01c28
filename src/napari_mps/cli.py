"""The napari-mps command."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def main() -> None:
    """Multiple-point geostatistics."""


@app.command()
def demo(
    picture: Annotated[
        Path | None, typer.Option(help="Save a picture of the demo job here; open no window.")
    ] = None,
) -> None:
    """Open napari with a training image, wells and the Quilting widget."""
    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if picture is None and (display or sys.platform in ("win32", "darwin")):
        from .plugin.demo import run_demo

        run_demo()
        return
    from .samples.picture import save_demo_picture

    path = picture or Path("napari-mps-demo.png")
    copy = 1
    while picture is None and path.exists():
        copy += 1
        path = Path(f"napari-mps-demo-{copy}.png")
    typer.echo("Simulating. The first run also compiles the kernels.")
    save_demo_picture(path)
    typer.echo(f"Saved {path.resolve()}")
