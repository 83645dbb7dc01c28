"""From samples and intervals along wells to one value for each cell."""

from typing import NamedTuple

import numpy as np

from ..core.checks import require_memory
from ..core.points import Points
from .base import EDGE, Geometry, cell_of

STEPS_IN_CELL = 10  # So an inclined interval's length in a cell is known to a tenth of the cell.


class Pieces(NamedTuple):
    """Parts of logs that each lie in one cell, or outside the grid."""

    along: np.ndarray  # (piece, axis): grid coordinates
    rows: np.ndarray  # the row of the points that each piece comes from
    wells: np.ndarray
    lengths: np.ndarray

    def only(self, chosen: np.ndarray) -> "Pieces":
        return Pieces(*(part[chosen] for part in self))


def pieces_of(points: Points, coords: np.ndarray, geometry: Geometry, by_length: bool) -> Pieces:
    """Cut logs into pieces that each lie in one cell. Without ``by_length``, samples count alike.

    ``coords`` are the points' own, with as many axes as the grid, and in its unit like them.
    """
    along, shape = geometry._to_grid(coords), geometry.shape
    spacing = np.array(geometry._upright().spacing)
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
    ends = points._end_offsets()
    inclined = np.asarray(ends[..., 1:].any(axis=(1, 2)))
    if not geometry._columns_are_vertical:
        inclined = inclined | (points.thickness > 4 * EDGE * spacing[0])
    thick = (points.thickness > 4 * EDGE * spacing[0]) & ~inclined
    top, base = (geometry._to_grid(coords[thick] + ends[thick, end])[:, 0] for end in (0, 1))
    parts = (
        samples.only(~thick & ~inclined),
        _cut(
            samples.only(thick), np.minimum(top, base), np.maximum(top, base), shape[0], spacing[0]
        ),
        _traced(samples.only(inclined), coords[inclined], ends[inclined], geometry),
    )
    return Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def on_curve(ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Give the steps from the middles of intervals to places from -1, the start, to 1, the end.

    The curve is the parabola through the three, which follows an arc of a well closely.
    """
    t = shares[:, None]
    return t * (ends[:, 1] - ends[:, 0]) / 2 + t * t * (ends[:, 1] + ends[:, 0]) / 2


def _traced(intervals: Pieces, middles: np.ndarray, ends: np.ndarray, geometry: Geometry) -> Pieces:
    """Cut intervals that are not vertical into steps that are much shorter than a cell."""
    crossed = np.zeros(len(middles))
    for end in (0, 1):
        cells = geometry._to_grid(middles + ends[:, end]) - intervals.along
        usual = ends[:, end] / geometry._upright().spacing
        crossed += np.maximum(np.abs(cells), np.abs(usual)).sum(axis=1)
    counts = np.ceil(STEPS_IN_CELL * crossed).astype(int) | 1
    require_memory(400 * counts.sum(), "Upscaling the logs", "Use larger cells, or fewer wells.")
    which = np.repeat(np.arange(len(counts)), counts)
    step = np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
    places = middles[which] + on_curve(ends[which], (2 * step + 1) / counts[which] - 1)
    lengths = np.linalg.norm(ends, axis=2).sum(axis=1) / counts
    return intervals.only(which)._replace(along=geometry._to_grid(places), lengths=lengths[which])


def _along_wells(along: np.ndarray, wells: np.ndarray) -> np.ndarray:
    """Order the samples by well: a vertical one by z, and any other as its rows come."""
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


def _cut(intervals: Pieces, low: np.ndarray, high: np.ndarray, layers: int, dz: float) -> Pieces:
    """Cut intervals at the layers' faces. All that is above or below the grid is one piece."""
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
    """Give one piece for each different key, in rising order, and the key's mean or majority.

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
