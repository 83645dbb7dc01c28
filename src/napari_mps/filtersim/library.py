"""The classified patterns of one grid. Patterns are kept as positions in the image."""

from typing import NamedTuple

import numpy as np

from ..core.checks import require_memory
from ..core.kernels import Triple, kernel, triple
from ..core.progress import Tick, part
from .classifiers import by_quintiles, by_tree, principal
from .filters import filter_axes, scores, window_total
from .image import FULL, ByteImage

MOST_PATTERNS = 500_000  # of a larger image, patterns a few cells apart are classified


class Library(NamedTuple):
    """A position is the flat index of a pattern's central cell."""

    cells: np.ndarray  # the image's bytes, flat
    categorical: bool
    offsets: np.ndarray  # from a position to each node of its template
    members: np.ndarray  # positions, class by class
    starts: np.ndarray  # where each class begins among them, and the last one ends
    prototypes: np.ndarray  # bytes: (node × channel, class), padded to whole vector registers
    class_traits: np.ndarray  # (trait, class)
    traits: np.ndarray  # bytes: (image cell, trait), those of the pattern there
    whole: np.ndarray  # whether each image cell is a position
    odds: np.ndarray  # the logarithm of each class's size
    gumbel: np.ndarray  # noise that, added to such logarithms, makes the largest a fair draw


def centres(shape: Triple, template: Triple, stride: Triple) -> tuple[slice, ...]:
    """The cells around which a template fits."""
    reach = [size // 2 * step for size, step in zip(template, stride, strict=True)]
    return tuple(slice(r, n - r) for r, n in zip(reach, shape, strict=True))


def node_offsets(template: Triple, stride: Triple, shape: tuple[int, ...]) -> np.ndarray:
    """Flat offsets in a volume from the centre of a template to its nodes."""
    z, y, x = np.ix_(
        *[(np.arange(n) - n // 2) * step for n, step in zip(template, stride, strict=True)]
    )
    return ((z * shape[1] + y) * shape[2] + x).ravel()


def whole_patterns(image: ByteImage, template: Triple, stride: Triple) -> np.ndarray:
    """Whether the template fits around each cell, with no NaN at its nodes."""
    whole = np.zeros(image.known.shape, bool)
    if all((t - 1) * s < n for t, s, n in zip(template, stride, whole.shape, strict=True)):
        inside = centres(triple(whole.shape), template, stride)
        whole[inside] = image.known.all() or window_total(~image.known, template, stride) == 0
    return whole


def classify(
    image: ByteImage, template: Triple, stride: Triple, classes: int | None, tick: Tick
) -> Library:
    """Classify by a tree of so many classes, or with None by quintiles."""
    shape, whole = triple(image.cells.shape), whole_patterns(image, template, stride)
    every, chosen = _thinned(whole, template, stride)
    inside = centres(shape, template, stride)
    found = []
    for cells in image.filtered():
        kept = chosen[inside][tuple(slice(None, None, step) for step in every)]
        found.append(scores(cells, template, stride, every)[:, kept])
        tick(0)
    table = principal(
        np.concatenate(found), 3 * len(filter_axes(template)) * (1 if classes is None else 2)
    )
    del found
    labels = by_quintiles(table) if classes is None else by_tree(table, classes, part(tick, 0.6))
    members = np.flatnonzero(chosen)[np.argsort(labels, kind="stable")].astype(np.int32)
    starts = np.concatenate([[0], np.cumsum(np.bincount(labels))])
    offsets, count = node_offsets(template, stride, shape), len(starts) - 1
    require_memory(
        2 * len(offsets) * image.channels * count, "The prototypes", "Use fewer classes."
    )
    prototypes = np.zeros((len(offsets) * image.channels, -(-count // 64) * 64), np.uint8)
    for first in range(0, count, 32):
        stop = min(first + 32, count)
        _average(
            image.cells.ravel(),
            image.categorical,
            offsets,
            members,
            starts,
            prototypes,
            first,
            stop,
        )
        tick((0.4 if classes else 1) * (stop - first) / count)
    traits = np.zeros((*shape, image.traits.shape[1] + 1), np.uint8)
    for trait, cells in enumerate(image.trait_maps(stride)):
        total = window_total(cells, template, stride)
        traits[..., trait][inside] = np.rint(total * (FULL / len(offsets)))
        tick(0)
    rows, sizes = traits.reshape(whole.size, -1), np.diff(starts)
    class_traits = np.add.reduceat(rows[members], starts[:-1], dtype=float).T / sizes
    return Library(
        image.cells.ravel(), image.categorical, offsets, members, starts, prototypes,
        class_traits.astype(np.float32, order="C"), rows, whole.ravel(),
        np.log(sizes).astype(np.float32),
        np.random.default_rng(0).gumbel(size=count + 2**14).astype(np.float32),
    )  # fmt: skip


def _thinned(whole: np.ndarray, template: Triple, stride: Triple) -> tuple[Triple, np.ndarray]:
    """The step between the patterns to classify along each axis, and their positions."""
    inside, every = centres(triple(whole.shape), template, stride), [1, 1, 1]
    while True:
        kept = tuple(slice(s.start, s.stop, n) for s, n in zip(inside, every, strict=True))
        if np.count_nonzero(whole[kept]) <= MOST_PATTERNS:
            chosen = np.zeros_like(whole)
            chosen[kept] = whole[kept]
            return triple(tuple(every)), chosen
        every[int(np.argmax(whole[kept].shape))] += 1


@kernel
def _average(
    cells: np.ndarray,
    categorical: bool,
    offsets: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    prototypes: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Each class's prototype is the mean of its patterns."""
    channels, totals = len(prototypes) // len(offsets), np.empty(len(prototypes), np.int64)
    for label in range(first, stop):
        for row in range(len(totals)):
            totals[row] = 0
        for position in members[starts[label] : starts[label + 1]]:
            for node in range(len(offsets)):
                value = cells[np.uint64(position + offsets[node])]
                if categorical:
                    totals[np.uint64(node * channels + value)] += FULL
                else:
                    totals[node] += value
        for row in range(len(totals)):
            prototypes[row, label] = int(totals[row] / (starts[label + 1] - starts[label]) + 0.5)
