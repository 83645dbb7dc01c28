"""Building a layered grid between surfaces."""

import math
import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import ndimage
from skimage.measure import points_in_poly

from ..core.checks import by, extent, number, one_of, positive, require_memory, whole
from ..core.crs import same_crs
from ..core.facies import folded
from ..core.from_layers import layer_frame, layer_type, layer_units
from ..core.grid import Grid, as_numbers, own_grid
from ..core.messages import ArgumentError, keyword, label, worded
from ..core.units import DEGREE, factor
from .base import EDGE, Geometry, describe_extent
from .layered import LAYERINGS, LayeredGeometry, Residual, Zone, cell_means
from .turned import TurnedGeometry, turned
from .tying import tied, uncrossed

MOST_LAYERS = 10_000
BYTES_EACH = 200  # A pillar takes about so much while one surface is sampled on it.
# Surfaces may cross at a zone's margin. Crossing over more than this share of the area is reported,
# and if nearly all the rock between two is upside down, they are in the wrong order. Both are set
# by judgement.
WIDE_CROSSING, WRONG_ORDER = 0.8, 0.98
# A zone that lies evenly about z = 0 is doubted from the first thickness, refused from the second.
THICK_ZONE, IMPOSSIBLE_ZONE = 200, 1000


def geometry_between(
    surfaces: Sequence[Any],
    layers: int | Sequence[int] | None = None,
    spacing: Any = None,
    *,
    names: Sequence[str] | None = None,
    layering: str | Sequence[str] = "proportional",
    thickness: float | Sequence[float] | None = None,
    rotation: float | None = None,
    outline: Any = None,
    zone_log: Any = None,
    reach: float | None = None,
) -> LayeredGeometry:
    """Build a grid of layers between horizons, for ``simulate(geometry=...)``.

    Where a surface rises through the one above it, the upper one holds and the zone pinches out.
    Cells are inactive there, outside the outline, and where any surface is undefined.

    Parameters
    ----------
    surfaces : list of Grid, layer or float
        Elevations, from the top down. A number is a level surface.
    layers : int or one for each zone
        The number of layers, from the top zone down.
    spacing : float or (dy, dx), optional
        The size of a cell in plan; by default that of the first surface.
    names : list of str, optional
        Of the zones, from the top down.
    layering : {"proportional", "top", "base"}, or one for each zone
        Layers that share the zone's thickness; or that are parallel to its top or its base, and
        end against the other surface.
    thickness : float or one for each zone, optional
        The thickness of a layer, in place of ``layers``.
    rotation : float, optional
        The direction of the grid's rows, in radians from +x toward +y. By default they run along
        those of the first surface.
    outline : rows of (y, x), a list of such polygons, or a Shapes layer, optional
        The model holds the columns whose centres lie inside.
    zone_log : Points or Points layer, optional
        The zone along each well, as samples or intervals; or well tops. The surfaces are bent to
        the picks, and ``residuals`` of the result lists each one.
    reach : float, optional
        The distance over which a pick bends a surface; by default three times that between wells.

    Examples
    --------
    >>> import napari_mps as mps
    >>> top = mps.Grid(np.add.outer(np.arange(5.0), np.zeros(7)), spacing=100)
    >>> cells = mps.geometry_between([top, -10, -30], layers=[4, 2], spacing=50)
    >>> cells.shape, cells.locate([(-25, 10, 120)]).tolist()
    ((6, 8, 12), [[0, 0, 2]])
    """
    given = _surfaces(surfaces)
    maps = [each for each in given if isinstance(each, Grid)]
    crs, units = _shared_place(maps)
    stated = layer_units(zone_log)[0] if layer_type(zone_log) else getattr(zone_log, "units", None)
    units = units or (None if stated == DEGREE else stated)
    count, polygons = len(given) - 1, polygons_of(outline, units)
    layering = [one_of("layering", each, LAYERINGS) for each in _each("layering", layering, count)]
    if (layers is None) == (thickness is None):
        raise ValueError(f"Give either {keyword('layers')} or {keyword('thickness')}.")
    plan = _plan(maps, units, spacing, rotation, polygons, len(given))
    pillars = plan.corners().reshape(-1, 2)
    horizons = np.array([_sampled(each, pillars, units) for each in given])
    horizons = horizons.reshape(-1, *np.add(plan.shape, 1))
    columns = ~np.isnan(cell_means(horizons)).any(axis=0)
    if not columns.any():
        raise ValueError(_no_overlap(maps, units))
    if polygons:
        centres = plan.centres().reshape(-1, 2)
        inside = np.any([points_in_poly(centres, each) for each in polygons], axis=0)
        columns &= inside.reshape(plan.shape)
        if not columns.any():
            raise ArgumentError("outline", "holds no cell of the surfaces. Give rows of (y, x).")
    titles = [each.name if isinstance(each, Grid) else f"z = {each:g}" for each in given]
    titles = [f"{t} {at + 1}" if titles.count(t) > 1 else t for at, t in enumerate(titles)]
    _check_order(cell_means(horizons)[:, columns], titles)
    plan, horizons, columns = _cropped(plan, horizons, columns)
    horizons, zone_names = _filled(horizons), _names(names, count)
    residuals: tuple[Residual, ...] = ()
    if zone_log is not None:
        reach = None if reach is None else positive("reach", reach)
        place = plan, columns, units
        # A name that we made up, such as "zone 1", says nothing about the log's own "Zone 1".
        known = {name: at for at, name in enumerate(titles)}
        known |= {name: at for at, name in enumerate(zone_names) if name != f"zone {at}"}
        horizons, residuals = tied(horizons, *place, zone_log, titles, known, reach)
    horizons = uncrossed(horizons)
    horizons.flags.writeable = False
    parts = zip(
        zone_names, horizons[:-1] - horizons[1:], layering,
        _each("layers", layers, count), _each("thickness", thickness, count), strict=True,
    )  # fmt: skip
    zones = tuple(_zone(columns, *each) for each in parts)
    return LayeredGeometry(plan, horizons, columns, zones, crs, units, residuals)


