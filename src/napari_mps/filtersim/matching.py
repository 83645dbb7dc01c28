"""The distance from a data event to prototypes and to patterns.

An event is a table with a row for each datum in the template, sorted by kind (hard, frozen,
soft), and ``ends`` says where each kind stops. Distances are in 255ths.
"""

import numpy as np

from ..core.kernels import kernel
from .image import FULL

NODE, OFFSET, VALUE = range(3)  # an event's columns: template node, offset in the image, byte


@kernel
def prototype_distances(
    prototypes: np.ndarray,
    channels: int,
    categorical: bool,
    event: np.ndarray,
    ends: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add the paper's distance to each prototype into ``out``.

    For facies, the difference at a node is the share of the class that holds another facies.
    ``sums`` is uint16 scratch, which takes 256 differences and packs many into an instruction.
    """
    first = 0
    for kind in range(3):
        weight = np.float32(weights[kind] / max(ends[kind] - first, 1))
        while first < ends[kind]:
            stop = min(first + 256, ends[kind])
            for label in range(len(sums)):
                sums[label] = 0
            for row in range(first, stop, 2):  # two at a time
                pair = min(row + 1, stop - 1)
                u, v = event[row, VALUE], event[pair, VALUE]
                a = prototypes[event[row, NODE] * channels + (u if categorical else 0)]
                b = prototypes[event[pair, NODE] * channels + (v if categorical else 0)]
                p, q = np.uint8(FULL if categorical else u), np.uint8(FULL if categorical else v)
                second = np.uint8(FULL if pair > row else 0)
                for label in range(len(sums)):
                    one = np.uint8(max(a[label], p) - min(a[label], p))
                    two = np.uint8(max(b[label], q) - min(b[label], q))
                    sums[label] += np.uint16(one) + np.uint16(two & second)
            for label in range(len(sums)):
                out[label] += weight * np.float32(sums[label])
            first = stop


@kernel
def nearest_classes(distances: np.ndarray, turn: int, nearest: np.ndarray) -> None:
    """Fill ``nearest`` in order. The scan starts at a random ``turn``, which settles ties."""
    kept, worst = 0, np.float32(np.inf)
    for first, stop in ((turn, len(distances)), (0, turn)):
        for label in range(np.uint64(first), np.uint64(stop)):
            if distances[label] < worst:
                at = min(kept, len(nearest) - 1)
                kept = at + 1
                while at and distances[nearest[at - 1]] > distances[label]:
                    nearest[at] = nearest[at - 1]
                    at -= 1
                nearest[at] = label
                if kept == len(nearest):
                    worst = distances[nearest[-1]]


@kernel
def pattern_distance(
    cells: np.ndarray,
    categorical: bool,
    position: int,
    event: np.ndarray,
    ends: np.ndarray,
    weights: np.ndarray,
    limit: float,
) -> float:
    """The same distance to one pattern, or some value above ``limit``."""
    distance, first = 0.0, 0
    for row in range(ends[0]):  # hard data between nodes may lie just outside the template
        found = cells[min(max(position + event[row, OFFSET], 0), len(cells) - 1)]
        gap = abs(found - event[row, VALUE])
        distance += weights[0] / ends[0] * (FULL if categorical and gap else gap)
    for kind in range(1, 3):
        first = ends[kind - 1]
        weight = weights[kind] / max(ends[kind] - first, 1) * (FULL if categorical else 1)
        most = 1 if categorical else FULL
        while first < ends[kind] and distance <= limit:
            stop, total = min(first + 24, ends[kind]), 0
            for at in range(np.uint64(first), np.uint64(stop)):
                found = cells[np.uint64(position + event[at, OFFSET])]
                total += min(abs(found - event[at, VALUE]), most)
            distance, first = distance + weight * total, stop
    return distance
