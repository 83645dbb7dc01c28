"""NetCDF, through xarray, after the CF conventions."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from ..core.crs import known_crs
from ..core.ensemble import PROVENANCE, Ensemble
from ..core.extras import extra
from ..core.files import FileError, foreign_errors
from ..core.grid import Grid
from ..core.labelled import KEY, noted_in, unpacked
from .common import Contents, plain_name, portable, require_size
from .projection import as_wkt


def is_netcdf(path: Path, start: bytes) -> bool:
    named = path.suffix.lower() in (".nc", ".nc4", ".cdf", ".grd")
    return start[:4] in (b"CDF\x01", b"CDF\x02") or (named and start[:4] == b"\x89HDF")


def read_netcdf(path: Path, start: bytes) -> Contents:
    xarray, engine = extra("xarray", "netcdf"), "scipy" if start[:3] == b"CDF" else "h5netcdf"
    extra(engine, "netcdf")
    options = {"engine": engine, "decode_coords": "all", "decode_times": False}
    with foreign_errors(path, "NetCDF"), xarray.open_dataset(path.resolve(), **options) as file:
        grids = {str(name): each for name, each in file.data_vars.items() if each.ndim > 1}
        grids = {name: each for name, each in grids.items() if each.dtype.kind in "biuf"}
        if not grids:
            raise FileError(path, None, "holds no variable with two or more dimensions.")
        first = max(grids.values(), key=lambda each: each.ndim)
        grids = {name: each for name, each in grids.items() if each.dims == first.dims}
        require_size(path, first.size * len(grids))
        stacked = "realization" in first.dims or sum(n > 1 for n in first.shape) > 3
        values, about = unpacked(first, stacked)
        others = {name: unpacked(each, stacked)[0] for name, each in list(grids.items())[1:]}
        noted = noted_in(first)
    del about["name"]
    about["facies"] = about["facies"] if stacked or not others or KEY in first.attrs else {}
    if stacked:
        found = Contents(values, list(map(str, range(len(values)))), realizations=True, **about)
        found.maps = others
        found.provenance = {key: noted[key] for key in PROVENANCE if key in noted}
    else:
        about["categorical"] = None if others else about["categorical"]
        found = Contents(np.array([values, *others.values()]), list(grids), **about)
    found.guess = not noted
    return found


def write_netcdf(path: Path, result: Grid | Ensemble) -> None:
    """The variable is "facies" or "value". Further maps are variables too."""
    extra("h5netcdf", "netcdf")
    array = result.to_xarray()
    array.attrs["long_name"] = result.name
    file: Any = array.to_dataset(name="facies" if result.categorical else "value")
    maps = list(getattr(result, "maps", {}))
    file = file.reset_coords(maps).rename({name: plain_name(name) for name in maps})
    file = file[sorted(file.data_vars, key=lambda name: KEY not in file[name].attrs)]
    encoding: dict[str, Any] = {name: {"_FillValue": None} for name in file.coords}
    for name in list(file.data_vars):
        kind = portable(file[name].dtype)
        file[name], encoding[name] = file[name].astype(kind), {"zlib": True, "complevel": 1}
        if result.crs:
            file[name].attrs["grid_mapping"] = "spatial_ref"
    if result.crs:
        wkt = as_wkt(result.crs)
        mapping = known_crs(result.crs).to_cf() | {"crs_wkt": wkt, "spatial_ref": wkt}
        file["spatial_ref"] = (), 0, mapping
    file.attrs["Conventions"] = "CF-1.8"
    # HDF5 can take the process down on a full disk, so Python writes the bytes.
    memory = io.BytesIO()
    file.to_netcdf(memory, engine="h5netcdf", encoding=encoding)
    path.write_bytes(memory.getbuffer())
