"""ZMAP+ grids. The values run down each column from the north, and columns from the west."""

import re
import warnings
from pathlib import Path

import numpy as np

from ..core.files import FileError
from .common import Contents, require_size
from .projection import crs_beside, take_crs
from .text import open_text, to_number

START = re.compile(r"(?im)^[ \t]*@[^\n]*,\s*GRID\s*,")
UNDEFINED = 1e29  # Programs round the usual marker, 1e30, in various ways.


def is_zmap(path: Path, head: str) -> bool:
    """Comments of any length may stand before the header."""
    if head.lstrip().startswith("!") and not START.search(head):
        with open_text(path) as lines:
            head = lines.stream.read(2**18)
    return bool(START.search(head))


def read_zmap(path: Path) -> Contents:
    with open_text(path) as lines:
        rows = [
            row for row in lines.stream.read().split("\n") if row.strip(" \t\x1a")[:1] not in "!"
        ]
    marks = [at for at, row in enumerate(rows) if row.lstrip().startswith("@")]
    header = [[word.strip() for word in row.split(",")] for row in rows[marks[0] + 1 :][:2]]
    try:
        (width, null, null_text, decimals, column), size = header[0][:5], header[1][:6]
        ny, nx, west, east, south, north = map(float, size)
        is_valid = len(marks) > 1 and min(ny, nx) > 1 and not ny % 1 + nx % 1
        is_valid &= bool(np.isfinite(east + north - west - south)) and west < east and south < north
        fields = int(width), int(decimals or 0), max(int(column or 1), 1) - 1
    except (ValueError, IndexError):
        is_valid = False
    if not is_valid:
        raise FileError(path, None, "has no valid ZMAP+ header: its size or its ranges are wrong.")
    require_size(path, count := int(ny * nx))
    body = [row.rstrip(" \x1a") for row in rows[marks[1] + 1 :] if not row.startswith("+ ")]
    values = _values(path, body, count, null_text, *fields)
    marker = to_number(null) if null else None
    values[(np.abs(values) > UNDEFINED) | np.isclose(values, marker or np.nan, 1e-7, 0)] = np.nan
    values[values == marker] = np.nan
    spacing = (north - south) / (ny - 1), (east - west) / (nx - 1)
    found = Contents(values.reshape(1, int(nx), -1).swapaxes(1, 2)[:, ::-1], ["value"])
    found.origin, found.spacing = (south, west), spacing
    found.categorical, found.is_surface = False, True
    take_crs(found, crs_beside(path))
    return found


def _values(
    path: Path, rows: list[str], count: int, null: str, width: int, decimals: int, start: int
) -> np.ndarray:
    """Numbers that fill their fields touch each other, and are then cut apart by the width."""
    words = " ".join(rows).split()
    if len(words) < count and width > 0 and not any((len(row) - start) % width for row in rows):
        cut = [row[at : at + width].strip() for row in rows for at in range(start, len(row), width)]
        words = cut if len(cut) == count else words
    if len(words) != count:
        raise FileError(
            path, None, f"has {len(words):,} values, but its header promises {count:,}. "
            "It may be cut short.",
        )  # fmt: skip
    numbers = [np.nan if word == null else to_number(word) for word in words]
    if None in numbers:
        raise FileError(
            path, None, f"holds {words[numbers.index(None)][:30]!r}, which is no number."
        )
    if decimals and not any("." in word for word in words):
        warnings.warn(
            f"{path.name} has no decimal points, and its header states {decimals} decimals. The "
            "numbers are read as they stand. Check their size.",
            stacklevel=6,
        )
    return np.array(numbers, float)