def _surfaces(surfaces: Any) -> list[Grid | float]:
    if not isinstance(surfaces, list | tuple) or len(surfaces) < 2:
        raise ArgumentError("surfaces", "must be a list of two or more, from the top down.")
    found: list[Grid | float] = []
    for each in surfaces:
        if isinstance(each, int | float | np.number):
            found.append(number("A level surface", each))
        elif (grid := own_grid(each)) is not None and grid.ndim == 2:
            if not np.isfinite(grid.values).any() or np.isinf(grid.values).any():
                raise ValueError(f"The surface {grid.name!r} is all NaN, or has infinite values.")
            found.append(grid)
        else:
            raise ArgumentError(
                "surfaces", "must be 2D grids or numbers. Open files with read_surface."
            )
    if not any(isinstance(each, Grid) for each in found):
        raise ArgumentError("surfaces", "needs at least one map, which gives the grid its extent.")
    return found


def _shared_place(maps: list[Grid]) -> tuple[str | None, str | None]:
    """Give the CRS and the unit. A surface that states none agrees with any."""
    placed = [each for each in maps if each.crs]
    for other in placed[1:]:
        if not same_crs(placed[0].crs, other.crs):
            raise ValueError(
                f"The surfaces {placed[0].name!r} and {other.name!r} have different coordinate "
                "systems (CRS). Project one of them into the other's, for instance in a GIS."
            )
    if degrees := [each.name for each in maps if each.units == DEGREE]:
        raise ValueError(
            f"The surface {degrees[0]!r} is in degrees. Project it first, for instance to UTM."
        )
    units = next((each.units for each in [*placed, *maps] if each.units), None)
    return (str(placed[0].crs) if placed else None), units


def _each(name: str, value: Any, count: int) -> list[Any]:
    values = list(value) if np.iterable(value) and not isinstance(value, str) else [value] * count
    if len(values) != count:
        raise ArgumentError(
            name,
            f"has {len(values)} entries, but {count + 1} surfaces make {count} zones. Give one "
            "for each zone, from the top down.",
        )
    return values


