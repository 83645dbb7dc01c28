"""Visiting nodes: gather the data event, choose a pattern, and patch it in."""

from typing import NamedTuple

import numpy as np

from ..core.kernels import inlined, kernel, scramble, uniform
from .image import FULL
from .library import Library
from .matching import NODE, OFFSET, VALUE, nearest_classes, pattern_distance, prototype_distances

# A node is CLOSED if it is off the grid or in a known area. SOFT values are simulated again.
CLOSED, EMPTY, SOFT, FROZEN = range(4)
# The paper gives the hard data in a template one weight, however few they are, and a lone well
# then rules every pattern around it. Here n data get n / (n + FEW) of some multiple of that
# weight. The multiple is lower for continuous values, which are bent to their wells afterwards.
FEW, FOR_FACIES, FOR_VALUES = 20, 1.5, 0.5
TIE = 0.01  # a distance, in 255ths, within which classes are drawn by their size
NEAR_TARGET = 0.02 * FULL  # the same for a template without data


class Lattice(NamedTuple):
    """The nodes of one grid, flat, with a CLOSED margin of half a template."""

    offsets: np.ndarray  # from a node to those of its template
    inner: np.ndarray  # whether each node of the template is in the inner patch
    state: np.ndarray
    source: np.ndarray  # the image cell that each node copies
    datum: np.ndarray  # the byte of the hard datum nearest to each node, or -1
    aside: np.ndarray  # that datum's offset from the node, as an offset in the image
    levels: np.ndarray  # (node, facies), as in Chances; with no nodes if there are none
    lean: np.ndarray  # (facies, level): what one node of that facies costs a pattern


class Rules(NamedTuple):
    weights: np.ndarray  # of hard, frozen and soft data
    target: np.ndarray  # for each channel, in 255ths
    candidates: int  # patterns to try from the nearest classes
    classes: int  # how many classes that may be
    neighbours: int  # further patterns to try, which continue those already in the template
    literal: bool  # the paper's own distance to hard data


class Event(NamedTuple):
    """The data in a template, as in ``matching``, and the weight of each kind."""

    rows: np.ndarray
    ends: np.ndarray
    weights: np.ndarray
    leans: np.ndarray  # (node, facies); with no nodes if there are no chances


@kernel
def _gather(
    lattice: Lattice,
    cells: np.ndarray,
    in_image: np.ndarray,
    node: int,
    event: np.ndarray,
    ends: np.ndarray,
) -> None:
    offsets, _, state, source, datum, aside = lattice[:6]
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
def _patch(lattice: Lattice, in_image: np.ndarray, node: int, position: int) -> None:
    offsets, inner, state, source = lattice[:4]
    for index in range(len(offsets)):
        at = np.uint64(node + offsets[index])
        if state[at] != CLOSED and state[at] != FROZEN:
            source[at] = position + in_image[index]
            state[at] = FROZEN if inner[index] else SOFT


@kernel
def _gather_leans(lattice: Lattice, node: int, leans: np.ndarray) -> None:
    """What each facies costs at each node of the template."""
    for index in range(len(leans)):
        at = node + lattice.offsets[index]
        for facies in range(leans.shape[1]):
            cost = lattice.lean[facies, lattice.levels[at, facies]]
            leans[index, facies] = cost if EMPTY <= lattice.state[at] <= SOFT else 0


@inlined
def _rank_classes(
    library: Library, rules: Rules, push: np.ndarray, event: Event, draw: int, nearest: np.ndarray
) -> None:
    """Fill ``nearest`` with the classes that suit an event best."""
    rows, ends, weights, leans = event
    prototypes, traits, odds = library.prototypes, library.class_traits, library.odds
    count, channels = len(odds), len(rules.target)
    distances = np.zeros(prototypes.shape[1], np.float32)
    noise = library.gumbel[draw % (len(library.gumbel) - count) :]
    heat = np.float32(TIE if ends[2] else NEAR_TARGET)
    for label in range(count):
        distances[label] = -heat * (odds[label] + noise[label])
    if ends[2] > ends[0]:
        for trait in range(len(push)):
            for label in range(count):
                distances[label] += np.float32(push[trait]) * traits[trait, label]
    if not ends[2]:
        for channel in range(channels):
            for label in range(count):
                distances[label] += abs(traits[channel, label] - rules.target[channel])
    for row, lean in enumerate(leans.ravel()):
        for label in range(count):
            distances[label] += lean * np.float32(prototypes[row, label])
    hard = weights[0]
    if library.categorical and not rules.literal:
        # The class that is surest of a datum has it in the middle of a body. A class suits it
        # here if it is as sure as a random share, so each does as often as its patterns do.
        for row in range(ends[0]):
            shares = prototypes[rows[row, NODE] * channels + rows[row, VALUE]]
            enough = np.float32(1 + FULL * uniform(draw + 3, row))
            weight = np.float32(FULL * hard / ends[0]) / enough
            for label in range(count):
                distances[label] += weight * max(enough - shares[label], np.float32(0))
        weights[0] = 0
    sums = np.empty(len(distances), np.uint16)
    prototype_distances(
        prototypes, channels, library.categorical, rows, ends, weights, sums, distances
    )
    weights[0] = hard
    nearest_classes(distances[:count], draw % count, nearest)


