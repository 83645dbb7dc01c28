"""A realization as a list of the image's axis cells, each in a new place.

Places are in the image's cells, as x + iy. Only the painting stretches them over the grid.
"""

from typing import NamedTuple

import numpy as np

from ..core.kernels import kernel
from .tree import Tree

# Depth first, as in a Tree. ``node`` is the image's; ``back`` is where its parent lies.
NODE = np.dtype(
    [("at", "c16"), ("back", "c16"), ("turn", "c16"), ("node", "i8"), ("depth", "i8"),
     ("mirrored", "?")],
    align=True,
)  # fmt: skip


class Field(NamedTuple):
    """The training vector field."""

    sand: np.ndarray  # 1.0 in the channels
    flow: np.ndarray  # unit vectors, also beside them
    away: np.ndarray  # the distance to the nearest channel
    widest: np.ndarray  # the largest radius of a channel around there


def copied(tree: Tree) -> np.ndarray:
    """Give the image's own network."""
    network = np.zeros(len(tree.at), NODE)
    network["at"], network["turn"], network["depth"] = tree.at, 1, tree.depth
    network["back"] = np.where(tree.parent < 0, tree.at, tree.at[tree.parent])
    network["node"] = np.arange(len(network))
    return network


@kernel
def flipped(point: complex, mirrored: bool) -> complex:
    return point.conjugate() if mirrored else point


@kernel
def stretched(step: complex, zoom: complex) -> complex:
    return complex(step.real * zoom.real, step.imag * zoom.imag)


@kernel
def nearest(cells: np.ndarray, point: complex) -> tuple[int, int]:
    """Give the index of the cell of a map that is nearest to a point."""
    ny, nx = cells.shape
    return min(max(int(point.imag + 0.5), 0), ny - 1), min(max(int(point.real + 0.5), 0), nx - 1)


@kernel
def sandiness(sand: np.ndarray, point: complex) -> float:
    """Give the image's channel indicator, interpolated so that turned banks stay smooth."""
    ny, nx = sand.shape
    y, x = min(max(point.imag, 0.0), ny - 1.0), min(max(point.real, 0.0), nx - 1.0)
    j, i = int(y), int(x)
    below, right = min(j + 1, ny - 1), min(i + 1, nx - 1)
    upper = sand[j, i] + (x - i) * (sand[j, right] - sand[j, i])
    lower = sand[below, i] + (x - i) * (sand[below, right] - sand[below, i])
    return upper + (y - j) * (lower - upper)


@kernel
def heading_of(tree: Tree, part: np.ndarray, index: int) -> complex:
    return part[index].turn * flipped(tree.heading[part[index].node], part[index].mirrored)


@kernel
def move(
    tree: Tree, first: int, joint: np.ndarray, turn: complex, mirrored: bool, scratch: np.ndarray
) -> np.ndarray:
    """Move a node of the image with all that it feeds, turned about its parent at a joint."""
    part, origin = scratch[: tree.end[first] - first], tree.at[tree.parent[first]]
    for index in range(len(part)):
        node, entry = first + index, part[index]
        entry.at = joint[0].at + turn * flipped(tree.at[node] - origin, mirrored)
        entry.back = joint[0].at + turn * flipped(tree.at[tree.parent[node]] - origin, mirrored)
        entry.node, entry.turn, entry.mirrored = node, turn, mirrored
        entry.depth = joint[0].depth + 1 + tree.depth[node] - tree.depth[first]
    return part


@kernel
def cover(tree: Tree, part: np.ndarray, change: int, counts: np.ndarray) -> int:
    """Add or take away the discs of some nodes, and give the change in the covered cells."""
    (ny, nx), gained, rim = counts.shape, 0, tree.rim
    for entry in part:
        at, radius = entry.at, max(tree.radius[entry.node] - 0.3, 0.71)
        for y in range(max(int(at.imag - radius), 0), min(int(at.imag + radius) + 1, ny)):
            for x in range(max(int(at.real - radius), 0), min(int(at.real + radius) + 1, nx)):
                if (y - at.imag) ** 2 + (x - at.real) ** 2 < radius**2 and rim[y, x]:
                    gained -= counts[y, x] > 0
                    counts[y, x] += change
                    gained += counts[y, x] > 0
    return gained


@kernel
def clearance(tree: Tree, part: np.ndarray, well: complex, zoom: complex) -> tuple[float, int]:
    """Give grid cells from a well to the nearest bank, negative inside a channel; and that node."""
    least, which, radii = 1e9, 0, tree.radius
    for index in range(len(part)):
        gap = stretched(part[index].at - well, zoom)
        squared, radius = gap.real**2 + gap.imag**2, radii[part[index].node]
        if squared < (max(least, 0.0) + radius) ** 2 and np.sqrt(squared) - radius < least:
            least, which = np.sqrt(squared) - radius, index
    return least, which
