"""Visiting cells: gather the nearest known neighbours, sift the image, and take a value."""

import math
from typing import NamedTuple

import numpy as np

from ..core.kernels import Triple, inlined, kernel, popcount, scramble, uniform
from ..running.turning import Turning
from .image import CLASSES, GROUPS
from .planes import BLOCK, Planes
from .sieve import Sieve, sift

QUICK = 4  # blocks in the first sample; each next one has GROWTH times as many
GROWTH = 6
SAMPLE = 12  # positions that such a sample must keep, with every neighbour matched
SKIPS = 3  # neighbours that may be passed over
HEAT = 0.25  # how far chance and steering may outweigh a continuous position's error, as a power
LEAD = 2  # times its weight, by which a datum is ranked among the neighbours
TRIES = 3  # angles and scales within a tolerance
NARROWING = 4  # neighbours that come before a soft map's narrow band


class Canvas(NamedTuple):
    """A realization under way. The first two are flat, with a margin that stays unknown."""

    classes: np.ndarray  # -1 where unknown
    data: np.ndarray  # where the hard data are
    measures: np.ndarray
    source: np.ndarray  # for continuous values: the cell of the padded image that each copies
    shape: Triple
    steps: Triple
    first: int  # where the grid's first cell lies


class Spiral(NamedTuple):
    """The steps to a cell's neighbours, the nearest first."""

    flat: np.ndarray
    steps: np.ndarray  # (neighbour, axis)
    weights: np.ndarray


class Rules(NamedTuple):
    categorical: bool
    neighbours: int
    least: int  # positions that must be left
    scan: int  # blocks
    measures: np.ndarray  # of the padded image, flat; empty for facies
    classes: np.ndarray  # likewise
    turned: bool
    data_ahead: bool
    # Rows of Maps. Some hold from the start, others once the nearest neighbours have had their say.
    before: np.ndarray
    after: np.ndarray


class Steer(NamedTuple):
    levels: np.ndarray  # (facies, cell), as in Chances; with no cells if all are at level 0
    odds: np.ndarray  # (facies or group, level)


class Event(NamedTuple):
    """The neighbours of a cell."""

    picks: np.ndarray  # in the spiral
    offsets: np.ndarray  # in the padded image
    measures: np.ndarray
    weights: np.ndarray
    conditions: np.ndarray


@inlined
def _gather(classes: np.ndarray, flat: np.ndarray, node: int, picks: np.ndarray) -> int:
    found = 0
    for pick in range(len(flat)):
        picks[np.uint64(found)] = pick
        found += classes[np.uint64(node + flat[pick])] >= 0
        if found == len(picks):
            break
    return found


@inlined
def _data_ahead(
    data: np.ndarray, spiral: Spiral, node: int, picks: np.ndarray, keys: np.ndarray
) -> None:
    """Sort neighbours as if the data were nearer, or simulated cells would screen them off."""
    for rank in range(len(picks)):
        pick, at = picks[rank], rank
        key = np.float32(spiral.weights[pick] * (LEAD if data[node + spiral.flat[pick]] else 1))
        while at and keys[at - 1] < key:
            picks[at], keys[at], at = picks[at - 1], keys[at - 1], at - 1
        picks[at], keys[at] = pick, key


@inlined
def _back(turning: Turning, cell: int, draw: int) -> tuple[float, float, float, float, float]:
    """From a step in the grid to one in the image: the factor of z, and the matrix of y and x."""
    angles, scales, aspect = turning.angles, turning.scales, turning.aspect
    angle = angles[cell % len(angles)] + turning.angle_tolerance * (2 * uniform(draw, 1) - 1)
    size, at = 1 + turning.scale_tolerance * (2 * uniform(draw, 2) - 1), cell % scales.shape[1]
    z, y, x = 1 / (size * scales[0, at]), 1 / (size * scales[1, at]), 1 / (size * scales[2, at])
    cos, sin = math.cos(angle), math.sin(angle)
    return z, y * cos, -y * sin / aspect, x * sin * aspect, x * cos


@inlined
def _add_maps(maps: np.ndarray, cell: int, size: int, conditions: np.ndarray, count: int) -> int:
    for row in range(len(maps)):
        conditions[count] = maps[row, cell] * size
        count += maps[row, cell] > 0
    return count


@inlined
def _draw_facies(
    planes: Planes, sieve: Sieve, start: int, stop: int, steer: Steer, cell: int, draw: int
) -> int:
    """As a draw among the positions that are left, each weighted by its facies' odds."""
    words, (blocks, masks), (levels, odds) = planes.words, sieve, steer
    chosen, total = 0, 0.0
    for facies in range(len(odds)):
        count = 0
        for at in range(start, stop):
            first = np.uint64((1 + facies) * planes.size + blocks[at])
            for word in range(np.uint64(BLOCK)):
                count += popcount(masks[np.uint64(at * BLOCK) + word] & words[first + word])
        weight = (count + 1e-30) * odds[facies, levels[facies, cell] if levels.size else 0]
        total += weight
        if uniform(draw, 3 + facies) * total < weight:
            chosen = facies
    return chosen


