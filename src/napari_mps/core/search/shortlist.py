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
    """Enter a position if it beats the last one."""
    rank = float(scramble(seed, position))
    row = len(shortlist)
    while row > 0 and (
        error < shortlist[row - 1, 0]
        or (error == shortlist[row - 1, 0] and rank < shortlist[row - 1, 1])
    ):
        row -= 1
        if row + 1 < len(shortlist):
            for column in range(3):
                shortlist[row + 1, column] = shortlist[row, column]
    if row < len(shortlist):
        shortlist[row, 0], shortlist[row, 1], shortlist[row, 2] = error, rank, position


@either
def draw(shortlist: np.ndarray, seed: int) -> int:
    """Give one of the positions at random, or -1 if there is none."""
    count = 0
    while count < len(shortlist) and shortlist[count, 2] >= 0:
        count += 1
    return int(shortlist[seed % count, 2]) if count else -1
