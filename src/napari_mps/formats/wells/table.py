"""A table's cells as text, column by column, and turning them into numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from ...core.facies import quoted
from ...core.files import FileError
from ..common import Undecided
from ..text import to_number

EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\u2013", "<na>"}
SUMMARIES = {"total", "totals", "sum", "mean", "average"}  # rows under a table that are no points
BATCH = 150  # rows that are turned into columns at a time: too few to wake the garbage collector
UNSURE = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or one of thousands
Row = tuple[int, Sequence[str]]  # with its line


@dataclass
class Column:
    """Each different cell is kept once, so the work on text is not repeated for every row."""

    name: str
    words: list[str]
    which: np.ndarray
    unit: str = ""  # from a row of units

    @cached_property
    def empty(self) -> np.ndarray:
        """For each word."""
        return np.array([len(word) < 5 and word.lower() in EMPTY for word in self.words], bool)

    @cached_property
    def kind(self) -> str:
        """One of "numbers", "words" and "empty". A stray word among numbers does not count."""
        rows = self.which[~self.empty[self.which]]
        cells = [self.words[at] for at in rows[:: len(rows) // 500 + 1]]
        numbers = sum(to_number(re.sub(r"[,.\s']", "", cell)) is not None for cell in cells)
        return "empty" if not cells else "numbers" if 2 * numbers >= len(cells) else "words"

    @cached_property
    def marks(self) -> tuple[dict[str, int], dict[str, int]]:
        """The decimal marks that some word shows, and those that might be; each with that word."""
        sure: dict[str, int] = {}
        unsure: dict[str, int] = {}
        plain = "," not in "".join(self.words)
        for index, word in enumerate(self.words):
            if plain and "." in sure and word.count(".") < 2:
                continue
            if UNSURE.fullmatch(word):
                unsure.setdefault(word[-4], index)
            elif re.search(r"\d[.,]|[.,]\d", word):
                last = re.findall("[.,]", word)[-1]
                sure.setdefault(last if word.count(last) == 1 else ".,".replace(last, ""), index)
        return sure, unsure


@dataclass
class Table:
    path: Path
    columns: list[Column]
    lines: np.ndarray
    delimiter: str = ","
    title: str = ""
    headed: bool = True
    sheet: str = ""
    decimal: str | None = None
    _shown: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, path: Path, names: Sequence[str], rows: Iterable[Row]) -> "Table":
        """From rows that are as long as ``names``. Leading rows of units are set aside."""
        seen: list[dict[str, int]] = [{} for _ in names]
        firsts: list[list[np.ndarray]] = [[np.empty(0, int)] for _ in names]
        rows, lines, units = iter(rows), list[int](), [""] * len(names)
        while batch := list(islice(rows, BATCH)):
            while not lines and len(batch) > 1 and not any(units) and _are_units(batch[0][1]):
                units = [cell.strip(" ()[]") for cell in batch.pop(0)[1]]
            numbers, cells = zip(*batch, strict=True)
            places = range(len(lines), len(lines) + len(batch))
            for own, first, column in zip(seen, firsts, zip(*cells, strict=True), strict=True):
                first.append(np.fromiter(map(own.setdefault, column, places), int, len(batch)))
            lines += numbers
        columns = []
        for name, unit, own, first in zip(names, units, seen, firsts, strict=True):
            ranks = np.empty(len(lines), int)
            ranks[np.fromiter(own.values(), int, len(own))] = np.arange(len(own))
            columns.append(Column(name, [*map(str.strip, own)], ranks[np.concatenate(first)], unit))
        return cls(path, columns, np.array(lines, int))

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def error(self, rows: np.ndarray, cause: str, kind: type[FileError] = FileError) -> FileError:
        """About the first of some rows."""
        sheet = f"in sheet {self.sheet!r}, " if self.sheet else ""
        return kind(self.path, int(self.lines[rows.argmax()]), sheet + cause)

    def question(self, cause: str) -> Undecided:
        """About its columns."""
        seen = f"Its columns are {quoted(self.names, 40)}."
        seen = seen if self.headed else f"It has {len(self.names)} columns and no header."
        return Undecided(self.path, None, f"{cause} {seen}")

    def note_marks(self, columns: Iterable[Column]) -> None:
        """Let some columns settle the decimal mark of those that leave it open."""
        for column in columns:
            self._shown |= column.marks[0].keys() if column.kind == "numbers" else set()

    def numbers(self, column: Column) -> np.ndarray:
        """With NaN for empty cells."""
        decimal, words = self._decimal(column), column.words
        found, filled = np.full(len(words), np.nan), np.flatnonzero(~column.empty)
        try:
            text = "\n".join([words[at] for at in filled.tolist()])
            if "_" in text or ".,".replace(decimal, "") in text:
                raise ValueError
            found[filled] = text.replace(",", ".").split("\n")
        except ValueError:
            found[filled] = [_number(words[at], decimal) for at in filled]
        if (wrong := np.isinf(found)).any():
            cause = f"{words[wrong.argmax()][:30]!r} in column {column.name!r} is not a number."
            raise self.error(wrong[column.which], f"{cause} Correct it, or leave it empty.")
        return found[column.which]

    def _decimal(self, column: Column) -> str:
        sure, unsure = column.marks
        if len(sure) == 1 or not (sure or unsure):
            return next(iter(sure), ".")
        if self.decimal:
            return self.decimal
        usual = "," if self.delimiter == ";" else "."
        if not sure and len(self._shown) == 1:
            (shown,) = self._shown
            if shown == usual or unsure.keys() == {shown}:
                return shown
        elif not sure and unsure.keys() == {usual}:
            return usual
        odd = max(sure.values()) if sure else unsure.get(".,".replace(usual, ""), unsure.get(usual))
        assert odd is not None
        raise self.error(
            column.which == odd,
            f"cannot tell whether the mark in {column.words[odd]!r} is decimal or sets off "
            "thousands. Give decimal='.' or decimal=','.",
            Undecided,
        )


def _number(word: str, decimal: str) -> float:
    """Infinite if the word is none."""
    other = ".,".replace(decimal, "")
    if re.fullmatch(rf"[+-]?\d{{1,3}}([{other}\s']\d{{3}})+(\{decimal}\d*)?", word):
        word = re.sub(rf"[^\d+\-\{decimal}]", "", word)
    value = None if other in word else to_number(word.replace(decimal, "."))
    return np.inf if value is None else value


def _are_units(cells: Sequence[str]) -> bool:
    numbers = (to_number(re.sub(r"[,.\s']", "", cell)) for cell in cells)
    return sum(number is not None for number in numbers) <= (len(cells) > 2 and "1" in cells[2:])


def is_summary(cell: str) -> bool:
    return cell.strip().lower().rstrip(":") in SUMMARIES
