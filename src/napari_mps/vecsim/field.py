"""The training vector field (algorithm 1)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from ..core.axes import find_root
from ..core.channels import AROUND, Cell, channel_code, check_root, upstream_end
from ..core.checks import number, one_of, sizes, whole
from ..core.derived import Derived
from ..core.grid import as_grid
from .interval import Interval, check_interval, estimate_interval, steps_within, wrap
from .tree import Tree, channel_tree

ELEMENTS = {"cross": 1, "square": 2}


class DirectionField(Derived):
    """The direction of flow in radians from +x toward +y, NaN off the channels.

    Attributes
    ----------
    contours : array
        1 on the outermost contour, 2 on the next and so on; 0 elsewhere.
    interval : (float, float)
    root : (y, x)
    """

    method = "direction_field"
    contours: np.ndarray
    interval: Interval
    root: Cell
    _tree: Tree


def direction_field(
    image: Any,
    interval: Sequence[float] | None = None,
    root: Sequence[float] | None = None,
    *,
    channel: float | None = None,
    steps: Sequence[int] = (1, 3),
    element: str = "cross",
    remaining: float = 0.05,
    max_bodies: int | None = None,
) -> DirectionField:
    """Find the direction of flow in each channel cell, from the contours of successive erosions.

    Parameters
    ----------
    image : array, Grid or layer
        A 2D map of channels. NaN is outside the domain.
    interval : (float, float), optional
        The directions that the flow takes, in radians from +x toward +y; less than pi wide.
        Estimated by default.
    root : (y, x), optional
        Index of the cell where the system starts. Estimated by default.
    channel : float, optional
        The value that is channel; of two, the higher by default.
    steps : (int, int)
        Lengths of the two walks along a contour (n and m).
    element : {"cross", "square"}
        The structuring element of the erosions.
    remaining : float
        Erosion stops once no more than this share of the channel cells is left.
    max_bodies : int, optional
        It also stops once what is left has fallen into more bodies than this.

    Returns
    -------
    Grid
        Radians from -pi to pi, with ``contours``, ``interval`` and ``root``.

    References
    ----------
    Vargas and Pesco, Vector field-based simulation of tree-like non-stationary geostatistical
    models.

    Examples
    --------
    >>> import napari_mps as mps
    >>> field = mps.direction_field(mps.sample("fan"), interval=(0, np.pi / 2))
    >>> round(np.degrees(np.nanmean(field)), -1).item()
    40.0
    """
    grid = as_grid(image)
    code = channel_code(grid, channel)
    sand, known = grid.values == code, ~np.isnan(grid.values)
    parameters: dict[str, Any] = {
        "channel": code,
        "steps": sizes("steps", steps, 2),
        "element": one_of("element", element, list(ELEMENTS)),
        "remaining": number("remaining", remaining, 0, 1),
        "max_bodies": None if max_bodies is None else whole("max_bodies", max_bodies),
    }
    span = None if interval is None else check_interval(interval)
    if root is not None:
        start = check_root(root, sand)
    else:
        start = find_root(sand, known) if span is None else _root_for(sand, known, span)
    tree = channel_tree(sand, known, start)
    # Spurs of the bank, and the way from the root to the axis, lead anywhere. They do not count.
    from_end = np.minimum(tree.end - np.arange(len(tree.end)), tree.depth)
    weights = 1e-9 + (from_end > 2 * tree.radius + 2)
    span = span or estimate_interval(tree.heading, weights)
    centre, half = (span[0] + span[1]) / 2, (span[1] - span[0]) / 2

    contours = _contours(sand, known, element, parameters["remaining"], parameters["max_bodies"])
    leads = tree.heading * np.exp(-1j * centre)
    leads *= 1 if leads.real @ weights >= 0 else -1  # the system may flow toward its root
    sides = np.where(leads.imag[tree.owner] < 0, -1, 1)
    turns = _secants(contours, steps_within(span), parameters["steps"], centre, sides)
    angles = centre + np.clip(_fill(turns, sand), -half, half)
    angles = np.where(np.abs(angles) > np.pi, wrap(angles), angles)
    return DirectionField._of(
        grid, angles, "flow", categorical=False, contours=contours, interval=span, root=start,
        _tree=tree,
        parameters=parameters | {"interval": span, "root": start},
    )  # fmt: skip


def _root_for(sand: np.ndarray, known: np.ndarray, interval: Interval) -> Cell:
    """Give the root that suits a given flow. A lone channel is rooted at its upstream end."""
    centre = np.mean(interval)
    flow, cells = np.array([np.sin(centre), np.cos(centre)]), np.argwhere(sand)
    found, along = find_root(sand, known, warn=False), cells @ flow
    # A system spreads away from its root, whether that is its source or its mouth.
    if np.dot(found, flow) <= np.quantile(along, 0.1) or _branches(sand, known, found):
        return found
    return upstream_end(cells, flow)


def _branches(sand: np.ndarray, known: np.ndarray, root: Cell) -> bool:
    tree = channel_tree(sand, known, root)
    return bool(len(tree.depth) > 1.5 * tree.depth.max())


def _contours(
    sand: np.ndarray, known: np.ndarray, element: str, remaining: float, max_bodies: int | None
) -> np.ndarray:
    """Equation 1. The edge of the domain is no bank, so nothing erodes from there."""
    metric = "taxicab" if element == "cross" else "chessboard"
    depth = np.where(sand, ndimage.distance_transform_cdt(sand | ~known, metric), 0)
    left = np.count_nonzero(sand) - np.cumsum(np.bincount(depth[sand]))
    last = max(int(np.argmax(left <= remaining * left[0])), 1)
    if max_bodies:
        broken = (n for n in range(1, last) if ndimage.label(depth > n, AROUND)[1] > max_bodies)
        last = next(broken, last)
    return np.where(depth <= last, depth, 0).astype(np.int16)


def _secants(
    contours: np.ndarray,
    moves: np.ndarray,
    steps: tuple[int, ...],
    centre: float,
    sides: np.ndarray,
) -> np.ndarray:
    """Give the mean of two secants as a turn from the interval's centre; NaN where a walk is stuck.

    Of two opposite moves, a walk may make only that on the side to which its channel leads.
    """
    padded, rng = np.pad(contours, 1), np.random.default_rng(0)  # one image, one field
    start = np.argwhere(padded)
    here, level = start.copy(), padded[tuple(start.T)]
    total, usable = np.zeros(len(start)), np.ones((len(start), len(moves)), bool)
    if len(moves) == 5:
        usable[:, 0], usable[:, -1] = sides[contours > 0] < 0, sides[contours > 0] > 0
    for step in range(1, max(steps) + 1):
        ahead = here[:, None] + moves
        allowed = usable & (padded[ahead[..., 0], ahead[..., 1]] == level[:, None])
        chosen = np.argmax(allowed * (1 + rng.random(allowed.shape)), axis=1)
        moving = allowed.any(axis=1)
        here[moving] += moves[chosen[moving]]
        total[~moving] = np.nan
        total += steps.count(step) * wrap(np.arctan2(*(here - start).T) - centre) / 2
    turns = np.full(contours.shape, np.nan)
    turns[contours > 0] = total
    return turns


def _fill(turns: np.ndarray, sand: np.ndarray) -> np.ndarray:
    """Give the other channel cells the mean of the known directions around them, ring by ring."""
    turns, wanted = np.pad(turns, 2, constant_values=np.nan), np.pad(sand, 2)
    around = (np.indices((5, 5)).reshape(2, -1).T - 2) @ (turns.shape[1], 1)
    missing = np.flatnonzero(wanted & np.isnan(turns))
    while len(missing):
        near = turns.take(missing[:, None] + around)
        counts = np.count_nonzero(~np.isnan(near), axis=1)
        if not counts.any():  # specks on which no walk fits
            turns.flat[missing] = 0
            break
        turns.flat[missing[counts > 0]] = np.nansum(near, axis=1)[counts > 0] / counts[counts > 0]
        missing = missing[counts == 0]
    return turns[2:-2, 2:-2]
