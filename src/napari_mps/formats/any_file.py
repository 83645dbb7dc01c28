"""Telling what a file holds, for drag and drop and for the command line."""

from pathlib import Path
from typing import Any

from ..core.files import FileError
from ..running.store.description import is_store
from .esri import is_esri
from .geone import is_geone
from .grids import ensemble_of, grid_of, read_contents
from .gslib import is_header, read_header
from .points import point_table, read_points
from .text import head_of, numbers_in, open_text
from .tiff import tiff_kind


def holds(path: Path) -> str | None:
    """ "grid" or "points", or None for a file that is not ours to open."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return "grid" if is_store(path) else None
    try:
        if suffix in (".tif", ".tiff"):
            return None if tiff_kind(path) == "plain" else "grid"
        if suffix in (".png", ".npy"):
            return None
        head = head_of(path)
        if is_esri(head) or is_geone(head):
            return "grid"
        sized, gslib = _gslib_header(path)
        table = None if sized else point_table(path, most_rows=5)
    except FileError:
        return (
            "points"
            if suffix in (".csv", ".gslib", ".sgems") and path.is_file() and _has_head(path)
            else None
        )
    if table and any(map(table.is_numeric, range(len(table.names)))):
        return "points"
    return "grid" if gslib or suffix in (".gslib", ".sgems") else None


def _has_head(path: Path) -> bool:
    return point_table(path, most_rows=0) is not None


def _gslib_header(path: Path) -> tuple[bool, bool]:
    """Whether a file starts with a GSLIB header that gives a size, and with one at all."""
    try:
        with open_text(path) as lines:
            header = read_header(lines)
            sound = is_header(header) and len(
                numbers_in(lines.next().lower().replace("nan", "0"))
            ) >= len(header.names)
    except FileError:
        return False, False
    return sound and bool(header.size), sound


def read_file(path: Path, shape: Any = None, nodata: Any = None, **columns: Any) -> list[Any]:
    """All that a file holds: Points, an Ensemble, or a Grid for each variable."""
    if shape is None and (
        holds(path) == "points" or any(columns.values()) or path.suffix.lower() == ".csv"
    ):
        return [read_points(path, nodata=nodata, **columns)]
    found = read_contents(path, shape, nodata)
    if found.realizations or found.values.ndim > 4:
        return [ensemble_of(found, path)]
    return [grid_of(found, path, index) for index in range(len(found.names))]
