"""The command that writes realizations in another format, or with rock as flow models."""

from pathlib import Path
from typing import Annotated, Any

import typer

import napari_mps as mps

from ..batch.options import pairs, parsed
from ..batch.output import require_free
from ..rock.properties import PROPERTIES
from .inputs import OF_WELLS, Inputs, reading
from .shared import Overwrite, Size, working

Rock = Annotated[
    str | None,
    typer.Option(help="For each facies, as in 0:0.1,1:0.25, or 1:[0.25,0.03] with a spread."),
]
READING = {name: text for name, text in OF_WELLS.items() if name != "value"} | {
    "facies": "Names for the codes, as in clay:0,sand:1.",
    "units": "Of a model or of wells that state none, as in ft.",
}


def _text(help: str) -> Any:
    return typer.Option(help=help, show_default=False)


@reading(READING)
def export(
    inputs: Inputs,
    realizations: Path,
    out: Annotated[Path, typer.Option("--out", "-o", help="A file, or a folder of flow models.")],
    format: Annotated[str | None, _text("eclipse or modflow6; else by the file's ending.")] = None,
    porosity: Rock = None,
    permeability: Rock = None,
    conductivity: Rock = None,
    ranges: Annotated[
        str | None, _text("As z,y,x. Each spread is then that of a field within its facies.")
    ] = None,
    correlation: Annotated[
        str | None, _text("Of the fields of porosity and log K, as in 0.8 or 1:0.8.")
    ] = None,
    wells: Annotated[Path | None, _text("A table with measurements, for --logs.")] = None,
    logs: Annotated[
        str | None, _text("The columns of --wells, as in porosity:PHIT,permeability:PERM.")
    ] = None,
    seed: Annotated[int | None, _text("Of the properties that are drawn.")] = None,
    model: Annotated[
        Path | None, _text("Your MODFLOW 6 folder or Eclipse deck, to copy for each realization.")
    ] = None,
    time_units: Annotated[str | None, _text("Of a MODFLOW model that states none.")] = None,
    onto: Annotated[Path | None, _text("A grid to upscale onto; by default the model's.")] = None,
    upscaling: Annotated[
        str | None, _text("flow (the default), arithmetic, geometric or harmonic.")
    ] = None,
    crs: Annotated[str | None, _text("Such as EPSG:25832.")] = None,
    thickness: Annotated[
        float | None, _text("Of a 2D map in a flow model, in its units; 1 m if not given.")
    ] = None,
    shape: Size = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a store or a file in another format, or as flow models."""
    with working() as progress:
        require_free(out, overwrite)
        if bool(wells) != bool(logs):
            raise ValueError("--wells and --logs go together: a table, and its columns.")
        if upscaling and not (onto or model):
            raise ValueError("--upscaling needs --model or --onto.")
        runs = inputs.realizations(realizations, shape)
        cells = inputs.model(model) if model else None
        given = zip(PROPERTIES, (porosity, permeability, conductivity), strict=True)
        rock = {name: parsed(text) for name, text in given if text}
        if ranges:
            rock, plain = _with_ranges(rock, parsed(ranges)), rock
            if rock == plain:
                raise ValueError("--ranges needs a property with a spread, as in 1:[0.25,0.03].")
        if rock or wells or correlation:
            rock["logs"] = wells and {
                k: inputs.log(wells, column) for k, column in pairs(logs or "")
            }
            runs = mps.assign(
                runs, **rock, seed=seed, correlation=parsed(correlation), progress=progress
            )
        if onto or upscaling:
            coarse = inputs.cells(onto) if onto else cells
            runs = mps.upscale(runs, coarse, method=upscaling or "flow", progress=progress)
        copies: Any = {"model": model, "units": cells and cells.units, "time_units": time_units}
        mps.write_grid(
            out, runs, format=format, crs=crs, thickness=thickness, progress=progress, **copies
        )
    typer.echo(f"Wrote {out}.")


def _with_ranges(entry: Any, ranges: Any) -> Any:
    """Make a random field of each mean that has a spread."""
    if isinstance(entry, dict):
        return {key: _with_ranges(each, ranges) for key, each in entry.items()}
    has_spread = isinstance(entry, tuple) and len(entry) == 2
    return mps.RandomField(entry[0], entry[1], ranges) if has_spread else entry
