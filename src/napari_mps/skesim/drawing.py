"""A skeleton from the lines of a Shapes layer."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..core.checks import position
from ..core.messages import ArgumentError
from .skeleton import Skeleton, oriented

SNAP = 0.025  # Ends within this share of the drawing's extent are joined: about a mouse's error.


def from_shapes(layer: Any, root: Any = None) -> Skeleton:
    """Join lines and paths where an end lies near another's end, or on another."""
    lines, traits = [], []
    given = np.transpose(
        [layer.features.get(key, [np.nan] * len(layer.data)) for key in ("width", "bend", "waves")]
    )
    for points, kind, own in zip(layer.data, layer.shape_type, given, strict=True):
        if kind not in ("line", "path") or layer.ndim != 2:
            raise ValueError(f"Layer {layer.name!r} must hold only lines and paths, in 2D.")
        world = [layer.data_to_world(point) for point in points]
        pieces = [pair for pair in pairwise(world) if not np.allclose(*pair, rtol=0)]
        lines += pieces
        traits += [own] * len(pieces)
    if not lines:
        raise ValueError(f"Layer {layer.name!r} is empty. Draw the channels as lines, trunk first.")
    ends = np.array(lines).reshape(-1, 2)
    lengths = np.hypot(*(ends[1::2] - ends[::2]).T)
    reach = np.minimum(SNAP * np.ptp(ends, axis=0).max(), 0.45 * np.repeat(lengths, 2))
    number = np.arange(len(ends))
    for end in range(1, len(ends)):
        gaps = np.hypot(*(ends[:end] - ends[end]).T)
        if gaps.min() <= min(reach[end], reach[gaps.argmin()]):
            number[end] = number[gaps.argmin()]
    edges = number.reshape(-1, 2)
    for tip in np.flatnonzero(np.bincount(number) == 1):  # a branch that starts on another line
        start, step = ends[edges[:, 0]], ends[edges[:, 1]] - ends[edges[:, 0]]
        share = ((ends[tip] - start) * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-300)
        gaps = np.hypot(*(start + share[:, None] * step - ends[tip]).T)
        gaps[(share < 0.05) | (share > 0.95) | (edges == tip).any(axis=1)] = np.inf
        if gaps.min() <= reach[tip] / 2:
            edges = np.vstack([edges, (tip, edges[gaps.argmin(), 1])])
            edges[gaps.argmin(), 1] = tip
            traits.append(traits[gaps.argmin()])
    table = np.array(traits, float)
    return oriented(ends, edges, table[:, 0], _root(ends, edges, root), layer.name, table[:, 1:])


def _root(nodes: np.ndarray, edges: np.ndarray, given: Any) -> int:
    """Give the node nearest to a given root, or else the one from which the edges radiate best."""
    used = np.unique(edges)
    if given is not None:
        gaps = np.hypot(*(nodes[used] - position("root", given, 2)).T)
        if gaps.min() > 0.1 * np.ptp(nodes, axis=0).max():
            raise ArgumentError(
                "root", f"is far from any channel: {gaps.min():.3g} from the nearest node."
            )
        return int(used[gaps.argmin()])
    points = nodes @ (1j, 1)
    steps = points[edges[:, 1]] - points[edges[:, 0]]
    rays = points[edges].mean(axis=1) - points[used, None]
    radial = np.cos(2 * np.angle(rays * steps.conj())) @ np.abs(steps) / np.abs(steps).sum()
    tips = np.bincount(edges.ravel())[used] == 1
    return int(used[np.argmax(radial + tips + 0.3 * (used == 0))])  # users start at the trunk
