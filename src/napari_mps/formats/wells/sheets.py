"""Which sheet of a workbook holds the logs, and which the collars."""

from collections.abc import Callable
from typing import Any

from ...core.facies import folded, quoted
from ...core.messages import keyword
from ..common import Undecided
from .deviation import SURVEY_SHEET, is_survey_sheet
from .meanings import is_angle
from .roles import Given, columns_called, is_head, roles_of
from .table import Table


def has_place(table: Table, given: Given) -> bool:
    return {"x", "y"} <= roles_of(table, given, True, only="xy").keys()


def logs_among(tables: list[Table], sheet: str | None, given: Given) -> Table:
    choices = [table for table in tables if sheet is None or folded(table.sheet) == folded(sheet)]

    def narrow(fits: Callable[[Table], Any]) -> None:
        if len(choices) > 1:
            choices[:] = [*filter(fits, choices)] or choices

    narrow(len)
    narrow(lambda table: not (is_survey_sheet(table) and SURVEY_SHEET.search(table.sheet)))
    narrow(lambda table: is_head(table.names, given))
    narrow(lambda table: {"top", "bottom", "depth", "tvdss"} & roles_of(table, given, True).keys())
    if len(choices) > 1 and sum(has_place(table, given) for table in choices) == 1:
        narrow(lambda table: "top" in roles_of(table, given, True))  # collars may have a depth too
    narrow(lambda table: not _is_survey(table, given))
    if len(choices) != 1:
        sheets = quoted(table.sheet for table in tables)
        cause = (
            f"has the sheets {sheets}. Choose one with {keyword('sheet')}."
            if tables[0].sheet
            else "has no sheets."
        )
        raise Undecided(tables[0].path, None, cause)
    return choices[0]


def _is_survey(table: Table, given: Given) -> bool:
    """A survey has nothing but angles beside its wells and depths."""
    left = table.spare(roles_of(table, given, True).values())
    return bool(left) and all(is_angle(column.label) for column in left)


def has_collars(table: Table, logs: Table, given: Given) -> bool:
    """Tell whether a sheet has the positions that the logs lack, or the collar that was named."""
    if not has_place(logs, given):
        return has_place(table, given)
    wanted = given["collar"]
    if not isinstance(wanted, str) or columns_called(logs.names, wanted):
        return False
    return bool(columns_called(table.names, wanted))


def collars_among(tables: list[Table], given: Given) -> Table:
    placed = [each for each in tables if has_place(each, given)] or tables[:1]
    if len(placed) > 1:
        sheets = quoted(each.sheet for each in placed)
        cause = (
            f"has several sheets that may hold the collars: {sheets}. Leave some out with "
            f"{keyword('ignore')}."
        )
        raise Undecided(placed[0].path, None, cause)
    return placed[0]
