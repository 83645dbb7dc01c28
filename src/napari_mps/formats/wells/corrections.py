"""The user's corrections to a reading that concern no single role: units, and what to ignore."""

from collections.abc import Mapping
from typing import Any

from ...core.facies import folded, quoted
from ...core.messages import keyword
from ...core.units import checked_units
from .roles import columns_called
from .table import Table


class Corrections:
    """The arguments ``units`` and ``ignore`` of ``read_points``, checked."""

    def __init__(self, units: Any, ignore: Any) -> None:
        by_column = isinstance(units, Mapping)
        self.usual_unit = None if by_column else checked_units(units)
        self.units = {name: checked_units(units[name]) for name in units} if by_column else {}
        several = isinstance(ignore, list | tuple | set)
        self.ignored = [] if ignore is None else list(ignore) if several else [ignore]
        self._lacking = dict.fromkeys(self.units, "units") | dict.fromkeys(self.ignored, "ignore")

    def apply(self, tables: list[Table]) -> None:
        for table in tables:
            table.usual_unit = self.usual_unit
            for name in [*self.units, *self.ignored]:
                for at in columns_called(table.names, name):
                    column = table.columns[at]
                    column.unit = self.units.get(name) or column.unit
                    column.is_ignored |= name in self.ignored
                    self._lacking.pop(name, None)
                if table.sheet and name in self.ignored and folded(name) == folded(table.sheet):
                    table.is_ignored = True
                    self._lacking.pop(name, None)

    def require_found(self, table: Table, is_last: bool) -> None:
        """Refuse a name that none of the files has, since it may be misspelled."""
        if is_last and self._lacking:
            argument = next(iter(self._lacking.values()))
            raise table.question(
                f"has no {quoted(self._lacking)}, which {keyword(argument)} names."
            )
