"""A turbidite lobe: a plan outline and a depth profile, joined by quarter ellipses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from ..core.checks import number, position, positive
from ..running.hard import Domain


def _profile(*controls: tuple[float, float]) -> np.ndarray:
    """A clamped cubic B-spline as rows of (along, across), scaled to reach 1."""
    knots = np.concatenate([[0] * 3, np.linspace(0, 1, len(controls) - 2), [1] * 3])
    curve = BSpline(knots, np.array(controls), 3)(np.linspace(0, 1, 49))
    return curve / curve.max(axis=0)


OUTLINE = _profile((0, 0.1), (0.15, 0.25), (0.4, 0.95), (0.8, 1.15), (1, 0.55), (1, 0))
KEEL = _profile((0, 0.65), (0.15, 1.1), (0.5, 0.95), (0.9, 0.5), (1, 0))


@dataclass(frozen=True)
class Lobe:
    """A lobe with a flat top, in world units. What is left out is fitted to the grid.

    Parameters
    ----------
    length, width, depth : float, optional
    position : (y, x) or (z, y, x), optional
        The apex, where the channels enter. z is that of the top; z points up, and by default
        the top is the grid's last layer.
    azimuth : float, optional
        The direction from the apex along the lobe, in radians from +x toward +y.

    Examples
    --------
    >>> Lobe(150, 90, 12, position=(50, 0)).depth
    12.0
    """

    length: float | None = None
    width: float | None = None
    depth: float | None = None
    position: Sequence[float] | None = None
    azimuth: float | None = None

    def __post_init__(self) -> None:
        for name in ("length", "width", "depth", "azimuth"):
            if getattr(self, name) is not None:
                check = number if name == "azimuth" else positive
                object.__setattr__(self, name, check(f"The lobe's {name}", getattr(self, name)))
        if self.position is not None:
            if np.shape(self.position) not in ((2,), (3,)):
                raise ValueError("The lobe's position must be (y, x) or (z, y, x).")
            apex = position("The lobe's position", self.position, len(self.position))
            object.__setattr__(self, "position", apex)


@dataclass(frozen=True)
class PlacedLobe:
    """A lobe in a grid. Points in plan are complex numbers, x + iy."""

    length: float
    width: float
    depth: float
    apex: complex
    azimuth: float
    layer: int  # the index of its top cells

    def outline(self, inset: float = 0.0) -> np.ndarray:
        """The corners of its outline, drawn in by some distance but for the apex."""
        along = OUTLINE[:, 0] * max(self.length - inset, self.length / 2)
        half = OUTLINE[:, 1] * self.width / 2
        side = along + 1j * np.maximum(half - inset, half / 4)
        return self.apex + np.exp(1j * self.azimuth) * np.concatenate([side, side[-2::-1].conj()])

    def thickness(self, points: np.ndarray) -> np.ndarray:
        """How deep it is below points: 0 outside, and a quarter ellipse from axis to margin."""
        local = (points - self.apex) * np.exp(-1j * self.azimuth)
        along = local.real / self.length
        half = np.interp(along, OUTLINE[:, 0], OUTLINE[:, 1], left=0, right=0) * self.width / 2
        inside = np.abs(local.imag) < half
        across = np.divide(local.imag, half, out=np.ones(half.shape), where=inside)
        return self.depth * np.interp(along, *KEEL.T) * np.sqrt(1 - across**2)


def plan_corners(domain: Domain) -> tuple[complex, complex]:
    """The centres of a grid's first and last columns."""
    last = np.add(domain.origin, np.subtract(domain.shape, 1) * domain.spacing)
    return complex(domain.origin[2], domain.origin[1]), complex(last[2], last[1])


