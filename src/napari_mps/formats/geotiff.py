"""GeoTIFF, through rasterio. Its rows usually run from north to south; ours run with y."""

from pathlib import Path

import numpy as np

from ..core.ensemble import Ensemble
from ..core.extras import extra
from ..core.files import FileError, foreign_errors
from ..core.grid import Grid
from .common import Contents, require_size, variables


def read_geotiff(path: Path) -> Contents:
    rasterio = extra("rasterio", "gis")
    with foreign_errors(path, "GeoTIFF"), rasterio.open(path.resolve(), driver="GTiff") as file:
        affine = file.transform
        if affine.b or affine.d:
            raise FileError(path, None, "is rotated, but grids follow the axes. Warp it north-up.")
        require_size(path, file.count * file.height * file.width)
        cells = file.read(masked=True)
        values = (
            np.ma.filled(cells.astype(np.result_type(cells, np.float32)), np.nan)
            if cells.mask.any()
            else cells.data
        )
        if set(file.scales) != {1} or set(file.offsets) != {0}:
            values = (values.T * file.scales + file.offsets).T
        names = [name or f"band {band}" for band, name in enumerate(file.descriptions, 1)]
        crs = file.crs.to_wkt() if file.crs else None
    origin = []
    for axis, edge, step in ((1, affine.f, affine.e), (2, affine.c, affine.a)):
        origin.append(edge + step * (values.shape[axis] - 0.5 if step < 0 else 0.5))
        values = np.flip(values, axis) if step < 0 else values
    stacked = all(name.startswith("realization_") for name in names)
    return Contents(values, names, origin, (abs(affine.e), abs(affine.a)), stacked, crs=crs)


def write_geotiff(path: Path, result: Grid | Ensemble, nodata: float | None) -> None:
    """One band for each realization."""
    rasterio = extra("rasterio", "gis")
    if len(result.origin) != 2:
        raise ValueError("GeoTIFF holds maps, but this grid is 3D. Write .vti or .gslib.")
    bands, (ny, nx) = variables(result), result.shape[-2:]
    (y, x), (dy, dx) = result.origin, result.spacing
    dtype = {"bool": "uint8", "float16": "float32"}.get(result.dtype.name, result.dtype.name)
    nodata = np.nan if nodata is None and result.dtype.kind == "f" else nodata
    transform = rasterio.Affine(dx, 0, x - dx / 2, 0, -dy, y + (ny - 0.5) * dy)
    layout = {"width": nx, "height": ny, "count": len(bands), "dtype": dtype, "nodata": nodata}
    options = {"compress": "deflate", "interleave": "band", "bigtiff": "if_safer"}
    # GDAL raises nothing when the disk is full at closing, so Python writes the bytes.
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", crs=result.crs, transform=transform, **layout, **options) as file:
            for band, (name, cells) in enumerate(bands.items(), 1):
                if result.dtype.kind == "f":
                    cells = np.where(np.isnan(cells), nodata, cells.astype(dtype))  # type: ignore[arg-type]
                file.write(cells[::-1].astype(dtype), band)
                file.set_band_description(band, name)
        path.write_bytes(memory.getbuffer())
