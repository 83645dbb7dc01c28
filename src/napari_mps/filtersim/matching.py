"""The distance from the data in a template to prototypes and to patterns, in 255ths.

For hard, frozen and soft data each, it is the mean absolute difference times that kind's weight, as
in the paper. Unless ``candidates`` is 1, ``patching.py`` changes the part of hard data, and
``Library.scales`` that of the others.
"""

from typing import NamedTuple

import numpy as np

from ..core.kernels import inlined, kernel
from .image import FULL

NODE, OFFSET, VALUE = range(3)


class TemplateData(NamedTuple):
    """The paper's data event, sorted by kind: hard, frozen and soft."""

    table: np.ndarray  # (datum, NODE of the template | OFFSET in the image | VALUE as a byte)
    ends: np.ndarray  # the row at which each kind stops
    weights: np.ndarray


@kernel
def add_class_distances(
    prototypes: np.ndarray,
    channels: int,
    categorical: bool,
    data: TemplateData,
    scales: np.ndarray,
    sample: int,
    out: np.ndarray,
) -> None:
    """Add the distance to each prototype into ``out``.

    For facies, the difference at a node is the share of the class that holds another facies.
    The part of frozen and soft data is multiplied by each prototype's entry in ``scales``.
    Of those two kinds, only a ``sample`` of so many is compared.
    """
    # 16 bits hold the sum of 256 differences, and many of them fit into one instruction.
    (table, ends, weights), sums = data, np.empty(len(out), np.uint16)
    for kind in range(3):
        first = ends[kind - 1] if kind else 0
        end = min(ends[kind], first + sample) if kind else ends[0]
        weight = np.float32(weights[kind] / max(end - first, 1))
        while first < end:
            stop = min(first + 256, end)
            for label in range(len(sums)):
                sums[label] = 0
            for row in range(first, stop, 2):  # two at a time
                pair = min(row + 1, stop - 1)
                u, v = table[row, VALUE], table[pair, VALUE]
                a = prototypes[table[row, NODE] * channels + (u if categorical else 0)]
                b = prototypes[table[pair, NODE] * channels + (v if categorical else 0)]
                p, q = np.uint8(FULL if categorical else u), np.uint8(FULL if categorical else v)
                second = np.uint8(FULL if pair > row else 0)
                for label in range(len(sums)):
                    one = np.uint8(max(a[label], p) - min(a[label], p))
                    two = np.uint8(max(b[label], q) - min(b[label], q))
                    sums[label] += np.uint16(one) + np.uint16(two & second)
            for label in range(len(sums)):
                scale = scales[label] if kind else np.float32(1)
                out[label] += weight * scale * np.float32(sums[label])
            first = stop


@inlined
def pattern_distance(
    cells: np.ndarray,
    categorical: bool,
    position: int,
    data: TemplateData,
    scale: float,
    sample: int,
    limit: float,
) -> float:
    """Give the same distance to one pattern, or some value above ``limit``."""
    table, ends, weights = data
    distance, first = 0.0, 0
    for row in range(ends[0]):  # hard data between nodes may lie just outside the template
        found = cells[min(max(position + table[row, OFFSET], 0), len(cells) - 1)]
        gap = abs(found - table[row, VALUE])
        distance += weights[0] / ends[0] * (FULL if categorical and gap else gap)
    for kind in range(1, 3):
        first, end = ends[kind - 1], min(ends[kind], ends[kind - 1] + sample)
        weight = scale * weights[kind] / max(end - first, 1) * (FULL if categorical else 1)
        most = 1 if categorical else FULL
        while first < end and distance <= limit:
            stop, total = min(first + 24, end), 0
            for at in range(np.uint64(first), np.uint64(stop)):
                found = cells[np.uint64(position + table[at, OFFSET])]
                total += min(abs(found - table[at, VALUE]), most)
            distance, first = distance + weight * total, stop
    return distance
