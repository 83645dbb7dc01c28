"""Opening the grid of a flow model, in whichever format."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.checks import Shape, whole
from ...core.crs import known_crs, named_crs
from ...core.files import FileError, FilePath, as_path, unopenable
from ...core.messages import ArgumentError, keyword
from ...core.units import DEGREE, checked_units, factor
from ...geometry.imported import ImportedGeometry
from ..common import Undecided
from ..text import head_of
from .deck import Deck
from .eclipse_in import read_deck, read_egrid
from .files import Model, existing
from .mf6_in import SIMULATION, is_modflow, read_modflow
from .roff import read_roff

DECK_KEYWORDS = r"(?m)^\s*(RUNSPEC|SPECGRID|DIMENS|COORD|ZCORN)\s*(--.*)?$"
BY_ENDING = {".grdecl": "grdecl", ".inc": "grdecl", ".egrid": "egrid", ".fegrid": "egrid"}


def model_format(path: Path) -> str | None:
    """Give "modflow", "roff", "egrid" or "grdecl", or None for any other file or folder."""
    if is_modflow(path):
        return "modflow"
    if path.is_dir():
        return None
    head = head_of(path)
    if head.startswith(("roff-bin", "roff-asc")):
        return "roff"
    if "FILEHEAD" in head[:16] or path.suffix.lower() == ".init":
        return "egrid"
    return "grdecl" if re.search(DECK_KEYWORDS, head) else BY_ENDING.get(path.suffix.lower())


def model_at(path: FilePath) -> Path:
    """Check the path of a model. A folder with one Eclipse deck stands for that."""
    place = as_path(path)
    try:
        place.stat()
    except OSError as error:
        raise unopenable(place, error) from None
    if place.is_dir() and not is_modflow(place):
        decks = [each for each in place.iterdir() if each.suffix.lower() == ".data"]
        if len(decks) != 1:
            cause = "holds no mfsim.nam, and not just one Eclipse deck. Give the model's own file."
            raise FileError(place, None, cause)
        return decks[0]
    return place


def name_after(path: Path) -> str:
    """Give a file's stem, or for the name file that every MODFLOW simulation has, its folder."""
    return path.absolute().parent.name if path.name.lower() == SIMULATION else path.stem


def read_model(
    path: Path, units: str | None = None, properties: bool = False, shape: Shape | None = None
) -> Model:
    """``units`` are those of a model that states none, and ``shape`` likewise."""
    if path.is_file() and not path.stat().st_size:
        raise FileError(path, None, "is empty.")
    match model_format(path):
        case "modflow":
            return read_modflow(path, units, properties)
        case "roff":
            return read_roff(path, units)
        case "egrid":
            if path.suffix.lower() == ".init":
                if not (grid := existing(path.parent, path.with_suffix(".EGRID").name)):
                    raise FileError(path, None, "needs the EGRID file of its name beside it.")
                path = grid
            return read_egrid(path, units, properties)
    return read_deck(Deck(path), shape, units)


def read_geometry(
    path: FilePath,
    *,
    units: str | None = None,
    crs: str | None = None,
    zones: Mapping[str, int] | None = None,
) -> ImportedGeometry:
    """Read the grid of a flow model, to simulate on it or to upscale onto it.

    Parameters
    ----------
    path : str or Path
        An Eclipse deck, a GRDECL, EGRID or ROFF file, or the folder of a MODFLOW 6 simulation with
        a DIS or DISV grid. If that has several flow models, give the name file of one.
    units : str, optional
        Of a model that states no unit of length, such as "m" or "ft". Nothing is converted.
    crs : str, optional
        The coordinate reference system, such as "EPSG:25832".
    zones : {name: number of layers}, optional
        From the top down, for ``Zoned``. By default they are a ROFF file's subgrids.

    Returns
    -------
    Geometry
        It is 3D, with layer 0 the lowest. Rows count to the left of columns, so from the south
        where the grid is not turned. A DISV grid has the shape (layers, 1, cells in a layer).
    """
    file, given = model_at(path), checked_length(units)
    try:
        geometry = read_model(file, given).geometry
    except Undecided:
        if model_format(file) == "modflow":
            raise
        geometry = None
    if geometry is None:
        cause = "holds no grid. Give an Eclipse deck, a GRDECL, EGRID or ROFF grid, or a MODFLOW 6"
        raise FileError(file, None, f"{cause} folder.")
    if not geometry.active.any():
        raise FileError(file, None, "has no active cell.")
    require_unit(file, given, geometry.units)
    if geometry.units is None:
        warnings.warn(
            f"{file.name} states no unit of length, so it is taken to be in metres. Give "
            f"{keyword('units')} to say which it is.",
            stacklevel=2,
        )
    changes: dict[str, Any] = {"units": geometry.units or "m"}
    if crs is not None:
        changes["crs"] = named_crs(crs)
        known_crs(changes["crs"])
    if zones is not None:
        changes["_zones"] = _checked_zones(zones, geometry.shape[0])
    return replace(geometry, **changes)


def checked_length(units: Any) -> str | None:
    if checked_units(units) == DEGREE:
        raise ArgumentError("units", "must be a length, since no flow model is in degrees.")
    return checked_units(units)


def require_unit(file: Path, given: str | None, stated: str | None) -> None:
    if factor(given, stated) != 1:
        raise ArgumentError("units", f"is {given}, but {file.name} states {stated}. Leave it out.")


def _checked_zones(zones: Any, layers: int) -> tuple[tuple[str, int], ...]:
    if not isinstance(zones, Mapping):
        raise ArgumentError("zones", 'must be like {"upper": 5, "lower": 9}.')
    found = tuple((str(name), whole("zones", count)) for name, count in zones.items())
    if (total := sum(count for _, count in found)) != layers:
        raise ArgumentError("zones", f"has {total} layers in all, but the grid has {layers}.")
    return found
