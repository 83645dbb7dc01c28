"""The best few positions of a search, with ties settled at random.

A shortlist is an array of (error, random rank, position) rows, the best first.
"""

import numpy as np

from ..kernels import kernel, scramble

EMPTY = 1e300  # above any real error, below the infinity that forbids a position


@kernel
def new_shortlist(count: int) -> np.ndarray:
    shortlist = np.empty((count, 3))
    for row in range(count):
        shortlist[row, 0], shortlist[row, 1], shortlist[row, 2] = EMPTY, 0.0, -1.0
    return shortlist


@kernel
def offer(shortlist: np.ndarray, error: float, position: int, salt: int) -> None:
    """Enter a position if it beats the last one."""
    rank = float(scramble(salt, position))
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
