"""Grouping patterns by their scores, which come as (scores, patterns)."""

import numpy as np

from ..core.kernels import kernel
from ..core.progress import Tick

SAMPLE = 600  # So many patterns give the place of a split to about 4% of a standard deviation.


def by_quintiles(scores: np.ndarray) -> np.ndarray:
    """Give the paper's classes: each score in five bins of equal frequency, crossed."""
    bins = np.zeros(scores.shape[1], np.int64)
    for score in scores:
        bins = 5 * bins + np.searchsorted(np.quantile(score, [0.2, 0.4, 0.6, 0.8]), score)
    return np.unique(bins, return_inverse=True)[1]


def by_tree(scores: np.ndarray, classes: int, tick: Tick) -> np.ndarray:
    """Halve the most scattered class across its main direction, until there are enough."""
    classes = min(classes, scores.shape[1])
    rows, order = np.array(scores.T, np.float32, order="C"), np.arange(scores.shape[1])
    spans, spreads = np.zeros((classes, 2), np.int64), np.zeros(classes)
    planes = np.zeros((classes, 2, len(scores)))
    spans[0, 1], made = len(rows), 1
    spreads[0] = _fit_plane(rows, planes[0])
    while made < classes and spreads.any():
        made = _grow(rows, order, spans, spreads, planes, made, min(2 * made, made + 500, classes))
        tick(1 / (classes.bit_length() + classes // 500))
    labels = np.empty(len(rows), np.int64)
    labels[order] = np.repeat(np.arange(made), np.diff([*np.sort(spans[:made, 0]), len(rows)]))
    return labels


@kernel
def _fit_plane(rows: np.ndarray, plane: np.ndarray) -> float:
    """Set a plane to the rows' mean and main direction, and give their scatter about the mean."""
    count, width = rows.shape
    step = count // SAMPLE + 1
    mean, direction = plane[0], plane[1]
    scatter, turned = np.empty((width, width)), np.empty(width)
    widest, spread = 0, 0.0
    for a in range(width):
        mean[a] = 0.0
        for row in range(0, count, step):
            mean[a] += rows[row, a]
        mean[a] /= -(-count // step)
        for b in range(a + 1):
            total = 0.0
            for row in range(0, count, step):
                total += (rows[row, a] - mean[a]) * (rows[row, b] - mean[b])
            scatter[a, b] = scatter[b, a] = total
        spread += scatter[a, a]
        widest = a if scatter[a, a] > scatter[widest, widest] else widest
    for a in range(width):
        direction[a] = a == widest
    if not spread:
        return 0.0
    for _ in range(12):  # power iteration; a split needs only a rough direction
        for a in range(width):
            turned[a] = 0.0
            for b in range(width):
                turned[a] += scatter[a, b] * direction[b] / spread
        for a in range(width):
            direction[a] = turned[a]
    return spread * step


@kernel
def _grow(
    rows: np.ndarray,
    order: np.ndarray,
    spans: np.ndarray,
    spreads: np.ndarray,
    planes: np.ndarray,
    made: int,
    stop: int,
) -> int:
    """Split classes until there are ``stop``. A class is a span of the reordered rows."""
    while made < stop:
        old = 0
        for label in range(made):
            old = label if spreads[label] > spreads[old] else old
        if not spreads[old]:
            break
        first, last = spans[old, 0], spans[old, 1]
        middle = first
        for row in range(first, last):
            side = 0.0
            for a in range(rows.shape[1]):
                side += (rows[row, a] - planes[old, 0, a]) * planes[old, 1, a]
            if side < 0:
                for a in range(rows.shape[1]):
                    rows[row, a], rows[middle, a] = rows[middle, a], rows[row, a]
                order[row], order[middle] = order[middle], order[row]
                middle += 1
        spreads[old] = 0
        if first < middle < last:
            spans[old, 1], spans[made, 0], spans[made, 1] = middle, middle, last
            spreads[old] = _fit_plane(rows[first:middle], planes[old])
            spreads[made] = _fit_plane(rows[middle:last], planes[made])
            made += 1
    return made


def principal(scores: np.ndarray, count: int) -> np.ndarray:
    """Give the combinations of the scores of several indicators that vary most."""
    if len(scores) <= count:
        return scores
    scores -= scores.mean(axis=1, keepdims=True, dtype=float)
    return np.linalg.eigh(scores @ scores.T)[1][:, : -count - 1 : -1].T @ scores
