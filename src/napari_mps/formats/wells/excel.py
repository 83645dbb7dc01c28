"""The tables of an .xlsx workbook, through openpyxl."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.extras import extra
from ...core.files import foreign_errors
from .delimited import TITLE_ROWS, IsHead
from .summaries import without_summaries
from .table import UNSURE, Row, Table

NEAR_COLUMNS = 52  # up to column AZ, empty columns count in the numbering


def read_sheets(path: Path, is_head: IsHead) -> list[Table]:
    """One for each sheet that holds anything."""
    openpyxl = extra("openpyxl", "logs")
    # It warns of styles and validations that it would lose on saving.
    with foreign_errors(path, "a workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(path, read_only=True, data_only=True, keep_links=False)
        try:
            tables = [_table(path, sheet, is_head) for sheet in book.worksheets]
            return [table for table in tables if table is not None]
        finally:
            book.close()


def _table(path: Path, sheet: Any, is_head: IsHead) -> Table | None:
    sheet.reset_dimensions()  # some programs write wrong ones
    rows = list(_rows(sheet))
    if not rows:
        return None
    top = [cells for _, cells in rows[:TITLE_ROWS]]
    widest = max(range(len(top)), key=lambda at: sum(map(bool, top[at])))
    at = next((at for at, cells in enumerate(top) if is_head(list(cells))), widest)
    width = max(len(cells) for _, cells in rows[at:])
    blank = [""] * width
    body = ((line, [*cells, *blank][:width]) for line, cells in rows[at + 1 :])
    table = replace(Table.of(path, [*top[at], *blank][:width], body), sheet=sheet.title)
    table.notes = [" ".join(filter(None, cells)) for cells in top[:at]]
    return without_summaries(table)


def _rows(sheet: Any) -> Iterator[Row]:
    """Give the rows that hold anything, without the empty columns that lie far to the right."""
    places: dict[int, int] = {}
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [*map(cell_text, row[:NEAR_COLUMNS])]
        for at, cell in enumerate(row[NEAR_COLUMNS:]):
            if cell is not None:
                place = places.setdefault(at, NEAR_COLUMNS + len(places))
                cells += [""] * (place + 1 - len(cells))
                cells[place] = cell_text(cell)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def cell_text(cell: Any) -> str:
    """A true number gets a fourth decimal where three could be taken for thousands."""
    text = "" if cell is None else str(cell).strip()
    return text + "0" if isinstance(cell, float) and UNSURE.fullmatch(text) else text