def _names(names: Any, count: int) -> list[str]:
    usual = [f"zone {number}" for number in range(count)]
    found = usual if names is None else [str(name) for name in _each("names", names, count)]
    if len(set(map(folded, found))) < count or not all(map(str.strip, found)):
        raise ArgumentError("names", "must give each zone a name of its own.")
    return found


def polygons_of(outline: Any, units: str | None) -> list[np.ndarray]:
    """Give the polygons of an outline as rows of (y, x), in some unit."""
    if outline is None:
        return []
    if layer_type(outline):
        (zero, steps), (own, scale) = layer_frame(outline), layer_units(outline)
        outline = [(each @ steps + zero) * scale * factor(own, units) for each in outline.data]
    several = isinstance(outline, list | tuple) and len(outline) and np.ndim(outline[0]) == 2
    polygons = [as_numbers("outline", each) * 1.0 for each in (outline if several else [outline])]
    if not all(
        p.ndim == 2 and len(p) > 2 and p.shape[1] > 1 and np.isfinite(p).all() for p in polygons
    ):
        raise ArgumentError("outline", "must be a polygon of three or more rows of (y, x).")
    return [each[:, -2:] for each in polygons]


def _defined_rim(surface: Grid, units: str | None) -> np.ndarray:
    """Give the places of the nodes that bound the part of a surface that is defined."""
    known = ~np.isnan(surface.values)
    rim = np.flatnonzero(known & ~ndimage.binary_erosion(known))
    return surface.geometry.centres(rim) * factor(surface.units, units)


def _plan(
    maps: list[Grid],
    units: str | None,
    spacing: Any,
    rotation: Any,
    polygons: list[np.ndarray],
    count: int,
) -> Geometry:
    """Lay cells over the ground that all surfaces and the outline share."""
    own = maps[0].geometry._scaled(factor(maps[0].units, units))
    if np.shape(spacing) not in ((), (2,)):
        raise ArgumentError("spacing", "is in plan. Give one number, or (dy, dx).")
    step = np.array(own._upright().spacing if spacing is None else extent("spacing", spacing, 2))
    if rotation is None:  # of the two ways along the surface's rows, that which points east
        rotation = math.remainder(own.rotation, math.pi)
    elif abs(rotation := number("rotation", rotation)) > 2 * math.pi:
        raise ArgumentError("rotation", "is in radians. Convert degrees with np.radians.")
    shapes = [_defined_rim(each, units) for each in maps]
    shapes += [np.vstack(polygons)] if polygons else []
    shapes = [turned(each, -rotation, 0) for each in shapes]
    lows, highs = (np.array([end(each, axis=0) for each in shapes]) for end in (np.min, np.max))
    if (highs[: len(maps)].min(axis=0) <= lows[: len(maps)].max(axis=0)).any():
        raise ValueError(_no_overlap(maps, units))
    low, high = lows.max(axis=0), highs.min(axis=0)
    if (high <= low).any():
        raise ArgumentError("outline", "does not meet the surfaces. Give rows of (y, x).")
    cells = np.floor((high - low) / step + EDGE)
    if cells.min() < 1:
        raise ArgumentError(
            "spacing", f"is wider than the model, which is {by((high - low).round())}. Use less."
        )
    job = f"A grid of {cells[0]:,.0f} × {cells[1]:,.0f} columns"
    require_memory(cells.prod() * (BYTES_EACH + 40 * count), job, f"Raise {label('spacing')}.")
    first = turned(low + step / 2, rotation, 0)
    return TurnedGeometry.from_first(tuple(map(int, cells)), first, step, rotation)


def _no_overlap(maps: list[Grid], units: str | None) -> str:
    spans = "; ".join(
        f"{each.name!r} spans {describe_extent(each.geometry._scaled(factor(each.units, units)))}"
        for each in maps
    )
    return (
        f"The surfaces do not overlap by a whole cell: {spans}. Check that they have one "
        f"coordinate system and unit, or use a smaller {label('spacing')}."
    )


def _sampled(surface: Grid | float, places: np.ndarray, units: str | None) -> np.ndarray:
    if not isinstance(surface, Grid):
        return np.full(len(places), surface)
    scale = factor(surface.units, units)
    return surface.at(places / scale) * scale


