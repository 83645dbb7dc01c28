"""Naming the formats that we do not read."""

import re
from pathlib import Path

from ..core.files import FileError
from .text import head_of

AS_GRID, AS_TABLE = "Export it as GSLIB, ESRI ASCII or GeoTIFF.", "Save it as CSV or .xlsx."
UNPACK, AS_SURFACE = "Unpack it first.", "Open it with read_surface."
BY_ENDING = {
    ".xls": ("an old Excel workbook", AS_TABLE),
    ".ods": ("an OpenDocument spreadsheet", AS_TABLE),
    ".shp": ("a shapefile", AS_TABLE),
    ".dbf": ("a dBASE table", AS_TABLE),
    ".gpkg": ("a GeoPackage", AS_TABLE),
    ".geojson": ("GeoJSON", AS_TABLE),
    ".parquet": ("a Parquet table", AS_TABLE),
    ".dlis": ("a DLIS log", "Export it as LAS."),
    ".mat": ("a MATLAB file", "Save the array as text or .npy."),
    ".npz": ("a numpy archive", "Save one array as .npy."),
    ".sgy": ("SEG-Y", AS_GRID),
    ".segy": ("SEG-Y", AS_GRID),
    ".egrid": ("Eclipse's binary grid", "Open it with read_geometry."),
    ".vtu": ("an unstructured VTK grid", "Resample it to image data."),
    ".vtr": ("a rectilinear VTK grid", "Resample it to image data."),
    ".vts": ("a structured VTK grid", "Resample it to image data."),
}
BY_BYTES = {
    b"PK\x03\x04": ("a zip archive", UNPACK),
    b"\x1f\x8b": ("a gzip archive", UNPACK),
    b"BZh9": ("a bzip2 archive", UNPACK),
    b"\xfd7zXZ": ("an xz archive", UNPACK),
    b"7z\xbc\xaf": ("a 7-Zip archive", UNPACK),
    b"\x89HDF": ("HDF5", "If it is NetCDF, name it .nc."),
    b"\xd0\xcf\x11\xe0": ("an old Office file", AS_TABLE),
    b"%PDF": ("a PDF", AS_TABLE),
    b"\xff\xd8\xff": ("a JPEG picture", "Save it as PNG."),
    b"LASF": ("a LAS point cloud, not a well log", AS_TABLE),
    b"\0\0\0\x20\xff\xff\xfc\x1c": ("an Irap surface", AS_SURFACE),
    b"roff-": ("RMS's ROFF", "Open it with read_geometry."),
    b"\xb2\x11\xd1\x75": ("SGeMS's binary format", "Export it as GSLIB."),
    b"version https://git-lfs": ("a Git LFS pointer", "Fetch the file itself."),
}
BY_TEXT = {
    r"(?m)^@.*,\s*GRID": ("a ZMAP+ surface", AS_SURFACE),
    r"(?m)^@.*,\s*(POINT|DATA|FALT|VERT|CNTR)": ("a ZMAP+ file of points or lines", AS_TABLE),
    r"\A\s*-996\s": ("an Irap surface", AS_SURFACE),
    r'\A\s*"\*\*[A-Z]+"': ("AGS 3", "Convert it to AGS4."),
    r"(?m)^FSASCI": ("CPS-3", AS_GRID),
    r"\A\s*GOCAD ": ("GOCAD", AS_GRID),
    r"(?m)^#POINTS\s*$": ("Geosoft's GXF", AS_GRID),
    r"(?i)\A\s*north:\s*[-\d]": ("a GRASS raster", AS_GRID),
    r"\A\s*<(\?xml|!DOCTYPE|html)": ("XML or HTML", AS_TABLE),
    r'\A\s*(\{\s*"|\[\s*[{\[])': ("JSON", AS_TABLE),
    r"\x00[^\x00]*\x00": ("binary data", AS_GRID),
}


def foreign_format(path: Path) -> tuple[str, str] | None:
    """Its name, and the remedy."""
    head = head_of(path)
    with path.open("rb") as stream:
        start = stream.read(32)
    found = [BY_ENDING.get(path.suffix.lower())]
    found += [kind for magic, kind in BY_BYTES.items() if start.startswith(magic)]
    found += [kind for pattern, kind in BY_TEXT.items() if re.search(pattern, head.rstrip("\0"))]
    return next(filter(None, found), None)


def refuse_foreign(path: Path) -> None:
    if found := foreign_format(path):
        raise FileError(path, None, f"is {found[0]}, a format that cannot be read here. {found[1]}")
