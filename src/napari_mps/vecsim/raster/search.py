"""Choosing a pattern for a data event, exactly as a full scan of the pattern base would.

Two bounds spare most of the base. The location term grows with distance, so the scan goes
outward row by row and stops when that term alone is too large. And each cell that is channel in
only one of two patterns costs (pi / b)^2, which one popcount gives for 64 cells.
"""

from typing import NamedTuple

import numpy as np

from ...core.kernels import kernel, popcount, uniform

GUESSES = 24  # So many random patterns are tried before the scan. It changes only the time.


class Base(NamedTuple):
    """The patterns of a field that has a margin of half a template."""

    turns: np.ndarray  # the field, flat; NaN where there is no direction
    facies: np.ndarray  # (y, x) without the margin: 1 channel, 0 background, -1 no pattern
    words: np.ndarray  # (word, y, x): which cells of each pattern are channel
    template: np.ndarray  # (cell, 2): its offsets in y and x
    margin: int
    beta: float
    nearness: float  # (1 - beta) / reach^2, the weight of a squared distance in cells
    penalty: float  # (pi / b)^2
    tolerance: float


class UpstreamEvent(NamedTuple):
    """What is known around the cell that is being simulated."""

    turns: np.ndarray  # for each cell of the template
    words: np.ndarray  # (2, word): which of them are channel, and which are known
    data: np.ndarray  # (datum, 4): hard data ahead as offset in y and x, facies and weight


@kernel
def choose(
    base: Base,
    event: UpstreamEvent,
    data: int,
    y0: int,
    x0: int,
    facies: int,
    hint: tuple[int, int],
    seed: int,
) -> tuple[int, int]:
    """Pick at random among the patterns within the tolerance, or else take the closest.

    ``(y0, x0)`` is the event's place in the field. ``facies`` is what the centre must be, or -1.
    """
    field, centres, words, template, margin, beta, nearness, penalty, tolerance = base
    turns, known, ahead = event
    ny, nx = centres.shape
    width = nx + 2 * margin

    def distance(y: int, x: int, limit: float) -> float:
        if centres[y, x] < 0 or (facies >= 0 and centres[y, x] != facies):
            return np.inf
        unlike = 0
        for word in range(len(words)):
            unlike += popcount((words[word, y, x] ^ known[0, word]) & known[1, word])
        total = nearness * ((y - y0) ** 2 + (x - x0) ** 2) + beta * penalty * unlike
        if total > limit:
            return total
        for datum in range(data):
            j = min(max(y + int(ahead[datum, 0]), 0), ny - 1)
            i = min(max(x + int(ahead[datum, 1]), 0), nx - 1)
            total += ahead[datum, 3] * (centres[j, i] != ahead[datum, 2])
        at = (y + margin) * width + x + margin
        for word in range(len(words)):
            both = words[word, y, x] & known[0, word]
            while both and total <= limit:
                cell = 64 * word + popcount((both & -both) - 1)
                both &= both - 1
                gap = field[at + template[cell, 0] * width + template[cell, 1]] - turns[cell]
                total += beta * gap * gap
        return total

    # The first success of uniform guesses is a uniform pick, and often comes at once.
    radius = int(min(np.sqrt(tolerance / nearness) if nearness else np.inf, ny + nx))
    top, left = max(y0 - radius, 0), max(x0 - radius, 0)
    rows, columns = min(y0 + radius + 1, ny) - top, min(x0 + radius + 1, nx) - left
    for guess in range(GUESSES):
        pick = int(uniform(seed, -1 - guess) * rows * columns)
        y, x = top + pick // columns, left + pick % columns
        if distance(y, x, tolerance) <= tolerance:
            return y, x

    # Any pattern's distance bounds the closest one's, and the hint's is usually near it.
    limit = min(max(distance(hint[0], hint[1], np.inf), tolerance), 1e300)
    ties, best, mismatch, first, care = 0, (y0, x0), beta * penalty, known[0, 0], known[1, 0]
    for turn in range(2 * max(y0, ny - 1 - y0) + 1):
        y = y0 + (turn + 1) // 2 * (1 if turn % 2 else -1)
        room = limit * (1 + 1e-12) - nearness * (y - y0) ** 2
        if room < 0:
            break
        if not 0 <= y < ny:
            continue
        radius = int(min(np.sqrt(room / nearness) if nearness else np.inf, nx)) + 1
        most = int(min(room / mismatch, 64.0)) if mismatch else 64
        row = words[0, y]
        for x in range(np.uint64(max(x0 - radius, 0)), np.uint64(min(x0 + radius + 1, nx))):
            if popcount((row[x] ^ first) & care) > most:
                continue
            column = int(np.int64(x))
            found = max(distance(y, column, limit), tolerance)  # all within the tolerance tie
            if found <= limit:
                limit, ties = found, ties + 1 if found == limit else 1
                if uniform(seed, y * nx + column) * ties < 1:
                    best = y, column
    return best
