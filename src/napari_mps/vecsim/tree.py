"""The image's channels as a tree of axis cells that leads away from the root.

Points are complex numbers, x + iy. Nodes come depth first, so all that a node feeds follows it.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from skimage import draw, segmentation

from ..core.axes import graph_of, thinned, to_rim
from ..core.channels import Cell

RIM = -2


class Tree(NamedTuple):
    """For each node, and then for each cell of the image."""

    at: np.ndarray
    parent: np.ndarray  # -1 for the first node of a body
    depth: np.ndarray  # nodes between it and that first one
    end: np.ndarray  # the first node that it does not feed
    radius: np.ndarray  # of the largest disc around it that is all channel
    heading: np.ndarray  # the unit step away from the root
    own: np.ndarray  # channel cells that are its own
    mass: np.ndarray  # and that it feeds
    centre: np.ndarray  # and their mean
    extent: np.ndarray  # how far its own cells and its disc reach
    meets: np.ndarray  # where a loop was opened, the node across; RIM where a channel leaves; or -1
    owner: np.ndarray  # (y, x): the node of each cell in or beside a channel, or -1
    rim: np.ndarray  # (y, x): the distance to the outside of the domain


def channel_tree(sand: np.ndarray, known: np.ndarray, root: Cell) -> Tree:
    """Trace the channels as a tree.

    A loop is opened where its two sides meet, and other bodies start nearest to the root.
    """
    thin = thinned(sand)
    cells = np.argwhere(thin)
    inlet = draw.line(*root, *cells[np.hypot(*(cells - root).T).argmin()])
    thin[inlet] |= sand[inlet]
    cells, parent = _depth_first(*graph_of(thin), root)
    where, count = tuple(cells.T), len(cells)
    at, radius, rim = cells @ (1j, 1), ndimage.distance_transform_edt(sand)[where], to_rim(known)
    marks = np.zeros(sand.shape, np.int32)
    marks[where] = np.arange(1, count + 1)
    apart = ndimage.distance_transform_edt(~thin)
    owner = segmentation.watershed(apart, marks, connectivity=2, mask=sand)
    mass = np.bincount(owner[sand], minlength=count + 1)[1:].astype(float)
    depth, sizes = np.zeros(count, np.int64), np.ones(count, np.int64)
    for node in np.flatnonzero(parent >= 0):
        depth[node] = depth[parent[node]] + 1
    for node in np.flatnonzero(parent >= 0)[::-1]:
        sizes[parent[node]] += sizes[node]
    end = np.arange(count) + sizes

    def fed(amounts: np.ndarray) -> np.ndarray:
        sums = np.append(0, np.cumsum(amounts))
        return sums[end] - sums[:-1]

    meets = np.where((sizes == 1) & (rim[where] <= radius + 2), RIM, -1)
    for step in np.ndindex(3, 3):
        other = np.pad(marks, 1)[tuple((cells + step).T)] - 1
        across = (sizes == 1) & (other >= 0) & (np.abs(other - np.arange(count)) > 3)
        across &= (other != parent) & (parent[other] != parent)
        meets[across] = other[across]
    extent = radius.copy()
    np.maximum.at(
        extent, owner[sand] - 1, np.abs(np.argwhere(sand) @ (1j, 1) - at[owner[sand] - 1])
    )
    owner = segmentation.expand_labels(owner, 1.5).astype(np.int32) - 1
    heading = _headings(at, parent, radius)
    centre = fed(mass * at) / fed(mass)
    return Tree(
        at, parent, depth, end, radius, heading, mass, fed(mass), centre, extent, meets, owner, rim
    )


def _depth_first(
    cells: np.ndarray, graph: sparse.csr_array, root: Cell
) -> tuple[np.ndarray, np.ndarray]:
    """Give the cells in order, and each one's parent on the shortest way to its body's start."""
    count, by_distance = len(cells), np.argsort(np.hypot(*(cells - root).T), kind="stable")
    bodies = csgraph.connected_components(graph, directed=False)[1]
    starts = by_distance[np.unique(bodies[by_distance], return_index=True)[1]]
    parent = csgraph.dijkstra(graph, False, starts, return_predecessors=True, min_only=True)[1]
    links = np.where(parent < 0, count, parent).astype(np.int32), np.arange(count, dtype=np.int32)
    forest = sparse.csr_array((np.ones(count), links), (count + 1,) * 2)
    order = csgraph.depth_first_order(forest, count, return_predecessors=False)[1:]
    numbers = np.append(np.argsort(order), -1)
    return cells[order], numbers[links[0][order]]


def _headings(at: np.ndarray, parent: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Give each node's heading from the node a channel's width upstream.

    A body's first node takes that of its successors.
    """
    nodes = np.arange(len(at))
    behind, up = nodes, np.where(parent < 0, nodes, parent)
    for step in range(int(radius.max()) + 3):
        behind = np.where(step < radius + 3, up[behind], behind)
    steps = at - at[behind]
    first = parent[behind] < 0
    np.add.at(steps, behind[first], steps[first])
    return np.exp(1j * np.angle(steps))
