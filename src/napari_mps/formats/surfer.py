"""Surfer's grids: text (DSAA), and binary of versions 6 (DSBB) and 7 (DSRB). Rows run north."""

import struct
from pathlib import Path

import numpy as np

from ..core.files import FileError, foreign_errors
from .common import Contents, require_size
from .text import numbers_in, open_text, read_numbers

BLANK = 1.7014e38  # and above


def is_surfer(start: bytes, head: str) -> bool:
    return start[:4] in (b"DSBB", b"DSRB") or head.lstrip().startswith("DSAA")


def read_surfer(path: Path, start: bytes) -> Contents:
    if start[:4] in (b"DSBB", b"DSRB"):
        with foreign_errors(path, "a Surfer grid"):
            values, x, y = (_version_6 if start[:4] == b"DSBB" else _version_7)(path)
    else:
        with open_text(path) as lines:
            lines.next()
            size, x, y, _ = (numbers_in(lines.next().replace(",", ".")) for _ in range(4))
            if {len(size), len(x), len(y)} != {2} or any(n < 1 or n % 1 for n in size):
                raise lines.error("the header needs nx ny, and the ranges of x, y and the values.")
            values = read_numbers(lines, int(size[1]), int(size[0]))
    spacing = [
        (b - a) / (n - 1) if n > 1 else 1
        for (a, b), n in zip((x, y), values.shape[::-1], strict=True)
    ]
    if not min(spacing) > 0:
        raise FileError(path, None, "the header's ranges of x and y must rise.")
    values = np.where(values >= BLANK, np.nan, values)
    return Contents.of_text(values[None], ["value"], [x[0], y[0]], spacing)


def _version_6(path: Path) -> tuple[np.ndarray, list[float], list[float]]:
    with path.open("rb") as stream:
        nx, ny, *ranges = struct.unpack("<4x2h6d", stream.read(56))
        return np.fromfile(stream, "<f4", nx * ny).reshape(ny, nx), ranges[:2], ranges[2:4]


def _version_7(path: Path) -> tuple[np.ndarray, list[float], list[float]]:
    with path.open("rb") as stream:
        ny, nx, x, y, dx, dy, blank, tag = struct.unpack("<20x2i4d24xd4s4x", stream.read(100))
        if tag != b"DATA" or 8 * nx * ny > path.stat().st_size:
            raise ValueError("its data are missing or cut short")
        require_size(path, nx * ny)
        values = np.fromfile(stream, "<f8", nx * ny).reshape(ny, nx)
    values[values == blank] = np.nan
    return values, [x, x + dx * (nx - 1)], [y, y + dy * (ny - 1)]
