"""The course of each channel between its nodes. The paper's edges are straight. Points are x + iy.

An edge swings about its chord as a sine, which has the wavelength and the curvature of one of the
image's edges. Where a channel runs on through a node, both edges turn to meet without a kink.
"""

from typing import NamedTuple

import numpy as np

from ..core.kernels import kernel
from .edges import Ground, is_inside
from .statistics import distances

PIECES = 6  # So many straight pieces to half a wave keep within 4% of its amplitude.
MOST_HALF_WAVES = 12  # This bounds the time.
SHORTEST_HALF_WAVE = 7.0  # In cells. Anything shorter in a thinned image is the cells' own steps.
NOISE = 0.2  # So is a sine of a smaller amplitude, in cells.
STEEPEST = 1.2  # A course has at most this slope to its chord. These are set by judgement.


class Swings(NamedTuple):
    """How some edges swing, as in ``Skeleton``."""

    lengths: np.ndarray
    bends: np.ndarray
    waves: np.ndarray


def fitted_swing(cells: np.ndarray, start: complex, end: complex) -> tuple[float, float]:
    """Give the bend and the waves of the sine that is as steep and as curved as a centre line."""
    local, length = (cells - start) / (end - start or 1), abs(end - start)
    local = local[(local.real > 0) & (local.real < 1)]
    orders = np.arange(1, min(len(local), length) // SHORTEST_HALF_WAVE + 1)
    if not len(orders) or not np.ptp(local.real):
        return 0.0, 1.0
    # The line's offset from its nodes is no curve, so it is measured from its own ends.
    along = (local.real - local.real.min()) / np.ptp(local.real)
    ends = [local.imag[np.argsort(along)[part]].mean() for part in (np.s_[:2], np.s_[-2:])]
    aside = local.imag - np.interp(along, (0, 1), ends)
    sines = np.linalg.lstsq(np.sin(np.pi * orders * along[:, None]), aside, rcond=0.1)[0]
    sines *= np.abs(sines) * length > NOISE
    slopes = np.pi * orders * sines / np.ptp(local.real)
    if not (slope := np.linalg.norm(slopes)):
        return 0.0, 1.0
    halves = max(round(np.linalg.norm(slopes * orders) / slope / np.ptp(local.real)), 1)
    return float(min(float(slope), STEEPEST) / (np.pi * halves)), halves / 2


def draw_swings(of_image: Swings, lengths: np.ndarray, rng: np.random.Generator) -> Swings:
    """Give each edge a whole number of half waves, like those at a random place of the image."""
    like = rng.choice(
        len(of_image.lengths), len(lengths), p=of_image.lengths / of_image.lengths.sum()
    )
    waves = of_image.waves[like] * lengths / of_image.lengths[like]
    halves = np.clip(np.rint(2 * waves), 1, MOST_HALF_WAVES)
    # A shorter wave is less steep, which keeps its curvature.
    slopes = (
        2
        * np.pi
        * np.abs(of_image.bends * of_image.waves)[like]
        * np.minimum(2 * waves / halves, 1.3)
    )
    return Swings(
        lengths, slopes / (np.pi * halves) * rng.choice([-1, 1], len(lengths)), halves / 2
    )


def courses(
    ground: Ground, ends: np.ndarray, edges: np.ndarray, swings: Swings
) -> tuple[np.ndarray, np.ndarray]:
    """Give points along each edge, as (edge, point), and the bends that they have.

    An edge stays straight near a well, and swings the other way or less if it would leave the lobe.
    """
    steps, (_, bends, waves) = ends[:, 1] - ends[:, 0], swings
    along = np.linspace(0, 1, PIECES * max(int(2 * waves.max()), 2) + 1)
    sines, bends = np.sin(2 * np.pi * waves[:, None] * along), bends.copy()
    room = (distances(ground.wells, ends) - 1.1 * ground.half_widths[:, None]).min(
        0, initial=np.inf
    )

    def fits(edge: np.integer, aside: np.ndarray) -> bool:
        points = ends[edge, 0] + steps[edge] * (along + 1j * aside)
        return np.abs(aside * steps[edge]).max() < room[edge] and _all_inside(ground, points)

    for edge in np.flatnonzero(bends):
        tries = (share * bends[edge] for share in (1, -1, 0.5, -0.5))
        bends[edge] = next((bend for bend in tries if fits(edge, bend * sines[edge])), 0)
    aside = bends[:, None] * sines
    slopes = 2 * np.pi * (bends * waves)[:, None] * np.cos(2 * np.pi * waves[:, None] * (0, 1))
    into, out_of = (np.bincount(nodes, minlength=edges.max() + 1) for nodes in edges.T[::-1])
    for before in np.flatnonzero(((into == 1) & (out_of == 1))[edges[:, 1]]):
        after = np.argmax(edges[:, 0] == edges[before, 1])
        kink = np.angle(steps[after] / steps[before])
        kink += np.arctan(slopes[after, 0]) - np.arctan(slopes[before, 1])
        share = abs(steps[before]) / (abs(steps[before]) + abs(steps[after]))
        for edge, turn in (
            (before, share * kink * along**2 * (along - 1)),
            (after, (share - 1) * kink * along * (along - 1) ** 2),
        ):
            aside[edge] += turn * fits(edge, aside[edge] + turn)
    return ends[:, :1] + steps[:, None] * (along + 1j * aside), bends


@kernel
def _all_inside(ground: Ground, points: np.ndarray) -> bool:
    inside = True
    for point in points[1:-1]:
        inside &= is_inside(ground, point)
    return inside
