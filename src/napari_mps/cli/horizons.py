"""napari-mps horizons, which builds a grid between surfaces."""

from pathlib import Path
from typing import Annotated, Any

import typer

import napari_mps as mps

from ..batch.options import parsed, parsed_names
from ..batch.output import require_free
from ..formats.export import format_of
from ..formats.text import to_number
from ..formats.wells.opening import tables_in
from ..formats.wells.source import Source
from ..geometry.maps import zones_of
from .inputs import OF_WELLS, Inputs, reading
from .shared import Overwrite, working


def _text(help: str) -> Any:
    return typer.Option(help=help, metavar="VALUE")


@reading(OF_WELLS | {"units": "Of the surfaces and wells that state none, as in ft."})
def horizons(
    inputs: Inputs,
    surfaces: Annotated[
        list[str],
        typer.Argument(help="From the top down: files, FILE:HORIZON among well tops, or levels."),
    ],
    out: Annotated[
        Path, typer.Option("--out", "-o", help="A .tif or .nc for --geometry; or .grdecl or .vtu.")
    ],
    layers: Annotated[str | None, _text("Of each zone, as in 15,12,10.")] = None,
    thickness: Annotated[
        str | None, _text("Of a layer in each zone, in place of --layers.")
    ] = None,
    spacing: Annotated[str | None, _text("The cell size in plan, or dy,dx.")] = None,
    names: Annotated[str | None, _text("Of the zones, with commas.")] = None,
    layering: Annotated[str, _text("proportional, top or base; or one each.")] = "proportional",
    rotation: Annotated[float | None, _text("Of the rows, in radians from +x toward +y.")] = None,
    depths: Annotated[bool, typer.Option("--depths", help="The surfaces hold depths.")] = False,
    z_units: Annotated[str | None, _text("Of the surfaces' values, if not as x and y.")] = None,
    crs: Annotated[str | None, _text("Of surfaces that state none, such as EPSG:25832.")] = None,
    outline: Annotated[Path | None, typer.Option(help="A table of a polygon's X and Y.")] = None,
    zone_log: Annotated[
        Path | None, typer.Option(help="Wells to tie to; several by a pattern, such as '*.w'.")
    ] = None,
    reach: Annotated[float | None, _text("How far a pick bends a surface.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Build a layered grid between surfaces, for --geometry."""
    with working():
        format_of(out)
        require_free(out, overwrite)
        styles = parsed_names(layering)
        cells = mps.geometry_between(
            [
                _surface(each, depths, units=inputs.usual_unit, z_units=z_units, crs=crs)
                for each in surfaces
            ],
            parsed(layers),
            parsed(spacing),
            names=None if names is None else parsed_names(names),
            layering=styles[0] if len(styles) == 1 else styles,
            thickness=parsed(thickness),
            rotation=rotation,
            outline=outline and _polygon(outline),
            zone_log=inputs.wells(zone_log),
            reach=reach,
        )
        mps.write_grid(out, zones_of(cells))
    typer.echo(f"{repr(cells).strip('<>')}\nWrote {out}.")


def _surface(text: str, depths: bool, **place: Any) -> Any:
    if not Path(text).exists() and (level := to_number(text)) is not None:
        return -level if depths else level
    file, _, horizon = text.rpartition(":")
    if Path(text).exists() or not Path(file).is_file():
        file, horizon = text, ""
    return mps.read_surface(file, horizon or None, depth=depths or None, **place)


def _polygon(path: Path) -> list[tuple[float, float]]:
    table = tables_in(path, {}, None)[0]
    x, y = Source(table, {} if table.headed else {"x": 0, "y": 1}, None, False).place()
    return [*zip(y.values, x.values, strict=True)]
