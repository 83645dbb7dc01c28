"""Growing a skeleton by generations (section III, skeleton synthesis). Points are x + iy."""

from typing import NamedTuple

import numpy as np

from ..core.kernels import kernel, uniform

MOST_EDGES = 6000
TRIES = 3  # generations in which a node may try for the branches that it lacks
WIDEST = 1.45  # radians from the lobe's axis: flow never turns back, so the graph has no cycle


class Habits(NamedTuple):
    """What the training skeleton does."""

    forks: np.ndarray  # (bifurcation, 2): the turns of its outermost branches, the lower first
    lengths: np.ndarray
    shortest: float  # no edge is made, or left by a split, that is shorter than this


@kernel
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@kernel
def _meeting(start: complex, step: complex, a: complex, b: complex) -> float:
    """The share of a step after which it meets the segment from a to b, or infinity."""
    slant = _cross(step, b - a)
    share, along = _cross(a - start, b - a) / slant, _cross(a - start, step) / slant
    return share if share > 1e-9 and -1e-9 <= along <= 1 + 1e-9 else np.inf


@kernel
def grow(
    habits: Habits,
    apex: complex,
    azimuth: float,
    trunk: float,
    walls: np.ndarray,
    generations: int,
    salt: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Give nodes and edges. ``walls`` are segments, (start, end), that no edge may pass."""
    forks, lengths, shortest = habits
    points, inflow = np.empty(MOST_EDGES + 2, np.complex128), np.empty(MOST_EDGES + 2)
    marks, tries = np.zeros(MOST_EDGES + 2, np.int64), np.zeros(MOST_EDGES + 2, np.int64)
    taken = np.empty(MOST_EDGES + 2)  # the turn of the branch that a node of mark 2 has
    edges = np.empty((MOST_EDGES, 2), np.int64)
    origins, turns = np.empty(2 * MOST_EDGES, np.int64), np.empty(2 * MOST_EDGES)
    points[0], points[1], inflow[1] = apex, apex + trunk * np.exp(1j * azimuth), azimuth
    edges[0, 0], edges[0, 1], marks[1] = 0, 1, 1
    nodes, made, draws = 2, 1, 0
    for _ in range(generations):
        possible = 0  # E_pos, shuffled as it is filled
        for node in range(1, nodes):
            if marks[node] == 3 or tries[node] == TRIES:
                continue
            tries[node] += 1
            fork, mirror = int(uniform(salt, draws) * len(forks)), uniform(salt, draws + 1) < 0.5
            for side in range(2):
                turn = -forks[fork, 1 - side] if mirror else forks[fork, side]
                turn += 0.06 * (uniform(salt, draws + 2 + side) - 0.5)
                if marks[node] == 1 or side == (taken[node] < 0):
                    slot = int(uniform(salt, draws + 4 + side) * (possible + 1))
                    origins[possible], turns[possible] = origins[slot], turns[slot]
                    origins[slot], turns[slot] = node, turn
                    possible += 1
            draws += 6
        for candidate in range(possible):
            node, turn, draws = origins[candidate], turns[candidate], draws + 2
            length = lengths[int(uniform(salt, draws - 2) * len(lengths))]
            length *= 0.95 + 0.1 * uniform(salt, draws - 1)
            heading, start = inflow[node] + turn, points[node]
            crowded = marks[node] == 2 and abs(turn - taken[node]) < 0.08
            if abs(heading - azimuth) > WIDEST or crowded or made + 2 > MOST_EDGES:
                continue
            step, share, met = np.exp(1j * heading), length, -1
            for wall in range(len(walls)):
                share = min(
                    share, _meeting(start, step, walls[wall, 0], walls[wall, 1]) - 1e-3 * shortest
                )
            closed = share < length
            for edge in range(made):
                if edges[edge, 0] != node and edges[edge, 1] != node:
                    reach = _meeting(start, step, points[edges[edge, 0]], points[edges[edge, 1]])
                    if reach < share + 1e-4 * shortest:
                        share, met = reach, edge
            if share < shortest:
                continue
            end = start + share * step
            if met >= 0:  # a confluence: end on the old edge, and split it there
                if (
                    min(abs(end - points[edges[met, 0]]), abs(end - points[edges[met, 1]]))
                    < shortest / 2
                ):
                    continue
                edges[made, 0], edges[made, 1] = nodes, edges[met, 1]
                edges[met, 1] = nodes
                made += 1
            edges[made, 0], edges[made, 1] = node, nodes
            points[nodes], inflow[nodes], marks[nodes] = end, heading, 3 if met >= 0 else 1
            tries[nodes] = TRIES if closed else 0
            marks[node], taken[node] = marks[node] + 1, turn
            nodes, made = nodes + 1, made + 1
        if not possible:
            break
    return points[:nodes], edges[:made]
