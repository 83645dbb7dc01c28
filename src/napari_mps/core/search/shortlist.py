"""The best few positions of a search, with ties settled at random.

A shortlist is an array of (error, random rank, position) rows, the best first.
"""

import numpy as np

from ..kernels import either, kernel, scramble

EMPTY = 1e300  # This is above any real error.


@kernel
def new_shortlist(count: int) -> np.ndarray:
    shortlist = np.empty((count, 3))
    for row in range(count):
        shortlist[row, 0], shortlist[row, 1], shortlist[row, 2] = EMPTY, 0.0, -1.0
    return shortlist


@kernel
def offer(shortlist: np.ndarray, error: float, position: int, seed: int) -> None:
    """Enter a position if it beats the last one, and is not listed yet."""
    rank, flat, row, stop = float(scramble(seed, position)), shortlist.ravel(), 0, len(shortlist)
    if error == flat[3 * stop - 3] and rank >= flat[3 * stop - 2]:  # ties are very common
        return
    while row < stop:
        middle = (row + stop) // 2
        other, its_rank = flat[np.uint64(3 * middle)], flat[np.uint64(3 * middle + 1)]
        is_before = (error < other) | ((error == other) & (rank < its_rank))
        row, stop = row if is_before else middle + 1, middle if is_before else stop
    if row < len(shortlist) and not (row and shortlist[row - 1, 2] == position):
        for at in range(len(flat) - 1, 3 * row + 2, -1):
            flat[np.uint64(at)] = flat[np.uint64(at - 3)]
        shortlist[row, 0], shortlist[row, 1], shortlist[row, 2] = error, rank, position


@either
def listed(shortlist: np.ndarray) -> np.ndarray:
    """Give the rows that hold a position."""
    count = 0
    while count < len(shortlist) and shortlist[count, 2] >= 0:
        count += 1
    return shortlist[:count]
