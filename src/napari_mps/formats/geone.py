"""geone's text format: comments that give the grid, a line of names, then a row for each cell."""

import math
import re
from pathlib import Path

import numpy as np

from .common import Contents
from .gslib import centre
from .text import numbers_in, open_text, read_numbers


def is_geone(head: str) -> bool:
    return head.lstrip().startswith("#") and bool(
        re.search(r"^#\s*NX\s+\d", head, re.MULTILINE | re.IGNORECASE)
    )


def read_geone(path: Path) -> Contents:
    given = {}
    with open_text(path) as lines:
        while (line := lines.next()).startswith("#"):
            if len(words := line[1:].upper().split()) > 1:
                given[words[0]] = words[1]
        size, spacing, corner = (
            numbers_in(" ".join(given.get(key + axis, default) for axis in "XYZ"))
            for key, default in (("N", "1"), ("S", "1"), ("O", "0"))
        )
        if len(size + spacing + corner) < 9 or min(size + spacing) <= 0 or any(n % 1 for n in size):
            raise lines.error("the header's cell counts, cell sizes or origin are not valid.")
        order = re.findall("([+-])([XYZ])", given.get("SORTING", "+X+Y+Z"))
        if len(order) == 2:
            order.append(("+", "Z"))
        if sorted(axis for _, axis in order) != list("XYZ"):
            raise lines.error("SORTING must name each axis once with its sign, as in +X+Y+Z.")
        names = line.split()
        if numbers_in(line):
            raise lines.error("expected the names of the variables.")
        table = read_numbers(lines, math.prod(map(int, size)), len(names))
    slowest_first = [axis for _, axis in order[::-1]]
    values = table.T.reshape(-1, *(int(size["XYZ".index(axis)]) for axis in slowest_first))
    values = np.flip(values, tuple(3 - at for at, (sign, _) in enumerate(order) if sign == "-"))
    values = values.transpose(0, *(1 + slowest_first.index(axis) for axis in "ZYX"))
    origin = [centre(repr(edge), step) for edge, step in zip(corner, spacing, strict=True)]
    return Contents.of_text(values, names, origin, spacing)
