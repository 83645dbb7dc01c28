"""Reading wells: samples or intervals, from one table or from logs with their collars."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import one_of
from ...core.facies import Names, folded, quoted
from ...core.files import FileError, FilePath, as_path
from ...core.points import Points
from ...core.units import factor
from ..common import Undecided
from ..foreign import refuse_foreign
from ..nodata import (
    SGEMS_NODATA,
    Marks,
    blanked,
    declared_in,
    given_marks,
)
from ..text import head_of
from .delimited import read_delimited
from .excel import read_sheets
from .joining import joined
from .las import is_las, read_las
from .levels import VERTICALS, Levels
from .roles import Given, is_head, roles_of, value_columns
from .source import OF_COLLARS, Source
from .table import Column, Table
from .words import coded, names_for, split_facies

GARBLED = re.compile("[\x80-\xff\u0152-\u0192\u2013-\u203a]{3,}")  # another script, read as Western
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
) -> Points:
    """Read wells or borehole logs from a GSLIB, CSV or text table, a workbook or a LAS file.

    Columns are found by their names. Any that is not can be given by name, or by number from 0.

    Parameters
    ----------
    path : str or Path, or a list of them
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
    vertical : {"depth", "tvdss", "elevation"}, optional
        What the samples' or intervals' levels are, if their names do not tell.
    collars : str or Path, optional
        A table with each well's name, position and collar, if the logs lack them.
    sheet : str, optional
        The sheet of a workbook that has the logs, if several might.
    encoding : str, optional
        The code page, such as "cp1251", of text that is neither Unicode nor Western European.

    Returns
    -------
    Points
        As (y, x), or (z, y, x) if z varies. A constant z is kept as ``level``. An interval is a
        point at its middle, with a ``thickness``.
    """
    given = {"value": value, "x": x, "y": y, "z": z, "well": well, "depth": depth}
    given |= {"top": top, "bottom": bottom, "collar": collar}
    options = _Options(
        given,
        given_marks(nodata),
        decimal and one_of("decimal", decimal, [".", ","]),
        facies,
        vertical and one_of("vertical", vertical, VERTICALS),
    )
    heads = None if collars is None else _tables(as_path(collars, "collars"), given, encoding)
    paths: Any = path if isinstance(path, list | tuple) else [path]
    parts = [
        _read(_tables(as_path(each), given, encoding), heads, sheet, options) for each in paths
    ]
    points = joined(parts)
    names = [*points.facies, *(() if points.wells is None else set(points.wells))]
    if encoding is None and (garbled := GARBLED.search("\n".join(names))):
        message = f"A name holds {garbled[0]!r}. If that is garbled, give the file's encoding=."
        warnings.warn(message, stacklevel=2)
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


def _tables(path: Path, given: Given, encoding: str | None) -> list[Table]:
    head, fits = head_of(path), partial(is_head, given=given)
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        if not (sheets := read_sheets(path, fits)):
            raise FileError(path, None, "holds no table.")
        return sheets
    refuse_foreign(path)
    return [
        read_las(path, encoding) if is_las(head) else read_delimited(path, fits, None, encoding)
    ]


def _has_place(table: Table, given: Given) -> bool:
    return {"x", "y"} <= roles_of(table, {key: given[key] for key in "xy"}, True).keys()


def _choose(tables: list[Table], sheet: str | None, given: Given) -> Table:
    """The logs among the sheets of a workbook."""
    choices = [table for table in tables if sheet is None or folded(table.sheet) == folded(sheet)]

    def narrow(fits: Callable[[Table], Any]) -> None:
        if len(choices) > 1:
            choices[:] = [*filter(fits, choices)] or choices

    narrow(lambda table: is_head(table.names, given))
    narrow(lambda table: {"top", "depth", "tvdss"} & roles_of(table, given, True).keys())
    if len(choices) > 1 and sum(_has_place(table, given) for table in choices) == 1:
        narrow(lambda table: "top" in roles_of(table, given, True))  # collars may have a depth too
    if len(choices) != 1:
        sheets = quoted(table.sheet for table in tables)
        cause = (
            f"has the sheets {sheets}. Choose one with sheet=."
            if tables[0].sheet
            else "has no sheets."
        )
        raise Undecided(tables[0].path, None, cause)
    return choices[0]


def _read(
    tables: list[Table], heads: list[Table] | None, sheet: str | None, options: _Options
) -> Points:
    table, given = _choose(tables, sheet, options.given), options.given
    for each in [*tables, *(heads or [])]:
        each.decimal = options.decimal
    if heads is None and not _has_place(table, given):
        heads = [each for each in tables if each is not table and _has_place(each, given)] or None
    logs = Source(table, given, options.nodata, lenient=heads is not None)
    if not len(table):
        raise FileError(table.path, None, "has a header but no points.")
    if heads is not None:
        placed = [each for each in heads if _has_place(each, given)] or heads[:1]
        if len(placed) > 1:
            raise Undecided(placed[0].path, None, "has several sheets that may hold the collars.")
        logs.join(Source(placed[0], {key: given[key] for key in OF_COLLARS}, options.nodata, True))
    x, y = logs.place()
    column, words = value_columns(table, logs.roles, options.facies is not None)
    logs.roles["value"] = column
    table.note_marks(logs.roles.values())
    plan = x.values + 1j * y.values * factor(y.unit, x.unit)
    places = np.unique(plan, return_inverse=True)[1]
    wells = np.where(logs.wells < 0, len(logs.names) + places, logs.wells)
    levels = Levels(table, logs.roles, given, logs.lengths, wells, places, x.unit)
    z, thickness = levels.z(options.vertical)
    if not levels.is_placed and not levels.deviates:
        logs.require_vertical()
    values, names = _values(table, column, words, options)
    points = Points(
        np.column_stack([plan.imag, plan.real] if z is None else [z, plan.imag, plan.real]),
        values,
        table.path.stem,
        thickness=thickness,
        facies=names,
        units=x.unit,
    )
    points.wells = np.array([*logs.names, ""], object)[logs.wells] if logs.names else None
    points._numbered = column.kind == "words" and options.facies is None
    return points


def _values(
    table: Table, column: Column, words: Column | None, options: _Options
) -> tuple[np.ndarray, Names]:
    names, blank = split_facies(options.facies)
    mapped = {*map(folded, names), *blank}
    if column.kind == "words" or (mapped and mapped & set(map(folded, column.words))):
        values, names = coded(table, column, options.facies)
    else:
        values = table.numbers(column)
    declared = declared_in(table.title)
    marks = [*(declared or [SGEMS_NODATA]), *(options.nodata or [])]
    guess = declared is None and options.nodata is None
    values = blanked(table.path, values, marks, guess, exact=declared is not None)
    if words is not None and not names:
        names = names_for(values, words) or {}
        if not names and options.given["value"] is None:
            warnings.warn(
                f"{table.path.name}: the values are those of {column.name!r}. Give "
                f"value={words.name!r} for the facies.",
                stacklevel=4,
            )
    return values, names
