"""A turbidite lobe: a plan outline and a depth profile, joined by quarter ellipses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from ..core.checks import number, positive
from ..core.messages import ArgumentError
from ..geometry.regular import RegularGeometry


def _profile(*controls: tuple[float, float]) -> np.ndarray:
    """Give a clamped cubic B-spline as rows of (along, across), scaled to reach 1."""
    knots = np.concatenate([[0] * 3, np.linspace(0, 1, len(controls) - 2), [1] * 3])
    curve = BSpline(knots, np.array(controls), 3)(np.linspace(0, 1, 49))
    return curve / curve.max(axis=0)


OUTLINE = _profile((0, 0.1), (0.15, 0.25), (0.4, 0.95), (0.8, 1.15), (1, 0.55), (1, 0))
Number = float | tuple[float, float]
NUMBERS = ("length", "width", "depth", "azimuth", "y", "x")
# Outside the lobe, the signed thickness falls by so many depths over its length. That is about the
# slope of its flanks, and only guides the fit to wells.
FALL = 4
KEEL = _profile((0, 0.65), (0.15, 1.1), (0.5, 0.95), (0.9, 0.5), (1, 0))


@dataclass(frozen=True)
class Lobe:
    """A lobe with a flat top, in world units.

    Any number may be a range, as (lowest, highest), from which each realization draws its own.
    What is left out follows the image's system and the grid, and varies a little.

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
    >>> Lobe(length=(120, 180), position=((40, 60), 0)).length
    (120.0, 180.0)
    """

    length: Number | None = None
    width: Number | None = None
    depth: Number | None = None
    position: Sequence[Number] | None = None
    azimuth: Number | None = None

    def __post_init__(self) -> None:
        for name in ("length", "width", "depth", "azimuth"):
            if getattr(self, name) is not None:
                check = number if name == "azimuth" else positive
                object.__setattr__(self, name, _checked(name, getattr(self, name), check))
        if self.position is not None:
            if not np.iterable(self.position) or len(self.position) not in (2, 3):
                raise ValueError("The lobe's position must be (y, x) or (z, y, x).")
            apex = tuple(_checked("position", part, number) for part in self.position)
            object.__setattr__(self, "position", apex)


def _checked(name: str, value: Any, check: Callable[[str, Any], float]) -> Number:
    name = f"The lobe's {name}"
    if isinstance(value, str) or not np.iterable(value):
        return check(name, value)
    ends = [check(name, end) for end in value]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ArgumentError(
            name, f"must be a number, or a range as (lowest, highest), not {value}."
        )
    return ends[0], ends[1]


def span_of(value: Number) -> tuple[float, float]:
    return value if isinstance(value, tuple) else (value, value)


@dataclass(frozen=True)
class PlacedLobe:
    """A lobe in a grid. Points in plan are complex numbers, x + iy."""

    length: float
    width: float
    depth: float
    apex: complex
    azimuth: float
    layer: int  # the index of its top cells

    @classmethod
    def of(cls, numbers: np.ndarray, layer: int) -> "PlacedLobe":
        length, width, depth, azimuth, y, x = numbers.tolist()
        return cls(length, width, depth, complex(x, y), azimuth, layer)

    def numbers(self) -> np.ndarray:
        """Give the lobe's sizes in the order of NUMBERS."""
        sizes = self.length, self.width, self.depth
        return np.array([*sizes, self.azimuth, self.apex.imag, self.apex.real])

    def described(self, geometry: RegularGeometry) -> dict[str, Any]:
        """Give the arguments that make this Lobe."""
        top = float(geometry._to_world(np.array([self.layer + 0.5]))[0])
        named = dict(zip(NUMBERS[:4], self.numbers().tolist(), strict=False))
        return named | {"position": [top, self.apex.imag, self.apex.real]}

    def outline(self) -> np.ndarray:
        """Give the corners of its outline."""
        side = OUTLINE[:, 0] * self.length + 1j * OUTLINE[:, 1] * self.width / 2
        return self.apex + np.exp(1j * self.azimuth) * np.concatenate([side, side[-2::-1].conj()])

    def thickness(self, points: np.ndarray) -> np.ndarray:
        """Give its depth below points: 0 outside, and a quarter ellipse from axis to margin."""
        return np.maximum(self.signed_thickness(points), 0)

    def signed_thickness(self, points: np.ndarray) -> np.ndarray:
        """Outside, this falls with the distance from the outline, which guides a fit to wells."""
        local = (points - self.apex) * np.exp(-1j * self.azimuth)
        along, aside = local.real / self.length, np.abs(local.imag)
        half = np.interp(along, *OUTLINE.T) * self.width / 2
        beyond = np.maximum(np.maximum(-along - 1e-9, along - 1), 0) * self.length
        outside = np.hypot(np.maximum(aside - half, 0), beyond)
        across = np.minimum(aside / np.maximum(half, 1e-300), 1)
        inside = np.interp(along, *KEEL.T) * np.sqrt(1 - across**2)
        return self.depth * np.where(outside > 0, -FALL * outside / self.length, inside)
