"""Bending horizons so that they pass through the wells' picks.

The residuals at the picks are spread by simple kriging with a spherical covariance. It is that of
the pillars, so the horizon between them, which is bilinear, honours a pick exactly.
"""

import warnings
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..core.facies import quoted
from ..core.from_layers import layer_type
from ..core.messages import ArgumentError, keyword, label
from ..core.points import Points, layer_points
from ..core.units import factor
from .base import Geometry, cell_of, describe_extent, inside
from .bilinear import Bilinear
from .layered import Residual
from .picks import Picks, picks_of

# These are set by judgement. A bend that spans some wells leaves no bull's-eye around each, and
# picks that disagree within a tenth of a cell are averaged, since no tilt of it could suit both.
WELLS_SPANNED, FEWEST_CELLS = 3, 5
NUGGET = 0.01  # of the variogram at the distance of one cell
SLACK = 1e-4  # A horizon may be on the wrong side of a sample by this share of the model.
UNMET = 0.2  # A pick is reported if it is still this share of a zone from its horizon.
MOST_PICKS = 5000  # of one horizon, whose kriging system then takes 200 MB
MOST_UNITS = 200  # A log with more different values is no zone log.


def uncrossed(horizons: np.ndarray) -> np.ndarray:
    """Lower each horizon to the one above it wherever it rises through that."""
    return np.minimum.accumulate(horizons, axis=0)


def tied(
    horizons: np.ndarray,
    plan: Geometry,
    columns: np.ndarray,
    units: str | None,
    zone_log: Any,
    titles: list[str],
    known: dict[str, int],
    reach: float | None,
) -> tuple[np.ndarray, tuple[Residual, ...]]:
    """Give the bent horizons, and the residual of each pick.

    ``titles`` are the horizons' names, and ``known`` has the horizon for a name in the log.
    """

    def around(places: np.ndarray) -> Bilinear:
        return Bilinear.at(plan._to_grid(places), horizons.shape[1:])

    def levels(places: np.ndarray, of: np.ndarray = horizons) -> np.ndarray:
        return np.array([*map(around(places).of, of)])

    def misses(picks: Picks, of: np.ndarray) -> np.ndarray:
        each = levels(picks.coords[:, 1:], of)
        return picks.coords[:, 0] - each[picks.horizons, np.arange(len(picks.horizons))]

    log = _over_the_grid(zone_log, plan, columns, units)
    picks, markers = picks_of(log, levels, known)
    # Where a well lacks the top above a pick, as it does if that was eroded, it still lies higher.
    below = np.flatnonzero((picks.sides == 0) & (picks.horizons > 0))
    above = picks.only(below)._replace(
        horizons=picks.horizons[below] - 1, sides=np.ones_like(below)
    )
    picks = Picks(*map(np.concatenate, zip(picks, above, strict=True)))
    markers += [markers[at] for at in below]
    used = picks.sides == 0
    if not used.any():
        z = log.coords[:, 0]
        raise ArgumentError(
            "zone_log",
            f"has no change of zone near the surfaces. {log.name!r} spans z {z.min():.0f} to "
            f"{z.max():.0f}, and they span {horizons.min():.0f} to {horizons.max():.0f}. Check "
            f"that both are elevations, not depths, and the log's {keyword('value')}.",
        )
    reach = reach or _usual_reach(log, picks, plan)
    before, pillars, bent = misses(picks, horizons), plan.corners().reshape(-1, 2), horizons.copy()
    thickness = float((horizons[0] - horizons[-1])[:-1, :-1][columns].mean())
    cell = max(plan._upright().spacing)
    for _ in range(2):  # the end of a log counts once a horizon is on its wrong side
        for horizon in np.unique(picks.horizons[used]):
            own = used & (picks.horizons == horizon)
            change = _kriged(before[own], around(picks.coords[own, 1:]), pillars, reach, cell)
            bent[horizon] = horizons[horizon] + change.reshape(bent.shape[1:])
        wrong = picks.sides * misses(picks, bent) > SLACK * thickness
        if not (wrong & ~used).any():
            break
        used = used | wrong
    for at in np.flatnonzero(used & (picks.sides > 0))[::-1]:
        # A horizon that only has to lie higher gives way, so that it cuts no pick of the next.
        if (horizon := picks.horizons[at]) + 1 < len(bent):
            nodes = around(picks.coords[[at], 1:]).nodes
            upper, lower = bent[horizon : horizon + 2].reshape(2, -1)
            upper[nodes] = np.maximum(upper[nodes], lower[nodes])
    after, numbers = misses(picks, uncrossed(bent)), log._well_numbers()
    residuals = []
    for at in np.flatnonzero(used):
        row = picks.wells[at]
        well = (log.wells is not None and log.wells[row]) or str(numbers[row] + 1)
        figures = *picks.coords[at].tolist(), float(before[at]), float(after[at])
        residuals.append(Residual(well, titles[picks.horizons[at]], markers[at], *figures))
    _check(residuals, titles, thickness)
    return bent, tuple(residuals)


