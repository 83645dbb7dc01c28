"""Visiting cells: gather the nearest known neighbours, sift the image, and take a value."""

import math
from typing import NamedTuple

import numpy as np

from ..constraints.transform import Transform
from ..core.kernels import Triple, inlined, lean_kernel, popcount, scramble, uniform
from .image import CLASSES, GROUPS
from .planes import BLOCK, Planes
from .sieve import Sieve, sift

# These were set by trial on the images of benchmarks/sampling.py.
FIRST_BLOCKS, GROWTH = 4, 6  # The first sample of the image has so many blocks, and grows so fast.
SAMPLE = 12  # Such a sample must keep so many positions, with every neighbour matched.
SKIPS = 3  # So many neighbours may be passed over.
RANDOMNESS = 0.25  # Chance and the odds scale a continuous position's error, to this power.
TRIES = 3  # So many angles and scales are tried within a tolerance.
CONTINUED = 8  # So many of the nearest neighbours offer to continue their source.
LOYALTY = 0.25  # A searched position must beat a continued one by this share of the threshold.
DATA_WEIGHT = 4.0  # In a distance, hard data count so many times.
NARROWING = 4  # So many neighbours come before a soft map's narrow band.


class SimulationGrid(NamedTuple):
    """A realization under way. Its classes are flat, with a margin that stays unknown."""

    classes: np.ndarray  # -1 where unknown
    measures: np.ndarray
    source: np.ndarray  # the cell of the padded image that each copies, or -1 for data
    shape: Triple
    steps: Triple
    first: int  # where the grid's first cell lies


class SearchTemplate(NamedTuple):
    """The steps to a cell's neighbours, the nearest first."""

    flat: np.ndarray
    steps: np.ndarray  # (neighbour, axis)
    weights: np.ndarray


class SearchRules(NamedTuple):
    """How the image is searched for each cell of a pass."""

    categorical: bool
    neighbours: int
    least: int  # positions that must be left
    scan: int  # blocks
    measures: np.ndarray  # of the padded image, flat; empty for facies
    classes: np.ndarray  # likewise
    copyable: np.ndarray  # likewise
    # A neighbour's source is continued, with no search, if its distance is at most the threshold.
    # It is never continued if that is negative.
    threshold: float
    steering: float  # A facies whose odds are next to none adds so much to a distance.
    turned: bool
    # Rows of Maps. Some hold from the start, others once the nearest neighbours have had their say.
    before: np.ndarray
    after: np.ndarray


class Odds(NamedTuple):
    """The factor by which the servosystem favours each facies, or group of values."""

    levels: np.ndarray  # (facies, cell), as in Probability; with no cells if all are at level 0
    odds: np.ndarray  # (facies or group, level)


class DataEvent(NamedTuple):
    """The neighbours of a cell."""

    picks: np.ndarray  # in the template
    offsets: np.ndarray  # in the padded image
    measures: np.ndarray
    weights: np.ndarray  # and last their sum
    conditions: np.ndarray
    sources: np.ndarray


