"""Writing grids and ensembles, in whichever format."""

import warnings
from copy import copy
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..core.checks import number, one_of, positive
from ..core.crs import named_crs, unit_of_crs
from ..core.ensemble import Ensemble, as_ensemble, as_result
from ..core.files import FileError, FilePath, as_path, atomic
from ..core.grid import Grid
from ..core.lazy import LazyStack
from ..core.messages import ArgumentError, keyword
from ..core.progress import Progress, begin
from ..core.units import factor
from ..rock.properties import in_memory
from .esri import ESRI_NODATA, write_esri
from .flow.eclipse import write_eclipse
from .flow.folder import whole_folder
from .flow.grid import flow_grid
from .flow.into_model import write_copies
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
from .vtk_cells import write_vts, write_vtu

FORMATS = dict.fromkeys([".gslib", ".sgems", ".dat", ".out", ".txt"], "gslib") | {
    ".tif": "tiff", ".tiff": "tiff", ".npy": "npy", ".vti": "vti", ".grdecl": "grdecl",
    ".vts": "vts", ".vtu": "vtu",
    ".nc": "netcdf", ".asc": "esri", ".xyz": "xyz", ".csv": "xyz",
}  # fmt: skip
FOLDERS = {"eclipse": write_eclipse, "modflow6": write_modflow}
PLAIN = {"tiff": write_tiff, "netcdf": write_netcdf}
PLAIN |= {"vti": write_vti, "vts": write_vts, "vtu": write_vtu}
ONLY_BOXES = {"vti": "Write .vts or .vtu", "esri": "Write .tif or .nc"}
ON_THE_MAP = ("geotiff", "esri", "netcdf")  # formats whose readers take the unit from the CRS
WITH_MAPS = ("grdecl", "netcdf", "vti", "vts", "vtu")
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
    thickness: float | None = None,
    model: FilePath | None = None,
    units: str | None = None,
    time_units: str | None = None,
    progress: Progress | None = None,
) -> None:
    """Write a grid or an ensemble. The file or folder appears whole or not at all.

    A file replaces any other. A folder replaces only one of ours to which nothing was added.

    Parameters
    ----------
    path : str or Path
        Its ending gives the format: .gslib (or .sgems, .dat, .out, .txt), .tif, .npy, .vti,
        .vts, .vtu, .grdecl, .nc, .asc, .xyz or .csv. A map with a CRS goes into .tif as GeoTIFF.
    grid : Grid, Ensemble, layer, DataArray or array
    format : str, optional
        "eclipse" or "modflow6" for a folder of flow models, which need the properties of
        ``assign``. Or "gslib", "tiff", "geotiff", "npy", "vti", "vts", "vtu", "grdecl",
        "netcdf", "esri" or "xyz".
    nodata : float, optional
        What stands for NaN in GSLIB (-9966699 by default), ESRI ASCII (-9999) and GeoTIFF (NaN).
    crs : str, optional
        The coordinate reference system, such as "EPSG:25832", in place of the grid's own. No
        coordinate is projected. Lengths in a unit that you gave are converted to that of the CRS.
    thickness : float, optional
        Of the one layer that a 2D map becomes in a flow model or GRDECL, in the grid's units. By
        default it is one metre, and a flow model comes with a warning.
    model : str or Path, optional
        Your own MODFLOW 6 folder or Eclipse deck. ``path`` then gets a copy of it for each
        realization, with the rock of that. Realizations on other cells are upscaled first.
    units, time_units : str, optional
        Of a MODFLOW ``model`` that states none, such as "ft" and "days".
    progress : Progress, optional
    """
    file, result = as_path(path), copy(as_result(grid))
    kind = format_of(file, format) if model is None else None
    if isinstance(result, Ensemble) and not len(result):
        raise ValueError("There are no realizations to write.")
    if model is None and (units or time_units):
        raise ArgumentError("units" if units else "time_units", f"is only for {keyword('model')}.")
    if crs is not None:
        _replace_crs(result, named_crs(crs))
    result.units = result.units or unit_of_crs(result.crs)
    if thickness is not None:
        thickness = positive("thickness", thickness)
        if len(result.origin) != 2 or kind not in (*FOLDERS, "grdecl"):
            raise ArgumentError("thickness", "is only for a 2D map in a flow model or GRDECL.")
    if kind is None:
        write_copies(file, as_ensemble(result), model, format, units, time_units, progress)  # type: ignore[arg-type]
        return
    if result._geometry and kind in ONLY_BOXES:
        cause = f"holds only upright boxes, but this grid is turned or layered. {ONLY_BOXES[kind]}."
        raise FileError(file, None, cause)
    if kind in FOLDERS:
        layout = flow_grid(result, thickness)
        with whole_folder(file, kind) as draft:
            FOLDERS[kind](draft, as_ensemble(result), layout, begin(progress, "Writing"))
        if len(result.origin) == 2 and thickness is None:
            message = (
                f"The map is written as a layer 1 m thick. Give {keyword('thickness')} for its "
                "true one."
            )
            warnings.warn(message, stacklevel=2)
        return
    if isinstance(result, Ensemble) and kind in WITH_MAPS:
        # Maps that are worked out together are read together.
        stacks = {"": result.values} | result.maps
        lazy = {name: each for name, each in stacks.items() if isinstance(each, LazyStack)}
        result.maps = stacks | in_memory(lazy, begin(progress, "Writing"))
        result.values = result.maps.pop("")
    result.values = np.asarray(result.values)
    if format is None and kind == "tiff" and result.crs and len(result.origin) == 2:
        kind = "geotiff"
    if kind in ON_THE_MAP:
        _to_unit_of_crs(result)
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
            write_esri(draft, result, mark, file)
        elif kind == "grdecl":
            write_grdecl(draft, result, thickness)
        elif kind == "xyz":
            write_xyz(draft, result, "csv" if file.suffix.lower() == ".csv" else "xyz")
        elif kind == "npy":
            with draft.open("wb") as stream:
                # Given a real file, numpy writes past Python, and misses a disk that fills up.
                np.save(SimpleNamespace(write=stream.write), result.values)
        else:
            PLAIN[kind](draft, result)
    if result._geometry and kind == "gslib":
        warnings.warn(
            f"{file.name} holds the cells as an upright box, since GSLIB has no turned or layered "
            "grids. Write .nc, .tif, .grdecl or .vtu to keep their places.",
            stacklevel=2,
        )


def _replace_crs(result: Grid | Ensemble, crs: Any) -> None:
    """A unit that came with the old CRS goes with it, since the numbers stay as they are."""
    as_wkt(crs)
    old, new, result.crs = unit_of_crs(result.crs), unit_of_crs(crs), crs
    if old and result.units in (old, None):
        result.units = new
        if old != new:
            warnings.warn(
                f"The grid's own CRS is in {old}, and the new one in {new}. The coordinates are "
                "written as they are: nothing is projected.",
                stacklevel=3,
            )


def _to_unit_of_crs(result: Grid | Ensemble) -> None:
    if units := unit_of_crs(result.crs):
        scale, result.units = factor(result.units, units), units
        scaled = result.geometry._scaled(scale)
        result.origin, result.spacing = scaled._upright().origin, scaled._upright().spacing
        result._geometry = result._geometry and scaled
