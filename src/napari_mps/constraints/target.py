"""A wanted mean, or wanted shares of facies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from ..core.checks import number
from ..core.facies import code_of
from ..core.grid import Grid, distinct
from ..core.messages import ArgumentError
from .base import Constraint, Option, Placement

# A larger miss is reported. Both are what benchmarks/wells.py and judging.py ask of the methods.
SHARE_SLACK = 0.015
MEAN_SLACK = 0.05  # in standard deviations of the image


@dataclass(frozen=True)
class Target(Constraint):
    given: Any  # the argument, with codes in place of names
    wanted: dict[Any, float]  # the share of each code, or the mean under the key None
    slack: float

    options = (
        Option(
            "target",
            "shares",
            "{code: share} or float, optional",
            "Proportions of facies, or the mean, to steer toward; the image's own by default. A "
            "warning says so if the realizations miss it.",
            "Target",
            "What to steer toward.",
        ),
    )
    recorded_if_absent: ClassVar = {"target": None}

    @classmethod
    def place(cls, run: Placement, target: Any) -> Self | None:
        image, given = run.image, in_codes(target, run.image)
        if target is None:
            return None
        if image.categorical:
            return cls(given, target_shares(given, distinct(image.values)), SHARE_SLACK)
        mean, values = target_mean(given, image), image.values.astype(float)
        if not (low := np.nanmin(values)) <= mean <= (high := np.nanmax(values)):
            raise ArgumentError(
                "target", f"must be a mean that the image can give: {low:.4g} to {high:.4g}."
            )
        return cls(given, {None: mean}, MEAN_SLACK * float(np.nanstd(values)))

    def parameters(self) -> dict[str, Any]:
        return {"target": self.given}

    def measure(self, cells: np.ndarray) -> list[float]:
        cells = cells[~np.isnan(cells)]
        each = (cells if code is None else cells == code for code in self.wanted)
        return [float(np.mean(values, dtype=float)) for values in each]

    def miss(self, measures: list[Any]) -> str | None:
        reached = zip(self.wanted.items(), np.mean(measures, axis=0), strict=True)
        misses = [
            f"a mean of {wanted:.4g}, but the realizations have {found:.4g}"
            if code is None
            else f"{wanted:.3g} of facies {code:g}, but the realizations have {found:.3f}"
            for (code, wanted), found in reached
            if abs(found - wanted) > self.slack
        ]
        if not misses:
            return None
        return (
            f"The target is missed. It asks for {'; and for '.join(misses)}. Raise steering, "
            "edit the image toward the target, or check that the wells agree with it."
        )


def in_codes(target: Any, image: Grid) -> Any:
    """Give a target with a code in place of each name of a facies."""
    if not isinstance(target, Mapping):
        return target
    return {code_of(key, image.facies, "target"): share for key, share in target.items()}


def target_mean(target: Any, image: Grid) -> float:
    """Check the target of a continuous image."""
    if isinstance(target, Mapping):
        raise ArgumentError(
            "target", "gives shares of facies, but the image is continuous. Give a mean."
        )
    return number("target", target)


def target_shares(target: Any, codes: np.ndarray) -> dict[float, float]:
    """Check a target of {code: share}. For two facies a mean, such as 0.3, will do."""
    if not isinstance(target, Mapping):
        if len(codes) != 2:
            raise ArgumentError("target", "must give shares of facies, as in {1: 0.35}.")
        low, high = codes.astype(float)
        return {high: (number("target", target, low, high) - low) / (high - low)}
    shares = {
        number("a facies in target", code): number(
            f"the share of facies {code} in target", share, 0, 1
        )
        for code, share in target.items()
    }
    unknown = sorted(set(shares) - set(codes.tolist()))
    if unknown or not shares:
        have = ", ".join(f"{code:g}" for code in codes.astype(float))
        wanted = f"facies {unknown[0]:g}" if unknown else "no facies"
        raise ArgumentError("target", f"names {wanted}, but the image has {have}.")
    total = sum(shares.values())
    if total > 1.001 or (len(shares) == len(codes) and total < 0.999):
        raise ValueError(f"The shares in target add up to {total:g}. All facies together make 1.")
    return shares


def proportions(target: Any, image: Grid) -> np.ndarray:
    """Give each facies' share. Those that the target leaves out divide the rest as in the image."""
    codes = distinct(image.values)
    own = np.array([np.count_nonzero(image.values == code) for code in codes], float)
    named = {} if target is None else target_shares(target, codes)
    wanted = np.array([named.get(float(code), np.nan) for code in codes])
    free = np.isnan(wanted)
    wanted[free] = own[free] / own[free].sum() * max(1 - sum(named.values()), 0)
    return wanted / wanted.sum()


def contrast(values: np.ndarray, mean: float, spread: float) -> np.ndarray:
    """Give the squared distance from the mean, from 0 to 1 at three standard deviations.

    Best matches avoid extremes, so steering has to keep this in balance as well as the mean.
    """
    return np.minimum(np.square((values - mean) / (3 * spread)), 1)