def new_event(rules: SearchRules) -> DataEvent:
    n, maps = rules.neighbours, len(rules.before) + len(rules.after)
    picks, offsets, sources = np.empty((3, n), np.int64)
    measures, weights = np.empty(n, np.float32), np.empty(n + 1, np.float32)
    return DataEvent(picks, offsets, measures, weights, np.empty(n + maps + 1, np.int64), sources)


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
def _back(transform: Transform, cell: int, draw: int) -> tuple[float, float, float, float, float]:
    """Give what turns a step in the grid into one in the image: a factor of z and a matrix."""
    angles, scales, aspect = transform.angles, transform.scales, transform.aspect
    angle = angles[cell % len(angles)] + transform.angle_tolerance * (2 * uniform(draw, 1) - 1)
    size, at = 1 + transform.scale_tolerance * (2 * uniform(draw, 2) - 1), cell % scales.shape[1]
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
def _draw_position(
    planes: Planes, sieve: Sieve, start: int, stop: int, odds_table: Odds, cell: int, draw: int
) -> tuple[int, int]:
    """Draw one of the positions that are left, each weighted by the odds of its facies.

    Gives the facies and the position. That is -1 if the odds rule out all that are left.
    """
    words, (blocks, masks), (levels, odds) = planes.words, sieve, odds_table
    chosen, total, among = 0, 0.0, 0
    for facies in range(len(odds)):
        count = 0
        for at in range(start, stop):
            first = np.uint64((1 + facies) * planes.size + blocks[at])
            for word in range(np.uint64(BLOCK)):
                count += popcount(masks[np.uint64(at * BLOCK) + word] & words[first + word])
        weight = (count + 1e-30) * odds[facies, levels[facies, cell] if levels.size else 0]
        total += weight
        if uniform(draw, 3 + facies) * total < weight:
            chosen, among = facies, count
    skip = int(uniform(draw, -1) * among)
    for word in range(start * BLOCK, stop * BLOCK):
        first = blocks[word // BLOCK]
        bits = masks[word] & words[(1 + chosen) * planes.size + first + word % BLOCK]
        if skip < popcount(bits):
            for _ in range(skip):
                bits &= bits - 1
            bit = popcount((bits & -bits) - 1)
            return chosen, planes.block_cells[first] + word % BLOCK + planes.bit_cells[bit]
        skip -= popcount(bits)
    return chosen, -1


@inlined
def _distance(
    rules: SearchRules, event: DataEvent, found: int, position: int, odds_table: Odds, cell: int
) -> float:
    """Give the weighted share of the neighbours that a position misses, plus its penalty.

    For continuous values it is their mean squared difference, over that of unrelated cells.
    """
    classes, (levels, odds), distance = rules.classes, odds_table, np.float32(0)
    if rules.categorical:
        for row in range(found):
            differs = classes[np.uint64(position + event.offsets[row])] != event.measures[row]
            distance += event.weights[row] * np.float32(differs)
    else:
        for row in range(found):
            gap = rules.measures[np.uint64(position + event.offsets[row])] - event.measures[row]
            distance += event.weights[row] * (gap * gap / 2 if gap == gap else 2.0)
    own, most = (
        classes[position] if rules.categorical else classes[position] * GROUPS // CLASSES,
        0.0,
    )
    for other in range(len(odds)):
        most = max(most, odds[other, levels[other, cell] if levels.size else 0])
    share = odds[own, levels[own, cell] if levels.size else 0] / most
    return distance / event.weights[-1] + rules.steering * (1 - share) if share else np.inf


@inlined
def _continued(
    rules: SearchRules, event: DataEvent, found: int, odds_table: Odds, cell: int
) -> tuple[int, float]:
    """Give the best position that continues a near neighbour's source, and its distance."""
    offsets, sources, best, least = event.offsets, event.sources, -1, np.inf
    for rank in range(min(found, CONTINUED)):
        position = sources[rank] - offsets[rank]
        new = sources[rank] >= 0
        for earlier in range(rank):
            new &= sources[earlier] - offsets[earlier] != position
        if new and rules.copyable[np.uint64(position)]:
            distance = _distance(rules, event, found, position, odds_table, cell)
            best, least = (position, distance) if distance < least else (best, least)
    return best, least


@inlined
def _best_position(
    planes: Planes,
    sieve: Sieve,
    start: int,
    stop: int,
    rules: SearchRules,
    event: DataEvent,
    found: int,
    odds: np.ndarray,
    draw: int,
) -> int:
    """Give the position with the least squared difference, among some of those that are left."""
    (blocks, masks), image, (_, offsets, measures, weights) = sieve, rules.measures, event[:4]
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
            favour = (
                odds[rules.classes[position] * GROUPS // CLASSES, 0]
                / -math.log(uniform(draw, 3 + tried) + 1e-300)
            ) ** RANDOMNESS
            limit, error = least * favour, 1e-6
            for row in range(found):
                gap = image[np.uint64(position + offsets[row])] - measures[row]
                error += weights[row] * (gap * gap if gap == gap else 4.0)
                if error > limit:
                    break
            if error <= limit:
                best, least = position, error / favour
    return best


@inlined
def _whole(step: float) -> int:
    return int(step + (0.5 if step > 0 else -0.5))


@inlined
def _describe(
    planes: Planes,
    rules: SearchRules,
    template: SearchTemplate,
    grid: SimulationGrid,
    event: DataEvent,
    visited: tuple[int, int, int],
    back: tuple[float, float, float, float, float],
) -> tuple[int, int]:
    """Fill an event, for a cell, its node and its number of known neighbours.

    Gives the number of conditions, and of neighbours that lie within the planes' reach.
    """
    (cell, node, known), (zz, yy, yx, xy, xx), (rz, ry, rx) = visited, back, planes.reach
    steps, size, conditions = template.steps, planes.size, event.conditions
    count, found = _add_maps(rules.before, cell, size, conditions, 0), 0
    total = np.float32(1e-9)
    for rank in range(known):
        if rank == NARROWING:
            count = _add_maps(rules.after, cell, size, conditions, count)
        pick = np.uint64(event.picks[rank])
        z, y, x = steps[pick, 0], steps[pick, 1], steps[pick, 2]
        if rules.turned:
            z, y, x = _whole(zz * z), _whole(yy * y + yx * x), _whole(xy * y + xx * x)
        if abs(z) <= rz and abs(y) <= ry and abs(x) <= rx:
            other = np.uint64(node + template.flat[pick])
            plane = (1 + grid.classes[other]) * size
            conditions[count] = plane + z * planes.steps[0] + y * planes.steps[1] + x
            event.offsets[found] = z * planes.cell_steps[0] + y * planes.cell_steps[1] + x
            event.measures[found] = (
                grid.classes[other] if rules.categorical else grid.measures[other]
            )
            source = event.sources[found] = grid.source[other]
            weight = template.weights[pick] * np.float32(DATA_WEIGHT if source < 0 else 1)
            event.weights[found], total = weight, total + weight
            count, found = count + 1, found + 1
    event.weights[-1] = total
    if known <= NARROWING:
        count = _add_maps(rules.after, cell, size, conditions, count)
    return count, found


@inlined
def _search(
    planes: Planes, rules: SearchRules, sieve: Sieve, conditions: np.ndarray, draw: int
) -> tuple[int, int, int]:
    """Sift ever larger samples of the image. A common pattern is settled by the first."""
    first, blocks = draw % len(planes.blocks), FIRST_BLOCKS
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


@lean_kernel
def visit(
    planes: Planes,
    rules: SearchRules,
    transform: Transform,
    template: SearchTemplate,
    odds_table: Odds,
    grid: SimulationGrid,
    sieve: Sieve,
    event: DataEvent,
    path: np.ndarray,
    seed: int,
) -> None:
    """Simulate the cells of a path in turn."""
    (_, ny, nx), (layer, row, _), picks = grid.shape, grid.steps, event.picks
    tries = TRIES if transform.angle_tolerance or transform.scale_tolerance else 1
    for cell in path:
        node = grid.first + cell // (ny * nx) * layer + cell // nx % ny * row + cell % nx
        known, most_met = _gather(grid.classes, template.flat, node, picks), -1
        chosen, position = np.int64(grid.classes[node]), np.int64(grid.source[node])
        for attempt in range(tries):
            draw = scramble(seed + attempt, cell)
            back = _back(transform, cell, draw) if rules.turned else (1.0, 1.0, 0.0, 0.0, 1.0)
            count, found = _describe(
                planes, rules, template, grid, event, (cell, node, known), back
            )
            offered = found if rules.threshold >= 0 else 0
            continued, distance = _continued(rules, event, offered, odds_table, cell)
            if distance <= rules.threshold:
                if continued >= 0:  # else a revisited cell stays as it is
                    chosen, position = rules.classes[continued], continued
                break
            start, stop, met = _search(planes, rules, sieve, event.conditions[:count], draw)
            if met > most_met and rules.categorical:
                chosen, position = _draw_position(
                    planes, sieve, start, stop, odds_table, cell, draw
                )
            elif met > most_met:
                position = _best_position(
                    planes, sieve, start, stop, rules, event, found, odds_table.odds, draw
                )
                chosen = rules.classes[position]
            if met > most_met and min(continued, position) >= 0:
                rival = _distance(rules, event, found, position, odds_table, cell)
                if distance < rival + LOYALTY * rules.threshold:
                    chosen, position = rules.classes[continued], continued
            most_met = max(met, most_met)
            if met == count:
                break
        grid.classes[node], grid.source[node] = chosen, position
        if not rules.categorical:
            grid.measures[node] = rules.measures[position]
