"""Self-similarity painting (section 3)."""

from typing import Any

import numpy as np
from scipy import ndimage, optimize

from ..core.checks import number
from ..core.grid import as_grid, distinct, dtype_for
from ..core.messages import ArgumentError
from .results import Goal, Painted, dissimilarity_on, in_dtype

ALL = float(np.nextafter(1, 2))  # the threshold that takes in every cell


def paint(
    image: Any,
    dissimilarity: Any,
    threshold: float | None = None,
    value: float | None = None,
    *,
    target: Any = None,
    categorical: bool | None = None,
) -> Painted:
    """Paint the places that resemble a pattern (equations 3 and 4).

    Parameters
    ----------
    image : array, Grid or layer
    dissimilarity : array, Grid or layer
        From ``dissimilarity``.
    threshold : float
        Cells less dissimilar than this are painted (t); 0.3 by default. A continuous image
        moves toward the paint the more, the more alike the place is.
    value : float
        The paint (z_new). It may be a new facies code.
    target : {code: share} or float, optional
        Solve for the threshold that gives a facies this share, or the image this mean.
    categorical : bool, optional
        Overrides the kind of the image.

    Returns
    -------
    Grid
        With ``correction``, and the threshold in ``parameters``.

    Examples
    --------
    >>> paint([[0, 0, 1, 1]], [[0, 0.2, 0.6, 1]], threshold=0.3, value=2).values
    array([[2, 2, 1, 1]])
    """
    grid = as_grid(image, categorical)
    near = dissimilarity_on(grid, dissimilarity)
    if value is None:
        raise ArgumentError("value", "is missing. Give the facies code or the value to paint with.")
    value = number("value", int(value) if isinstance(value, bool | np.bool_) else value)
    if grid.categorical and value % 1 and not (grid.values == value).any():
        raise ArgumentError("value", f"must be a facies code, a whole number, not {value:g}.")
    if target is not None and threshold is not None:
        raise ValueError(
            "threshold and target are both given, but target sets the threshold. Drop one."
        )
    if target is None:
        threshold = number("threshold", 0.3 if threshold is None else threshold, 0, ALL)
        correction = _correction(near, threshold, grid.categorical)
    elif grid.categorical:
        goal = Goal(target, grid, np.union1d(distinct(grid.values), [value]))
        threshold, correction = _reach_share(goal, grid.values, near, value)
    else:
        threshold = _reach_mean(Goal(target, grid, np.empty(0)), grid.values, near, value)
        correction = _correction(near, threshold, False)
    dtype = dtype_for(grid.dtype, np.array([value if grid.categorical else round(value)], float))
    values = grid.values.astype(dtype)
    moved = correction > 0
    old, share = values[moved].astype(float), correction[moved]
    values[moved] = in_dtype(np.where(share == 1, value, old + share * (value - old)), dtype)
    parameters = {"threshold": threshold, "value": value, "target": target}
    return Painted._of(grid, values, "painted", parameters=parameters, correction=correction)


def _correction(near: np.ndarray, threshold: float, categorical: bool) -> np.ndarray:
    matching = near < threshold
    if categorical or not threshold:
        return matching.astype(float)
    return np.where(matching, 1 - near / threshold, 0.0)


def _reach_share(
    goal: Goal, values: np.ndarray, near: np.ndarray, value: float
) -> tuple[float, np.ndarray]:
    """Paint cells in order of likeness until the share is reached.

    Mismatch shares take few values, so many cells tie at the threshold. Of those, the ones with
    the most similar surroundings are painted.
    """
    scores = goal.scores(values)
    known, now = np.count_nonzero(~np.isnan(scores)), np.nansum(scores)
    sign = 1 if value == goal.code else -1
    helping = (scores == (sign < 0)) & ~np.isnan(near)
    needed = sign * round(goal.wanted * known - now)
    if not 0 <= needed <= helping.sum():
        ends = sorted([now / known, (now + sign * helping.sum()) / known])
        raise goal.out_of_reach(ends[0], ends[1], "Paint with another facies.")
    if not needed:
        return 0.0, np.zeros(near.shape)
    level = np.partition(near[helping], needed - 1)[needed - 1]
    chosen = near < level
    around = ndimage.gaussian_filter(np.nan_to_num(near, nan=1), 1.5)
    tied = np.flatnonzero(near == level)
    tied = tied[np.argsort(around.flat[tied], kind="stable")]
    reached = np.cumsum(helping.flat[tied]) + np.count_nonzero(chosen & helping)
    chosen.flat[tied[: np.searchsorted(reached, needed) + 1]] = True
    return float(level), chosen.astype(float)


def _reach_mean(goal: Goal, values: np.ndarray, near: np.ndarray, value: float) -> float:
    known = ~np.isnan(values)
    old, near = values[known].astype(float), near[known]

    def miss(threshold: float) -> float:
        return np.mean(old + _correction(near, threshold, False) * (value - old)) - goal.wanted

    # The mean need not move one way as the threshold grows: take the first crossing.
    thresholds = np.linspace(0, 1, 17)
    misses = np.array([miss(threshold) for threshold in thresholds])
    crossings = np.flatnonzero(misses[:-1] * misses[1:] <= 0)
    if not len(crossings):
        means = misses + goal.wanted
        raise goal.out_of_reach(means.min(), means.max(), "Paint with another value.")
    return float(optimize.brentq(miss, *thresholds[crossings[0] :][:2], xtol=1e-6))
