"""Kernels that find the cell of a point in the grid of a flow model."""

from typing import NamedTuple

import numpy as np

from ..core.kernels import inlined, kernel
from .base import EDGE

LAST = 1 - 2 * EDGE  # No position in a cell goes beyond this share of it, or it would round up.
NEWTON_STEPS = 12  # A column that is a parallelogram needs one, and a bent one four or five.


class Buckets(NamedTuple):
    """A lattice of squares over the plan, each with the columns that may reach into it."""

    boxes: np.ndarray  # (column, 2, 2): the lowest and the highest (y, x)
    low: np.ndarray
    size: np.ndarray
    side: int  # the number of squares along each side
    starts: np.ndarray
    columns: np.ndarray


def buckets_of(boxes: np.ndarray, active: np.ndarray) -> Buckets:
    chosen = np.flatnonzero(active)
    boxes = boxes + np.diff(boxes, axis=1) * [[-EDGE], [EDGE]]
    own = boxes[chosen] if len(chosen) else boxes
    low, count = own[:, 0].min(axis=0), int(np.sqrt(len(chosen))) + 1
    size = np.maximum((own[:, 1].max(axis=0) - low) / count, EDGE)
    first, last = np.moveaxis(((boxes[chosen] - low) / size).astype(int).clip(0, count - 1), 1, 0)
    spans = last - first + 1
    which = np.repeat(np.arange(len(chosen)), each := spans.prod(axis=1))
    steps = np.divmod(np.arange(len(which)) - (np.cumsum(each) - each)[which], spans[which, 1])
    squares = (first[which] + np.transpose(steps)) @ (count, 1)
    order = np.argsort(squares, kind="stable")
    starts = np.searchsorted(squares[order], np.arange(count**2 + 1))
    return Buckets(np.ascontiguousarray(boxes), low, size, count, starts, chosen[which[order]])


@inlined
def _candidates(buckets: Buckets, y: float, x: float) -> tuple[int, int]:
    row, column = (y - buckets.low[0]) / buckets.size[0], (x - buckets.low[1]) / buckets.size[1]
    if not (0 <= row < buckets.side and 0 <= column < buckets.side):
        return 0, 0
    square = int(row) * buckets.side + int(column)
    return buckets.starts[square], buckets.starts[square + 1]


@inlined
def _in_box(boxes: np.ndarray, column: int, y: float, x: float) -> bool:
    return (
        boxes[column, 0, 0] <= y <= boxes[column, 1, 0]
        and boxes[column, 0, 1] <= x <= boxes[column, 1, 1]
    )


@inlined
def _on_pillar(lines: np.ndarray, j: int, i: int, z: float) -> complex:
    """Give x + iy, which keeps the plane's arithmetic short."""
    return complex(
        lines[j, i, 0, 1] + z * lines[j, i, 1, 1], lines[j, i, 0, 0] + z * lines[j, i, 1, 0]
    )


@inlined
def _solved(by_u: complex, by_v: complex, miss: complex) -> tuple[float, float]:
    """Give the multiples of two steps in plan that add up to a third."""
    area = (by_u.conjugate() * by_v).imag
    return (miss.conjugate() * by_v).imag / area, (by_u.conjugate() * miss).imag / area


@kernel
def find_between_pillars(
    buckets: Buckets, lines: np.ndarray, ends: np.ndarray, coords: np.ndarray
) -> np.ndarray:
    """Give (row, column) in grid coordinates, from the four pillars at each point's elevation.

    Above and below its cells a column is taken as vertical. Where that makes columns overlap, the
    one whose cells are nearest wins.
    """
    found, width = np.full((len(coords), 2), np.nan), lines.shape[1] - 1
    for point in range(len(coords)):
        z, y, x = coords[point, 0], coords[point, 1], coords[point, 2]
        first, stop = _candidates(buckets, y, x)
        nearest = np.inf
        for at in range(first, stop):
            if not _in_box(buckets.boxes, buckets.columns[at], y, x):
                continue
            j, i = divmod(buckets.columns[at], width)
            level = min(max(z, ends[0, j, i]), ends[1, j, i])
            if abs(level - z) > nearest:
                continue
            corner = _on_pillar(lines, j, i, level)
            along = _on_pillar(lines, j, i + 1, level) - corner
            across = _on_pillar(lines, j + 1, i, level) - corner
            twist = _on_pillar(lines, j + 1, i + 1, level) - corner - along - across
            u, v, is_found = 0.5, 0.5, False
            for _ in range(NEWTON_STEPS):
                miss = complex(x, y) - corner - u * along - v * across - u * v * twist
                du, dv = _solved(along + v * twist, across + u * twist, miss)
                u, v, is_found = u + du, v + dv, abs(du) + abs(dv) < EDGE
                if is_found:
                    break
            # The columns come in rising order, so a face between two belongs to the higher one.
            if is_found and min(u, v) > -EDGE and max(u, v) < 1 + EDGE:
                nearest = abs(level - z)
                found[point, 0] = j + min(max(v, 0.0), LAST)
                found[point, 1] = i + min(max(u, 0.0), LAST)
    return found


