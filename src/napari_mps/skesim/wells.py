"""What wells ask of each lobe, and moving and bending a lobe until it gives that."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from ..constraints.hard import HardData
from ..core.messages import ArgumentError, point_in_words, worded
from ..geometry.regular import RegularGeometry
from .lobe import PlacedLobe
from .placing import LobeRange
from .volume import CHANNEL, LOBE, OUTSIDE

UNKNOWN = -1
MOST_WELLS = 2000  # Their correction solves a dense system, so this bounds the time.
# These were set by trial, on wells from sister realizations (``kinds`` in benchmarks/skesim.py).
PRIOR_WEIGHT = 0.02  # A number's drawn value weighs this much against a miss by the lobe's depth.
SLACK = 0.15  # A fit keeps so many layers clear of the next cell's centre.
BENDING = 0.12  # A well's own correction reaches over this share of the lobe's length.
MOST_BEND = 0.9  # It may change the lobe by this share of its depth.


@dataclass(frozen=True)
class Logs:
    """The columns that hold data."""

    y: np.ndarray
    x: np.ndarray
    at: np.ndarray  # x + iy
    cells: np.ndarray  # (z, well): a facies, or UNKNOWN

    def refusal(self, wells: np.ndarray, cause: str) -> ValueError:
        places = [point_in_words((at.imag, at.real)) for at in self.at[wells]]
        listed = worded("(y, x) ", "") + ", ".join(places[:8])
        more = f" and {len(places) - 8} more" if len(places) > 8 else ""
        return ArgumentError(
            "hard",
            f"has wells that no lobe can meet, at {listed}{more}: {cause}",
        )

    def without(self, covered: np.ndarray) -> "Logs":
        """Give what is left for older lobes."""
        return replace(self, cells=np.where(covered, UNKNOWN, self.cells))


def logs_of(hard: HardData, geometry: RegularGeometry) -> Logs:
    layers, columns = np.divmod(hard.cells, geometry.shape[1] * geometry.shape[2])
    columns, well = np.unique(columns, return_inverse=True)
    if len(columns) > MOST_WELLS:
        raise ArgumentError(
            "hard",
            f"has data in {len(columns):,} columns, above the limit of {MOST_WELLS:,}. "
            "Give wells, not a grid.",
        )
    cells = np.full((geometry.shape[0], len(columns)), UNKNOWN, np.int8)
    cells[layers, well] = hard.values
    y, x = np.divmod(columns, geometry.shape[2])
    at = geometry._centres_along(2)[x] + 1j * geometry._centres_along(1)[y]
    return Logs(y, x, at, cells)


def _first(found: np.ndarray) -> np.ndarray:
    """Give the first row in each column, or infinity."""
    return np.where(found.any(axis=0), found.argmax(axis=0), np.inf)


def _count(found: np.ndarray) -> np.ndarray:
    """Give the rows up to the last in each column."""
    return np.where(found.any(axis=0), len(found) - found[::-1].argmax(axis=0), 0.0)


def lobe_counts(logs: Logs, layer: int, older: list[int]) -> np.ndarray:
    """Give the least and most cells of a lobe in each well.

    ``older`` are the earlier lobes' tops.
    """
    down = logs.cells[layer::-1]
    own = layer - max([top for top in older if top <= layer], default=-1)  # none but it reaches
    if any(top > layer for top in older):
        own = 0
    least, most = _count(down[: max(own, 1)] > OUTSIDE) * (own > 0), _first(down == OUTSIDE)
    # Channel below lobe is an older lobe's, which this one ends on unless that is its top.
    rows = np.arange(len(down))[:, None]
    below = _first((down == CHANNEL) & (rows > _first(down == LOBE)))
    lower = sorted(layer - top for top in older if top < layer)
    exposed = (below < min([*lower[1:], np.inf])) & ~np.isin(below, lower) & (below <= most)
    least = np.where(
        exposed & bool(lower), np.maximum(least, _count((down == LOBE) & (rows < below))), least
    )
    return np.array([least, np.minimum(most, below)])


def channel_counts(logs: Logs, layer: int, filled: np.ndarray) -> np.ndarray:
    """Give the least and most cells of channel, in wells where the lobe has ``filled`` cells."""
    down = logs.cells[layer::-1]
    within = np.arange(len(down))[:, None] < np.maximum(filled, 1)
    most = _first(within & ((down == LOBE) | (down == OUTSIDE)))
    return np.array([_count(within & (down == CHANNEL) & (filled > 0)), most])


def depths_for(counts: np.ndarray, dz: float, slack: float) -> np.ndarray:
    """Give the range of depths that gives so many cells. Any depth above 0 gives the top one."""
    least, most = counts
    low = np.where(least > 1, least - 0.5 + slack, np.where(least == 1, slack, -np.inf))
    return dz * np.array([low, np.where(most > 0, most + 0.5 - slack, -slack)])


def cells_under(depths: np.ndarray, dz: float) -> np.ndarray:
    return np.where(depths > 0, np.maximum(np.ceil(depths / dz - 0.5), 1), 0)


def fitted(
    options: LobeRange, lobe: PlacedLobe, logs: Logs, wanted: np.ndarray
) -> tuple[PlacedLobe, np.ndarray]:
    """Give the lobe nearest to a drawn one that suits the wells best, and by how much it misses
    them.
    """
    start, (low, high) = lobe.numbers(), options.allowed.T
    free, scale = high > low, options.usual.depth

    def moved(shares: np.ndarray) -> PlacedLobe:
        numbers = start.copy()
        numbers[free] = low[free] + (high - low)[free] * shares
        return PlacedLobe.of(numbers, lobe.layer)

    def misses(one: PlacedLobe) -> np.ndarray:
        depths = one.signed_thickness(logs.at)
        return np.clip(depths, *wanted) - depths

    drawn = np.clip((start - low)[free] / (high - low)[free], 0, 1)

    def residuals(shares: np.ndarray) -> np.ndarray:
        return np.append(misses(moved(shares)) / scale, PRIOR_WEIGHT * (shares - drawn))

    if free.any() and misses(lobe).any():
        lobe = moved(
            optimize.least_squares(
                residuals, drawn, bounds=(0, 1), max_nfev=40, xtol=1e-4, ftol=1e-4,
            ).x
        )  # fmt: skip
    return lobe, misses(lobe)


def spread_out(logs: Logs, values: np.ndarray, columns: np.ndarray, reach: float) -> np.ndarray:
    """Give a smooth map that has some values at the wells, and falls to 0 within ``reach`` of
    them.
    """

    def bell(gaps: np.ndarray) -> np.ndarray:
        near = np.minimum(np.abs(gaps) / reach, 1)
        return (1 - near) ** 3 * (1 + near)  # a kink at the well keeps dense wells from ringing

    found = np.zeros(columns.shape)
    if values.any():
        weights = np.linalg.solve(bell(logs.at[:, None] - logs.at), values)
        cell = columns[1, 1] - columns[0, 0]
        dy, dx = int(reach / cell.imag) + 1, int(reach / cell.real) + 1
        for y, x, at, weight in zip(logs.y, logs.x, logs.at, weights, strict=True):
            window = np.s_[max(y - dy, 0) : y + dy + 1, max(x - dx, 0) : x + dx + 1]
            found[window] += weight * bell(columns[window] - at)
    return found
