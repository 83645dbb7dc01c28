"""Reading a horizon: from a raster, or gridded from scattered picks or well tops."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..core.checks import extent
from ..core.crs import known_crs, unit_of_crs
from ..core.facies import find_name, folded, quoted
from ..core.files import FileError, as_path
from ..core.from_layers import layer_type
from ..core.grid import Grid, own_grid, place_of
from ..core.messages import ArgumentError, keyword
from ..core.points import Points, layer_points
from ..core.units import DEGREE, checked_units, factor
from ..geometry.gridding import gridded
from .any_file import holds
from .common import Undecided
from .grids import chosen_grid, own_format, read_contents
from .matrix import matrix_width
from .nodata import Marks
from .text import head_of
from .wells.meanings import LABELS, has_word, is_downward, is_like, is_subsea, named_for, unit_of
from .wells.opening import tables_in
from .wells.reading import read_points
from .wells.roles import columns_called
from .wells.table import Column, Table

HORIZON = r".*(surface|horizon|marker|pick|formation|zone|strat).*|unit|top(name)?"


def read_surface(
    path: Any,
    variable: str | int | None = None,
    *,
    depth: bool | None = None,
    spacing: Any = None,
    nodata: Marks = None,
    crs: Any = None,
    units: str | None = None,
    z_units: str | None = None,
) -> Grid:
    """Read a horizon as a map of elevations, for ``geometry_between``.

    The formats are Irap (binary and text), ZMAP+, and all those of ``read_grid``, turned or not.
    Scattered picks and well tops, in any format of ``read_points``, are gridded by a thin-plate
    spline that passes through them.

    Parameters
    ----------
    path : str or Path
        Or a map, Points or a layer that is open already.
    variable : str or int, optional
        A raster's band or variable, a table's column, or the horizon's name among well tops.
    depth : bool, optional
        Whether the values are depths below sea level, which grow downward. By default they are
        elevations, unless the name of a table's column says otherwise.
    spacing : float or (dy, dx), optional
        The cell size on which picks are gridded; by default one that suits their density.
    nodata : float or list of float, optional
        As for ``read_grid``.
    crs, units : str, optional
        The coordinate reference system, and the unit of x and y, if the file states none.
    z_units : str, optional
        The unit of the values, if it is not that of x and y. They are converted to that.

    Returns
    -------
    Grid
        ``at`` interpolates it, and its ``geometry`` says how its rows are turned.
    """
    units = checked_units(units) or unit_of_crs(crs and known_crs(crs))
    source = layer_points(path) if layer_type(path) == "Points" else path
    source = own_grid(source) or source
    found, says_depth, own_z = (
        (source, None, None)
        if isinstance(source, Points | Grid)
        else _read(as_path(source), variable, nodata)
    )
    units = found.units or units
    if isinstance(found, Points):
        found = _from_picks(found, variable, spacing)
    elif spacing is not None:
        raise ArgumentError(
            "spacing", "is for scattered picks, but this is a raster. Leave it out."
        )
    values = found.values.astype(float)
    if not np.isfinite(values).any():
        raise ValueError(f"The surface {found.name!r} is undefined everywhere.")
    if says_depth is not False and (says_depth if depth is None else depth):
        if np.nanmax(values) < 0:
            warnings.warn(
                f"{found.name} has only negative values. As depths they lie above sea level. If "
                f"they are elevations, leave {keyword('depth')} out.",
                stacklevel=2,
            )
        values = 0.0 - values
    z_units = checked_units(z_units) or own_z
    if z_units and not units and z_units != "m":
        raise ValueError(
            f"The values of {found.name} are in {z_units}, but x and y state no unit. Give "
            f"{keyword('units')}."
        )
    values *= factor(z_units, "m" if units == DEGREE else units)
    place: dict[str, Any] = place_of(found) | {"crs": found.crs or crs, "units": units}
    surface = Grid(values, name=found.name, categorical=False, **place)
    surface._is_surface = True
    return surface


def all_surfaces(path: Path) -> list[Grid]:
    """Give the surface in a file as it stands, or each horizon of its well tops."""
    found = _read(path, None, None)[0]
    names: Any = found.facies if isinstance(found, Points) else ()
    return [read_surface(path, name) for name in names or [None]]


def _read(path: Path, variable: Any, nodata: Marks) -> tuple[Any, bool | None, str | None]:
    """Give a raster or picks, whether their name says that they are depths, and their own unit.

    The second is False for picks whose z has been worked out already.
    """
    is_bare = not own_format(path) and matrix_width(head_of(path)) == 3
    is_table = is_bare or holds(path) == "points" or path.suffix.lower() in (".xyz", ".csv")
    if not is_table or own_format(path) or (matrix_width(head_of(path)) or 0) > 4:
        found = read_contents(path, nodata=nodata)
        if (grid := chosen_grid(found, path, variable or 0)).ndim != 2:
            raise FileError(path, None, "holds a volume, but a surface is a map.")
        return grid, None, None
    table = tables_in(path, {}, None)[0]
    if (horizons := _horizon_column(table, variable)) is not None:
        tops = named_for("top", table.names) if not named_for("bottom", table.names) else []
        tops = [at for at in tops if table.columns[at].kind == "numbers"]
        picks = read_points(path, horizons.name, nodata=nodata, depth=tops[0] if tops else None)
        return picks, None if "z" in picks._reading.roles else False, None
    column = _level_column(table, variable)
    plan: dict[str, Any] = {} if table.headed else {"x": 0, "y": 1}
    others = [c.name for c in table.columns if c is not column and named_for("z", [c.name])]
    picks = read_points(path, table.columns.index(column), nodata=nodata, ignore=others, **plan)
    picks = Points(picks.coords[:, -2:], picks.values, path.stem, units=picks.units)
    grounds = named_for("collar", table.names) or named_for("z", table.names)
    grounds = [at for at in grounds if table.columns[at] is not column]
    if grounds and is_downward(column.label) and not is_subsea(column.label):
        if has_word("md|measured", column.label) and not has_word("tvd", column.label):
            warnings.warn(f"{path.name}: the wells are taken to be vertical.", stacklevel=3)
        ground = table.columns[grounds[0]]
        unit = unit_of(ground.label) or unit_of(column.label)
        depths = picks.values * factor(unit_of(column.label), unit)
        picks.values = table.rough_numbers(ground) - depths
        return picks, False, unit
    return (
        picks,
        (is_downward(column.label) or is_subsea(column.label)) or None,
        unit_of(column.label),
    )


def _horizon_column(table: Table, variable: Any) -> Column | None:
    """Give the column of words that names the horizon of each pick, if there is one."""
    words = [column for column in table.columns if column.kind == "words"]
    named = [
        c for c in words if isinstance(variable, str) and folded(variable) in map(folded, c.words)
    ]
    usual = [] if variable in table.names else [c for c in words if is_like(HORIZON, c.name)]
    return next(iter(named or usual), None)


def _level_column(table: Table, variable: Any) -> Column:
    if variable is not None:
        found = columns_called(table.names, variable)
    elif table.headed:
        taken = [at for role in ("x", "y", "well") for at in named_for(role, table.names)]
        roles = ("tvdss", "z") if not any(map(is_downward, table.names)) else ("tvdss",)
        found = next(filter(None, (named_for(role, table.names) for role in roles)), [])
        found = found or [
            at
            for at, column in enumerate(table.columns)
            if at not in taken and column.kind == "numbers" and not is_like(LABELS, column.name)
        ]
        if len(found) > 1:  # beside a depth, a collar is not the horizon
            found = [at for at in found if at not in named_for("collar", table.names)]
    else:
        found = [2] if len(table.names) == 3 else []
    if len(found) != 1:
        raise table.question(
            "needs one column of elevations, or of depths below sea level. Give "
            f"{keyword('variable')}."
        )
    return table.columns[found[0]]


def _from_picks(picks: Points, horizon: Any, spacing: Any) -> Grid:
    """Grid the values of 2D points, or the z of 3D ones."""
    name = picks.name
    if picks.facies or (horizon is not None and picks.coords.shape[1] == 3):
        picks, names = picks._in_3d(), picks.facies
        only = next(iter(names)) if horizon is None and len(names) == 1 else None
        same = only or (find_name(horizon, names) if isinstance(horizon, str) else None)
        if same is None and (horizon is None or horizon not in picks.values):
            raise Undecided(
                Path(name), None,
                f"has the horizons {quoted(names)}. Choose one with {keyword('variable')}.",
            )  # fmt: skip
        picks, name = picks._only(picks.values == names.get(same or "", horizon)), same or name
        if picks.coords.shape[1] == 2:
            raise ValueError(f"The picks of {name!r} have no elevation or depth. Add a column.")
        if picks.thickness is not None:  # the top of each well's highest interval
            tops, wells = picks.coords + picks._end_offsets()[:, 0], picks._well_numbers()
            order = np.lexsort((-tops[:, 0], wells))
            picks = Points(tops, picks.values)._only(order[np.unique(wells[order], True)[1]])
    z = picks.coords[:, 0] if picks.coords.shape[1] == 3 else picks.values.astype(float)
    step = None if spacing is None else extent("spacing", spacing, 2)
    return gridded(picks.coords[~np.isnan(z), -2:], z[~np.isnan(z)], step, name)
