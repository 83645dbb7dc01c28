"""A wanted mean, or wanted shares of facies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import optimize, special

from ..core.checks import number
from ..core.facies import code_of
from ..core.grid import Grid, distinct
from ..core.progress import Progress, warn

SHARE_SLACK = 0.015  # by which an ensemble may miss a share
MEAN_SLACK = 0.05  # and a mean, in standard deviations of the image


def in_codes(target: Any, image: Grid) -> Any:
    """With a code in place of each name of a facies."""
    if not isinstance(target, Mapping):
        return target
    return {code_of(key, image.facies, "target"): share for key, share in target.items()}


def target_mean(target: Any, image: Grid) -> float:
    """Check the target of a continuous image."""
    if isinstance(target, Mapping):
        raise ValueError("target gives shares of facies, but the image is continuous. Give a mean.")
    return number("target", target)


def target_shares(target: Any, codes: np.ndarray) -> dict[float, float]:
    """Check a target of {code: share}. For two facies a mean, such as 0.3, will do."""
    if not isinstance(target, Mapping):
        if len(codes) != 2:
            raise ValueError("target must give shares of facies, as in {1: 0.35}.")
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
        raise ValueError(f"target names {wanted}, but the image has {have}.")
    total = sum(shares.values())
    if total > 1.001 or (len(shares) == len(codes) and total < 0.999):
        raise ValueError(f"The shares in target add up to {total:g}. All facies together make 1.")
    return shares


def proportions(target: Any, image: Grid) -> np.ndarray:
    """A share for each facies. Those that the target leaves out divide the rest as in the image."""
    codes = distinct(image.values)
    own = np.array([np.count_nonzero(image.values == code) for code in codes], float)
    named = {} if target is None else target_shares(target, codes)
    wanted = np.array([named.get(float(code), np.nan) for code in codes])
    free = np.isnan(wanted)
    wanted[free] = own[free] / own[free].sum() * max(1 - sum(named.values()), 0)
    return wanted / wanted.sum()


def tilted(values: np.ndarray, target: Any, image: Grid) -> np.ndarray:
    """A weight for each value, for the histogram nearest to theirs that has the target's mean."""
    mean, (low, high) = target_mean(target, image), np.quantile(values, [0.05, 0.95])
    if not low <= mean <= high:
        raise ValueError(f"target must be a mean that the image can give: {low:.4g} to {high:.4g}.")
    apart = (values - mean) / (values.std() or 1.0)

    def miss(slope: float) -> float:
        return abs(special.softmax(slope * apart) @ apart)

    return special.softmax(optimize.minimize_scalar(miss, bounds=(-30, 30)).x * apart)


def contrast(values: np.ndarray, mean: float, spread: float) -> np.ndarray:
    """The squared distance from the mean, from 0 to 1 at three standard deviations.

    Best matches avoid extremes, so steering has to keep this in balance as well as the mean.
    """
    return np.minimum(np.square((values - mean) / (3 * spread)), 1)


class Reached:
    """What the realizations of a run hold, to be set beside its target."""

    def __init__(self, target: Any, image: Grid) -> None:
        self.wanted: dict[float | None, float]  # the key None stands for the mean
        if image.categorical:
            self.wanted = dict(target_shares(target, distinct(image.values)).items())
            self.slack = SHARE_SLACK
        else:
            self.wanted = {None: target_mean(target, image)}
            self.slack = MEAN_SLACK * float(np.nanstd(image.values.astype(float)))
        self.found: list[list[float]] = []

    def add(self, field: np.ndarray) -> None:
        cells = field[~np.isnan(field)]
        each = (cells if code is None else cells == code for code in self.wanted)
        self.found.append([float(np.mean(values, dtype=float)) for values in each])

    def warn_if_missed(self, progress: Progress | None) -> None:
        if not self.found:
            return
        misses = [
            f"a mean of {wanted:.4g}, but the realizations have {found:.4g}"
            if code is None
            else f"{wanted:.3g} of facies {code:g}, but the realizations have {found:.3f}"
            for (code, wanted), found in zip(
                self.wanted.items(), np.mean(self.found, axis=0), strict=True
            )
            if abs(found - wanted) > self.slack
        ]
        if misses:
            warn(
                f"The target is missed. It asks for {'; and for '.join(misses)}. Raise steering, "
                "edit the image toward the target, or check that the wells agree with it.",
                progress,
                stacklevel=3,
            )
