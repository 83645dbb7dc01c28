"""Reading wells: samples or intervals, from one table or from logs with their collars."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.checks import one_of
from ...core.facies import Names, folded, quoted
from ...core.files import FileError, FilePath, as_path
from ...core.grid import MOST_FACIES
from ...core.messages import keyword
from ...core.points import END_COLUMNS, Points, Reading
from ..nodata import SGEMS_NODATA, Marks, blanked, declared_in, given_marks
from .collars import settle_collar
from .corrections import Corrections
from .deviation import Deviation, is_survey_sheet
from .exact import GARBLED
from .joining import joined
from .levels import VERTICALS, Levels, settle_intervals
from .meanings import FACIES, is_like
from .opening import files_of, tables_in
from .plausibility import check_plausible
from .roles import Given, columns_called, value_columns
from .sheets import collars_among, has_collars, logs_among
from .source import OF_COLLARS, Source
from .survey_columns import is_survey_head
from .surveys import ANGLES
from .table import Column, Table, varies
from .unused import account
from .words import coded, names_for, split_facies

Name = str | int | None


def read_points(
    path: FilePath | Sequence[FilePath],
    value: Name = None,
    *,
    x: Name = None,
    y: Name = None,
    z: Name = None,
    nodata: Marks = None,
    decimal: str | None = None,
    facies: Mapping[Any, Any] | None = None,
    well: Name = None,
    depth: Name = None,
    top: Name = None,
    bottom: Name = None,
    collar: Name = None,
    vertical: str | None = None,
    collars: FilePath | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    units: str | Mapping[str, str] | None = None,
    ignore: str | Sequence[str] | None = None,
    surveys: FilePath | Sequence[FilePath] | None = None,
    angles: str | None = None,
) -> Points:
    """Read wells or borehole logs from a table, a workbook, or a LAS, RMS, Petrel or AGS4 file.

    Columns are found by their names. Any that is not can be given by name, or by number from 0.
    The result's ``reading`` says which column gave what. If anything that was not used might have
    moved a point, there is an error or a warning that names it.

    Parameters
    ----------
    path : str or Path, or a list of them
        A * in a file's name stands for any letters, as in "wells/*.w".
    value : str or int, optional
        The column with the data, as numbers or words. Needed if several could be it.
    x, y, z : str or int, optional
        The column of that coordinate. z points up.
    nodata : float or list of float, optional
        Values that mean no data. By default a usual marker does, such as -999, if it lies far
        from all other values.
    decimal : {".", ","}, optional
        The decimal mark, for a column that leaves it in doubt.
    facies : {word: code}, optional
        The code of each word, or None for no data. By default they count in alphabetical order.
    well : str or int, optional
        The column with the wells' names.
    depth : str or int, optional
        The column with the depth of each sample.
    top, bottom : str or int, optional
        The column with that end of each interval.
    collar : str or int, optional
        The column with the elevation from which depths count. Without one they count from 0.
    vertical : {"depth", "tvdss", "elevation", "height"}, optional
        What the samples' or intervals' levels are, if their names do not tell. A height counts
        up from the collar, so it is negative in the ground.
    collars : str or Path, optional
        A table with each well's name, position and collar, if the logs lack them.
    sheet : str, optional
        The sheet of a workbook that has the logs, if several might.
    encoding : str, optional
        The code page, such as "cp1251", of text that is neither Unicode nor Western European.
    units : str or {column: unit}, optional
        The unit of the lengths that state none, such as "ft"; or that of single columns.
    ignore : str or list of str, optional
        Columns, curves, header items or sheets that have no role, and need no warning.
    surveys : str or Path, or a list of them, optional
        Tables or Petrel deviation files with each well's measured depths, and the inclination or
        dip and the azimuth there, or the position. A survey in a sheet of the workbook, or among
        the columns of the logs or collars, is found by itself. Wells follow it by minimum
        curvature.
    angles : {"from vertical", "positive down", "negative down"}, optional
        How the survey's inclination or dip counts; the last two are from the horizontal. By
        default its name and its sign tell.

    Returns
    -------
    Points
        As (y, x), or (z, y, x) if z varies. A constant z is kept as ``level``. An interval is a
        point at its middle, with a ``thickness``, and in a deviated well with ``ends``.
    """
    given = {"value": value, "x": x, "y": y, "z": z, "well": well, "depth": depth}
    given |= {"top": top, "bottom": bottom, "collar": collar}
    options = _Options(
        given,
        given_marks(nodata),
        decimal and one_of("decimal", decimal, [".", ","]),
        facies,
        vertical and one_of("vertical", vertical, VERTICALS),
        angles and one_of("angles", angles, ANGLES),
    )
    corrections = Corrections(units, ignore)
    heads = None if collars is None else tables_in(as_path(collars, "collars"), given, encoding)
    corrections.apply(heads or [])
    parts, doubts = list[Points](), dict[str, str | None]()
    paths, stations = files_of(path), _survey_tables(surveys, encoding)
    corrections.apply(stations)
    for table in stations:
        table.decimal = options.decimal
    deviation, unlogged = Deviation(stations, options.angles), list[Table]()
    for each in paths:
        corrections.apply(tables := tables_in(each, given, encoding, sheet))
        corrections.require_found(tables[0], is_last=each is paths[-1])
        if len(paths) > 1 and _lacks(tables, value):
            unlogged.append(tables[0])
            continue
        parts.append(_read(tables, heads, sheet, options, deviation.for_one_file(len(paths) > 1)))
        for table in [*tables, *(heads or []), *stations]:
            doubts |= table.doubts
        names = [*parts[-1].facies, *(() if parts[-1].wells is None else set(parts[-1].wells))]
        if not tables[0].is_exact and (garbled := GARBLED.search("\n".join(names))):
            cause = (
                f"A name holds {garbled[0]!r}. If that is garbled, give the file's "
                f"{keyword('encoding')}."
            )
            doubts[cause] = "encoding"
    if unlogged:
        if not parts:
            raise unlogged[0].question(f"needs one column for {keyword('value', value)}.")
        files = quoted(table.path.name for table in unlogged)
        doubts[f"There is no {value!r} in {files}, which is left out."] = None
    points = joined(parts)
    uncollared = [part.name for part in parts if part._reading.counts_from_zero]
    if uncollared and any("collar" in part._reading.roles for part in parts):
        cause = f"{quoted(uncollared)} has no collar, unlike the other files"
        doubts[f"{cause}, so its depths count from z = 0."] = None
    settled = given | {"vertical": vertical, "encoding": encoding, "surveys": surveys}
    for cause, argument in doubts.items():
        if settled.get(argument or "") is None:
            warnings.warn(cause, stacklevel=2)
    coords = points.coords
    if coords.shape[1] == 3 and points.thickness is None and not np.ptp(coords[:, 0]):
        points.coords, points.level = coords[:, 1:], float(coords[0, 0])
    return points


@dataclass
class _Options:
    given: Given
    nodata: list[float] | None
    decimal: str | None
    facies: Any
    vertical: str | None
    angles: str | None


def _survey_tables(surveys: Any, encoding: str | None) -> list[Table]:
    """Of a workbook, these are the sheets that are surveys."""
    found = []
    for file in [] if surveys is None else files_of(surveys, "surveys"):
        tables = tables_in(file, {}, encoding)
        fitting = [table for table in tables if is_survey_head(table.names)]
        found += [*filter(is_survey_sheet, fitting)] or fitting or tables[:1]
    return found


def _lacks(tables: list[Table], value: Name) -> bool:
    """Tell whether a file lacks a log that was asked for by name, as some wells of a field do."""
    return isinstance(value, str) and not any(columns_called(t.names, value) for t in tables)


def _read(
    tables: list[Table],
    heads: list[Table] | None,
    sheet: str | None,
    options: _Options,
    deviation: Deviation,
) -> Points:
    given, everything = options.given, [*tables, *(heads or [])]
    for each in everything:
        each.decimal = options.decimal
    tables = [each for each in tables if not each.is_ignored] or tables
    table = tables[0] if tables[0].is_complete else logs_among(tables, sheet, given)
    ends = _take_ends(table)
    if not deviation.surveys:
        sheets = [each for each in tables if each is not table and is_survey_sheet(each)]
        deviation = Deviation(sheets, options.angles)
        tables, everything = ([t for t in each if t not in sheets] for each in (tables, everything))
    if heads is None:
        others = [each for each in tables if each is not table]
        heads = [each for each in others if len(each) and has_collars(each, table, given)] or None
    logs = Source(table, given, options.nodata, lenient=heads is not None)
    if not len(table):
        raise FileError(table.path, None, "has a header but no points.")
    if heads is not None:
        collars = collars_among([each for each in heads if not each.is_ignored] or heads, given)
        logs.join(Source(collars, {key: given[key] for key in OF_COLLARS}, options.nodata, True))
        everything = [each for each in everything if each is not collars]
    settle_intervals(logs)
    settle_collar(logs)
    deviation.prepare(logs)
    x, y = logs.place()
    places = np.unique(x.values + 1j * y.values, return_inverse=True)[1]
    wells = np.where(logs.wells < 0, len(logs.names) + places, logs.wells)
    column, words = value_columns(table, logs.roles, wells, options.facies is not None)
    logs.roles["value"] = column
    table.note_marks(logs.roles.values())
    levels = Levels(logs, x, y, wells, options.vertical)
    values, names = _values(logs, levels, words, options)
    others = [each for each in everything if each is not table and each.sheet != table.sheet]
    track = deviation.track(logs, levels, x, y)
    unused = account(logs, levels, others)
    if not table.is_exact:
        check_plausible(logs, levels, x, y)
    z, thickness = levels.points_z, levels.thickness
    rows = np.arange(len(table)) if z is None else np.flatnonzero(~np.isnan(z))
    coords = np.column_stack([y.values, x.values] if z is None else [z, y.values, x.values])
    rows, coords, ends = track or (rows, coords[rows], None if ends is None else ends[rows])
    points = Points(
        coords,
        values[rows],
        table.path.stem,
        thickness=None if thickness is None else thickness[rows],
        ends=ends if ends is not None and ends[..., 1:].any() else None,
        facies=names,
        units=x.unit,
    )
    points.wells = np.array([*logs.names, ""], object)[logs.wells[rows]] if logs.names else None
    if track and not logs.names:  # their positions no longer tell the wells apart
        points.wells = np.array([f"{table.path.stem} {at + 1}" for at in wells[rows]], object)
    points._numbered = column.kind == "words" and options.facies is None
    points._reading = _reading(logs, levels, (x.column, y.column), x.unit, unused)
    if track:
        points._reading.text += f"; deviated by {' and '.join(dict.fromkeys(deviation.said))}"
    return points


def _take_ends(table: Table) -> np.ndarray | None:
    """Take out the columns in which we write the ends of deviated intervals."""
    if not set(END_COLUMNS) <= set(table.names):
        return None
    columns = [table.columns.pop(table.names.index(name)) for name in END_COLUMNS]
    return np.nan_to_num(np.column_stack([*map(table.numbers, columns)])).reshape(-1, 2, 3)


def _reading(
    logs: Source, levels: Levels, plan: tuple[Column, Column], unit: str | None, unused: list[str]
) -> Reading:
    """Say which column gave what."""
    roles = {"x": plan[0].name, "y": plan[1].name} | levels.roles
    parts = [f"x = {roles['x']}", f"y = {roles['y']}{f', in {unit}' if unit else ''}"]
    parts += levels.in_words()
    for role in ("value", "names", "well"):
        if role in logs.roles:
            roles[role] = logs.roles[role].name
            parts.append(f"{role} = {roles[role]}")
    parts += [f"not used: {', '.join(unused)}"] if unused else []
    columns = logs.table.names + (logs.collars[0].table.names if logs.collars else [])
    return Reading(
        "; ".join(parts),
        str(logs.table.path.absolute()),
        roles,
        [*filter(None, dict.fromkeys(columns))],
        levels.counts_from_zero,
        "top" in roles and not roles.keys() & {"bottom", "thickness"},
    )


def _values(
    logs: Source, levels: Levels, words: Column | None, options: _Options
) -> tuple[np.ndarray, Names]:
    table, column = logs.table, logs.roles["value"]
    names, blank = split_facies(options.facies)
    mapped = {*map(folded, names), *blank}
    # In a table of ours the numbers are codes, even if the facies' names are digits too.
    named = mapped and not table.is_exact and mapped & set(map(folded, column.words))
    if column.kind == "words" or named:
        values, names = coded(table, column, options.facies)
    else:
        values = table.numbers(column)
    names = names or dict(column.codes)
    declared = declared_in(table.title)
    marks = [*(declared or [SGEMS_NODATA]), *(options.nodata or [])]
    guess = declared is None and options.nodata is None
    values = blanked(table.path, values, marks, guess, exact=declared is not None)
    if words is not None and words is not column and not names:
        names = names_for(values, words) or {}
        logs.roles |= {"names": words} if names else {}
        like_codes = is_like(f"{FACIES}|value|.*(code|id|no)", column.name)
        # Small numbers are codes too, unless they run down a well that has no depths.
        like_depths = levels.is_flat and varies(values, levels.wells)
        small = np.nanmax(np.abs(values), initial=0) <= MOST_FACIES and not like_depths
        if not names or not (like_codes or small):
            table.doubt(
                f"the values are those of {column.name!r}. Give {keyword('value', words.name)} "
                "for the facies.",
                unless="value",
            )
    elif _may_be_the_collar(logs, levels, values):
        table.doubt(
            f"the values are those of {column.name!r}, and depths count from z = 0. If it is the "
            f"collar, give {keyword('collar')} and {keyword('value')}.",
            unless="value",
        )
    return values, names


def _may_be_the_collar(logs: Source, levels: Levels, values: np.ndarray) -> bool:
    """Tell whether a log has no collar, one number in each well, and words that are not used."""
    if not levels.counts_from_zero or logs.roles["value"].kind != "numbers":
        return False
    has_words = any(each.kind == "words" for each in logs.table.spare(logs.used()))
    return has_words and not varies(values, levels.wells)
