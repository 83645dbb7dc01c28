"""GeoTIFF, through rasterio. Its rows usually run from north to south; ours run with y."""

import json
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..core.ensemble import Ensemble
from ..core.extras import extra
from ..core.files import foreign_errors, require_format
from ..core.grid import MOST_FACIES, Grid
from .common import Contents, is_stack, portable, require_size, variables
from .drawing import picture_values
from .projection import as_wkt, local_wkt, placed, take_crs

KEY, FORMAT = "napari_mps", 2  # the tag with the kind, the names of facies and, since 2, the unit


def read_geotiff(path: Path) -> Contents:
    rasterio = extra("rasterio", "gis")
    with foreign_errors(path, "GeoTIFF"), rasterio.open(path.resolve(), driver="GTiff") as file:
        affine = file.transform
        require_size(path, file.count * file.height * file.width)
        named, colours = any(file.descriptions), [each.name for each in file.colorinterp]
        # GDAL calls any three or four bands of bytes a picture, even our own realizations.
        cells = np.ma.asarray(
            file.read(masked=not (named and "alpha" in colours and file.nodata is None))
        )
        names = [name or f"band {band}" for band, name in enumerate(file.descriptions, 1)]
        tags, declared = file.tags(), file.nodata is not None
        crs = file.crs.to_wkt() if file.crs else None
        if colours[:3] == ["red", "green", "blue"] and not named and cells.data.max() > MOST_FACIES:
            cells, names = _drawing(path, cells, names)
        values = cells.data
        if np.ma.is_masked(cells):
            values = np.ma.filled(cells.astype(np.result_type(cells, np.float32)), np.nan)
        if set(file.scales) != {1} or set(file.offsets) != {0}:
            values = (values.T * file.scales + file.offsets).T
    found = Contents(values, names, realizations=is_stack(names))
    take_crs(found, crs)
    found.guess = not declared and KEY not in tags
    noted = json.loads(tags.get(KEY, "{}"))
    require_format(path, noted, FORMAT)
    found.facies, found.categorical = noted.get("facies", {}), noted.get("categorical")
    found.units = found.units or noted.get("units")
    first = affine.f + (affine.e + affine.d) / 2, affine.c + (affine.a + affine.b) / 2
    found = placed(found, path, first, (affine.e, affine.b), (affine.d, affine.a))
    found.is_turned_raster &= KEY not in tags
    return found


def _drawing(path: Path, bands: Any, names: list[str]) -> tuple[Any, list[str]]:
    """The facies of a map in flat colours, or else the bands as they are."""
    pixels = np.dstack([*bands.data[:3], ~np.ma.getmaskarray(bands).all(axis=0) * np.uint8(255)])
    if len(bands) == 4:
        pixels[..., 3] = np.minimum(pixels[..., 3], bands.data[3])
    try:
        return np.ma.asarray(picture_values(pixels)[None]), ["value"]
    except ValueError:
        message = f"{path.name} is a picture in many colours, so each band is a variable."
        warnings.warn(message, stacklevel=6)
        return bands, names


def write_geotiff(path: Path, result: Grid | Ensemble, nodata: float | None) -> None:
    """One band for each realization."""
    rasterio = extra("rasterio", "gis")
    if len(result.origin) != 2:
        raise ValueError("GeoTIFF holds maps, but this grid is 3D. Write .vti or .gslib.")
    bands, (ny, nx) = variables(result), result.shape[-2:]
    north, west = result.geometry._to_world(np.array([[ny, 0.0]]))[0].tolist()
    (dy, dx), angle = result.spacing, result.geometry.rotation
    cos, sin = math.cos(angle), math.sin(angle)
    dtype = portable(result.dtype)
    nodata = np.nan if nodata is None and result.dtype.kind == "f" else nodata
    transform = rasterio.Affine(dx * cos, dy * sin, west, dx * sin, -dy * cos, north)
    layout = {"width": nx, "height": ny, "count": len(bands), "dtype": dtype, "nodata": nodata}
    options: dict[str, Any] = {"compress": "deflate", "interleave": "band", "bigtiff": "if_safer"}
    crs = as_wkt(result.crs) if result.crs else local_wkt(result.units)
    options |= {"photometric": "minisblack", "crs": crs}
    noted = {"format": FORMAT, "categorical": result.categorical, "facies": result.facies}
    noted["units"] = result.units
    # GDAL raises nothing when the disk is full at closing, so Python writes the bytes.
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", transform=transform, **layout, **options) as file:
            file.update_tags(**{KEY: json.dumps(noted)})
            for band, (name, cells) in enumerate(bands.items(), 1):
                if result.dtype.kind == "f":
                    cells = np.where(np.isnan(cells), nodata, cells.astype(dtype))  # type: ignore[arg-type]
                file.write(cells[::-1].astype(dtype), band)
                file.set_band_description(band, name)
        path.write_bytes(memory.getbuffer())
