"""From a skeleton and a lobe to cells: facies, porosity and permeability."""

from typing import NamedTuple

import numpy as np

from ..core.kernels import kernel

OUTSIDE, LOBE, CHANNEL = range(3)


class Rocks(NamedTuple):
    """Each property on a channel's axis, at its margin, and in the rest of the lobe."""

    porosity: np.ndarray
    log_permeability: np.ndarray


@kernel
def carve(
    ends: np.ndarray,
    half_widths: np.ndarray,
    depths: np.ndarray,
    spacing: tuple[float, float],
    thickness: np.ndarray,
    section: np.ndarray,
) -> None:
    """Note for each column the deepest channel over it, in ``section``: (y, x, 2).

    That is its depth on the axis, and the squared distance from the axis in half-widths.
    ``ends`` is (edge, 2) as x + iy from the first column; the others are (edge, 2) too.
    """
    ny, nx, _ = section.shape
    dy, dx = spacing
    touch = 0.5001 * np.hypot(dy, dx)  # every column under the axis is channel, so none breaks
    for edge in range(len(ends)):
        a, b = ends[edge, 0], ends[edge, 1]
        step, reach = b - a, max(half_widths[edge, 0], half_widths[edge, 1], touch)
        top, bottom = min(a.imag, b.imag) - reach, max(a.imag, b.imag) + reach
        left, right = min(a.real, b.real) - reach, max(a.real, b.real) + reach
        for y in range(max(int(top / dy), 0), min(int(bottom / dy) + 1, ny)):
            for x in range(max(int(left / dx), 0), min(int(right / dx) + 1, nx)):
                offset = complex(x * dx, y * dy) - a
                share = min(max((offset / step).real, 0.0), 1.0)
                half = half_widths[edge, 0] + share * (half_widths[edge, 1] - half_widths[edge, 0])
                gap = offset - share * step
                half = max(half if thickness[y, x] else 0.0, touch)  # no bank beyond the lobe
                across = (gap.real**2 + gap.imag**2) / half**2
                depth = depths[edge, 0] + share * (depths[edge, 1] - depths[edge, 0])
                deepest = section[y, x, 0] ** 2 * (1 - section[y, x, 1])
                if across < 1 and depth**2 * (1 - across) > deepest:
                    section[y, x, 0], section[y, x, 1] = depth, across


@kernel
def deposit(
    thickness: np.ndarray,
    section: np.ndarray,
    below: float,
    top: bool,
    rocks: Rocks,
    facies: np.ndarray,
    porosity: np.ndarray,
    permeability: np.ndarray,
) -> None:
    """Fill the layer whose centres are ``below`` a lobe's top. The properties may be empty.

    The top layer takes in every column of the plan, however thin the body is there.
    """
    share, logs = rocks.porosity, rocks.log_permeability
    background = np.exp(logs[2])
    for y in range(facies.shape[0]):
        for x in range(facies.shape[1]):
            depth = section[y, x, 0]
            if below >= thickness[y, x] and not (top and (thickness[y, x] or depth)):
                continue
            radius = section[y, x, 1] + (below / depth) ** 2 if depth else np.inf  # squared
            channel = radius < 1 or (top and depth > 0)
            facies[y, x] = CHANNEL if channel else LOBE
            if len(porosity):
                radius = min(radius, 1.0)
                porosity[y, x] = share[0] + radius * (share[1] - share[0]) if channel else share[2]
                permeability[y, x] = (
                    np.exp(logs[0] + radius * (logs[1] - logs[0])) if channel else background
                )
