"""Irap classic surfaces, binary and text, through surfio."""

import math
import re
import struct
from pathlib import Path

import numpy as np

from ..core.extras import extra
from ..core.files import FileError, foreign_errors
from .common import Contents, require_size
from .projection import crs_beside, placed, take_crs
from .text import numbers_in, open_text

SIGNATURE = struct.pack(">2i", 32, -996)  # the length of the first record, and the format's number
UNDEFINED = 9_999_900  # Text has this, and binary 1e30, where there is no surface.
HEADER = 19  # A text file starts with so many numbers.


def is_irap(start: bytes, head: str) -> bool:
    return start == SIGNATURE or bool(re.match(r"\s*-996\s+\d+\s", head))


def read_irap(path: Path, start: bytes) -> Contents:
    """Its nodes become the centres of cells. The lattice is turned about its first node."""
    surfio, size = extra("surfio", "surfaces"), path.stat().st_size
    with foreign_errors(path, "an Irap surface"):
        if start == SIGNATURE:
            raw = path.read_bytes()
            (rows,), (columns,) = (struct.unpack_from(">i", raw, at) for at in (8, 44))
            _require_nodes(path, rows, columns, size // 4)
            surface = surfio.IrapSurface.from_binary_buffer(raw)
        else:
            with open_text(path) as lines:
                text = lines.stream.read().replace(",", ".").strip("\x1a\n ")
            header, count = numbers_in(text[:4096]), len(text.split()) - HEADER
            if len(header) < HEADER:
                raise FileError(path, None, "has no whole Irap header. It may be cut short.")
            _require_nodes(path, header[1], header[8], count)
            if count > header[1] * header[8]:
                raise FileError(path, None, "has more values than its header promises.")
            surface = surfio.IrapSurface.from_ascii_string(text + "\n")
        about, values = surface.header, np.array(surface.values, float).T
    if not np.isfinite([about.xori, about.yori, about.rot]).all() or not about.xinc * about.yinc:
        raise FileError(path, None, "has no valid origin or cell size in its header.")
    found = Contents(np.where(values < UNDEFINED, values, np.nan)[None], ["value"])
    found.categorical, found.is_surface = False, True
    take_crs(found, crs_beside(path))
    cos, sin = (round(turn(math.radians(about.rot)), 15) for turn in (math.cos, math.sin))
    steps = (about.yinc * cos, -about.yinc * sin), (about.xinc * sin, about.xinc * cos)
    return placed(found, path, (about.yori, about.xori), *steps)


def _require_nodes(path: Path, rows: float, columns: float, room: int) -> None:
    if min(rows, columns) < 1 or rows * columns > room:
        raise FileError(
            path,
            None,
            f"has too few values for its {rows:g} × {columns:g} nodes. It may be cut short.",
        )
    require_size(path, int(rows * columns))
