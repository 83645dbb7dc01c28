"""How well a pattern, with all that it feeds, would continue a channel.

The distance is the paper's, beta d_tvf + (1 - beta) d_loc. Since a pattern brings its branches
along, d_loc is taken over those too, and further terms keep the network whole and meet the wells.
"""

from typing import NamedTuple

import numpy as np

from ..core.kernels import kernel
from .network import Field, clearance, flipped, heading_of, nearest, sandiness
from .tree import Tree

# The first two bound the time. The costs are in units of the paper's distance. All were set by
# trial on the five kinds of system in benchmarks/fans.py.
SAMPLES = 40  # So many nodes stand for all that a pattern feeds.
MOST_NEARBY = 48  # So many wells, and so many anchors, count in one choice.
CROWDING = 1.5  # This is the cost of a length of one reach along which a channel touches another.
CUT_OFF = 1.5  # A channel that ends abruptly costs this for each cell of its radius.
BRANCH_AREA, SYSTEM_AREA = 3.0, 150.0  # These weigh the squared relative change in channel area.
WIDTH = (
    4.0  # One cell of radius beyond the image's widest there is like so many cells out of place.
)
DRY_WELL_COST = (
    20.0  # Once a missed well costs more than this, a dry one costs more than a wet one.
)
USUAL_TEMPLATE = 24  # d_tvf is scaled to the cells of the default template: half of 7 × 7.


class DistanceRules(NamedTuple):
    """The settings and tables by which patterns are compared."""

    beta: float
    reach: float
    slack: float  # cells by which a channel may lie off the image's for free
    penalty: float  # (pi / b)^2
    tolerance: float
    template: np.ndarray  # offsets upstream of a joint that heads toward +x, up to 1 away
    least_span: float  # cells that it reaches
    anchors: np.ndarray  # points along the image's channels, a reach apart
    by_mass: np.ndarray  # the nodes that have a parent, the lightest first
    masses: np.ndarray  # and what they feed
    mass: float  # of the whole image
    wells: np.ndarray
    wet: np.ndarray  # whether each is channel
    zoom: complex  # grid cells for each of the image's, along x and y


class Site(NamedTuple):
    """The place of a graft, which replaces network[first:stop] or is a new branch."""

    parent: int
    first: int
    stop: int
    wanted: float  # cells to feed
    lacking: float  # cells that the rest of the network lacks of the image's
    well_cost: float  # the cost of a missed well


class Surroundings(NamedTuple):
    """The wells and the parts of the image that a choice affects, given the rest of the network."""

    anchors: np.ndarray
    far: np.ndarray  # their squared distances to the rest
    anchor_weight: float
    wells: np.ndarray  # their numbers, the nearest first
    gaps: np.ndarray  # and their clearances from the rest


@kernel
def surroundings_of(
    tree: Tree, rules: DistanceRules, network: np.ndarray, site: Site
) -> Surroundings:
    start, span = network[site.parent].at, 4 * rules.reach
    for entry in network[site.first : site.stop]:
        span = max(span, 1.3 * abs(entry.at - start))
    anchors, far, count = rules.anchors.copy(), np.empty(len(rules.anchors)), 0
    for anchor in rules.anchors:
        if abs(anchor - start) < span + rules.slack:
            least = 1e18
            for index in range(0, len(network), int(rules.reach / 2) + 1):
                if not site.first <= index < site.stop:
                    gap = network[index].at - anchor
                    least = min(least, gap.real**2 + gap.imag**2)
            if least > rules.slack**2:
                anchors[count], far[count], count = anchor, least, count + 1
    every = count // MOST_NEARBY + 1
    wells, gaps, nearby = np.empty(MOST_NEARBY, np.int64), np.empty(MOST_NEARBY), 0
    apart, before, after = np.abs(rules.wells - start), network[: site.first], network[site.stop :]
    for _ in range(min(4 * MOST_NEARBY, len(apart))):
        well = apart.argmin()
        matters, apart[well] = rules.wet[well] or apart[well] < span + rules.reach, np.inf
        if matters and nearby < MOST_NEARBY:
            at = rules.wells[well]
            gaps[nearby] = min(
                clearance(tree, before, at, rules.zoom)[0],
                clearance(tree, after, at, rules.zoom)[0],
            )
            wells[nearby] = well
            nearby += gaps[nearby] >= 0  # else the rest covers it, whatever is grafted
    return Surroundings(
        anchors[:count:every], far[:count:every], float(every), wells[:nearby], gaps[:nearby]
    )