@inlined
def _list_candidates(
    lattice: Lattice,
    library: Library,
    rules: Rules,
    event: Event,
    node: int,
    nearest: np.ndarray,
    draw: int,
    tries: np.ndarray,
) -> int:
    """Fill ``tries`` with patterns that continue the neighbours', then with the classes' own."""
    (rows, ends, _, _), starts, found = event, library.starts, 0
    if ends[2] > ends[0]:
        for attempt in range(rules.neighbours):
            row = ends[0] + int(uniform(draw, -1 - attempt) * (ends[2] - ends[0]))
            position = lattice.source[node + lattice.offsets[rows[row, NODE]]] - rows[row, OFFSET]
            new = 0 <= position < len(library.whole) and library.whole[position]
            for earlier in range(found):
                new &= tries[earlier] != position
            tries[found] = position
            found += new
    room = rules.candidates
    for rank in range(len(nearest)):
        first, size = starts[nearest[rank]], starts[nearest[rank] + 1] - starts[nearest[rank]]
        taken, phase = min(size, -(-room // min(len(nearest) - rank, 3))), uniform(draw + 1, rank)
        for attempt in range(taken):  # evenly spread over the class
            member = min(int((attempt + phase) * size / taken), size - 1)
            tries[found + attempt] = library.members[first + member]
        found, room = found + taken, room - taken
    return found


@kernel
def walk(
    lattice: Lattice,
    library: Library,
    rules: Rules,
    push: np.ndarray,
    path: np.ndarray,
    patches: int,
    salt: int,
) -> int:
    """Simulate the nodes of a path that are not frozen yet, until so many patches are placed.

    ``push`` is the cost of each trait. Gives the number of nodes that were visited.
    """
    cells, categorical, traits = library.cells, library.categorical, library.traits
    rows, ends = np.empty((2 * len(lattice.offsets) + 1, 3), np.int64), np.empty(3, np.int64)
    leans = np.empty(
        (len(lattice.offsets) if len(lattice.levels) else 0, len(lattice.lean)), np.float32
    )
    event, state = Event(rows, ends, rules.weights.copy(), leans), lattice.state
    nearest = np.empty(min(rules.classes, len(library.odds)), np.int64)
    tries = np.empty(rules.candidates + rules.neighbours, np.int64)
    most_hard = rules.weights[0] * (FOR_FACIES if categorical else FOR_VALUES)
    for step, node in enumerate(path):
        if state[node] == FROZEN:
            continue
        if not patches:
            return step
        patches, draw = patches - 1, scramble(salt, node)
        _gather(lattice, cells, library.offsets, node, rows, ends)
        if not rules.literal:
            event.weights[0] = most_hard * ends[0] / (ends[0] + FEW)
        _gather_leans(lattice, node, leans)
        _rank_classes(library, rules, push, event, draw, nearest)
        found = _list_candidates(lattice, library, rules, event, node, nearest, draw, tries)
        best, least = 0, np.inf
        for attempt in range(found):
            position, cost = tries[attempt], TIE * uniform(draw + 2, attempt)
            if ends[2] > ends[0]:
                for trait in range(len(push)):
                    cost += push[trait] * traits[position, trait]
            for index in range(len(leans)):
                cost += FULL * leans[index, cells[position + library.offsets[index]]]
            cost += pattern_distance(
                cells, categorical, position, rows, ends, event.weights, least - cost
            )
            if cost < least:
                best, least = position, cost
        _patch(lattice, library.offsets, node, best)
    return len(path)
