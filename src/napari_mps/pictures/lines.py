"""The course of a section on the map, as rows of (y, x)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.facies import find_name, quoted
from ..core.from_layers import layer_frame, layer_type
from ..core.grid import as_numbers
from ..core.messages import ArgumentError
from ..geometry.base import Geometry
from .logs import Logs

BEYOND = 0.06  # A section goes on past its first and last well by this share of its length.


def along_cells(geometry: Geometry, axis: int, index: int) -> np.ndarray:
    """Give the middle of a row (axis 1) or a column (axis 2)."""
    positions = np.full((geometry.shape[3 - axis] + 1, 2), index + 0.5)
    positions[:, 2 - axis] = np.arange(len(positions))
    return geometry._in_plan()._to_world(positions)


def drawn_line(line: Any) -> np.ndarray:
    """Check a user's line. Of a Shapes layer, it is the last shape."""
    if layer_type(line) == "Shapes":
        if not len(line.data):
            raise ArgumentError("line", "has no shape yet. Draw one on the map.")
        zero, steps = layer_frame(line)
        line = (line.data[-1] @ steps + zero)[:, -2:]
    vertices = as_numbers("line", line).astype(float)
    is_sound = vertices.shape[1:] == (2,) and np.isfinite(vertices).all()
    if is_sound and len(vertices := _without_repeats(vertices)) > 1:
        return vertices
    raise ArgumentError("line", "must be two or more different rows of (y, x).")


def _without_repeats(vertices: np.ndarray) -> np.ndarray:
    return np.asarray(vertices[np.diff(vertices, axis=0, prepend=np.nan).any(axis=1)])


def well_numbers(logs: Logs | None, names: Sequence[str]) -> list[int]:
    known = {name: at for at, name in enumerate(logs.names if logs else ())}
    found = [find_name(str(name), known) for name in names]
    if not found or None in found:
        wrong = f"names {names[found.index(None)]!r}" if found else "names no well"
        have = f"The wells are {quoted(known)}" if known else "There are no wells"
        raise ArgumentError("through", f"{wrong}. {have}.")
    return [known[str(name)] for name in found]


def through_wells(geometry: Geometry, logs: Logs, numbers: list[int]) -> np.ndarray:
    """Join some wells in turn. The line follows a deviated one from end to end of its log."""
    cell, spans = min(geometry._upright().spacing[1:]), []
    for number in numbers:
        ends = logs.ends[logs.wells == number].reshape(-1, 3)
        span = ends[[ends[:, 0].argmax(), ends[:, 0].argmin()], 1:]
        spans.append(span if np.hypot(*np.ptp(span, axis=0)) > cell / 2 else span.mean(0)[None])
    middles = [span.mean(axis=0) for span in spans]
    for at, span in enumerate(spans):
        onward = middles[min(at + 1, len(spans) - 1)] - middles[max(at - 1, 0)]
        spans[at] = span[::-1] if (span[-1] - span[0]) @ onward < 0 else span
    line = _without_repeats(np.concatenate(spans))
    size = np.ptp(geometry._extent(), axis=0)[1:].max()
    if len(line) == 1:  # one vertical well gets a section from west to east
        return np.asarray(line + np.outer((-1, 1), (0, size / 4)))
    reach = BEYOND * max(distances(line)[-1], size / 2)
    first, last = line[0] - line[1], line[-1] - line[-2]
    ends = [line[at] + reach * step / np.hypot(*step) for at, step in ((0, first), (-1, last))]
    return np.vstack([ends[0], line, ends[1]])


def distances(line: np.ndarray) -> np.ndarray:
    """Give how far along a line each of its vertices is."""
    return np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))


def places_at(line: np.ndarray, along: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(along, distances(line), axis) for axis in line.T])


def projected(line: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give for each place the distance along the line of its nearest point, and that from it."""
    along, apart = np.zeros(len(places)), np.full(len(places), np.inf)
    for start, step, before in zip(line, np.diff(line, axis=0), distances(line), strict=False):
        share = np.clip((places - start) @ step / (step @ step), 0, 1)
        own = np.hypot(*(places - start - np.outer(share, step)).T)
        along = np.where(own < apart, before + share * np.hypot(*step), along)
        apart = np.minimum(own, apart)
    return along, apart
