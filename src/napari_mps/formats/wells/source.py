"""A table of logs or of collars: its wells, and the coordinates of its rows."""

import numpy as np

from ...core.facies import folded, quoted
from ...core.units import length_unit
from ..nodata import SGEMS_NODATA, declared_in, guessed_marks, is_marked
from .levels import Lengths
from .meanings import unit_of
from .roles import Given, Roles, roles_of, well_column
from .table import Column, Table
from .words import spellings

OF_COLLARS = ("x", "y", "collar", "well")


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
        self.is_log = bool(self.roles.keys() & {"top", "depth", "tvdss"})
        if column := well_column(table, self.roles):
            self.roles["well"] = column
            self.names, self.wells = spellings(column)
            if self.is_log:  # a name, like a position, is often written only in a well's first row
                bare = self.wells < 0
                for own in (self.roles[role] for role in "xy" if role in self.roles):
                    bare &= own.empty[own.which]
                self.wells = self.wells[
                    np.maximum.accumulate(np.where(bare, 0, np.arange(len(bare))))
                ]

    def join(self, collars: "Source") -> None:
        for source in (self, collars):
            if not source.names:
                raise source.table.question("has no column of well names. Give well=.")
        for role, wanted in self.given.items():
            if wanted is not None and role not in self.roles | collars.roles:
                raise self.table.question(f"needs one column for {role}={wanted!r}.")
        first = np.full(len(collars.names) + 1, -1)
        first[collars.wells[::-1]] = np.arange(len(collars.wells))[::-1]
        x, y = collars.place()
        moved = (x.values != x.values[first[collars.wells]]) | (
            y.values != y.values[first[collars.wells]]
        )
        if (moved := moved & (collars.wells >= 0)).any():
            name = collars.names[collars.wells[moved.argmax()]]
            raise collars.table.error(moved, f"the well {name!r} has a second position. Keep one.")
        known = dict(zip(map(folded, collars.names), first.tolist(), strict=False))
        rows = np.array([*(known.get(folded(name), -1) for name in self.names), -1])[self.wells]
        if (rows < 0).any():
            lost = [[*self.names, ""][at] for at in np.unique(self.wells[rows < 0])]
            cause = f"{collars.table.path.name} has no collar for {quoted(lost)}. Add it there."
            raise self.table.error(rows < 0, cause)
        self.collars = collars, rows

    def place(self) -> tuple[Lengths, Lengths]:
        x, y = self.lengths("x"), self.lengths("y")
        if x is None or y is None:
            raise self.table.question(
                "has no columns called X or Easting, and Y or Northing. Give x= and y=, by name or "
                "by number from 0" + (", or a table of collars=." if self.is_log else ".")
            )
        for each in (x, y):
            if (missing := np.isnan(each.values)).any():
                cause = f"a coordinate is missing in {each.name!r}. Fill it in, or remove the row."
                raise self.table.error(missing, cause)
        return x, y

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
        return Lengths(values, length_unit(column.unit) or unit_of(column.name), column.name)

    def _marks(self, column: Column, values: np.ndarray) -> list[float]:
        """A marker among the other coordinates is one of them, and so is a short one such as 0."""
        if self.nodata is None and (found := guessed_marks(values, coordinates=True)):
            raise self.table.error(
                is_marked(values, found),
                f"a coordinate is missing in {column.name!r}: {found[0]:.10g} looks like no data. "
                "Fill it in or remove the row, or give nodata=() if it is real.",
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

    def require_vertical(self) -> None:
        for role, upright in (("dip", 90), ("inclination", 0)):
            if role not in self.roles:
                continue
            angles = np.abs(self.table.numbers(self.roles[role]))
            if (leaning := np.minimum(np.abs(angles - upright), np.abs(angles - 90)) > 5).any():
                raise self.table.error(
                    leaning,
                    f"{self.roles[role].name!r} says that the well is not vertical. Give x, y and "
                    "z for each sample.",
                )
        if self.collars:
            self.collars[0].require_vertical()
