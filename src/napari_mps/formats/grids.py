"""Reading and writing grids and ensembles, in whichever format."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..core.checks import by, number, one_of, sizes
from ..core.ensemble import Ensemble, as_ensemble, stack_like
from ..core.files import FileError, FilePath, as_path, atomic, foreign_errors
from ..core.from_layers import layer_type, notes
from ..core.grid import Grid, as_numbers, looks_categorical
from .common import SGEMS_NODATA, Contents, require_size
from .drawing import read_png
from .esri import is_esri, read_esri
from .geone import is_geone, read_geone
from .geotiff import read_geotiff, write_geotiff
from .grdecl import write_grdecl
from .gslib import read_gslib, write_gslib
from .text import head_of
from .tiff import read_tiff, tiff_kind, write_tiff
from .vtk import write_vti

FORMATS = dict.fromkeys([".gslib", ".sgems", ".dat", ".out", ".txt"], "gslib") | {
    ".tif": "tiff", ".tiff": "tiff", ".npy": "npy", ".vti": "vti", ".grdecl": "grdecl",
}  # fmt: skip
Marks = float | Sequence[float] | None


def read_grid(
    path: FilePath,
    variable: str | int = 0,
    *,
    shape: Sequence[int] | None = None,
    nodata: Marks = None,
) -> Grid:
    """Read a grid: GSLIB or SGeMS, geone's text, ESRI ASCII, TIFF, GeoTIFF, .npy or PNG.

    Parameters
    ----------
    path : str or Path
    variable : str or int
        Name or number of the variable, band or realization; the first by default.
    shape : (ny, nx) or (nz, ny, nx), optional
        For a GSLIB file that does not give its size.
    nodata : float or list of float, optional
        Values that mean no data, besides the format's own.

    Returns
    -------
    Grid
    """
    file = as_path(path)
    found = read_contents(file, shape, nodata)
    if variable in found.names:
        variable = found.names.index(str(variable))
    if not isinstance(variable, int | np.integer) or not 0 <= variable < len(found.names):
        raise FileError(
            file, None, f"has no variable {variable!r}. It has {', '.join(found.names[:20])}."
        )
    return grid_of(found, file, variable)


def read_contents(path: Path, shape: Sequence[int] | None = None, nodata: Marks = None) -> Contents:
    if shape is not None and np.shape(shape) not in ((2,), (3,)):
        raise ValueError("shape must be (ny, nx) or (nz, ny, nx).")
    size = None if shape is None else sizes("shape", shape, len(shape))
    head, suffix = head_of(path), path.suffix.lower()
    if suffix in (".tif", ".tiff"):
        found = read_geotiff(path) if tiff_kind(path) == "geo" else read_tiff(path)
    elif suffix == ".png":
        found = read_png(path)
    elif suffix == ".npy":
        with foreign_errors(path, "a numpy array"):
            mapped = np.load(path, mmap_mode="r", allow_pickle=False)
            require_size(path, mapped.size)
            found = Contents(np.array(as_numbers("it", mapped))[None], ["value"])
    elif suffix in (".vti", ".grdecl", ".xls", ".xlsx"):
        raise FileError(path, None, f"{suffix} files cannot be read. Export it as GSLIB or CSV.")
    else:
        found = (
            read_esri(path)
            if is_esri(head)
            else read_geone(path)
            if is_geone(head)
            else read_gslib(path, size)
        )
    held = found.values.shape[1:]
    if size and [n for n in size if n > 1] != [n for n in held if n > 1]:
        raise FileError(path, None, f"holds {by(held)} cells, not the {by(size)} of shape.")
    for mark in [*found.nodata, *([] if nodata is None else np.ravel(nodata).tolist())]:
        if (missing := found.values == (mark if mark != mark else number("nodata", mark))).any():
            found.values = found.values.astype(np.result_type(found.values, np.float32), copy=False)
            found.values[missing] = np.nan
    return found


def _typed(found: Contents, values: np.ndarray) -> tuple[np.ndarray, bool]:
    """Values and their kind. Facies from a text file become integers, unless they hold NaN."""
    categorical = looks_categorical(values) if found.categorical is None else found.categorical
    whole = found.from_text and categorical and values.min() > -(2**31) and values.max() < 2**31
    return np.ascontiguousarray(values, np.int32 if whole else None), categorical


def grid_of(found: Contents, path: Path, index: int) -> Grid:
    values, categorical = _typed(found, found.values[index])
    if values.ndim not in (2, 3):
        raise FileError(
            path, None, f"is {values.ndim}D, but a grid is 2D or 3D. Try read_ensemble."
        )
    name = path.stem if len(found.names) == 1 else f"{path.stem} {found.names[index]}"
    return Grid(values, found.origin, found.spacing, name, categorical=categorical, crs=found.crs)


def ensemble_of(found: Contents, path: Path) -> Ensemble:
    bare = found.origin == 0.0 and found.values.ndim > 3  # an array with no geometry
    values, categorical = _typed(found, found.values[0] if bare else found.values)
    first = grid_of(replace(found, values=values, names=[""], categorical=categorical), path, 0)
    return stack_like(first, values, **found.provenance)


def format_of(path: Path, format: str | None = None) -> str:
    """The format to write: the one named, or that of the file's ending."""
    if format is not None:
        return one_of("format", format, [*dict.fromkeys(FORMATS.values()), "geotiff"])
    if path.suffix.lower() not in FORMATS:
        raise FileError(path, None, f"has no ending that we can write. Use {', '.join(FORMATS)}.")
    return FORMATS[path.suffix.lower()]


def write_grid(
    path: FilePath, grid: Any, *, format: str | None = None, nodata: float | None = None
) -> None:
    """Write a grid or an ensemble. The file appears whole or not at all, and replaces any other.

    Parameters
    ----------
    path : str or Path
        Its ending gives the format: .gslib (or .sgems, .dat, .out, .txt), .tif, .npy, .vti or
        .grdecl. A map with a CRS goes into .tif as GeoTIFF.
    grid : Grid, Ensemble, layer or array
    format : {"gslib", "tiff", "geotiff", "npy", "vti", "grdecl"}, optional
    nodata : float, optional
        What stands for NaN in GSLIB (-9966699 by default) and GeoTIFF (NaN).
    """
    file, result = as_path(path), _gridded(grid)
    kind = format_of(file, format)
    if format is None and kind == "tiff" and result.crs and len(result.origin) == 2:
        kind = "geotiff"
    mark = SGEMS_NODATA if nodata is None else number("nodata", nodata)
    if (kind == "gslib" or nodata is not None) and (result.values == np.float64(mark)).any():
        raise ValueError(
            f"The values hold {mark:.10g}, which would mean no data. Give another nodata."
        )
    with atomic(file) as draft:
        if kind == "gslib":
            write_gslib(draft, result, mark)
        elif kind == "geotiff":
            write_geotiff(draft, result, nodata)
        elif kind == "npy":
            with draft.open("wb") as stream:
                # Given a real file, numpy writes past Python, and misses a disk that fills up.
                np.save(SimpleNamespace(write=stream.write), result.values)
        else:
            {"tiff": write_tiff, "vti": write_vti, "grdecl": write_grdecl}[kind](draft, result)


def _gridded(thing: Any) -> Grid | Ensemble:
    if isinstance(thing, Ensemble):
        return replace(thing, values=np.asarray(thing.values))
    if layer_type(thing):
        return as_ensemble(thing) if notes(thing).get("realizations") else Grid.from_layer(thing)
    return (
        thing
        if isinstance(thing, Grid)
        else as_ensemble(thing)
        if np.ndim(thing) == 4
        else Grid(thing)
    )
