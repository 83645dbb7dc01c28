"""The readers' options on the command line."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ..batch.opening import read_any, read_ensemble
from ..batch.options import described, parsed, parsed_facies, parsed_names, parsed_units
from ..constraints.base import Option
from ..core.grid import Grid
from ..core.messages import ArgumentError
from ..core.points import Points
from ..formats.flow.opening import model_format, read_geometry
from ..formats.grids import read_grid
from ..formats.wells.reading import read_points
from ..geometry.base import Geometry
from ..geometry.maps import zones_of

OF_WELLS = {name: text for name, text in described(read_points).items() if name != "path"} | {
    "nodata": "Values that mean no data, in every file; [] for none. By default a usual marker "
    "does, if it lies far from all other values.",
    "surveys": "A table of surveys, or several files by a pattern in quotes, such as '*.dev'.",
    "facies": "The code of each word of the wells, as in clay:0,sand:1.",
    "units": "Of the wells' lengths that state none, as in ft; or of columns, as in From:ft,To:ft.",
    "ignore": "Columns, curves, header items or sheets that have no role, with commas between "
    "them. A name with a comma goes in double quotes.",
}
OF_IMAGE = {
    "variable": "The image's variable, by name or number.",
    "image_shape": "ny,nx or nz,ny,nx, if the image's file lacks it.",
    "image_facies": "Names for the image's codes, as in clay:0,sand:1.",
}
PARSERS: dict[str, Callable[[str], Any]] = {  # the other options stay text
    "nodata": parsed,
    "image_shape": parsed,
    "variable": parsed,
    "facies": parsed_facies,
    "image_facies": parsed_facies,
    "units": parsed_units,
    "ignore": parsed_names,
}


class Inputs:
    """Opens files with the options that were typed."""

    def __init__(self, typed: dict[str, str | None]) -> None:
        self._typed = typed

    @functools.cached_property
    def _given(self) -> dict[str, Any]:
        return {key: text and PARSERS.get(key, str)(text) for key, text in self._typed.items()}

    @property
    def _nodata(self) -> Any:
        return self._given["nodata"]

    @property
    def usual_unit(self) -> str | None:
        """This is the unit of lengths that state none, if one was given."""
        return units if isinstance(units := self._given.get("units"), str) else None

    def image(self, path: Path) -> Grid:
        variable, shape, facies = map(self._given.get, OF_IMAGE)
        return read_grid(path, variable or 0, shape=shape, nodata=self._nodata, facies=facies)

    def model(self, path: Path) -> Geometry:
        """Open the grid of a flow model. If it states a unit, that of --units is for others."""
        try:
            return read_geometry(path, units=self.usual_unit)
        except ArgumentError:
            return read_geometry(path)

    def log(self, path: Path, column: str) -> Points:
        options = {name: self._given.get(name) for name in OF_WELLS if name != "facies"}
        found = read_points(
            path, **{k: v for k, v in options.items() if v is not None}, value=column
        )
        typer.echo(f"Read {path.name}: {found.reading}", err=True)
        return found

    def cells(self, path: Path) -> Grid:
        """Open a flow model, a grid or the first of some realizations, for its geometry."""
        if path.exists() and model_format(path):
            return zones_of(self.model(path))
        found = read_any(path)[0]
        if isinstance(found, Points):
            raise ValueError(f"{path.name} holds wells. Give --geometry a grid.")
        return found if isinstance(found, Grid) else found[0]

    def option(self, option: Option, text: str) -> Any:
        """Read the text of one of a constraint's flags."""
        match option.kind:
            case "wells":
                return self.wells(Path(text))
            case "map":
                return read_grid(text, nodata=self._nodata)
            case "number or map":
                return self.number_or_file(parsed(text))
            case "chances":
                return self.chances(text)
        return parsed(text)

    def number_or_file(self, value: Any) -> Any:
        """What ``parsed`` left as text names a map, or a table of points."""
        return self.anything(Path(value))[0] if isinstance(value, str) else value

    def chances(self, text: str) -> Any:
        """As in sand:map.tif,clay:0.2."""
        if text == "wells" or isinstance(parsed(text), dict):
            return parsed(text)
        pairs = [entry.partition(":") for entry in text.split(",")]
        if not all(chance for *_, chance in pairs):
            raise ValueError("--probability must be like 1:map.tif,2:0.1, or the word wells.")
        return {parsed(code): self.number_or_file(parsed(chance)) for code, _, chance in pairs}

    def realizations(self, path: Path, shape: str | None = None) -> Any:
        facies = self._given.get("image_facies") or self._given.get("facies")
        return read_ensemble(path, shape=parsed(shape), nodata=self._nodata, facies=facies)

    def anything(self, path: Path, shape: str | None = None, wells: bool = False) -> list[Any]:
        options = {name: self._given.get(name) for name in OF_WELLS}
        return read_any(path, parsed(shape), wells=wells, **options)

    def wells(self, path: Path | None) -> Any:
        """Open hard data, and say how a table was read."""
        found = path and self.anything(path, wells=True)[0]
        if path and isinstance(found, Points):
            typer.echo(f"Read {path.name}: {found.reading}", err=True)
        return found


def reading(texts: dict[str, str]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command some of these options, in place of its argument ``inputs``."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_options(**typed: Any) -> None:
            inputs = Inputs({name: typed.pop(name) for name in texts})
            command(inputs=inputs, **typed)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "inputs"]
        added = [text_option(name, text) for name, text in texts.items()]
        vars(with_options)["__signature__"] = inspect.Signature([*own, *added])
        return with_options

    return decorate


def text_option(name: str, text: str, default: Any = None, flag: bool = False) -> inspect.Parameter:
    """``default`` is only shown."""
    option = typer.Option(
        help=text,
        show_default=default is not None and str(default),
        metavar=None if flag else "VALUE",
    )
    kind: Any = bool | None if flag else str | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )
