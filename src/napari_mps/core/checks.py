"""Argument checks that raise a ValueError with the argument, the cause and the remedy."""

import math
import secrets
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from .free_memory import free_memory
from .limits import LIMITS
from .messages import ArgumentError, axis_label, is_for_a_form, worded

Shape = tuple[int, ...]
Size = int | Sequence[int]


def axis_names(ndim: int) -> str:
    """Give the letters of a grid's axes, in array order."""
    return "zyx"[-ndim:]


def by(shape: Sequence[int]) -> str:
    """Write a shape as people do: 250 × 300. A form has X first, and is told which is which."""
    if is_for_a_form() and len(shape) in (2, 3) and len(set(shape)) > 1:
        return " × ".join(f"{axis} {n}" for axis, n in zip("XYZ", shape[::-1], strict=False))
    return as_listed(shape)


def as_listed(sizes: Sequence[int]) -> str:
    return " × ".join(str(n) for n in sizes)


def counted(count: int, noun: str) -> str:
    """Write a number with its noun, as in "1 well" and "3 wells"."""
    return f"{count} {noun}" if count == 1 else f"{count:,} {noun}s"


def whole(name: str, value: Any, least: int = 1) -> int:
    """Give ``value`` as an int of at least ``least``, and within any limit for its name."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0 or value < least:
        raise ArgumentError(name, f"must be a whole number of at least {least}, not {value!r}.")
    if value > LIMITS.get(name, math.inf):  # type: ignore[operator]
        raise ArgumentError(name, f"is {value}, above the limit of {LIMITS[name]:,}. Use less.")
    return int(value)  # type: ignore[call-overload]


def seed_or_new(seed: Any) -> int:
    """Give a user's seed, or for None a drawn one."""
    return secrets.randbelow(2**31) if seed is None else whole("seed", seed, 0)


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Give ``value`` as a finite float from ``low`` to ``high``."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ArgumentError(name, f"must be a finite number, not {value!r}.")
    if not low <= float(value) <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ArgumentError(name, f"must be {span}, not {float(value):g}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Give ``value`` as a finite float above zero."""
    if number(name, value) <= 0:
        raise ArgumentError(name, f"must be above 0, not {float(value):g}.")
    return float(value)


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    """Give ``value`` if it is among the choices."""
    if not isinstance(value, str) or value not in choices:
        raise ArgumentError(name, f"must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value


def each_axis(name: str, value: Any, ndim: int) -> tuple[Any, ...]:
    """Spread one value, or one for each axis, over the axes."""
    values = tuple(value) if np.iterable(value) and not isinstance(value, str) else (value,) * ndim
    if len(values) != ndim:
        order = ", ".join(axis_names(ndim))
        raise ArgumentError(
            name,
            f"has {len(values)} numbers, but the image is {ndim}D. "
            f"Give one number, or one for each axis ({worded(order, order.upper())}).",
        )
    return values


def sizes(name: str, value: Any, ndim: int, least: int = 1) -> Shape:
    """Give a size in cells for each axis."""
    return tuple(whole(name, n, least) for n in each_axis(name, value, ndim))


def position(name: str, value: Any, ndim: int) -> tuple[float, ...]:
    """Give a world coordinate for each axis."""
    return tuple(number(name, v) for v in each_axis(name, value, ndim))


def extent(name: str, value: Any, ndim: int) -> tuple[float, ...]:
    """Give a world length for each axis."""
    return tuple(positive(name, v) for v in each_axis(name, value, ndim))


def regular_axis(name: str, centres: np.ndarray, step: float | None = None) -> tuple[float, float]:
    """Give the first of some evenly spaced coordinates, and their step, which may be negative.

    ``step`` is the expected size, which serves a single coordinate and undoes rounding.
    """
    slack = 4 * float(np.spacing(np.abs(centres).max())) if centres.dtype.kind == "f" else 0.0
    centres = centres.astype(float)
    if len(centres) == 1:
        return float(centres[0]), float(step or 1)
    found = float(f"{(centres[-1] - centres[0]) / (len(centres) - 1):.12g}")
    errors = np.abs(centres - centres[0] - found * np.arange(len(centres)))
    if not found or not errors.max() <= min(0.01 * abs(found) + slack, 0.4 * abs(found)):
        raise ArgumentError(name, "is not evenly spaced, but grids are regular. Resample it first.")
    if step and math.isclose(abs(found), step, rel_tol=1e-6):
        found = math.copysign(step, found)
    return float(centres[0]), found


def require_fit(name: str, size: Shape, shape: Shape) -> None:
    """Refuse a window that is larger than the image."""
    for axis, wanted, room in zip(axis_names(len(shape)), size, shape, strict=True):
        if wanted > room:
            raise ArgumentError(
                name,
                f"is larger than the image along {axis_label(axis)}: "
                f"{wanted} cells against {room}. "
                f"Use at most {room} there.",
            )


def require_memory(needed: float, job: str, remedy: str) -> None:
    """Refuse a job that needs more bytes than are free."""
    free = free_memory()
    if needed > free:
        raise ValueError(
            f"{job} would need {needed / 1e9:,.1f} GB of memory, "
            f"and {free / 1e9:,.1f} GB is free. {remedy}"
        )
