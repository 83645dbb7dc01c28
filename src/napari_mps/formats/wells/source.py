"""A table of logs or of collars: its wells, and the coordinates of its rows."""

from typing import Any, NamedTuple

import numpy as np

from ...core.facies import folded, quoted
from ...core.messages import keyword, worded
from ...core.units import DEGREE, factor, is_degree
from ..nodata import SGEMS_NODATA, declared_in, guessed_marks, is_marked
from .meanings import is_in_degrees, unit_of, unknown_in_brackets
from .roles import Given, Roles, roles_of, well_column
from .table import Column, Table, varies
from .words import spellings

OF_COLLARS = ("x", "y", "collar", "well")
USED = ("x", "y", "well", "value", "names", "lean", "azimuth")
SAME_PLACE = 1.0  # metres or feet by which two tables may differ about a well, through rounding


class Lengths(NamedTuple):
    """The numbers of a column of coordinates, for each row of the logs."""

    values: np.ndarray
    unit: str | None
    column: Column


class Source:
    """A table with its roles and its wells."""

    def __init__(
        self, table: Table, given: Given, nodata: list[float] | None, lenient: bool
    ) -> None:
        self.table, self.given, self.nodata = table, given, nodata
        self.roles: Roles = roles_of(table, given, lenient)
        table.note_marks(self.roles.values())
        self.names: list[str] = []
        self.wells = np.full(len(table), -1)
        self.collars: tuple[Source, np.ndarray] | None = None
        self.is_log = bool(self.roles.keys() & {"top", "bottom", "depth", "tvdss"})
        if column := well_column(table, self.roles):
            self.roles["well"] = column
            self.names, self.wells = spellings(column, alike=str)
            if not table.is_exact and {"x", "y"} <= self.roles.keys():
                self._merge_spellings()
            if self.is_log:  # a name, like a position, is often written only in a well's first row
                bare = self.wells < 0
                for own in (self.roles[role] for role in "xy" if role in self.roles):
                    bare &= own.empty[own.which]
                self.wells = self.wells[
                    np.maximum.accumulate(np.where(bare, 0, np.arange(len(bare))))
                ]

    def _merge_spellings(self) -> None:
        """Names such as "B 1" and "b1" are one well, unless they stand at different places."""
        keys = [*map(folded, self.names)]
        if len(set(keys)) == len(keys):
            return
        x, y = (self.table.rough_numbers(self.roles[axis]) for axis in "xy")
        rows = np.flatnonzero((self.wells >= 0) & ~np.isnan(x + y))[::-1]
        places = dict(zip(self.wells[rows].tolist(), (x + 1j * y)[rows].tolist(), strict=True))
        usual = {keys[well]: places[well] for well in sorted(places, reverse=True)}
        self._merge([(key, places.get(at, usual.get(key))) for at, key in enumerate(keys)])

    def _merge(self, keys: list[Any]) -> None:
        """Make one well of those that share a key, under the first one's name."""
        numbers: dict[object, int] = {}
        merged = [numbers.setdefault(key, len(numbers)) for key in keys]
        self.names = [self.names[at] for at in np.unique(merged, return_index=True)[1]]
        self.wells = np.array([*merged, -1])[self.wells]

    def varies(self, column: Column) -> bool:
        """Tell whether a column changes within a well, which without names is a position."""
        wells = self.wells
        if not self.names and {"x", "y"} <= self.roles.keys():
            wells = self.roles["x"].which * len(self.roles["y"].words) + self.roles["y"].which
        return varies(self.table.rough_numbers(column), wells)

    def used(self) -> list[Column]:
        """Give the columns of the wells' names, positions, angles and values."""
        own = [self.roles[role] for role in USED if role in self.roles]
        return own + (self.collars[0].used() if self.collars else [])

    def join(self, collars: "Source") -> None:
        for source in (self, collars):
            if not source.names:
                raise source.table.question(f"has no column of well names. Give {keyword('well')}.")
        for role, wanted in self.given.items():
            if wanted is not None and role not in self.roles | collars.roles:
                raise self.table.question(f"needs one column for {keyword(role, wanted)}.")
            if wanted is not None and role in collars.roles and role != "well":
                own = self.roles.get(role)  # a column that was only guessed gives way
                if own and folded(own.name) != folded(collars.roles[role].name):
                    del self.roles[role]
        first = np.full(len(collars.names) + 1, -1)
        first[collars.wells[::-1]] = np.arange(len(collars.wells))[::-1]
        again = first[collars.wells]
        has_own = {"x", "y"} <= self.roles.keys() and not collars.roles.keys() & {"x", "y"}
        for each in () if has_own else collars.place():
            if (moved := (each.values != each.values[again]) & (collars.wells >= 0)).any():
                name = collars.names[collars.wells[moved.argmax()]]
                cause = f"the well {name!r} has a second position. Keep one."
                raise collars.table.error(moved, cause)
        known = dict(zip(collars.names, first.tolist(), strict=False))
        alike: dict[str, int] = {}
        for name, row in known.items():  # a loose spelling must not fit two wells
            alike[folded(name)] = -1 if folded(name) in alike else row
        found = [known.get(name, alike.get(folded(name), -1)) for name in self.names]
        rows = np.array([*found, -1])[self.wells]
        if (rows < 0).any():
            lost = [[*self.names, ""][at] for at in np.unique(self.wells[rows < 0])]
            cause = f"{collars.table.path.name} has no collar for {quoted(lost)}. Add it there."
            raise self.table.error(rows < 0, cause)
        if heights := collars.lengths("collar") or collars.lengths("z"):
            twice = (np.abs(heights.values - heights.values[again]) > 0) & np.isin(again, found)
            if twice.any():
                name = collars.names[collars.wells[twice.argmax()]]
                collars.table.doubt(f"the well {name!r} has two collars, and the first is used.")
        self._merge(found)
        self.collars = collars, rows
        self._compare_with_collars()

    def _compare_with_collars(self) -> None:
        """The logs' own positions and collars win, so say if the other table differs."""
        assert self.collars
        (collars, rows), first = self.collars, np.unique(self.wells, return_index=True)[1]
        for role in ("x", "y"):
            if (
                role in self.roles
                and (own := self.lengths(role))
                and (other := collars.lengths(role))
            ):
                theirs = other.values[rows] * factor(other.unit, own.unit)
                if (np.abs(own.values - theirs)[first] > SAME_PLACE).any():
                    self.table.doubt(
                        f"{own.column.name!r} is used, but differs from {other.column.name!r} of "
                        "the collars. If it is no position, give "
                        f"{keyword('ignore', own.column.name)}."
                    )

    def place(self) -> tuple[Lengths, Lengths]:
        """Give x and y in one unit."""
        x, y = self.lengths("x"), self.lengths("y")
        if x is None or y is None:
            raise self.table.question(
                f"has no columns called X or Easting, and Y or Northing. Give {keyword('x')} and "
                f"{keyword('y')}, by name or by number from 0"
                + (f", or a table of {keyword('collars')}." if self.is_log else ".")
            )
        for each in (x, y):
            if (missing := np.isnan(each.values)).any():
                name = each.column.name
                cause = f"a coordinate is missing in {name!r}. Fill it in, or remove the row."
                raise self.table.error(missing, cause)
        unit = x.unit or y.unit
        if is_in_degrees(x.column.label, y.column.label, y.values, x.values) and not unit:
            unit = DEGREE
        unit = unit or self.table.usual_unit
        return x._replace(unit=unit), Lengths(y.values * factor(y.unit, unit), unit, y.column)

    def unit_of(self, column: Column) -> str | None:
        """Give the unit of length that a column states, in a row of units or in its name."""
        return unit_of(f"x ({column.unit})") or unit_of(column.name)

    def lengths(self, role: str) -> Lengths | None:
        """A role's numbers, with NaN for markers."""
        if role not in self.roles:
            if self.collars and role in OF_COLLARS:
                collars, rows = self.collars
                found = collars.lengths(role) or (
                    collars.lengths("z") if role == "collar" else None
                )
                return found and found._replace(values=found.values[rows])
            return None
        column = self.roles[role]
        values = self.table.numbers(column)
        if self.is_log and role in ("x", "y", "collar", "z") and np.isnan(values).any():
            self._fill(values)
        if declared_in(self.table.title) is None:
            values[is_marked(values, self._marks(column, values))] = np.nan
        unit = self.unit_of(column)
        unknown = column.unit or (role not in "xy" and unknown_in_brackets(column.name)) or ""
        is_word = any(map(str.isalpha, unknown)) and not is_degree(unknown)
        if unit is None and is_word and not self.table.usual_unit:
            self.table.doubt(
                f"the unit of {column.name!r}, {unknown!r}, is no known length, so it is not "
                f"converted. Give {keyword('units')} if it should be."
            )
        if role not in "xy" and self.table.usual_unit != DEGREE:
            unit = unit or self.table.usual_unit
        return Lengths(values, unit, column)

    def _marks(self, column: Column, values: np.ndarray) -> list[float]:
        """A marker among the other coordinates is one of them, and so is a short one such as 0."""
        if self.nodata is None and (found := guessed_marks(values, coordinates=True)):
            raise self.table.error(
                is_marked(values, found),
                f"a coordinate is missing in {column.name!r}: {found[0]:.10g} looks like no data. "
                "Fill it in or remove the row, or "
                f"{worded('give nodata=()', 'type none under No data')} if it is real.",
            )
        marks = [mark for mark in self.nodata or [] if abs(mark) >= 99]
        others = values[~is_marked(values, marks) & ~np.isnan(values)]
        apart = [m for m in marks if not len(others) or not others.min() < m < others.max()]
        return [SGEMS_NODATA, *apart]

    def _fill(self, values: np.ndarray) -> None:
        """Where a well has just one number, that holds for all its rows."""
        known = ~np.isnan(values) & (self.wells >= 0)
        own = np.full(len(self.names) + 1, np.nan)
        own[self.wells[known]] = values[known]
        own[self.wells[known & (values != own[self.wells])]] = np.nan
        np.copyto(values, own[self.wells], where=np.isnan(values))
