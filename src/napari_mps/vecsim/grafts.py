"""Choosing how a channel goes on: which pattern of the image, and how it is turned."""

import numpy as np

from ..core.kernels import kernel, uniform
from .distance import DistanceRules, Site, d_loc, d_tvf, d_wells, d_whole, surroundings_of
from .network import Field, flipped, heading_of, move
from .tree import Tree

# These were set by trial on the five kinds of system in benchmarks/fans.py.
CANDIDATES = 64
TURN = 0.5  # The turns that are tried scatter by so many radians, at beta 1.
WIDEST_AIM = 0.6  # A pattern is turned by up to so many radians to pass through a well.
DRAWS = 8  # A candidate uses at most so many random numbers.


@kernel
def _aimed(tree: Tree, node: int, flip: bool, turn: complex, target: complex) -> complex:
    """Give the nearest turn at which some channel that a node feeds passes through a target."""
    best, least, origin = turn, WIDEST_AIM, tree.at[tree.parent[node]]
    for other in range(node, tree.end[node]):
        offset = flipped(tree.at[other] - origin, flip)
        if abs(abs(offset) - abs(target)) < 0.7 and abs(offset) * abs(target) > 0:
            tried = target / offset / abs(target / offset)
            if abs(tried - turn) < least:
                best, least = tried, abs(tried - turn)
    return best


@kernel
def choose(
    tree: Tree,
    field: Field,
    rules: DistanceRules,
    network: np.ndarray,
    counts: np.ndarray,
    site: Site,
    spread: float,
    scratch: np.ndarray,
    seed: int,
) -> np.ndarray:
    """Give the nodes to put at a site: a uniform pick among the candidates near the best.

    Candidate 0 is what is there. The others feed as much, within the factor ``spread``.
    ``counts`` covers the rest of the network.
    """
    beta, joint = rules.beta, network[site.parent : site.parent + 1]
    start, old = joint[0].at, network[site.first : site.stop]
    nearby, middle = surroundings_of(tree, rules, network, site), 0j
    for entry in old:
        middle += entry.at - start
    low = np.searchsorted(rules.masses, site.wanted / spread)
    choices = np.searchsorted(rules.masses, site.wanted * spread) - low
    nodes, flips = np.zeros(CANDIDATES, np.int64), np.zeros(CANDIDATES, np.bool_)
    turns, costs = np.ones(CANDIDATES, np.complex128), np.full(CANDIDATES, np.inf)
    for k in range(CANDIDATES):
        part, cost, draw = old, 0.0, DRAWS * k
        if k:
            if not choices:
                break
            node = rules.by_mass[low + int(uniform(seed, draw) * choices)]
            above, flip = tree.parent[node], uniform(seed, draw + 1) < 0.5
            if not len(old) and tree.end[node] - node + 1 == tree.end[above] - above:
                continue  # a new branch must come from a fork
            # Between continuing the channel and keeping its branches in their place.
            turn = heading_of(tree, joint, 0) * flipped(tree.heading[above], flip).conjugate()
            centre = turn * flipped(tree.centre[node] - tree.at[above], flip)
            correction = uniform(seed, draw + 2) * np.angle(middle * centre.conjugate())
            scatter = uniform(seed, draw + 3) - uniform(seed, draw + 4)
            turn *= np.exp(1j * (correction + beta * TURN * 6**0.5 * scatter))
            if len(nearby.wells) and k % 4:
                well = nearby.wells[int(uniform(seed, draw + 5) ** 2 * len(nearby.wells))]
                if rules.wet[well]:
                    turn = _aimed(tree, node, flip, turn, rules.wells[well] - start)
            nodes[k], turns[k], flips[k] = node, turn, flip
            part = move(tree, node, joint, turn, flip, scratch)
            cost = beta * d_tvf(tree, field, rules, joint, above, turn, flip)
            cost += max(1 - 4 * beta, 0.0)  # so that no pattern beats its own place as beta nears 0
        cost += (1 - beta) * d_loc(tree, field, rules, nearby, part) * min(4 * beta, 1.0)
        cost += beta * d_whole(tree, rules, site, counts, part)
        costs[k] = cost + d_wells(tree, rules, nearby, part, site.well_cost)
    limit, pick, ties = costs.min() + rules.tolerance * np.sqrt(1 + len(old) / rules.reach), 0, 0
    for k in range(CANDIDATES):
        if costs[k] <= limit:
            ties += 1
            if uniform(seed, -1 - k) * ties < 1:
                pick = k
    return move(tree, nodes[pick], joint, turns[pick], flips[pick], scratch) if pick else old
