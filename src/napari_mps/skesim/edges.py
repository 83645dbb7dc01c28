"""Finding the next edge of a growing skeleton. Points are x + iy."""

from typing import NamedTuple

import numpy as np

from ..core.kernels import kernel, uniform
from .statistics import WIDEST, SkeletonStatistics

# These were set by trial on the five kinds of system in benchmarks/fans.py.
DRAWS = 6  # An edge may try so many directions.
ENOUGH = 0.75  # An edge that is cut short is kept if it has this share of its length.
APART = 0.9  # An edge ends at least this share of the image's spacing from other channels.
CONFLUENCE = 0.3  # An edge that meets another is kept with this chance.
AIM = 0.45  # An edge may turn by so many radians to pass through a well.
CLOSEST = 0.08  # Two branches of a node are at least so many radians apart.
NONE = -1


class Ground(NamedTuple):
    """Where channels may go."""

    inside: np.ndarray  # (y, x): the lobe's plan
    corner: complex  # the first column's centre
    cell: complex
    apex: complex
    azimuth: float
    length: float
    wells: np.ndarray
    half_widths: np.ndarray  # of a channel at each well
    offsets: np.ndarray  # by which an axis should pass each well that lacks its channel, or NaN


class Edge(NamedTuple):
    heading: float
    length: float  # 0 if there is none
    met: int  # the edge that it ends on, or NONE


@kernel
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@kernel
def _gap(point: complex, a: complex, b: complex) -> float:
    share = min(max(((point - a) / (b - a)).real, 0.0), 1.0)
    return abs(point - a - share * (b - a))


@kernel
def is_inside(ground: Ground, point: complex) -> bool:
    """A lobe's axis counts as inside, also where it is narrower than a cell."""
    ny, nx = ground.inside.shape
    y = (point - ground.corner).imag / ground.cell.imag
    x = (point - ground.corner).real / ground.cell.real
    if not (-1e-6 <= y <= ny - 1 + 1e-6 and -1e-6 <= x <= nx - 1 + 1e-6):
        return False
    local = (point - ground.apex) * np.exp(-1j * ground.azimuth)
    on_axis = abs(local.imag) < abs(ground.cell) / 4 and local.real < ground.length / 2
    return on_axis or ground.inside[int(y + 0.5), int(x + 0.5)]


@kernel
def free_way(
    ground: Ground, ends: np.ndarray, start: complex, heading: float, length: float, shortest: float
) -> Edge:
    """Give as much of an edge as stays in the lobe, off the dry wells, and short of other edges."""
    step, pace, met = np.exp(1j * heading), min(ground.cell.real, ground.cell.imag) / 2, NONE
    for count in range(2, int(min(length / pace, 1e9)) + 2):
        if not is_inside(ground, start + min(count * pace, length) * step):
            length = min((count - 2) * pace, length)
            break
    for well in range(len(ground.wells)):
        local, half = (ground.wells[well] - start) / step, 1.05 * ground.half_widths[well]
        if np.isnan(ground.offsets[well]) and local.real > 0 and abs(local.imag) < half:
            length = min(length, local.real - np.sqrt(half**2 - local.imag**2))
    for edge in range(len(ends)):
        a, b = ends[edge, 0], ends[edge, 1]
        slant = _cross(step, b - a)
        reach, along = _cross(a - start, b - a) / slant, _cross(a - start, step) / slant
        if 1e-4 * shortest < reach < length + 1e-4 * shortest and -1e-9 <= along <= 1 + 1e-9:
            length, met = reach, edge
    if met != NONE:
        end = start + length * step
        if min(abs(end - ends[met, 0]), abs(end - ends[met, 1])) < shortest / 2:
            return Edge(heading, 0.0, NONE)
    return Edge(heading, max(length, 0.0), met)


@kernel
def _aim(ground: Ground, start: complex, heading: float, length: float, side: float) -> float:
    """Give the nearest heading that takes an edge past a well which lacks its channel, or NaN."""
    best, least = np.nan, AIM
    for well in range(len(ground.wells)):
        ray, offset = (ground.wells[well] - start) * np.exp(-1j * heading), ground.offsets[well]
        if offset < abs(ray) < length:
            turn = np.arctan2(ray.imag, ray.real) + side * np.arcsin(offset / abs(ray))
            if abs(turn) < least:
                best, least = heading + turn, abs(turn)
    return best


@kernel
def _has_room(learned: SkeletonStatistics, ends: np.ndarray, start: complex, end: complex) -> bool:
    """Tell whether an edge ends well apart from all that do not meet at its start."""
    for other in range(len(ends)):
        a, b = ends[other, 0], ends[other, 1]
        near = abs(end.real - a.real) < abs(b.real - a.real) + learned.spacing
        if near and start != a and start != b and _gap(end, a, b) < APART * learned.spacing:
            return False
    return True


@kernel
def propose(
    learned: SkeletonStatistics,
    ground: Ground,
    ends: np.ndarray,
    start: complex,
    inflow: float,
    turns: np.ndarray,
    taken: float,
    length: float,
    seed: int,
) -> Edge:
    """Give the edge of the first of some turns that has room.

    ``taken`` is a sibling's turn, or NaN.

    The length is the same for all, so that crowding does not favour short edges.
    """
    for draw, turn in enumerate(turns):
        side = 1.0 if uniform(seed, 2 * draw) < 0.5 else -1.0
        aimed = (
            _aim(ground, start, inflow + turn, length, side) if draw < len(turns) / 2 else np.nan
        )
        heading = inflow + turn if np.isnan(aimed) else aimed
        if abs(heading - ground.azimuth) > WIDEST or abs(heading - inflow - taken) < CLOSEST:
            continue
        edge = free_way(ground, ends, start, heading, length, learned.shortest)
        if edge.length < max(ENOUGH * length, learned.shortest):
            continue
        if edge.met != NONE:
            if uniform(seed, 2 * draw + 1) < CONFLUENCE:
                return edge
            continue
        end = start + edge.length * np.exp(1j * heading)
        if not np.isnan(aimed) or _has_room(learned, ends, start, end):
            return edge
    return Edge(inflow, 0.0, NONE)
