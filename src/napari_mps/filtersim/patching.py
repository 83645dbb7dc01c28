"""Visiting nodes: gather the data event, choose a pattern, and patch it in."""

from typing import NamedTuple

import numpy as np

from ..core.kernels import kernel, scramble, uniform
from .image import FULL
from .library import Library
from .matching import NODE, OFFSET, VALUE, nearest_classes, pattern_distance, prototype_distances

# A node is CLOSED if it is off the grid or holds a hard datum. SOFT values are simulated again.
CLOSED, EMPTY, SOFT, FROZEN = range(4)
MOST_SURPLUS = 0.1  # steering pushes no harder beyond this


class Lattice(NamedTuple):
    """The nodes of one grid, flat, with a CLOSED margin of half a template."""

    offsets: np.ndarray  # from a node to those of its template
    inner: np.ndarray  # whether each node of the template is in the inner patch
    state: np.ndarray
    source: np.ndarray  # the image cell that each node copies
    datum: np.ndarray  # the byte of the hard datum nearest to each node, or -1
    aside: np.ndarray  # that datum's offset from the node, as an offset in the image
    totals: np.ndarray  # of each channel over the nodes that have a value, then their number


class Rules(NamedTuple):
    weights: np.ndarray  # of hard, frozen and soft data
    target: np.ndarray  # for each channel, in 255ths
    gain: float  # of the steering
    candidates: int  # patterns to try from the nearest classes
    classes: int  # how many classes that may be
    neighbours: int  # further patterns to try, which continue those already in the template


@kernel
def _gather(
    lattice: Lattice,
    cells: np.ndarray,
    in_image: np.ndarray,
    node: int,
    event: np.ndarray,
    ends: np.ndarray,
) -> None:
    offsets, _, state, source, datum, aside, _ = lattice
    rows = 0
    for index in range(len(offsets)):
        at = np.uint64(node + offsets[index])
        if datum[at] >= 0:
            event[rows, NODE], event[rows, VALUE] = index, datum[at]
            event[rows, OFFSET] = in_image[index] + aside[at]
            rows += 1
    ends[0] = rows
    for kind in range(1, 3):
        for index in range(len(offsets)):
            at, row = np.uint64(node + offsets[index]), np.uint64(rows)
            event[row, NODE], event[row, OFFSET] = index, in_image[index]
            event[row, VALUE] = cells[np.uint64(max(source[at], 0))]
            rows += state[at] == (FROZEN if kind == 1 else SOFT)  # no branch to mispredict
        ends[kind] = rows


@kernel
def _patch(
    lattice: Lattice,
    cells: np.ndarray,
    in_image: np.ndarray,
    categorical: bool,
    node: int,
    position: int,
) -> None:
    offsets, inner, state, source, _, _, totals = lattice
    for index in range(len(offsets)):
        at = np.uint64(node + offsets[index])
        if state[at] == CLOSED or state[at] == FROZEN:
            continue
        old, new = cells[np.uint64(max(source[at], 0))], cells[position + in_image[index]]
        if state[at] == EMPTY or old != new:
            if state[at] == EMPTY:
                totals[-1] += 1
            else:
                totals[old if categorical else 0] -= FULL if categorical else old
            totals[new if categorical else 0] += FULL if categorical else new
        source[at] = position + in_image[index]
        state[at] = FROZEN if inner[index] else SOFT


@kernel
def walk(lattice: Lattice, library: Library, rules: Rules, path: np.ndarray, salt: int) -> None:
    """Simulate the nodes of a path that are not frozen yet."""
    cells, categorical, in_image, members, starts, prototypes, class_means, means, whole = library
    weights, target, gain, candidates, classes, neighbours = rules
    offsets, _, state, source, _, _, totals = lattice
    channels, count = len(class_means), len(starts) - 1
    event, ends = np.empty((2 * len(offsets) + 1, 3), np.int64), np.empty(3, np.int64)
    distances, sums = (
        np.empty(prototypes.shape[1], np.float32),
        np.empty(prototypes.shape[1], np.uint16),
    )
    push, nearest = np.empty(channels, np.float32), np.empty(min(classes, count), np.int64)
    tries = np.empty(candidates + neighbours, np.int64)
    for node in path:
        if state[node] == FROZEN:
            continue
        draw = scramble(salt, node)
        _gather(lattice, cells, in_image, node, event, ends)
        for label in range(len(distances)):
            distances[label] = 0
        for channel in range(channels):
            # Steering: patterns rich in what there is too much of seem further away.
            surplus = (totals[channel] - target[channel] * totals[-1]) / (totals[-1] + len(offsets))
            push[channel] = gain * min(max(surplus / FULL, -MOST_SURPLUS), MOST_SURPLUS)
            for label in range(count):
                distances[label] += push[channel] * class_means[channel, label]
            for label in range(0 if ends[2] else count):  # no data: any class near the target
                miss = abs(class_means[channel, label] - target[channel])
                distances[label] += miss + 0.05 * FULL * uniform(draw, label)
        prototype_distances(
            prototypes, channels, categorical, event, ends, weights, sums, distances
        )
        nearest_classes(distances[:count], draw % count, nearest)

        found = 0
        for attempt in range(neighbours if ends[2] > ends[0] else 0):
            row = ends[0] + int(uniform(draw, -1 - attempt) * (ends[2] - ends[0]))
            position = source[node + offsets[event[row, NODE]]] - event[row, OFFSET]
            new = 0 <= position < len(cells) and whole[position]
            for earlier in range(found):
                new &= tries[earlier] != position
            tries[found] = position
            found += new
        room = candidates
        for rank in range(len(nearest)):
            first, size = starts[nearest[rank]], starts[nearest[rank] + 1] - starts[nearest[rank]]
            taken = min(size, -(-room // min(len(nearest) - rank, 3)))
            phase = uniform(draw + 1, rank)
            for attempt in range(taken):  # evenly spread over the class
                tries[found + attempt] = members[
                    first + min(int((attempt + phase) * size / taken), size - 1)
                ]
            found, room = found + taken, room - taken

        best, least = 0, np.inf
        for attempt in range(found):
            position = tries[attempt]
            cost = 1e-6 * uniform(draw + 2, attempt)
            for channel in range(channels):
                cost += push[channel] * means[position, channel]
            cost += pattern_distance(
                cells, categorical, position, event, ends, weights, least - cost
            )
            if cost < least:
                best, least = position, cost
        _patch(lattice, cells, in_image, categorical, node, best)
