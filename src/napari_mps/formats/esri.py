"""ESRI ASCII rasters: a header of keywords, then rows from north to south."""

import re
from pathlib import Path

from .common import Contents
from .text import open_text, read_numbers, to_number


def is_esri(head: str) -> bool:
    return bool(re.match(r"\s*n(cols|rows)\s+\d", head, re.IGNORECASE))


def read_esri(path: Path) -> Contents:
    given: dict[str, float] = {}
    with open_text(path) as lines:
        while True:
            place = lines.stream.tell(), lines.number
            words = lines.next().lower().split()
            if to_number(words[0]) is not None:
                lines.stream.seek(place[0])
                lines.number = place[1]
                break
            if len(words) != 2 or (value := to_number(words[1])) is None:
                raise lines.error(f"expected a keyword and a number, not {' '.join(words)[:40]!r}.")
            given[words[0]] = value
        size = [given.get(key, 0) for key in ("nrows", "ncols")]
        spacing = [given.get(key, given.get("cellsize", 0)) for key in ("dx", "dy")]
        placed = all(f"{axis}llcenter" in given or f"{axis}llcorner" in given for axis in "xy")
        if not all(n > 0 for n in size + spacing) or any(n % 1 for n in size) or not placed:
            raise lines.error("the header needs ncols, nrows, xllcorner, yllcorner and cellsize.")
        table = read_numbers(lines, int(size[0]), int(size[1]))
    origin = [
        given[f"{axis}llcorner"] + step / 2
        if f"{axis}llcorner" in given
        else given[f"{axis}llcenter"]
        for axis, step in zip("xy", spacing, strict=True)
    ]
    found = Contents.of_text(table[None, ::-1], ["value"], origin, spacing)
    found.nodata = [given.get("nodata_value", -9999)]
    projection = path.with_suffix(".prj")
    found.crs = projection.read_text(errors="replace").strip() if projection.is_file() else None
    return found
