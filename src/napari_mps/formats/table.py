"""Tables of points as people save them: finding the header, the delimiter and the decimal mark."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.files import FileError
from .common import Undecided
from .gslib import is_header, read_header
from .text import open_text, to_number

EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
SUMMARIES = {"total", "totals", "sum", "mean", "average"}  # rows under a table that are no points
TITLE_ROWS = 50


@dataclass
class Table:
    path: Path
    names: list[str]
    rows: dict[int, list[str]]  # by line number
    delimiter: str

    def is_numeric(self, column: int) -> bool:
        """Whether a column holds numbers, not names. A stray word does not change that."""
        cells = [row[column] for row in self.rows.values() if row[column].lower() not in EMPTY]
        numbers = sum(to_number(re.sub(r"[,.\s']", "", cell)) is not None for cell in cells)
        return bool(cells) and 2 * numbers >= len(cells)

    def numbers(self, columns: list[int], decimal: str | None) -> np.ndarray:
        """Some columns as (rows, columns), with NaN for empty cells."""
        decimal = decimal or self._decimal(columns)
        grouped = re.compile(
            rf"[+-]?\d{{1,3}}([{',' if decimal == '.' else '.'}\s']\d{{3}})+(\{decimal}\d*)?"
        )
        found = np.full((len(self.rows), len(columns)), np.nan)
        for out, (line, row) in zip(found, self.rows.items(), strict=True):
            for index, column in enumerate(columns):
                word = cell = row[column]
                if cell.lower() in EMPTY:
                    continue
                if grouped.fullmatch(cell):
                    word = re.sub(rf"[^\d+\-\{decimal}]", "", cell)
                value = (
                    None
                    if decimal == "," and "." in word
                    else to_number(word.replace(decimal, "."))
                )
                if value is None or np.isinf(value):
                    cause = f"{cell[:30]!r} in column {self.names[column]!r} is not a number."
                    raise FileError(self.path, line, f"{cause} Correct it, or leave it empty.")
                out[index] = value
        return found

    def _decimal(self, columns: list[int]) -> str:
        """The decimal mark, unless it could as well be a mark of thousands."""
        cells = {
            (line, row[c])
            for line, row in self.rows.items()
            for c in columns
            if re.search(r"\d[.,]|[.,]\d", row[c])
        }
        unsure = {(line, c) for line, c in cells if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", c)}
        votes: dict[str, tuple[int, str]] = {}
        for line, cell in sorted(cells - unsure):
            last = re.findall("[.,]", cell)[-1]
            votes.setdefault(
                last if cell.count(last) == 1 else ".,".replace(last, ""), (line, cell)
            )
        if len(votes) == 1:
            return next(iter(votes))
        usual = "," if self.delimiter == ";" else "."
        odd = sorted(pair for pair in unsure if usual not in pair[1]) or sorted(votes.values())[1:]
        if odd:
            line, cell = odd[0]
            cause = f"cannot tell whether the mark in {cell!r} is decimal or sets off thousands."
            raise Undecided(self.path, line, f"{cause} Give decimal='.' or decimal=','.")
        return usual


def _split(line: str, delimiter: str) -> list[str]:
    text = line.replace("\t", " ").strip() if delimiter == " " else line.rstrip("\n")
    return [
        cell.strip()
        for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    ]


def read_table(
    path: Path, is_head: Callable[[list[str]], bool], most_rows: int | None = None
) -> Table | None:
    """The table under the first row that ``is_head`` accepts, or None if there is no such row."""
    with open_text(path) as lines:
        try:
            header = read_header(lines)
        except FileError:
            header = None
        if header and is_header(header) and is_head(header.names):
            names, delimiter = header.names, " "
        else:
            lines.stream.seek(0)
            for lines.number in range(1, TITLE_ROWS + 1):
                line = lines.stream.readline(10_000).lstrip("#% ").replace("\0", "")
                heads = {d: _split(line, d) for d in "\t;,| "}
                if fitting := [d for d, head in heads.items() if is_head(head)]:
                    break
            else:
                return None
            names, delimiter = heads[fitting[0]], fitting[0]
        rows: dict[int, list[str]] = {}
        for number, line in enumerate(lines.stream, lines.number + 1):
            if len(rows) == most_rows:
                break
            try:
                cells = _split(line.replace("\x1a", ""), delimiter)
            except csv.Error as error:
                raise FileError(path, number, f"cannot be split into cells ({error}).") from None
            comment = line.startswith("#") and len(cells) != len(names)
            if not any(cells) or comment or cells[0].lower().rstrip(":") in SUMMARIES:
                continue
            needed = max(index for index, name in enumerate(names) if name) + 1
            if len(cells) < needed or any(cells[len(names) :]):
                raise FileError(
                    path, number, f"has {len(cells)} cells, but the header names {needed}. "
                    "Look for a missing value, a stray delimiter, or a file cut short.",
                )  # fmt: skip
            rows[number] = cells + [""] * (len(names) - len(cells))
    return Table(path, names, rows, delimiter)