def _over_the_grid(zone_log: Any, plan: Geometry, columns: np.ndarray, units: str | None) -> Points:
    """Give the part of a log that has a zone and lies in the model's columns, in its unit."""
    log = layer_points(zone_log) if layer_type(zone_log) == "Points" else zone_log
    if not isinstance(log, Points) or (log.coords.shape[1] == 2 and log.level is None):
        raise ArgumentError("zone_log", "must be wells with depths. Open them with read_points.")
    log = log._in_3d()._scaled(factor(log.units, units))
    positions = plan._to_grid(log.coords[:, 1:])
    kept = inside(positions, plan.shape) & columns[tuple(cell_of(positions, plan.shape).T)]
    log = log._only(kept & ~np.isnan(log.values))
    if not len(log):
        raise ArgumentError(
            "zone_log",
            f"has no sample over the surfaces, which span {describe_extent(plan)}. Check that "
            f"{log.name!r} has their coordinate system and unit.",
        )
    if (log.values % 1).any() or len(np.unique(log.values)) > MOST_UNITS:
        raise ArgumentError(
            "zone_log", f"holds measurements, not zones. Choose another {keyword('value')}."
        )
    return log


def _usual_reach(log: Points, picks: Picks, plan: Geometry) -> float:
    """A lone well bends a third of the model."""
    box = plan._upright()
    first = np.unique(log._well_numbers()[picks.wells], return_index=True)[1]
    places = picks.coords[first, 1:]
    apart = np.ptp(box._bounds(), axis=0).max() / 3 / WELLS_SPANNED
    if len(places) > 1:
        apart = np.median(KDTree(places).query(places, 2)[0][:, 1])
    return max(WELLS_SPANNED * float(apart), FEWEST_CELLS * max(box.spacing))


def _spherical(distances: Any, reach: float) -> np.ndarray:
    h = np.minimum(distances / reach, 1)
    return np.asarray(1 - h * (1.5 - 0.5 * h * h))


def _kriged(
    residuals: np.ndarray, around: Bilinear, pillars: np.ndarray, reach: float, cell: float
) -> np.ndarray:
    """Give the change on each pillar."""
    if len(residuals) > MOST_PICKS:
        raise ArgumentError(
            "zone_log", f"has over {MOST_PICKS:,} picks of one horizon. Thin the wells out."
        )
    system = np.eye(len(residuals)) * NUGGET * (1 - _spherical(cell, reach))
    for (a, at_a), (b, at_b) in product(zip(*around, strict=True), repeat=2):
        system += np.outer(at_a, at_b) * _spherical(cdist(pillars[a], pillars[b]), reach)
    nodes, which = np.unique(around.nodes, return_inverse=True)
    weights = around.weights * np.linalg.solve(system, residuals)
    weights = np.bincount(which.ravel(), weights.ravel())
    parts = np.array_split(pillars, len(pillars) * len(nodes) // 2**20 + 1)
    return np.concatenate([_spherical(cdist(p, pillars[nodes]), reach) @ weights for p in parts])


def _check(residuals: list[Residual], titles: list[str], thickness: float) -> None:
    """Warn of a horizon with no pick, and of picks that are far off or could not be met."""
    if abs((worst := max(residuals, key=lambda each: abs(each.before))).before) > thickness:
        warnings.warn(
            f"Well {worst.well} meets {worst.horizon!r} {abs(worst.before):.1f} "
            f"{'above' if worst.before > 0 else 'below'} the surface, which is bent that far. "
            f"Check its collar and its {label('zone_log')}.",
            stacklevel=4,
        )
    if abs(
        (worst := max(residuals, key=lambda each: abs(each.after))).after
    ) > UNMET * thickness / (len(titles) - 1):
        warnings.warn(
            f"{worst.horizon!r} still misses its pick in well {worst.well} by "
            f"{abs(worst.after):.1f}, since other picks there contradict it. Look in the log for "
            "a stray sample or a section that a fault repeats, and check that it holds zones, "
            "not facies.",
            stacklevel=4,
        )
    if untied := [title for title in titles if all(each.horizon != title for each in residuals)]:
        warnings.warn(
            f"No boundary of the {label('zone_log')} lies near {quoted(untied)}, which stays as it "
            "is. If one belongs to it, name the zones as the log does.",
            stacklevel=4,
        )