def _check_order(levels: np.ndarray, titles: list[str]) -> None:
    """Refuse surfaces that are in the wrong order. ``levels`` is (surface, column)."""
    as_depths = worded("read it with depth=True (--depths)", "say that its values are depths")
    middles = np.median(levels, axis=1)
    for (upper, lower), (a, b), (first, second) in zip(
        pairwise(levels), pairwise(middles), pairwise(titles), strict=True
    ):
        crossed = np.mean(lower > upper)
        # A depth that is taken for an elevation mirrors its surface about z = 0.
        is_mirrored = a * b < 0 and abs(a + b) < abs(a - b) / 3 and np.ptp(upper) and np.ptp(lower)
        if is_mirrored and (a < b or a - b > THICK_ZONE):
            doubt = (
                f"{first!r} lies near z = {a:.0f}, and {second!r} near {b:.0f}, as if one held "
                f"depths and the other elevations. If {(first if a > 0 else second)!r} holds "
                f"depths, {as_depths}"
            )
            if a < b or a - b > IMPOSSIBLE_ZONE or np.corrcoef(upper, lower)[0, 1] < -0.9:
                raise ValueError(f"{doubt}{'; else list them from the top down' if a < b else ''}.")
            warnings.warn(f"{doubt}.", stacklevel=3)
        if np.maximum(lower - upper, 0).sum() > WRONG_ORDER * np.abs(lower - upper).sum():
            raise ValueError(
                f"The surfaces are in the wrong order: {second!r} lies above {first!r}. List them "
                f"from the top down, and if one holds depths, {as_depths}."
            )
        if not (upper > lower).any():
            raise ValueError(f"{first!r} and {second!r} have no rock between them. Leave one out.")
        if crossed > WIDE_CROSSING:
            warnings.warn(
                f"{second!r} rises above {first!r} over {crossed:.0%} of the model, so their zone "
                "is pinched out there. Check the order of the surfaces.",
                stacklevel=3,
            )


def _cropped(
    plan: Geometry, horizons: np.ndarray, columns: np.ndarray
) -> tuple[Geometry, np.ndarray, np.ndarray]:
    """Take away the outer rows and columns that hold no part of the model."""
    y, x = ndimage.find_objects(columns.astype(np.uint8))[0]
    box, kept = plan._upright(), columns[y, x].copy()
    first = plan._to_world(np.array([[y.start + 0.5, x.start + 0.5]]))[0]
    plan = TurnedGeometry.from_first(kept.shape, first, box.spacing, plan.rotation)
    return plan, horizons[:, y.start : y.stop + 1, x.start : x.stop + 1], kept


def _filled(horizons: np.ndarray) -> np.ndarray:
    """Give undefined pillars the nearest ones' levels, so that inactive cells have a place too."""
    lacking = np.isnan(horizons).any(axis=0)
    y, x = ndimage.distance_transform_edt(lacking, return_distances=False, return_indices=True)
    return np.ascontiguousarray(horizons[:, y, x])


def _zone(
    columns: np.ndarray, name: str, heights: np.ndarray, layering: str, layers: Any, thickness: Any
) -> Zone:
    """Parallel layers fill the zone where it is thickest."""
    means = cell_means(heights)[columns]
    if not means.any():
        raise ValueError(
            f"The zone {name!r} is pinched out everywhere. Check any {label('zone_log')}, or "
            "leave out its base."
        )
    pillars = ndimage.binary_dilation(np.pad(columns, (0, 1)), np.ones((2, 2)), origin=-1)
    height = float(
        means[means > 0].mean() if layering == "proportional" else heights[pillars].max()
    )
    if layers is None:
        thickness = positive("thickness", thickness)
        layers = height / thickness
        layers = max(round(layers) if layering == "proportional" else math.ceil(layers - EDGE), 1)
    if (layers := whole("layers", layers)) > MOST_LAYERS:
        raise ValueError(f"The zone {name!r} has {layers:,} layers. The limit is {MOST_LAYERS:,}.")
    is_given = thickness is not None and layering != "proportional"
    return Zone(name, layers, layering, thickness if is_given else height / layers)
