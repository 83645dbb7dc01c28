"""Putting lobes into a grid: what a Lobe leaves open follows the image's system."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..core.messages import ArgumentError
from ..geometry.regular import RegularGeometry
from .lobe import NUMBERS, OUTLINE, Lobe, PlacedLobe, span_of
from .skeleton import Skeleton

# These are set by judgement, so that default lobes differ visibly and still cover the system.
VARY = 0.08  # The size of a default lobe varies by this share either way.
SWING = 0.12  # Its heading varies by so many radians.
MARGIN = 1.15  # It is so many times as large as the extent of the system's channels.
FREEDOM = {"length": 0.6, "width": 0.7, "depth": 0.9, "azimuth": 0.7}  # Wells may move it so far.


class System(NamedTuple):
    """The image's channels at the matching place of a grid, as x + iy."""

    root: complex
    points: np.ndarray


@dataclass(frozen=True)
class LobeRange:
    """The lobes that realizations draw from. Arrays follow ``lobe.NUMBERS``."""

    usual: PlacedLobe
    drawn: np.ndarray  # (number, 2): the ends of its range
    allowed: np.ndarray  # and how far wells may move it
    layers: tuple[int, int]  # the lowest and highest top

    def draw(self, rng: np.random.Generator) -> PlacedLobe:
        layer = int(rng.integers(self.layers[0], self.layers[1] + 1))
        return PlacedLobe.of(rng.uniform(*self.drawn.T), layer)


def plan_corners(geometry: RegularGeometry) -> tuple[complex, complex]:
    """Give the centres of a grid's first and last columns."""
    first, last = geometry._end_centres()
    return complex(first[2], first[1]), complex(last[2], last[1])


def system_in(geometry: RegularGeometry, skeleton: Skeleton, image: RegularGeometry) -> System:
    (low, high), (first, last) = plan_corners(geometry), plan_corners(image)
    shares = np.clip(
        (skeleton.nodes - image.origin[1:]) / ((last - first).imag, (last - first).real), 0, 1
    )
    points = low + shares @ (1j * (high - low).imag, (high - low).real)
    return System(complex(points[0]), points[1:])


def place(lobe: Lobe, geometry: RegularGeometry, system: System | None = None) -> LobeRange:
    """A lobe with no position or azimuth starts at the system's root, if it fits there."""
    if min(geometry.shape[1:]) < 5:
        raise ArgumentError("shape", "must be (z, y, x) with at least 5 cells along y and x.")
    low, high = plan_corners(geometry)
    cell = complex(geometry.spacing[2], geometry.spacing[1])
    usual = _fitted(lobe, geometry, system if lobe.position is lobe.azimuth is None else None)
    if _within(usual.outline(), low - cell, high + cell).mean() < 0.8:
        usual = _fitted(lobe, geometry, None)
    given = [
        lobe.length,
        lobe.width,
        lobe.depth,
        lobe.azimuth,
        *(lobe.position or (None,) * 2)[-2:],
    ]
    drawn = np.repeat(usual.numbers()[:, None], 2, axis=1)
    allowed = drawn.copy()
    for index, (name, value) in enumerate(zip(NUMBERS, given, strict=True)):
        if value is not None:
            drawn[index] = allowed[index] = span_of(value)
        elif name == "azimuth":
            drawn[index] += (-SWING, SWING)
            allowed[index] += (-FREEDOM[name], FREEDOM[name])
        elif name in FREEDOM:
            drawn[index] *= (1 - 2 * VARY, 1)
            allowed[index] *= (1 - FREEDOM[name], 1 + FREEDOM[name])
    layers = usual.layer, usual.layer
    if lobe.position is not None and len(lobe.position) == 3:
        first, last = (_layer(z, geometry) for z in span_of(lobe.position[0]))
        layers = first, last
    for end, layer in enumerate(layers):
        _check(PlacedLobe.of(drawn[:, end], layer), geometry)
    if lobe.depth is not None:
        _check(replace(usual, depth=drawn[2, 1], layer=layers[0]), geometry)
    return LobeRange(usual, drawn, allowed, layers)


def _layer(z: float, geometry: RegularGeometry) -> int:
    return math.ceil(geometry._to_grid(np.array([z]))[0]) - 1