@kernel
def find_polygons(
    buckets: Buckets, starts: np.ndarray, corners: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """Give the polygon that holds each (y, x), or -1, by counting the sides that a ray crosses."""
    found = np.full(len(places), -1)
    for point in range(len(places)):
        y, x = places[point, 0], places[point, 1]
        first, stop = _candidates(buckets, y, x)
        for at in range(first, stop):
            polygon, is_inside = buckets.columns[at], False
            if not _in_box(buckets.boxes, polygon, y, x):
                continue
            before = starts[polygon + 1] - 1
            for corner in range(starts[polygon], starts[polygon + 1]):
                # Two polygons take a side that they share in the same order, and so agree on it.
                a, b = (
                    (before, corner)
                    if corners[before, 0] < corners[corner, 0]
                    else (corner, before)
                )
                if corners[a, 0] <= y < corners[b, 0]:
                    share = (y - corners[a, 0]) / (corners[b, 0] - corners[a, 0])
                    is_inside ^= x < corners[a, 1] + share * (corners[b, 1] - corners[a, 1])
                before = corner
            if is_inside:
                found[point] = polygon
    return found


@inlined
def _level(levels: np.ndarray, k: int, face: int, j: int, i: int, v: float, u: float) -> float:
    last = levels.shape[3] - 1
    near = (1 - u) * levels[k, face, j, 0, i, 0] + u * levels[k, face, j, 0, i, last]
    far = (1 - u) * levels[k, face, j, last, i, 0] + u * levels[k, face, j, last, i, last]
    return float((1 - v) * near + v * far)


@inlined
def _layer(
    levels: np.ndarray, status: np.ndarray, j: int, i: int, v: float, u: float, z: float, start: int
) -> tuple[int, float]:
    """Give the active layer of a column that holds an elevation or is nearest, and its distance."""
    best, nearest = start, np.inf
    for step in range(len(levels)):
        k = (start + step) % len(levels)  # the last point's layer is the likeliest
        if status[k, j, i] > 0:
            base, top = _level(levels, k, 0, j, i, v, u), _level(levels, k, 1, j, i, v, u)
            slack = EDGE * (top - base)
            if base - slack < z < top - slack:
                return k, 0.0
            # A point on a top is its cell's, unless one above claims it.
            beyond = z - base if z < base else z - top if z > top + slack else 0.0
            if abs(beyond) < abs(nearest):
                best, nearest = k, beyond
    return best, nearest


@kernel
def find_layers(
    levels: np.ndarray,
    status: np.ndarray,
    lines: np.ndarray,
    usual: float,
    coords: np.ndarray,
    found: np.ndarray,
) -> None:
    """Fill in the first grid coordinate, where ``found`` has the other two.

    Outside the active cells, the ``usual`` thickness counts as a cell beyond the grid. ``lines``
    are any pillars that lean. A cell is trilinear between its corners, which then moves the other
    two coordinates a little, and that matters in a thin and steep cell.
    """
    k, last = 0, levels.shape[3] - 1
    for point in range(len(coords)):
        if np.isnan(found[point, 1]):
            continue
        j, i, z = int(found[point, 1]), int(found[point, 2]), coords[point, 0]
        v, u, w, beyond = found[point, 1] - j, found[point, 2] - i, 0.0, 0.0
        for _ in range(NEWTON_STEPS):
            k, beyond = _layer(levels, status, j, i, v, u, z, k)
            base, top = _level(levels, k, 0, j, i, v, u), _level(levels, k, 1, j, i, v, u)
            w = min(max((z - base) / (top - base), 0.0), LAST) if top > base else 0.0
            if not len(lines):
                break
            miss, by_u, by_v = complex(coords[point, 2], coords[point, 1]), 0j, 0j
            rest = z - base - w * (top - base)
            for corner in range(4):
                b, a = divmod(corner, 2)
                low, high = levels[k, :, j, b * last, i, a * last]
                along, across = u if a else 1 - u, v if b else 1 - v
                miss -= (
                    along * across * _on_pillar(lines, j + b, i + a, low + w * (high - low) + rest)
                )
                by_u += (2 * a - 1) * across * _on_pillar(lines, j + b, i + a, z)
                by_v += (2 * b - 1) * along * _on_pillar(lines, j + b, i + a, z)
            du, dv = _solved(by_u, by_v, miss)
            if abs(beyond) > usual or not abs(du) + abs(dv) > EDGE / 100:
                break
            u, v = min(max(u + du, 0.0), LAST), min(max(v + dv, 0.0), LAST)
        outside = (len(levels) if beyond > 0 else 0) + beyond / usual + np.sign(beyond) * 2 * EDGE
        found[point, 0], found[point, 1], found[point, 2] = (
            outside if beyond else k + w,
            j + v,
            i + u,
        )