@kernel
def d_tvf(
    tree: Tree,
    field: Field,
    rules: DistanceRules,
    joint: np.ndarray,
    node: int,
    turn: complex,
    flip: bool,
) -> float:
    """Give equation 2, between the cells upstream of a joint and those of a turned pattern."""
    total, own = 0.0, joint[0]
    span = heading_of(tree, joint, 0) * max(tree.radius[own.node] + 3, rules.least_span)
    for offset in rules.template:
        here = tree.at[own.node] + flipped(offset * span * own.turn.conjugate(), own.mirrored)
        there = tree.at[node] + flipped(offset * span * turn.conjugate(), flip)
        a, b = sandiness(field.sand, here), sandiness(field.sand, there)
        total += rules.penalty * (a - b) ** 2
        if a > 0.5 and b > 0.5:
            one = own.turn * flipped(field.flow[nearest(field.sand, here)], own.mirrored)
            gap = one - turn * flipped(field.flow[nearest(field.sand, there)], flip)
            total += gap.real**2 + gap.imag**2  # the chord, which does not wrap
    return total * USUAL_TEMPLATE / len(rules.template)


@kernel
def d_loc(
    tree: Tree, field: Field, rules: DistanceRules, nearby: Surroundings, part: np.ndarray
) -> float:
    """Sum the squared distances in reaches, beyond the slack, along both the part and the image."""
    total, every = 0.0, len(part) // SAMPLES + 1
    for index in range(every // 2, len(part), every):
        y, x = nearest(field.sand, part[index].at)
        away = field.away[y, x] + max(abs(part[index].at - complex(x, y)) - 1, 0.0)
        excess = max(tree.radius[part[index].node] - field.widest[y, x] - 1, 0.0)
        total += (max(away - rules.slack, 0.0) ** 2 + (WIDTH * excess) ** 2) * every / rules.reach
    for anchor in range(len(nearby.anchors)):
        least = nearby.far[anchor]
        for index in range(every // 2, len(part), every):
            gap = part[index].at - nearby.anchors[anchor]
            least = min(least, gap.real**2 + gap.imag**2)
        total += max(np.sqrt(least) - rules.slack, 0.0) ** 2 * nearby.anchor_weight
    return total / rules.reach**2


@kernel
def d_whole(
    tree: Tree, rules: DistanceRules, site: Site, counts: np.ndarray, part: np.ndarray
) -> float:
    """Give the cost of channels that touch the rest, are cut off, or cover the wrong area."""
    if not len(part):
        return SYSTEM_AREA * (site.lacking / rules.mass) ** 2
    total, size, fresh, taken, every = 0.0, 0.0, 0, 0, len(part) // SAMPLES + 1
    for index in range(len(part)):
        node, at = part[index].node, part[index].at
        size, sampled = size + tree.own[node], index % every == every // 2
        if not (sampled or tree.meets[node] != -1):
            continue
        cell, radius = nearest(counts, at), tree.radius[node]
        inside = abs(at - complex(cell[1], cell[0])) < 1 and tree.rim[cell] > 0
        if inside and tree.meets[node] != -1 and not counts[cell]:
            other = index + tree.meets[node] - node
            if not (0 <= other < len(part) and part[other].node == tree.meets[node]):
                total += CUT_OFF * min(max(tree.rim[cell] - radius - 2, 0.0), radius)
        taken += sampled
        if sampled and inside:
            fresh += counts[cell] == 0
            cut = tree.rim[nearest(counts, tree.at[node])]  # the rim may have cut its disc
            if cut < radius:
                total += (
                    CUT_OFF * max(min(tree.rim[cell], radius) - cut - 1, 0.0) * every / rules.reach
                )
            side = 1j * heading_of(tree, part, index) * (radius + 1.5)
            if (
                counts[cell]
                + counts[nearest(counts, at + side)]
                + counts[nearest(counts, at - side)]
            ):
                total += CROWDING * every / rules.reach
    total += SYSTEM_AREA * ((size * fresh / taken - site.lacking) / rules.mass) ** 2
    return total + BRANCH_AREA * np.log(size / site.wanted) ** 2


@kernel
def d_wells(
    tree: Tree, rules: DistanceRules, nearby: Surroundings, part: np.ndarray, well_cost: float
) -> float:
    """Give the cost of missed wells. One of channel counts the more, the further it is missed.

    In the end a dry one outweighs those downstream of it, which later grafts can meet again.
    """
    total = 0.0
    for index, well in enumerate(nearby.wells):
        gap = min(nearby.gaps[index], clearance(tree, part, rules.wells[well], rules.zoom)[0])
        if rules.wet[well] and gap >= 0:
            total += 1 + gap / rules.reach
        elif not rules.wet[well] and gap < 0:
            total += max(well_cost / DRY_WELL_COST, 1.0)
    return well_cost * total
