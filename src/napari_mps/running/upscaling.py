"""From samples and intervals along wells to one value for each cell."""

from typing import NamedTuple

import numpy as np

from ..core.checks import require_memory
from ..core.points import Points

EDGE = 1e-6  # cells within which a point counts as on a face


class Pieces(NamedTuple):
    """Parts of logs that each lie in one cell, or outside the grid."""

    along: np.ndarray  # (piece, axis): in cells, from the grid's corner
    rows: np.ndarray  # of the points
    wells: np.ndarray
    lengths: np.ndarray

    def only(self, chosen: np.ndarray) -> "Pieces":
        return Pieces(*(part[chosen] for part in self))


def cell_of(along: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A point on a face belongs to the cell with the higher index, but for the grid's last face."""
    return np.clip(np.floor(along + EDGE), 0, np.subtract(shape, 1)).astype(np.intp)


def pieces_of(
    points: Points, along: np.ndarray, shape: tuple[int, ...], spacing: np.ndarray, by_length: bool
) -> Pieces:
    """``spacing`` is in the points' units. Without ``by_length``, samples count alike."""
    wells, rows = points._well_numbers(), np.arange(len(points))
    order = _along_wells(along, wells)
    lengths = np.ones(len(points))
    if by_length:
        lengths[order] = _sample_lengths(along[order], wells[order], shape, spacing)
    # Two values at one point contradict each other, even within a well.
    again = (np.diff(along[order], axis=0) == 0).all(axis=1) & (np.diff(wells[order]) == 0)
    again = order[1:][again & (points.values[order][1:] != points.values[order][:-1])]
    wells[again] = wells.max() + 1 + np.arange(len(again))
    samples = Pieces(along, rows, wells, lengths)
    if points.thickness is None or len(shape) == 2:
        return samples
    cells = points.thickness / spacing[0]
    thick = cells > 4 * EDGE
    parts = samples.only(~thick), _cut(samples.only(thick), cells[thick], shape[0], spacing[0])
    return Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def _along_wells(along: np.ndarray, wells: np.ndarray) -> np.ndarray:
    """Well by well: a vertical one by z, and any other in the order of its rows."""
    first = np.unique(wells, return_index=True)[1]
    bent = np.bincount(wells, (along[:, 1:] != along[first[wells], 1:]).any(axis=1)) > 0
    return np.lexsort((np.where(bent[wells], 0, along[:, 0]), wells))


def _sample_lengths(
    along: np.ndarray, wells: np.ndarray, shape: tuple[int, ...], spacing: np.ndarray
) -> np.ndarray:
    """Each sample stands for the way halfway to its neighbours, as far as that is in its cell."""
    steps = np.diff(along, axis=0) * (np.diff(wells) == 0)[:, None]
    ahead, behind = np.pad(steps, ((0, 1), (0, 0))), -np.pad(steps, ((1, 0), (0, 0)))
    within, lengths = along - cell_of(along, shape), np.zeros(len(along))
    for way, other in ((ahead, behind), (behind, ahead)):
        way = np.where(way.any(axis=1, keepdims=True), way, -other)  # an end mirrors its neighbour
        room = np.where(way > 0, 1 - within, within).clip(0)
        share = np.divide(room, np.abs(way), out=np.ones(way.shape), where=way != 0).min(axis=1)
        lengths += np.minimum(share, 0.5) * np.linalg.norm(way * spacing, axis=1)
    return np.where(
        lengths > 0, lengths, spacing[0] * np.where(np.bincount(wells)[wells] > 1, EDGE, 1)
    )


def _cut(intervals: Pieces, heights: np.ndarray, layers: int, dz: float) -> Pieces:
    """Cut intervals at the layers' faces. All that is above or below the grid is one piece."""
    low, high = intervals.along[:, 0] - heights / 2, intervals.along[:, 0] + heights / 2
    first = np.clip(np.floor(low + EDGE), -1, layers).astype(int)
    counts = np.clip(np.floor(high - EDGE), -1, layers).astype(int) - first + 1
    require_memory(200 * counts.sum(), "Upscaling the logs", "Use fewer layers, or fewer wells.")
    which = np.repeat(np.arange(len(low)), counts)
    layer = first[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
    start = np.maximum(low[which], np.where(layer < 0, -np.inf, layer))
    stop = np.minimum(high[which], np.where(layer == layers, np.inf, layer + 1))
    pieces = intervals.only(which)
    pieces.along[:, 0] = (start + stop) / 2
    return pieces._replace(lengths=(stop - start) * dz)


def settled(
    keys: np.ndarray, values: np.ndarray, lengths: np.ndarray, apart: np.ndarray, majority: bool
) -> tuple[np.ndarray, np.ndarray]:
    """For each different key, in rising order: one of its pieces, and the mean or the majority.

    Of facies that are equally long, that which is least ``apart`` from the cell's centre wins.
    """
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    if not majority:  # around the first value, so that equal values stay exact
        gaps = lengths * (values - values[first][group])
        return first, values[first] + np.bincount(group, gaps) / np.bincount(group, lengths)
    codes, code = np.unique(values, return_inverse=True)
    kind = np.unique(group * len(codes) + code, return_inverse=True)[1]
    shares = (np.bincount(kind, lengths)[kind] / np.bincount(group, lengths)[group]).round(6)
    order = np.lexsort((values, apart.round(6), -shares, group))
    best = order[np.flatnonzero(np.diff(group[order], prepend=-1))]
    return best, values[best]
