"""Sums over every window of an image, from a table of running sums."""

import numpy as np

from ..core.kernels import Triple, kernel


def running_sums(values: np.ndarray) -> np.ndarray:
    """The sum of all cells before each corner of a volume's cells."""
    table = np.zeros([n + 1 for n in values.shape])
    table[1:, 1:, 1:] = values
    for axis in range(3):
        np.cumsum(table, axis, out=table)
    return table


@kernel
def window_sum(table: np.ndarray, z0: int, y0: int, x0: int, z1: int, y1: int, x1: int) -> float:
    """The sum of the cells from one corner up to another."""
    far = table[z1, y1, x1] - table[z0, y1, x1] - table[z1, y0, x1] + table[z0, y0, x1]
    return far - (table[z1, y1, x0] - table[z0, y1, x0] - table[z1, y0, x0] + table[z0, y0, x0])


def window_sums(
    table: np.ndarray, size: Triple, before: Triple = (0, 0, 0), after: Triple = (0, 0, 0)
) -> np.ndarray:
    """The sum in every window of a size, without some cells at each end of each axis."""
    for axis, (n, first, last) in enumerate(zip(size, before, after, strict=True)):
        table = np.moveaxis(table, axis, 0)
        count = len(table) - n
        table = np.moveaxis(table[n - last :][:count] - table[first:][:count], 0, axis)
    return table
