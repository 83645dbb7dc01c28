"""A channel system as a graph of straight edges."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csgraph

from ..core.grid import as_numbers
from ..core.messages import ArgumentError


@dataclass(init=False, eq=False, repr=False)
class Skeleton:
    """Straight channels between nodes.

    Parameters
    ----------
    nodes : array, (n, 2)
        World positions (y, x). The first is the root.
    edges : array, (m, 2)
        Each channel's upstream and downstream node.
    widths : array, (m,), optional
        Each channel's width, or NaN.
    tops : array, (n,), optional
        In a 3D realization, the z of each node.
    name : str
    bends : array, (m,), optional
        Each channel swings to either side of its edge by this share of its length, as a sine.
    waves : array, (m,), optional
        The number of that sine's waves along each edge: 1 by default, and 0.5 for an arc.

    Examples
    --------
    >>> fork = Skeleton([(0, 0), (0, 10), (10, 20), (0, 15)], [(0, 1), (1, 2), (1, 3)])
    >>> fork.lengths.round(1), np.degrees(fork.angles)
    (array([10. , 14.1,  5. ]), array([45.,  0.]))
    """

    nodes: np.ndarray
    edges: np.ndarray
    widths: np.ndarray
    tops: np.ndarray
    name: str
    bends: np.ndarray
    waves: np.ndarray

    def __init__(
        self,
        nodes: Any,
        edges: Any,
        widths: Any = None,
        tops: Any = None,
        name: str = "skeleton",
        bends: Any = None,
        waves: Any = None,
    ) -> None:
        self.nodes, links = as_numbers("nodes", nodes).astype(float), as_numbers("edges", edges)
        if self.nodes.shape[1:] != (2,) or not np.isfinite(self.nodes).all():
            raise ArgumentError("nodes", "must be rows of finite (y, x).")
        if links.shape[1:] != (2,) or not np.isin(links, range(len(self.nodes))).all():
            raise ArgumentError("edges", "must be rows of two node numbers, upstream first.")
        self.edges, self.name = links.astype(np.int64), str(name)
        if not self.lengths.all():
            raise ArgumentError("edges", "holds one of length 0. Remove it.")
        self.widths = _each("widths", widths, len(self.edges))
        self.tops = _each("tops", tops, len(self.nodes))
        self.bends = np.nan_to_num(_each("bends", bends, len(self.edges)))
        self.waves = np.nan_to_num(_each("waves", waves, len(self.edges)), nan=1.0)
        self._digest: np.ndarray | None = None  # In a store, it stands for an image's swings.

    @property
    def lengths(self) -> np.ndarray:
        """Give the length of each edge."""
        return np.abs(self._vectors())

    @property
    def angles(self) -> np.ndarray:
        """Give how far each branch of a bifurcation turns from the channel that feeds it, in
        radians.
        """
        return np.abs(np.concatenate([[], *turns_at_forks(self)]))

    def _vectors(self) -> np.ndarray:
        return (self.nodes[self.edges[:, 1]] - self.nodes[self.edges[:, 0]]) @ (1j, 1)

    def __repr__(self) -> str:
        return f"<Skeleton {self.name!r}: {len(self.nodes)} nodes, {len(self.edges)} edges>"


def _each(name: str, values: Any, count: int) -> np.ndarray:
    found = np.full(count, np.nan) if values is None else as_numbers(name, values).astype(float)
    if found.shape != (count,):
        raise ArgumentError(name, f"must hold {count} numbers.")
    return found


def turns_at_forks(skeleton: Skeleton) -> list[np.ndarray]:
    """Give the signed turns from the incoming direction, at each fed node with several branches."""
    (starts, ends), units = skeleton.edges.T, skeleton._vectors() / skeleton.lengths
    incoming = np.zeros(len(skeleton.nodes), complex)
    np.add.at(incoming, ends, units)
    forks = np.flatnonzero((np.bincount(starts, minlength=len(incoming)) > 1) & (incoming != 0))
    return [np.angle(units[starts == fork] / incoming[fork]) for fork in forks]


def oriented(
    nodes: np.ndarray,
    edges: np.ndarray,
    widths: np.ndarray,
    root: int,
    name: str,
    swings: np.ndarray,
) -> Skeleton:
    """Point every edge away from the root, and number the nodes by their distance from it.

    ``swings`` has each edge's bend and waves.
    """
    lengths = np.hypot(*(nodes[edges[:, 0]] - nodes[edges[:, 1]]).T)
    edges, widths, swings = edges[lengths > 0], widths[lengths > 0], swings[lengths > 0]
    edges, first = np.unique(np.sort(edges, axis=1), axis=0, return_index=True)
    ends = tuple(edges.T.astype(np.int32))  # scipy before 1.15 takes no wider indices
    graph = coo_array((lengths[lengths > 0][first], ends), shape=(len(nodes),) * 2)
    along = csgraph.dijkstra(graph.tocsr(), directed=False, indices=root)
    along = np.where(np.isinf(along), np.hypot(*(nodes - nodes[root]).T), along)  # loose pieces
    used = np.union1d(edges, [root])
    order = used[np.argsort(along[used], kind="stable")]
    numbers = np.zeros(len(nodes), int)
    numbers[order] = range(len(order))
    edges = np.sort(numbers[edges], axis=1)
    downstream = np.lexsort(edges.T[::-1])
    kept = first[downstream]
    return Skeleton(nodes[order], edges[downstream], widths[kept], None, name, *swings[kept].T)
