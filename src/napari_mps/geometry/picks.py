"""Where wells cross the horizons, from zone logs or well tops."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..core.facies import find_name, name_of
from ..core.points import Points

GAP = 3  # Samples further apart than so many of their usual steps do not place a boundary.
MOSTLY = 0.9  # Points are well tops if more than this share have a value that their well has once.
THIN_ZONE = 0.2  # A zone counts as at least this share of the model when picks are matched.
Levels = Callable[[np.ndarray], np.ndarray]  # from rows of (y, x) to z, as (horizon, row)


class Picks(NamedTuple):
    """Places in wells, each with a horizon. ``sides`` says what the well knows of it there."""

    coords: np.ndarray
    wells: np.ndarray  # the row of the log that each comes from
    horizons: np.ndarray
    sides: np.ndarray  # 0 if the horizon is here, 1 if it is higher, and -1 if it is lower

    def only(self, chosen: np.ndarray) -> "Picks":
        return Picks(*(part[chosen] for part in self))


def picks_of(log: Points, levels: Levels, known: dict[str, int]) -> tuple[Picks, list[str]]:
    """Find the picks in a log that lies over the grid, and say which boundary each one is.

    The units of the log are put in order of depth. Boundary k is then the top of unit k, and is
    matched to a horizon by a name in ``known``, or else by its level.
    """
    codes, units = np.unique(log.values, return_inverse=True)
    wells, positions = (
        log._well_numbers(),
        _zone_positions(log.coords[:, 0], levels(log.coords[:, 1:])),
    )
    once_each = len(np.unique(wells * len(codes) + units)) > MOSTLY * len(log)
    is_tops, rows = log.thickness is None and once_each, _along_wells(log, wells)
    if (outer := _outer_unit(units[rows], positions[rows], wells[rows])) is not None:
        is_below = (units == outer) & (positions > np.median(positions[units != outer]))
        units, codes = np.where(is_below, len(codes), units), np.append(codes, codes[outer])
    ranks = _ranks(units, positions, rows, wells)
    codes, units = codes[np.argsort(ranks)], ranks[units]
    if is_tops:
        picks = Picks(log.coords, np.arange(len(log)), units, np.zeros(len(log), int))
    else:
        picks = _boundaries(log, rows, wells[rows], units[rows])
    names = [name_of(code, log.facies) for code in codes]
    matches = _matched(picks, levels(picks.coords[:, 1:]), names, known, is_tops)
    titles = [name or f"{code:g}" for name, code in zip(names, codes, strict=True)]
    markers = [
        *(title if is_tops else f"top of {title}" for title in titles),
        f"base of {titles[-1]}",
    ]
    picks = picks.only(matches[picks.horizons] >= 0)
    return picks._replace(horizons=matches[picks.horizons]), [markers[k] for k in picks.horizons]


def _outer_unit(units: np.ndarray, positions: np.ndarray, wells: np.ndarray) -> int | None:
    """Give the unit that wells meet both above and below all others, such as "0 = outside"."""
    for rows in np.split(np.arange(len(units)), np.flatnonzero(np.diff(wells)) + 1):
        (first, last), inner = rows[[0, -1]], rows[units[rows] != units[rows[0]]]
        if units[first] == units[last] and len(inner):
            upper, lower = sorted(positions[[first, last]])
            # A horizontal well that comes back up has not gone a whole zone deeper.
            if upper <= positions[inner].min() and positions[inner].max() <= lower > upper + 1 / 2:
                return int(units[first])
    return None


def _along_wells(log: Points, wells: np.ndarray) -> np.ndarray:
    """Order the rows by well: a vertical one downward, and any other as its rows come."""
    first = np.unique(wells, return_index=True)[1]
    bent = np.bincount(wells, (log.coords[:, 1:] != log.coords[first[wells], 1:]).any(axis=1)) > 0
    return np.lexsort((np.where(bent[wells], 0, -log.coords[:, 0]), wells))


def _zone_positions(z: np.ndarray, horizons: np.ndarray) -> np.ndarray:
    """Give a number that grows with depth, and is k on horizon k."""
    heights = np.maximum(-np.diff(horizons, axis=0), 1e-9)
    beyond = np.maximum(horizons[-1] - z, 0) - np.maximum(z - horizons[0], 0)
    return np.clip((horizons[:-1] - z) / heights, 0, 1).sum(axis=0) + beyond / heights.mean()


def _ranks(
    units: np.ndarray, positions: np.ndarray, rows: np.ndarray, wells: np.ndarray
) -> np.ndarray:
    """Number the units from the top: by their mean position, and then as the wells meet them."""
    count = units.max() + 1
    order = np.argsort(np.bincount(units, positions) / np.bincount(units)).tolist()
    a, b = rows[:-1], rows[1:]
    meets = (wells[a] == wells[b]) & (units[a] != units[b])
    above = np.zeros((count, count))
    np.add.at(
        above, (units[a][meets], units[b][meets]), np.sign(positions[b] - positions[a])[meets]
    )
    for at in [*range(count - 1)] * count:
        upper, lower = order[at : at + 2]
        if above[lower, upper] > above[upper, lower]:
            order[at : at + 2] = lower, upper
    return np.argsort(order)


def _boundaries(log: Points, rows: np.ndarray, wells: np.ndarray, units: np.ndarray) -> Picks:
    """Give each change of unit along the wells, and what the ends of the logs say."""
    offsets = log._end_offsets()[rows]
    starts, stops = (log.coords[rows] + offsets[:, end] for end in (0, 1))
    gaps, together = np.linalg.norm(starts[1:] - stops[:-1], axis=1), np.diff(wells) == 0
    near = np.minimum(np.append(gaps[1:], np.inf), np.append(np.inf, gaps[:-1]))
    usual = np.maximum(
        np.where(np.isinf(near), 0, near), np.median(gaps[together]) if together.any() else 0
    )
    joined = together & (gaps <= GAP * usual + 1e-6)
    found = []
    for at in np.flatnonzero(joined & (np.diff(units) != 0)):
        upper, lower = sorted(units[at : at + 2])
        # Where a well lacks a unit, all boundaries between its neighbours lie at one place.
        found += [((stops[at] + starts[at + 1]) / 2, at, k, 0) for k in range(upper + 1, lower + 1)]
    for at in np.flatnonzero(np.append(True, ~joined)):
        is_top = log.thickness is not None and units[at] == 0  # an interval states its top
        found += [(starts[at], at, units[at], int(not is_top)), (starts[at], at, units[at] + 1, -1)]
    for at in np.flatnonzero(np.append(~joined, True)):
        side = 0 if log._reading.is_list_of_tops else -1  # there, the next top ends each bed
        found += [(stops[at], at, units[at], 1), (stops[at], at, units[at] + 1, side)]
    coords, places, boundaries, sides = map(np.array, zip(*found, strict=True))
    return Picks(coords, rows[places], boundaries, sides)


def _matched(
    picks: Picks, horizons: np.ndarray, names: list[str], known: dict[str, int], is_tops: bool
) -> np.ndarray:
    """Give the horizon of each boundary, or -1.

    ``names`` are those of the log's units, and ``known`` has the horizon that each name is under.
    """
    found, count = np.full(len(names) + 1, -1), len(horizons)
    named = {k: known[same] for k, name in enumerate(names) if (same := find_name(name, known))}
    for k, horizon in named.items():
        found[k] = horizon
    for k, horizon in named.items():
        is_last = horizon + 1 < count and horizon + 1 not in found and found[k + 1] < 0
        if is_last and not is_tops:
            found[k + 1] = horizon + 1
    is_pick, misses = picks.sides == 0, picks.coords[:, 0] - horizons
    seen = np.unique(picks.horizons[is_pick])
    if len(seen):
        apart = [np.median(misses[:, is_pick & (picks.horizons == k)], axis=1) for k in seen]
        heights = -np.diff(horizons[:, is_pick], axis=0).mean(axis=1)
        found[seen] = _by_level(np.array(apart), heights, found[seen])
    if not is_tops:  # the outer boundaries of the log are those of the zones at its ends
        for outer, inner, step in ((0, 1, -1), (-1, -2, 1)):
            if found[outer] < 0 <= found[inner] and 0 <= found[inner] + step < count:
                found[outer] = found[inner] + step
    return found


def _by_level(apart: np.ndarray, heights: np.ndarray, named: np.ndarray) -> np.ndarray:
    """Complete the horizons of some boundaries from ``apart``, which is (boundary, horizon).

    Surfaces are often all too high or too low, so each common shift up to the model's thickness is
    tried. After it, a boundary belongs to a horizon if it lies within half a zone of it.
    """
    total = max(heights.sum(), 1e-9)
    halves = np.maximum(np.pad(heights, 1, "edge"), THIN_ZONE * total) / 2
    rows = np.flatnonzero(named >= 0)

    def tried(shift: float) -> tuple[float, np.ndarray]:
        left = apart - shift
        costs = np.minimum((left / np.where(left > 0, halves[:-1], halves[1:])) ** 2, 1)
        kept, costs[rows], costs[:, named[rows]] = costs[rows, named[rows]].sum(), 1, 1
        own, (boundaries, horizons) = named.copy(), linear_sum_assignment(costs)
        near = costs[boundaries, horizons] < 1
        own[boundaries[near]] = horizons[near]
        return kept + costs[boundaries, horizons].sum() + (shift / total) ** 2, own

    found = min(map(tried, [0.0, *apart[np.abs(apart) < total]]), key=lambda each: each[0])[1]
    # Between two that are settled, as many boundaries as horizons go together in their order.
    for a, b in pairwise(np.flatnonzero(found >= 0)):
        if found[b] - found[a] == b - a:
            found[a:b] = np.arange(found[a], found[b])
    return found
