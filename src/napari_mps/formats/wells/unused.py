"""Accounting for what a reading left unused, since any of it might have moved the points.

A column is judged by its numbers as well as by its name, so that one with an unknown name is not
lost without a word. Where the points would be plainly wrong we ask, and otherwise we warn.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.facies import folded
from ...core.messages import keyword
from ...core.units import FEET, length_unit
from ..common import Undecided
from .collars import HIGHEST
from .levels import Levels
from .meanings import (
    AZIMUTH,
    BOTTOM,
    DEPTH,
    DEVIATION,
    DIP,
    INCLINATION,
    LABELS,
    OFFSET,
    OTHER_LEVEL,
    all_words,
    has_word,
    is_angle,
    is_like,
    is_vertical,
    may_be_collar,
    named_for,
    surface_of,
    unit_of,
    zero_of,
)
from .source import Source
from .surveys import UPRIGHT
from .table import Column, Table, varies

NEGLIGIBLE = 1.0  # a shift of less than this many metres or feet is not worth a warning
FAR_FROM_ZERO = 100  # projected coordinates are at least this many times the length of a hole
LOWEST = -11_000  # no sea floor is deeper, in metres
PLAIN_ANGLE = rf"deg(rees?)?|hole|collar|well|start|angle|avg|mean|{DIP}|{INCLINATION}|{DEVIATION}"
NO_LENGTH = (  # words in the name of a number that is no elevation
    r"year|yr|date|id|no|nr|number|code|dia|diam(eter)?|radius|length|thick(ness)?|zone|epsg|x|y"
    r"|lat(itude)?|lon(g(itude)?)?|east(ing)?|north(ing)?|poro?(sity)?|perm(eability)?|percent|pct"
)


@dataclass
class Unused:
    """A column that has no role, with the rows that belong to the wells that were read."""

    table: Table
    column: Column
    rows: np.ndarray | slice
    wells: np.ndarray | None  # of those rows, unless they are not those of the points

    @property
    def name(self) -> str:
        sheet = f" of sheet {self.table.sheet!r}" if self.table.sheet else ""
        return f"{self.column.name!r}{sheet}"

    @property
    def remedy(self) -> str:
        return f"{keyword('ignore', self.column.name)}"

    @property
    def like_an_angle(self) -> str:
        return (
            f"{self.name} looks like an angle, but the wells are read as vertical. If they are, "
            f"give {self.remedy}."
        )

    def numbers(self) -> np.ndarray:
        return self.table.rough_numbers(self.column)[self.rows]


def account(logs: Source, levels: Levels, sheets: list[Table]) -> list[str]:
    """Ask or warn about all that might move a point, and give the names of all that is unused."""
    names = []
    for each in _unused(logs, levels, sheets):
        if each.wells is not None:
            names.append(each.column.name or "a column with no name")
        if not (each.column.is_ignored or each.table.is_complete) and (
            cause := _doubt(each, levels)
        ):
            each.table.doubt(cause)
    sources = [logs, *([logs.collars[0]] if logs.collars else [])]
    for table in [*(source.table for source in sources), *sheets]:
        _check_notes(table, levels, is_unused=table in sheets)
    for column in (c for source in sources for c in source.table.columns if c.kind == "empty"):
        names += [column.name] if column.name else []
        if levels.counts_from_zero and may_be_collar(column.name) and not column.is_ignored:
            logs.table.doubt(f"{column.name!r} is empty, so depths count from z = 0.")
    if levels.counts_from_zero and has_word("(m|ft)?(bsf|bml)", levels.depth_name):
        logs.table.doubt(
            f"depths count from the sea floor, which is put at z = 0. Give {keyword('collar')}."
        )
    names += [line for source in sources for line in source.table.skipped]
    return [*dict.fromkeys(names), *(f"sheet {table.sheet}" for table in sheets)]


def _unused(logs: Source, levels: Levels, sheets: list[Table]) -> Iterator[Unused]:
    used = [*logs.used(), *levels.used]
    parts = {part for column in used if column.in_header for part in column.name.split(" + ")}
    places: list[tuple[Table, np.ndarray | slice]] = [(logs.table, slice(None))]
    places += [(logs.collars[0].table, logs.collars[1])] if logs.collars else []
    for table, rows in places:
        for column in table.spare(used, ignored=True):
            if not (column.in_header and column.name in parts):
                yield Unused(table, column, rows, levels.wells)
    for table in sheets:
        for column in [] if table.is_ignored else table.spare([]):
            yield Unused(table, column, _rows_of(table, logs.names), None)


def _rows_of(table: Table, wells: list[str]) -> np.ndarray | slice:
    """Give the rows of another sheet that are about some wells, or about none by name."""
    if not (found := named_for("well", table.names)) or not wells:
        return slice(None)
    column, wanted = table.columns[found[0]], {"", *map(folded, wells)}
    return np.flatnonzero(np.array([folded(word) in wanted for word in column.words])[column.which])


def _doubt(each: Unused, levels: Levels) -> str | None:
    if each.column.kind == "words" and (cause := _doubt_about_words(each, levels)):
        return cause
    values = each.numbers()
    if np.isnan(values).all():
        return None
    if is_angle(each.column.label):
        return _doubt_about_angle(each, values, levels)
    checks = _doubt_about_flat_log, _doubt_about_depth, _doubt_about_collar, _doubt_about_path
    return next(filter(None, (check(each, values, levels) for check in checks)), None)


def _doubt_about_words(each: Unused, levels: Levels) -> str | None:
    column, rows = each.column, each.column.which[each.rows]
    words = {column.words[at].lower() for at in np.unique(rows).tolist() if not column.empty[at]}
    units = set(map(length_unit, words))
    if (
        has_word("units?|uom", column.name)
        and None not in units
        and units - {levels.depth_unit or "m"}
    ):
        return (
            f"{each.name} gives a unit, which is not applied. Give {keyword('units')}, or "
            f"{each.remedy}."
        )
    has_digits = all(re.search(r"\d", word) for word in words) and bool(words)
    ranges = all(re.fullmatch(r"[\d.,]+ ?(-|\u2013|to) ?[\d.,]+ ?(m|ft)?", word) for word in words)
    like_depths = is_vertical(column.name) or (ranges and has_word("interval|range", column.name))
    if has_digits and each.wells is not None and levels.is_flat and like_depths:
        raise each.table.question(
            f"has {min(words)!r} in {column.name!r}, which is no number. Give each end of an "
            f"interval a column of its own, or {each.remedy}."
        )
    if (
        has_digits
        and levels.is_upright
        and is_angle(column.name)
        and np.isnan(each.numbers()).all()
    ):
        return each.like_an_angle
    if has_digits and levels.counts_from_zero and may_be_collar(column.name):
        return f"depths count from z = 0, since {each.name} holds words. Make it plain numbers."
    about_hole = has_word("type|orientation|trajectory|profile|direction", column.name)
    slanted = words & {"inclined", "deviated", "directional", "angled", "slant", "horizontal"}
    if about_hole and slanted and levels.is_upright:
        return (
            f"{each.name} calls a well {min(slanted)}, but it is read as vertical. Give x, y and z "
            f"for each sample, or {each.remedy}."
        )
    return None


def _doubt_about_angle(each: Unused, angles: np.ndarray, levels: Levels) -> str | None:
    angles = np.where(np.abs(angles) <= 360, angles, np.nan)  # anything else is a marker
    if not levels.is_upright or np.isnan(angles).all():
        return None
    words, size = all_words(each.column.name), np.abs(angles)
    plain = all(re.fullmatch(PLAIN_ANGLE, word) for word in words)
    is_dip = has_word(DIP, each.column.name)
    unsure = each.like_an_angle
    # Elsewhere, a dip may be that of a bed or of the water table, unless it has an azimuth.
    is_survey = any(has_word(AZIMUTH, name) for name in each.table.names) or bool(
        re.search("(?i)surv|devi|incl", each.table.sheet)
    )
    tells_lean = is_dip or has_word(INCLINATION, each.column.name)
    tells_lean = (tells_lean and each.wells is not None) or (
        is_survey and (tells_lean or has_word(DEVIATION, each.column.name))
    )
    if not plain or not tells_lean:
        return None if np.isin(size[~np.isnan(size)], (0, 90)).all() else unsure
    # A dip counts from the horizontal. An inclination counts from the vertical, unless it is
    # negative: then it is a dip by another name.
    lean = np.where(is_dip | (angles < -UPRIGHT), np.abs(90 - size), size)
    if not is_dip and np.isin(angles[~np.isnan(angles)], (90,)).all():
        return unsure  # miners write 90 for a vertical hole, and oil drillers for a horizontal one
    if (leaning := lean > UPRIGHT).any():
        if not levels.is_along_hole:
            return unsure
        first = np.arange(len(each.table))[each.rows][leaning.argmax()]
        raise each.table.error(
            np.arange(len(each.table)) == first,
            f"{each.column.name!r} says that the well is not vertical, but is part of no survey, "
            f"which needs an azimuth too. Give {keyword('surveys')}; or {keyword('angles')} for a "
            f"log's own dips; or {each.remedy} to read the well as vertical.",
            Undecided,
        )
    if (shift := np.sin(np.radians(np.nanmax(lean))) * levels.reach) > NEGLIGIBLE:
        return (
            f"{each.name} is not applied, so a point may lie up to {shift:.3g} to one side of its "
            f"true place. If that will do, give {each.remedy}."
        )
    return None


def _doubt_about_flat_log(each: Unused, values: np.ndarray, levels: Levels) -> str | None:
    """Rows of one well that share their z need a depth, and this column may be it."""
    if each.wells is None or not levels.is_flat or not varies(values, each.wells):
        return None
    if is_vertical(each.column.name):
        raise each.table.question(
            f"has logs, and {each.column.name!r} may be their depth. Give {keyword('depth')} or "
            f"{keyword('z')}, or {each.remedy}."
        )
    return (
        f"{each.name} varies down a well whose rows are all read at one level. If it is their "
        f"depth or elevation, give {keyword('depth')}, {keyword('z')}, or {keyword('top')} and "
        f"{keyword('bottom')}; if not, {each.remedy}."
    )


def _doubt_about_depth(each: Unused, values: np.ndarray, levels: Levels) -> str | None:
    """Another depth may show the unit of the one that was used, or which way z runs."""
    name, z = each.column.name, levels.points_z
    if each.wells is None or z is None or each.column.in_header:
        return None
    in_feet = is_vertical(name) and unit_of(name) in FEET and levels.unit not in FEET
    if in_feet and levels.is_along_hole and not levels.states_all_units:
        return (
            f"{each.name} is in feet, but the depths that are used state no unit. Give "
            f"{keyword('units')}."
        )
    if levels.thickness is None and is_like("(interval|layer|bed)?thick(ness)?", name):
        return (
            f"{each.name} is not used, so the rows are points. Give {keyword('top')} or "
            f"{keyword('bottom')} for intervals."
        )
    if "z" in levels.roles and has_word(DEPTH, name) and not has_word("water|total", name):
        together = np.diff(each.wells) == 0
        if np.nansum((np.diff(values) * np.diff(z))[together]) > 0:
            return (
                f"z rises as {each.name} grows. If it points down, give "
                f"{keyword('vertical', 'tvdss')}."
            )
    return None


def _doubt_about_collar(each: Unused, values: np.ndarray, levels: Levels) -> str | None:
    if not levels.is_along_hole:
        return None
    column, collar = each.column, levels.collar
    named = may_be_collar(column.label) or is_like("z", column.name)
    steady = each.wells is None or not varies(values, each.wells)
    known = values[~np.isnan(values)]
    if collar is None:
        plausible = known.min() > LOWEST and known.max() < HIGHEST and np.abs(known).max() > 1
        unnamed = each.wells is not None and not column.in_header and column.kind == "numbers"
        unnamed &= not has_word(f"{NO_LENGTH}|{OTHER_LEVEL}", column.name)
        unnamed &= not column.name or not is_like(LABELS, column.name)
        named |= has_word(r"\w*elev\w*", column.name)  # any elevation shows that z = 0 is no collar
        if (named and known.any()) or (unnamed and steady and plausible):
            return (
                f"depths count from z = 0, but {each.name} may be the elevation of the collars. "
                f"Give {keyword('collar')} if it is, or else {each.remedy}."
            )
        return None
    if not (named and steady) or "collar" in levels.asked or each.wells is None:
        return None
    # Oil wells count measured depths from the rig, and LAS says from where they count.
    own, depth = surface_of(collar.column.name), levels.depth_name
    settled = own and (
        own == zero_of(depth) or (own == "rig" and has_word("md|tvd|measured", depth))
    )
    if settled or (column.in_header and collar.column.in_header):
        return None
    if np.nanmax(np.abs(values - collar.values)) < NEGLIGIBLE / 10:
        return None
    return (
        f"depths count from {collar.column.name!r}, and not from {each.name}. Give "
        f"{keyword('collar')} to say which is right."
    )


def _doubt_about_path(each: Unused, values: np.ndarray, levels: Levels) -> str | None:
    """Offsets, a second position or a second depth say that a well is not vertical."""
    if each.wells is None or not levels.is_upright:
        return None
    name, known = each.column.name, values[~np.isnan(values)]
    sideways = has_word(OFFSET, name) or is_like("ns|ew", name)
    sideways |= has_word("x|y|east(ing)?|north(ing)?", name) and has_word(
        f"{BOTTOM}|td|delta", name
    )
    # In a projected system, nothing but a position lies as near to x or y as the well is deep.
    sideways |= any(
        np.nanmax(np.abs(values - own)) < min(levels.reach, np.abs(own).min() / FAR_FROM_ZERO)
        for own in levels.plan
    )
    moves = sideways and np.abs(known).max() > NEGLIGIBLE
    moves = moves and not any(np.allclose(values, own, 0, NEGLIGIBLE) for own in levels.plan)
    if not moves and is_like("(measured|log)?(depth)?md|measureddepth|tvd", name):
        # In a vertical well, all depths run parallel to z.
        drift = values + levels.points_z
        moves = levels.thickness is None and varies(drift, each.wells, NEGLIGIBLE)
    # A dip is all that is negative, steep and the same all along each well.
    steep = known.min() >= -90 and known.max() <= -30 and (known > UPRIGHT - 90).any()
    steep = (
        steep
        and not each.column.in_header
        and not (may_be_collar(name) or has_word(f"{NO_LENGTH}|{OTHER_LEVEL}", name))
    )
    if moves or (steep and levels.is_along_hole and not varies(values, each.wells)):
        return (
            f"{each.name} suggests that a well deviates, but it is read as vertical. Give x, y "
            f"and z for each sample, or {each.remedy}."
        )
    return None


def _check_notes(table: Table, levels: Levels, is_unused: bool) -> None:
    """Titles, comments and sheets of notes often hold the unit of the depths, or the collar."""
    notes = list(table.notes)
    if is_unused and len(table.columns) < 3:
        notes += [text for column in table.columns for text in (column.name, *column.words)]
    for line in notes if levels.used and not table.is_ignored else ():
        in_feet = re.search(r"(?i)\bfeet\b|(\bin |[(:=] ?|\d ?)ft\b", line)
        if in_feet and not levels.states_all_units and levels.unit not in FEET:
            table.doubt(
                f"{line[:60]!r} speaks of feet, but not all columns state a unit. Give "
                f"{keyword('units')}."
            )
        if levels.counts_from_zero and re.search(r"\d", line) and may_be_collar(line):
            table.doubt(
                f"depths count from z = 0, but {line[:60]!r} may give the collar. Put it into a "
                f"column, or a table of {keyword('collars')}."
            )