def _fitted(lobe: Lobe, geometry: RegularGeometry, system: System | None) -> PlacedLobe:
    """Give the lobe with the middle of each range, as large as grid and system allow."""
    length, width, depth, azimuth = (
        None if value is None else float(np.mean(value))
        for value in (lobe.length, lobe.width, lobe.depth, lobe.azimuth)
    )
    low, high = plan_corners(geometry)
    middle, span, layer = (low + high) / 2, high - low, geometry.shape[0] - 1
    apex = None if lobe.position is None else complex(*map(np.mean, lobe.position[:-3:-1]))
    longest = widest = math.inf
    if system is not None:
        apex, azimuth = system.root, float(np.angle(system.points.mean() - system.root))
        local = (system.points - apex) * np.exp(-1j * azimuth)
        longest, widest = MARGIN * local.real.max(), MARGIN * np.ptp(local.imag)
    elif azimuth is None:
        longer = 0 if span.real >= span.imag else math.pi / 2
        azimuth = longer if apex is None else float(np.angle(middle - apex))
    heading = np.exp(1j * azimuth)
    if apex is None:
        apex = middle - heading * _room(middle, np.array([-heading]), low, high)
    if lobe.position is not None and len(lobe.position) == 3:
        layer = _layer(span_of(lobe.position[0])[0], geometry)
    apex = _clipped(apex, low, high)

    def width_for(length: float) -> float:
        axis = apex + heading * length * OUTLINE[8:-1, 0]
        sideways = [
            _room(at, 1j * heading * np.array([w, -w]), low, high)
            for at, w in zip(axis, OUTLINE[8:-1, 1], strict=True)
        ]
        return min(1.96 * min(sideways), 0.9 * length if system is None else widest)

    if length is None:  # toward a corner, a shorter lobe can be much wider
        longest = min(0.98 * _room(apex, np.array([heading]), low, high), longest)
        length = max(longest * np.linspace(1, 0.7, 7), key=lambda each: each**2 * width_for(each))
    width = width or max(width_for(length), 0.3 * length)
    depth = depth or (layer + 1) * geometry.spacing[0]
    return PlacedLobe(float(length), float(width), depth, apex, azimuth, layer)


def _check(lobe: PlacedLobe, geometry: RegularGeometry) -> None:
    (low, high), dz = plan_corners(geometry), geometry.spacing[0]
    cell = complex(geometry.spacing[2], geometry.spacing[1])
    if (
        not _within(np.array(lobe.apex), low - cell / 2, high + cell / 2)
        or not 0 <= lobe.layer < geometry.shape[0]
    ):
        raise ValueError(
            f"The lobe is outside the grid: its apex is at y {lobe.apex.imag:g}, x "
            f"{lobe.apex.real:g} in layer {lobe.layer}, and the grid spans y {low.imag:g} to "
            f"{high.imag:g} and x {low.real:g} to {high.real:g} in {geometry.shape[0]} layers from "
            f"z {geometry.origin[0]:g}. Move it, or leave position out."
        )
    if (
        lobe.length < 3 * abs(cell) / 2
        or _within(lobe.outline(), low - cell, high + cell).mean() < 0.5
    ):
        raise ValueError(
            f"The lobe ({lobe.length:g} long, {lobe.width:g} wide) lies mostly outside the grid, "
            "or within two cells. Change its size or azimuth, or the grid."
        )
    if lobe.depth > (lobe.layer + 1.5) * dz:
        raise ValueError(
            f"The lobe reaches outside the grid: it is {lobe.depth:g} deep, with "
            f"{(lobe.layer + 1) * dz:g} below its top. Make it thinner, or add layers."
        )


def stacked(count: int, geometry: RegularGeometry, system: System) -> list[LobeRange]:
    """Lobes from one feeder, the oldest lowest, each swung to the other side of the last."""
    whole = place(Lobe(), geometry, system)

    lobes, usual = [], whole.usual
    for index in range(count):
        layer = max(round(geometry.shape[0] * (index + 2) / (count + 1)) - 1, 0)
        swing = (-1) ** index * 0.2 * usual.width / usual.length * (1 - index // 2 / count)
        depth = min(2 / (count + 1), (layer + 1) / geometry.shape[0])
        times, plus = np.array([[0.95, 0.65, depth, 1, 1, 1], [0, 0, 0, swing, 0, 0]])[..., None]
        own = PlacedLobe.of((usual.numbers()[:, None] * times + plus)[:, 0], layer)
        lobes.append(
            LobeRange(own, whole.drawn * times + plus, whole.allowed * times + plus, (layer, layer))
        )
    return lobes


def in_grid(lobe: PlacedLobe, geometry: RegularGeometry) -> PlacedLobe:
    """An apex in the outer half of a rim cell moves to its centre."""
    return replace(lobe, apex=_clipped(lobe.apex, *plan_corners(geometry)))


def _clipped(point: complex, low: complex, high: complex) -> complex:
    return complex(
        np.clip(point.real, low.real, high.real), np.clip(point.imag, low.imag, high.imag)
    )


def _within(points: np.ndarray, low: complex, high: complex) -> Any:
    x, y = points.real, points.imag
    return (x >= low.real) & (x <= high.real) & (y >= low.imag) & (y <= high.imag)


def _room(start: complex, steps: np.ndarray, low: complex, high: complex) -> float:
    """Give how many times each step fits between a point and the grid's edge, at the least."""
    fits = []
    for part in (np.real, np.imag):
        moving = part(steps)[np.abs(part(steps)) > 1e-9]
        fits.extend((np.where(moving > 0, part(high), part(low)) - part(start)) / moving)
    return max(float(min(fits)), 0.0)
