"""Writing grids and ensembles, in whichever format."""

from copy import copy
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..core.checks import number, one_of
from ..core.ensemble import Ensemble, as_ensemble, as_result
from ..core.files import FileError, FilePath, as_path, atomic
from .esri import ESRI_NODATA, write_esri
from .flow.eclipse import write_eclipse
from .flow.folder import whole_folder
from .flow.modflow import write_modflow
from .geotiff import write_geotiff
from .grdecl import write_grdecl
from .gslib import write_gslib
from .lattice import write_xyz
from .netcdf import write_netcdf
from .nodata import SGEMS_NODATA
from .projection import as_wkt
from .tiff import write_tiff
from .vtk import write_vti

FORMATS = dict.fromkeys([".gslib", ".sgems", ".dat", ".out", ".txt"], "gslib") | {
    ".tif": "tiff", ".tiff": "tiff", ".npy": "npy", ".vti": "vti", ".grdecl": "grdecl",
    ".nc": "netcdf", ".asc": "esri", ".xyz": "xyz", ".csv": "xyz",
}  # fmt: skip
FOLDERS = {"eclipse": write_eclipse, "modflow6": write_modflow}
PLAIN = {"tiff": write_tiff, "vti": write_vti, "grdecl": write_grdecl, "netcdf": write_netcdf}
MARKS = {"gslib": SGEMS_NODATA, "esri": ESRI_NODATA}


def format_of(path: Path, format: str | None = None) -> str:
    """The format to write: the one named, or that of the file's ending."""
    if format is not None:
        return one_of("format", format, [*dict.fromkeys(FORMATS.values()), "geotiff", *FOLDERS])
    if path.suffix.lower() not in FORMATS:
        raise FileError(
            path, None, f"has no ending that we can write. Use {', '.join(FORMATS)}; or for a "
            "folder, the format eclipse or modflow6.",
        )  # fmt: skip
    return FORMATS[path.suffix.lower()]


def write_grid(
    path: FilePath,
    grid: Any,
    *,
    format: str | None = None,
    nodata: float | None = None,
    crs: Any = None,
) -> None:
    """Write a grid or an ensemble. The file or folder appears whole or not at all.

    A file replaces any other. A folder replaces only one of ours to which nothing was added.

    Parameters
    ----------
    path : str or Path
        Its ending gives the format: .gslib (or .sgems, .dat, .out, .txt), .tif, .npy, .vti,
        .grdecl, .nc, .asc, .xyz or .csv. A map with a CRS goes into .tif as GeoTIFF.
    grid : Grid, Ensemble, layer, DataArray or array
    format : str, optional
        "eclipse" or "modflow6" for a folder of flow models, which need the properties of
        ``assign``. Or "gslib", "tiff", "geotiff", "npy", "vti", "grdecl", "netcdf", "esri"
        or "xyz".
    nodata : float, optional
        What stands for NaN in GSLIB (-9966699 by default), ESRI ASCII (-9999) and GeoTIFF (NaN).
    crs : str, optional
        The coordinate reference system, such as "EPSG:25832", in place of the grid's own. No
        coordinate is transformed.
    """
    file, result = as_path(path), copy(as_result(grid))
    kind = format_of(file, format)
    if crs is not None:
        result.crs = f"EPSG:{crs}" if str(crs).isdigit() else crs
        as_wkt(result.crs)
    if kind in FOLDERS:
        with whole_folder(file, kind) as draft:
            FOLDERS[kind](draft, as_ensemble(result))
        return
    result.values = np.asarray(result.values)
    if isinstance(result, Ensemble) and not len(result):
        raise ValueError("There are no realizations to write.")
    if format is None and kind == "tiff" and result.crs and len(result.origin) == 2:
        kind = "geotiff"
    mark = MARKS.get(kind, np.nan) if nodata is None else number("nodata", nodata)
    if (result.values == np.float64(mark)).any():
        raise ValueError(
            f"The values hold {mark:.10g}, which would mean no data. Give another nodata."
        )
    with atomic(file) as draft:
        if kind == "gslib":
            write_gslib(draft, result, mark)
        elif kind == "geotiff":
            write_geotiff(draft, result, nodata)
        elif kind == "esri":
            write_esri(draft, result, mark, file.with_suffix(".prj"))
        elif kind == "xyz":
            write_xyz(draft, result, "csv" if file.suffix.lower() == ".csv" else "xyz")
        elif kind == "npy":
            with draft.open("wb") as stream:
                # Given a real file, numpy writes past Python, and misses a disk that fills up.
                np.save(SimpleNamespace(write=stream.write), result.values)
        else:
            PLAIN[kind](draft, result)
