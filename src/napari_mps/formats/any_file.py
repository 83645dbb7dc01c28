"""Telling what a file holds, for drag and drop and for the command line."""

import math
from pathlib import Path
from typing import Any

from ..core.files import FileError
from ..core.messages import keyword
from ..running.store.description import is_store
from .common import Undecided
from .flow.opening import read_geometry
from .grids import ensemble_of, grid_of, own_format, read_contents
from .gslib import is_header, read_header
from .lattice import Scattered
from .matrix import matrix_width
from .projection import world_file
from .text import head_of, open_text
from .tiff import is_upright_map, tiff_kind
from .wells.delimited import delimiter_of, is_number, read_delimited, split
from .wells.meanings import UNNAMED, is_like
from .wells.opening import is_pattern, is_well_format
from .wells.reading import read_points
from .wells.roles import is_head


def holds(path: Path) -> str | None:
    """Give "grid" or "points", or None for a file that is not ours to open."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return "grid" if is_store(path) or own_format(path) else None
    try:
        kind = own_format(path)
        if kind == "tiff":
            return None if tiff_kind(path) == "plain" and not world_file(path) else "grid"
        if kind in ("png", "npy"):
            return "grid" if kind == "png" and world_file(path) else None
        if kind or suffix == ".xyz":
            return "grid"
        if is_well_format(path, head_of(path)):
            return "points"
    except FileError:
        return None
    return _in_text(path) or ("grid" if suffix in (".gslib", ".sgems", ".grd", ".zmap") else None)


def is_meant_for_us(path: Path) -> bool:
    """Tell whether we should open a file that napari has a reader for too.

    A georeferenced photograph or a turned raster is no grid of ours, and opens as a picture.
    """
    if path.is_file() and path.suffix.lower() == ".csv":
        head = head_of(path)
        if head.startswith("index,"):  # napari's own tables of points and shapes
            return "axis-0" not in head and bool(holds(path))
        return bool(holds(path) or matrix_width(head))
    kind = holds(path) if path.exists() else None
    if kind and path.is_file() and own_format(path) == "tiff" and tiff_kind(path) == "geo":
        return is_upright_map(path)
    return bool(kind)


def _in_text(path: Path) -> str | None:
    names, cells = _gslib_header(path)
    try:
        table = read_delimited(
            path, lambda row: is_head(row, {}), most_rows=(cells or 4) + 1 if cells < 9999 else 5
        )
    except FileError:
        try:  # a fault among the rows is for the reader to name
            table = read_delimited(path, lambda row: is_head(row, {}), most_rows=0)
        except FileError:
            return "grid" if names else None
    unnamed = len(names) in (3, 4) and all(is_like(UNNAMED, name) for name in names)
    numbers = not len(table) or any(column.kind == "numbers" for column in table.columns)
    if (is_head(table.names, {}) and numbers) or unnamed:
        few = len(table) < cells < 9999 or cells > path.stat().st_size  # a date in the title
        if not cells or (few and not unnamed):
            return "points" if len(table) or path.suffix.lower() != ".txt" else None
    return "grid" if names else None


def _gslib_header(path: Path) -> tuple[list[str], int]:
    """The variables of a file that starts like GSLIB, and the cells of any grid that it states."""
    for sized in (True, False):
        try:
            with open_text(path) as lines:
                header, row = read_header(lines, sized), lines.next()
        except FileError:
            continue
        cells = split(row, delimiter_of(row))
        if is_header(header) and len(cells) >= len(header.names) and any(map(is_number, cells)):
            return header.names, math.prod(header.size) if header.size else 0
    return [], 0


def read_file(
    path: Path, shape: Any = None, nodata: Any = None, *, wells: bool = False, **options: Any
) -> list[Any]:
    """All that a file holds: Points, an Ensemble, or a Grid for each variable.

    ``options`` are those of ``read_points``. With ``wells``, bare columns are likelier points.
    """
    options = {key: value for key, value in options.items() if value is not None}
    if is_pattern(path):
        return [read_points(path, nodata=nodata, **options)]
    kind, cells = holds(path), None
    if "units" in options and own_format(path) == "model":
        cells = read_geometry(path, units=options.pop("units"))
    width = 0 if kind or own_format(path) else matrix_width(head_of(path))
    if path.is_file() and not path.stat().st_size:
        raise FileError(path, None, "is empty.")
    points = kind == "points" or bool(options.keys() - {"facies", "decimal"})
    points = points or (kind is None and not width and path.suffix.lower() in (".csv", ".tsv"))
    if shape is None and (points or (wells and width in (3, 4))):
        return [read_points(path, nodata=nodata, **options)]
    if shape is None and width == 4:
        raise Undecided(
            path, None, (
                f"has four columns and no header. Give {keyword('x', 0)}, {keyword('y', 1)} and "
                f"{keyword('z', 2)} if they are points, or {keyword('shape', like='(ny, nx)')} if "
                "they are a grid."
            ),
        )  # fmt: skip
    try:
        found = read_contents(path, shape, nodata, options.get("facies"), cells).without_hidden()
    except Scattered:
        return [read_points(path, nodata=nodata, **options)]
    if found.realizations or found.values.ndim > 4:
        return [ensemble_of(found, path)]
    return [grid_of(found, path, index) for index in range(len(found.names))]
