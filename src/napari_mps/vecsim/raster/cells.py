"""One realization, cell by cell (algorithm 2), in a frame where flow runs down the rows."""

from typing import NamedTuple

import numpy as np

from ...core.kernels import kernel, scramble
from .search import Base, UpstreamEvent, choose

FREE, GIVEN, OUTSIDE = range(3)
MOST_DATA = 64  # So many data count for one cell, which bounds the time.


class Layout(NamedTuple):
    """What is settled about the simulation grid before a realization starts."""

    state: np.ndarray  # FREE, GIVEN by the seed, or OUTSIDE the domain
    seed: np.ndarray  # the given turns, and NaN
    places: np.ndarray  # (y, x, 2): where each cell lies in the field
    hard: np.ndarray  # 1 channel, 0 background, -1 unknown
    data: np.ndarray  # (datum, 3): y, x and facies, row by row
    springs: np.ndarray  # where a channel may start without touching one upstream
    foresight: int  # how many cells ahead the data count
    well_cost: float  # the cost of missing a datum right beside the cell


def pattern_base(
    turns: np.ndarray,
    known: np.ndarray,
    size: int,
    beta: float,
    reach: float,
    penalty: float,
    tolerance: float,
) -> Base:
    """Scan a field with the L-shaped template: the cells of a square that precede its centre."""
    margin, (ny, nx) = size // 2, turns.shape
    template = np.indices((size, size)).reshape(2, -1).T[: size * size // 2] - margin
    padded = np.pad(turns, margin, "edge")
    sand = ~np.isnan(padded)
    words = np.zeros((-(-len(template) // 64), ny, nx), np.int64)
    for cell, (y, x) in enumerate(template + margin):
        words[cell // 64] |= sand[y : y + ny, x : x + nx].astype(np.int64) << cell % 64
    facies = np.ascontiguousarray(np.where(known, ~np.isnan(turns), -1), np.int8)
    nearness = (1 - beta) / reach**2
    return Base(
        padded.ravel(),
        facies,
        words,
        np.ascontiguousarray(template),
        margin,
        beta,
        nearness,
        penalty,
        tolerance,
    )


@kernel
def simulate_cells(
    base: Base,
    layout: Layout,
    turns: np.ndarray,
    above: np.ndarray,
    first: int,
    stop: int,
    seed: int,
) -> None:
    """Simulate a stretch of the raster path into ``turns``.

    ``above`` keeps the pattern that was last picked in each column.
    """
    state, _, places, hard, data, springs, foresight, well_cost = layout
    template, field, margin = base.template, base.turns, base.margin
    nx = state.shape[1]
    around, words = np.empty(len(template)), np.empty((2, len(base.words)), np.int64)
    ahead = np.empty((MOST_DATA, 4))
    event, nearest = UpstreamEvent(around, words, ahead), 0
    for at in range(first, stop):
        y, x = at // nx, at % nx
        if state[y, x] != FREE:
            continue
        for word in range(words.shape[1]):
            words[0, word] = words[1, word] = 0
        fed = springs[y, x]
        for cell in range(len(template)):
            j, i = y + template[cell, 0], x + template[cell, 1]
            if j >= 0 and 0 <= i < nx:
                around[cell] = turns[j, i]
                words[0, cell // 64] |= np.int64(not np.isnan(turns[j, i])) << cell % 64
                words[1, cell // 64] |= 1 << cell % 64
                fed |= y - j < 2 and abs(x - i) < 2 and not np.isnan(turns[j, i])
        while nearest < len(data) and data[nearest, 0] * nx + data[nearest, 1] <= at:
            nearest += 1
        found = 0
        for datum in range(nearest, len(data)):
            dy, dx = data[datum, 0] - y, data[datum, 1] - x
            if dy >= foresight or found == MOST_DATA:
                break
            closeness = 1 - np.sqrt(dy * dy + dx * dx) / foresight
            if closeness > 0:
                ahead[found, 0], ahead[found, 1] = dy, dx
                ahead[found, 2], ahead[found, 3] = data[datum, 2], well_cost * closeness**2
                found += 1
        if not fed and hard[y, x] < 1:
            continue  # background, whichever of its patterns were picked
        place = places[y, x, 0], places[y, x, 1]
        hint = (above[x, 0] + 1, above[x, 1]) if above[x, 0] + 1 < len(base.facies) else place
        j, i = above[x, 0], above[x, 1] = choose(
            base, event, found, place[0], place[1], hard[y, x], hint, scramble(seed, at)
        )
        turns[y, x] = field[(j + margin) * (base.facies.shape[1] + 2 * margin) + i + margin]