def place(lobe: Lobe, domain: Domain) -> PlacedLobe:
    """Fill in what a lobe leaves open, and check that it lies in the grid."""
    low, high = plan_corners(domain)
    middle, span = (low + high) / 2, high - low
    if min(domain.shape[1:]) < 5:
        raise ValueError("shape must be (z, y, x) with at least 5 cells along y and x.")
    apex = None if lobe.position is None else complex(*lobe.position[:-3:-1])
    azimuth = lobe.azimuth
    if azimuth is None:
        longer = 0 if span.real >= span.imag else math.pi / 2
        azimuth = longer if apex is None else float(np.angle(middle - apex))
    heading, cell = np.exp(1j * azimuth), complex(domain.spacing[2], domain.spacing[1])
    if apex is None:
        apex = middle - heading * _room(middle, np.array([-heading]), low, high)
    dz, layer = domain.spacing[0], domain.shape[0] - 1
    if lobe.position is not None and len(lobe.position) == 3:
        layer = math.ceil((lobe.position[0] - domain.origin[0]) / dz - 0.5)
    if (
        not _within(np.array(apex), low - cell / 2, high + cell / 2)
        or not 0 <= layer < domain.shape[0]
    ):
        raise ValueError(
            f"The lobe is outside the grid: its apex is at {lobe.position}, and the grid spans "
            f"y {low.imag:g} to {high.imag:g} and x {low.real:g} to {high.real:g} in "
            f"{domain.shape[0]} layers from z {domain.origin[0]:g}. Move it, or leave position out."
        )
    apex = complex(np.clip(apex.real, low.real, high.real), np.clip(apex.imag, low.imag, high.imag))
    length = lobe.length or 0.98 * _room(apex, np.array([heading]), low, high)
    axis = apex + heading * length * OUTLINE[8:-1, 0]
    sideways = [
        _room(at, 1j * heading * np.array([w, -w]), low, high)
        for at, w in zip(axis, OUTLINE[8:-1, 1], strict=True)
    ]
    width = lobe.width or float(np.clip(1.96 * min(sideways), 0.3 * length, 0.9 * length))
    placed = PlacedLobe(
        length, width, lobe.depth or (layer + 1) * dz, complex(apex), azimuth, layer
    )
    if (
        length < 3 * abs(cell) / 2
        or _within(placed.outline(), low - cell, high + cell).mean() < 0.5
    ):
        raise ValueError(
            f"The lobe ({length:g} long, {width:g} wide) lies mostly outside the grid, or within "
            "two cells. Change its size or azimuth, or the grid."
        )
    if placed.depth > (layer + 1.5) * dz:
        raise ValueError(
            f"The lobe reaches outside the grid: it is {placed.depth:g} deep, with "
            f"{(layer + 1) * dz:g} below its top. Make it thinner, or add layers."
        )
    return placed


def stacked(count: int, domain: Domain) -> list[PlacedLobe]:
    """Lobes from one feeder, the oldest lowest, each swung to the other side of the last."""
    whole = place(Lobe(), domain)
    if count == 1:
        return [whole]
    lobes = []
    for index in range(count):
        layer = max(round(domain.shape[0] * (index + 2) / (count + 1)) - 1, 0)
        swing = (-1) ** index * 0.2 * whole.width / whole.length * (1 - index // 2 / count)
        depth = min(2 * whole.depth / (count + 1), (layer + 1) * domain.spacing[0])
        size = {"length": 0.95 * whole.length, "width": 0.65 * whole.width, "depth": depth}
        lobes.append(replace(whole, **size, azimuth=whole.azimuth + swing, layer=layer))
    return lobes


def _within(points: np.ndarray, low: complex, high: complex) -> Any:
    x, y = points.real, points.imag
    return (x >= low.real) & (x <= high.real) & (y >= low.imag) & (y <= high.imag)


def _room(start: complex, steps: np.ndarray, low: complex, high: complex) -> float:
    """How many times each step fits between a point and the grid's edge, at the least."""
    fits = []
    for part in (np.real, np.imag):
        moving = part(steps)[np.abs(part(steps)) > 1e-9]
        fits.extend((np.where(moving > 0, part(high), part(low)) - part(start)) / moving)
    return max(float(min(fits)), 0.0)
