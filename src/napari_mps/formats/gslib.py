"""GSLIB (GeoEAS): a title, the variables' names, then a row for each cell, x fastest, or point."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from ..core.checks import Shape
from ..core.ensemble import Ensemble
from ..core.files import FileError
from ..core.grid import Grid
from ..core.messages import keyword
from ..core.units import known_unit
from .common import Contents, Undecided, is_stack, variables, xyz
from .nodata import SGEMS_NODATA, might_be_misread
from .text import (
    TO_PYTHON,
    Lines,
    exact,
    numbers_in,
    open_text,
    read_numbers,
    to_number,
    write_numbers,
)


@dataclass
class Header:
    """Sizes are in the file's order: x, y and perhaps z. The origin is a cell's centre."""

    names: list[str] = field(default_factory=list)
    size: list[int] = field(default_factory=list)
    origin: list[float] = field(default_factory=list)
    spacing: list[float] = field(default_factory=list)
    repeats: int = 1  # realizations that follow each other in the same columns
    title: str = ""
    doubtful: bool = False  # whether the size may be just the start of a title, such as a date


def read_header(lines: Lines, sized: bool = True) -> Header:
    """Unless ``sized``, a title is only a title."""
    title, second = lines.next(skip_empty=False), lines.next()
    if title.startswith("#") and (old := _old_gslibio(lines, second)):
        return old
    if not title and len(numbers_in(second)) in (3, 6, 9):  # empty lines before the title
        probe = lines.stream.tell(), lines.number
        if numbers_in(following := lines.next()):
            title, second = second, following
        else:
            lines.stream.seek(probe[0])
            lines.number = probe[1]
    header = Header()
    if second.lower() == "grid":  # GslibIO: size, corner and cell size on lines of their own
        size, corner, spacing = (lines.next().split() for _ in range(3))
        header, second = _geometry(lines, lines.number - 2, size, spacing, corner), lines.next()
    elif second.lower() == "pset":  # GslibIO: the names of the coordinates come first
        while not numbers_in(second):
            second = lines.next()
    elif len(found := numbers_in(second)) >= 4:  # GSLIB's own programs, which give centres
        words = second.split()[: len(found)]
        header = _geometry(lines, lines.number, words[1:4], words[7:10], [])
        header.origin = found[4:7] if len(found) >= 10 else header.origin
        header.repeats = max(int(found[-1]), 1) if len(found) in (5, 11) else 1
    elif sgems := re.search(r"\((\d+) *x *(\d+) *x *(\d+)\)", title, re.IGNORECASE):
        header = _geometry(lines, 1, list(sgems.groups()), [], [])
    elif sized and len(found := numbers_in(title)) > 1:
        words = title.split()[: len(found)]
        header = _geometry(lines, 1, words[:3], words[3:6], words[6:9])
        header.doubtful = len(words) < len(title.split()) or found[0] > 1900
    count = numbers_in(second)[:1]
    if not count or count[0] < 1 or count[0] % 1:
        raise lines.error(f"expected the number of variables, not {second[:30]!r}.")
    header.names = [lines.next(skip_empty=False) for _ in range(int(count[0]))]
    header.title = title
    return header


def _old_gslibio(lines: Lines, line: str) -> Header | None:
    """Comments; the size, the first centre and the cell size; and the names on one line."""
    start = lines.number
    while line.startswith("#"):
        line = lines.next()
    rows = [line.split()]
    if len(numbers_in(line)) == len(rows[0]) == 3:
        rows += [lines.next().split() for _ in range(2)]
    if [len(numbers_in(" ".join(row))) for row in rows] != [3, 3, 3]:
        lines.rewind(start)
        return None
    header = _geometry(lines, lines.number - 2, rows[0], rows[2], [])
    header.origin, header.names = numbers_in(" ".join(rows[1])), lines.next().split()
    return header


def _geometry(
    lines: Lines, line: int, size: list[str], spacing: list[str], corner: list[str]
) -> Header:
    counts, steps = numbers_in(" ".join(size)), numbers_in(" ".join(spacing or ["1"] * len(size)))
    if len(counts) not in (2, 3) or any(n < 1 or n % 1 for n in counts):
        raise FileError(lines.path, line, "the grid size must be whole numbers above 0: nx ny nz.")
    complete = not corner or len(numbers_in(" ".join(corner))) == len(counts)
    if len(steps) != len(counts) or min(steps) <= 0 or not complete:
        raise FileError(
            lines.path, line, "give a cell size above 0 and an origin for each axis, or none."
        )
    origin = [centre(edge, step) for edge, step in zip(corner, steps, strict=False)]
    return Header([], [int(n) for n in counts], origin or [0.0] * len(counts), steps)


def centre(corner: str, step: float) -> float:
    """The first cell's centre. Decimal arithmetic brings back exactly the one that we wrote."""
    return float(Decimal(corner.translate(TO_PYTHON)) + Decimal(repr(step)) / 2)


def read_gslib(path: Path, shape: Shape | None) -> Contents:
    with open_text(path) as lines:
        header = _header_for(lines, shape)
        if not header.size and shape is None:
            raise Undecided(
                path, 1, (
                    "the header does not give the grid size. Give it as "
                    f"{keyword('shape', like='(ny, nx)')} or (nz, ny, nx), or open the file with "
                    "read_points if it holds points."
                )
            )  # fmt: skip
        size = header.size[::-1] or list(shape or ())
        rows = header.repeats * math.prod(size)
        table = read_numbers(lines, rows, len(header.names), repeated=header.repeats == 1)
    counted, header.repeats = len(table) > rows, len(table) // math.prod(size)
    values = table.T.reshape(-1, *size)
    names = header.names
    if header.repeats > 1:
        names = [f"{name} {index}" for name in names for index in range(header.repeats)]
    found = Contents.of_text(
        values, names, header.origin or [0.0] * len(size), header.spacing or [1.0] * len(size)
    )
    found.realizations = is_stack(names) or (header.repeats > 1 and len(header.names) == 1)
    found.title, found.counted = header.title, counted
    if stated := re.search(r"\bunits=(\w+)", header.title):
        found.units = known_unit(stated[1])
    return found


def _header_for(lines: Lines, shape: Shape | None) -> Header:
    """A shape that the user gives wins over numbers at the start of a title."""
    try:
        header = read_header(lines)
        if not (shape and header.doubtful and math.prod(shape) != math.prod(header.size)):
            return header
    except FileError:
        if not shape:
            raise
    lines.rewind()
    return read_header(lines, sized=False)


def is_header(header: Header) -> bool:
    """Whether a text file's first lines were a GSLIB header, and not just lines with numbers."""
    return all(to_number(name.split()[0]) is None for name in header.names if name) and any(
        header.names
    )


def write_gslib(path: Path, result: Grid | Ensemble, nodata: float) -> None:
    """The title is nx ny nz, the cell size and the corner, as DeeSse and geone have it."""
    size, origin, spacing = xyz(result)
    corner = [
        Decimal(repr(at)) - Decimal(repr(step)) / 2
        for at, step in zip(origin, spacing, strict=True)
    ]
    columns = variables(result)
    with path.open("w", encoding="ascii", newline="\n") as stream:
        doubt = nodata != SGEMS_NODATA or any(map(might_be_misread, columns.values()))
        note = [f"nodata={exact(nodata)}"] if doubt else []
        note += [f"units={result.units}"] if result.units else []
        print(*size, *map(exact, spacing), *corner, *note, file=stream)
        print(len(columns), *columns, sep="\n", file=stream)
        write_numbers(stream, [cells.ravel() for cells in columns.values()], exact(nodata))
