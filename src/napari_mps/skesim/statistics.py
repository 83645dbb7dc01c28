"""What growth learns from the training skeleton."""

from typing import NamedTuple

import numpy as np

from .skeleton import Skeleton, turns_at_forks

# No edge heads more radians from the lobe's axis. Just under a right angle, flow never turns back,
# so the graph has no cycle.
WIDEST = 1.45


class SkeletonStatistics(NamedTuple):
    forks: np.ndarray  # (bifurcation, 2): the turns of its outermost branches, the lower first
    lengths: np.ndarray
    shortest: float  # no edge is made, or left by a split, that is shorter than this
    spacing: float  # the usual distance from a node to the channels that it is no part of


def statistics_of(skeleton: Skeleton, scale: float) -> SkeletonStatistics:
    forks = [(turns.min(), turns.max()) for turns in turns_at_forks(skeleton)]
    # In a braided image some branches seem to flow backward. They could never be grown.
    forks = [fork for fork in forks if np.abs(fork).max() < WIDEST] or forks
    if not forks:
        raise ValueError(
            "The skeleton has no bifurcation, so there are no angles to learn. "
            "Use an image of channels that branch, or check the root."
        )
    lengths, points = scale * skeleton.lengths, skeleton.nodes @ (1j, 1)
    ends = points[skeleton.edges]
    gaps = [
        distances(points[node], ends[(skeleton.edges != node).all(axis=1)]).min(initial=np.inf)
        for node in range(0, len(points), len(points) // 500 + 1)
    ]
    shortest = min(lengths.min(), np.median(lengths) / 4) * 0.9
    spacing = min(scale * np.median(gaps), np.median(lengths) / 2)
    return SkeletonStatistics(np.array(forks), lengths, float(shortest), float(spacing))


def distances(points: np.ndarray | complex, ends: np.ndarray) -> np.ndarray:
    """Give the distances from points to segments, all as x + iy, with the segments' axis last."""
    offsets, steps = np.asarray(points)[..., None] - ends[:, 0], ends[:, 1] - ends[:, 0]
    return np.abs(offsets - np.clip((offsets / steps).real, 0, 1) * steps)


def learned_widths(skeleton: Skeleton) -> np.ndarray:
    """Give the widths at the root and at the far end, from a fit that is made to taper."""
    known = skeleton.widths > 0
    if not known.any():
        return np.median(skeleton.lengths) * np.array([0.2, 0.08])
    far = np.hypot(*(skeleton.nodes[skeleton.edges].mean(axis=1) - skeleton.nodes[0]).T)
    far = far[known] / far.max()
    weights = skeleton.lengths[known]
    logs = np.log(skeleton.widths[known])
    centre, mean = np.average(far, weights=weights), np.average(logs, weights=weights)
    spread = np.average((far - centre) ** 2, weights=weights)
    slope = np.average((far - centre) * logs, weights=weights) / spread if spread else 0
    return np.exp(mean + np.clip(slope, -2, -0.25) * (np.array([0, 1]) - centre))
