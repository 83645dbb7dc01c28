"""The tables of an .xlsx workbook, through openpyxl."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ...core.extras import extra
from ...core.files import foreign_errors
from .delimited import TITLE_ROWS, IsHead
from .table import UNSURE, Row, Table, is_summary


def read_sheets(path: Path, is_head: IsHead) -> list[Table]:
    """One for each sheet that holds anything."""
    openpyxl = extra("openpyxl", "logs")
    # It warns of styles and validations that it would lose on saving.
    with foreign_errors(path, "a workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(path, read_only=True, data_only=True, keep_links=False)
        try:
            return [table for sheet in book.worksheets if (table := _table(path, sheet, is_head))]
        finally:
            book.close()


def _table(path: Path, sheet: Any, is_head: IsHead) -> Table | None:
    sheet.reset_dimensions()  # some programs write wrong ones
    rows = _rows(sheet)
    top = list(islice(rows, TITLE_ROWS))
    if not top:
        return None
    widest = max(range(len(top)), key=lambda at: sum(map(bool, top[at][1])))
    at = next((at for at, (_, cells) in enumerate(top) if is_head(list(cells))), widest)
    names, blank = list(top[at][1]), [""] * len(top[at][1])
    body = ((line, [*cells, *blank][: len(names)]) for line, cells in chain(top[at + 1 :], rows))
    return replace(Table.of(path, names, body), sheet=sheet.title)


def _rows(sheet: Any) -> Iterator[Row]:
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [*map(cell_text, row)]
        if any(cells) and not is_summary(next(filter(None, cells))):
            yield line, cells


def cell_text(cell: Any) -> str:
    """A true number gets a fourth decimal where three could be taken for thousands."""
    text = "" if cell is None else str(cell).strip()
    return text + "0" if isinstance(cell, float) and UNSURE.fullmatch(text) else text
