"""How far an image's cells tell of each other."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import fft, ndimage

from .grid import distinct, sill

SAMPLED_LINES = 2000  # So many lines of an image give its ranges to about a cell.
# These are set by judgement. LONGEST bounds the time that wells take.
LONGEST = 50  # No longer lag is measured, in cells.
MOST_CELLS = 1_500_000  # A larger image has its correlogram measured on a part of it.
FAINT = 0.1  # A weaker correlation explains under 1% of the variance, and is left out.


def correlation_ranges(
    cells: np.ndarray, categorical: bool, lines: int = SAMPLED_LINES
) -> np.ndarray:
    """Give along each axis the lag at which cells differ nearly as much as unrelated ones."""
    return np.array([_range(cells, categorical, axis, lines) for axis in range(cells.ndim)], float)


def _range(cells: np.ndarray, categorical: bool, axis: int, most: int) -> int:
    along, count = np.moveaxis(cells, axis, -1)[None], cells.size // cells.shape[axis]
    lines = along[np.unravel_index(np.arange(0, count, count // most + 1), along.shape[:-1])]
    known = lines[~np.isnan(lines)]
    if not len(known):
        return 1
    unrelated = sill(known, categorical)
    longest = min(lines.shape[1] // 2, LONGEST)
    for lag in range(1, longest):
        gaps = lines[:, lag:] - lines[:, :-lag]
        gaps = gaps[~np.isnan(gaps)]
        if not len(gaps) or np.mean(gaps != 0 if categorical else gaps**2) >= 0.9 * unrelated:
            return lag
    return max(longest, 1)


def correlogram_of(cells: np.ndarray, categorical: bool) -> np.ndarray:
    """Give a volume's correlation at each lag, as far out from 0 as it stays above FAINT.

    Lag 0 is in the middle of the table, and no other lag reaches 1. Facies count as indicators.
    """
    cells = _sample(cells, categorical)
    reach, known = np.minimum(LONGEST, np.array(cells.shape) // 2), ~np.isnan(cells)
    fields = (cells == code for code in distinct(cells)) if categorical else [cells]
    pairs = np.maximum(_products([known], reach), 1)
    table = _unit(_products((_centred(field, known) for field in fields), reach) / pairs)
    bodies = ndimage.label(table > FAINT, np.ones((3, 3, 3)))[0]
    central = bodies == bodies[tuple(reach)]
    table = np.minimum(np.round(table, 3), 0.999) * central  # rounded, to be alike on any machine
    table[tuple(reach)] = 1
    return table[ndimage.find_objects(central * 1)[0]].astype(np.float32)


def _sample(cells: np.ndarray, categorical: bool) -> np.ndarray:
    """Crop a large volume to its middle, along the axes on which it spans the most ranges."""
    if cells.size <= MOST_CELLS or np.isnan(cells).any():
        return cells
    size, ranges = np.array(cells.shape), correlation_ranges(cells, categorical, lines=300)
    while size.prod() > MOST_CELLS:
        axis = np.argmax(size / ranges)
        size[axis] = 0.95 * size[axis]
    return cells[
        tuple(slice((n - m) // 2, (n + m) // 2) for n, m in zip(cells.shape, size, strict=True))
    ]


def main_axis(cells: np.ndarray, categorical: bool, spacing: tuple[float, ...]) -> float:
    """Give the direction in plan along which bodies are longest, from +x toward +y, or else 0.

    Within a few degrees of x or y, it is that axis.
    """
    layers = cells.reshape(-1, *cells.shape[-2:])
    layers = layers[:: 1 + layers.size // 500_000] if not np.isnan(layers).any() else layers
    central = correlogram_of(layers.astype(np.float32), categorical)
    weights = central[len(central) // 2] ** 2
    y, x = (lags - lags.mean() for lags in np.indices(weights.shape))
    lags = x * spacing[-1] + 1j * y * spacing[-2]
    moment = (weights * lags**2).sum()
    if abs(moment) <= 0.2 * (weights * np.abs(lags) ** 2).sum():
        return 0.0
    angle = float(np.angle(moment)) / 2
    nearest = round(angle / (np.pi / 2)) * np.pi / 2
    return abs(nearest) if abs(angle - nearest) < np.radians(5) else angle


def tapered_covariance(cells: np.ndarray) -> np.ndarray:
    """Give a continuous volume's correlation, faded to 0 so that it stays positive definite."""
    reach = np.minimum(2 * LONGEST, np.array(cells.shape) - 1)
    table = _unit(_products([_centred(cells, ~np.isnan(cells))], reach))
    for lag in np.ix_(*[np.abs(np.arange(-n, n + 1)) / (2 * LONGEST) for n in reach]):
        table *= (1 - lag) * np.cos(np.pi * lag) + np.sin(np.pi * lag) / np.pi  # Bohman's window
    return table


def _centred(field: np.ndarray, known: np.ndarray) -> np.ndarray:
    return np.where(known, field - np.float32(field[known].mean(dtype=float)), np.float32(0))


def _products(fields: Iterable[np.ndarray], reach: np.ndarray) -> np.ndarray:
    """Sum the products of all pairs of cells at each lag, over some fields."""
    power: Any = 0
    for field in fields:
        padded = [fft.next_fast_len(n, real=True) for n in field.shape + reach]
        power += np.abs(fft.rfftn(field.astype(np.float32), padded)) ** 2
    return fft.irfftn(power, padded)[np.ix_(*[np.arange(-n, n + 1) for n in reach])].astype(float)


def _unit(table: np.ndarray) -> np.ndarray:
    """Scale a table to 1 at lag 0. A constant image counts as uncorrelated."""
    middle = table.size // 2
    if table.flat[middle] > 1e-10:
        return table / table.flat[middle]
    return 1.0 * (np.arange(table.size) == middle).reshape(table.shape)