@inlined
def _best_position(
    planes: Planes,
    sieve: Sieve,
    start: int,
    stop: int,
    rules: Rules,
    event: Event,
    found: int,
    odds: np.ndarray,
    draw: int,
) -> int:
    """Of some of the positions that are left, the one with the least squared difference."""
    (blocks, masks), image, (_, offsets, measures, weights, _) = sieve, rules.measures, event
    best, least, tried, left = 0, np.inf, 0, 0
    for word in range(start * BLOCK, stop * BLOCK):
        left += popcount(masks[word])
    every = max(left // (2 * rules.least), 1)
    skip = scramble(draw, 3) % every
    for word in range(start * BLOCK, stop * BLOCK):
        bits = masks[word]
        while bits:
            rest = bits & (bits - 1)
            bit, bits, skip = popcount((bits ^ rest) - 1), rest, skip - 1
            if skip >= 0:
                continue
            skip, tried = every - 1, tried + 1
            position = (
                planes.block_cells[blocks[word // BLOCK]] + word % BLOCK + planes.bit_cells[bit]
            )
            luck = (
                odds[rules.classes[position] * GROUPS // CLASSES, 0]
                / -math.log(uniform(draw, 3 + tried) + 1e-300)
            ) ** HEAT
            limit, error = least * luck, 1e-6
            for row in range(found):
                gap = image[np.uint64(position + offsets[row])] - measures[row]
                error += weights[row] * (gap * gap if gap == gap else 4.0)
                if error > limit:
                    break
            if error <= limit:
                best, least = position, error / luck
    return best


@inlined
def _whole(step: float) -> int:
    return int(step + (0.5 if step > 0 else -0.5))


@inlined
def _describe(
    planes: Planes,
    rules: Rules,
    spiral: Spiral,
    canvas: Canvas,
    event: Event,
    visited: tuple[int, int, int],
    back: tuple[float, float, float, float, float],
) -> tuple[int, int]:
    """Fill an event, for a cell, its node and its number of known neighbours.

    Gives the number of conditions, and of neighbours that lie within the planes' reach.
    """
    (cell, node, known), (zz, yy, yx, xy, xx), (rz, ry, rx) = visited, back, planes.reach
    steps, size, conditions = spiral.steps, planes.size, event.conditions
    count, found = _add_maps(rules.before, cell, size, conditions, 0), 0
    for rank in range(known):
        if rank == NARROWING:
            count = _add_maps(rules.after, cell, size, conditions, count)
        pick = np.uint64(event.picks[rank])
        z, y, x = steps[pick, 0], steps[pick, 1], steps[pick, 2]
        if rules.turned:
            z, y, x = _whole(zz * z), _whole(yy * y + yx * x), _whole(xy * y + xx * x)
        if abs(z) <= rz and abs(y) <= ry and abs(x) <= rx:
            other = np.uint64(node + spiral.flat[pick])
            plane = (1 + canvas.classes[other]) * size
            conditions[count] = plane + z * planes.steps[0] + y * planes.steps[1] + x
            if not rules.categorical:
                event.offsets[found] = z * planes.cell_steps[0] + y * planes.cell_steps[1] + x
                event.measures[found] = canvas.measures[other]
                event.weights[found] = spiral.weights[pick]
            count, found = count + 1, found + 1
    if known <= NARROWING:
        count = _add_maps(rules.after, cell, size, conditions, count)
    return count, found


@inlined
def _search(
    planes: Planes, rules: Rules, sieve: Sieve, conditions: np.ndarray, draw: int
) -> tuple[int, int, int]:
    """Sift ever larger samples of the image. A common pattern is settled by the first."""
    first, blocks = draw % len(planes.blocks), QUICK
    while True:
        last, least, skips = 3 * blocks > rules.scan, max(rules.least, SAMPLE), 0
        if last:
            blocks, least, skips = rules.scan, rules.least, SKIPS
        start, stop, met = sift(
            planes.words, planes.blocks, sieve, conditions, first, blocks, least, skips
        )
        if last or met == len(conditions):
            return start, stop, met
        blocks *= GROWTH


@kernel
def visit(
    planes: Planes,
    rules: Rules,
    turning: Turning,
    spiral: Spiral,
    steer: Steer,
    canvas: Canvas,
    sieve: Sieve,
    path: np.ndarray,
    salt: int,
) -> None:
    """Simulate the cells of a path in turn."""
    n, (_, ny, nx), (layer, row, _) = rules.neighbours, canvas.shape, canvas.steps
    picks, offsets = np.empty(n, np.int64), np.empty(n, np.int64)
    conditions = np.empty(n + len(rules.before) + len(rules.after) + 1, np.int64)
    event = Event(picks, offsets, np.empty(n, np.float32), np.empty(n, np.float32), conditions)
    tries = TRIES if turning.angle_tolerance or turning.scale_tolerance else 1
    for cell in path:
        node = canvas.first + cell // (ny * nx) * layer + cell // nx % ny * row + cell % nx
        known, chosen, most_met = _gather(canvas.classes, spiral.flat, node, picks), 0, -1
        if rules.data_ahead:
            _data_ahead(canvas.data, spiral, node, picks[:known], event.weights)
        for attempt in range(tries):
            draw = scramble(salt + attempt, cell)
            back = _back(turning, cell, draw) if rules.turned else (1.0, 1.0, 0.0, 0.0, 1.0)
            count, found = _describe(
                planes, rules, spiral, canvas, event, (cell, node, known), back
            )
            start, stop, met = _search(planes, rules, sieve, conditions[:count], draw)
            if met > most_met and rules.categorical:
                chosen = _draw_facies(planes, sieve, start, stop, steer, cell, draw)
            elif met > most_met:
                chosen = _best_position(
                    planes, sieve, start, stop, rules, event, found, steer.odds, draw
                )
            most_met = max(met, most_met)
            if met == count:
                break
        if rules.categorical:
            canvas.classes[node] = chosen
        else:
            canvas.classes[node], canvas.source[cell] = rules.classes[chosen], chosen
            canvas.measures[node] = rules.measures[chosen]
