"""A wanted mean, or wanted shares of facies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .checks import number
from .grid import Grid, distinct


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
