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
from ...core.messages import keyword
from ..common import Undecided
from ..text import to_number
from .exact import EMPTY

BATCH = 150  # rows that are turned into columns at a time: too few to wake the garbage collector
UNSURE = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or one of thousands
LEADING_NUMBER = re.compile(r"([-+]?\d+(?:[.,]\d+)?)\s*(?:°|'|deg|(?:m|ft|feet)\b.*|m[A-Z]+)?")
MARKERS = (-999, -999.25, -9999, -99999, -9966699)
Row = tuple[int, Sequence[str]]  # with its line


@dataclass(eq=False)
class Column:
    """Each different cell is kept once, so the work on text is not repeated for every row."""

    name: str
    words: list[str]
    which: np.ndarray
    unit: str = ""  # from a row of units, a LAS header or the user
    about: str = ""  # the description of a LAS curve or header item
    in_header: bool = False  # an item of a LAS header, which takes no role by its name
    is_exact: bool = False  # names that we wrote, of which none stands for a number or no data
    is_ignored: bool = False  # the user has said that it has no role
    is_guess: bool = False  # its name only hints at the role that it was given
    codes: dict[str, int] = field(default_factory=dict)  # the names that the file gives its codes

    @classmethod
    def constant(cls, name: str, text: str, rows: int) -> "Column":
        """Make a column of something that a file's header says of all its rows."""
        return cls(name, [text], np.zeros(rows, int), in_header=True)

    @property
    def label(self) -> str:
        """All that the file says about it."""
        return " ".join(filter(None, [self.name, self.unit and f"({self.unit})", self.about]))

    @cached_property
    def empty(self) -> np.ndarray:
        """For each word."""
        blanks = {""} if self.is_exact else EMPTY
        return np.array([len(word) < 5 and word.lower() in blanks for word in self.words], bool)

    @cached_property
    def kind(self) -> str:
        """One of "numbers", "words" and "empty". A stray word among numbers does not count."""
        rows = self.which[~self.empty[self.which]]
        cells = [self.words[at] for at in rows[:: len(rows) // 500 + 1]]
        numbers = sum(to_number(re.sub(r"[,.\s']", "", cell)) is not None for cell in cells)
        numbers *= not self.is_exact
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


@dataclass(eq=False)
class Table:
    path: Path
    columns: list[Column]
    lines: np.ndarray
    delimiter: str = ","
    title: str = ""
    headed: bool = True
    sheet: str = ""
    decimal: str | None = None
    usual_unit: str | None = None  # the user's, for lengths that state none
    is_exact: bool = False  # we wrote it, so nothing in it is a slip
    is_ignored: bool = False  # a sheet that the user has said has no role
    is_complete: bool = False  # its format states all roles, so that none is guessed or doubted
    notes: list[str] = field(default_factory=list)  # the lines above the header, and comments
    skipped: list[str] = field(default_factory=list)  # the rows that were left out, in words
    stated: dict[str, Column] = field(default_factory=dict)  # the roles that the format gives
    doubts: dict[str, str | None] = field(default_factory=dict)  # and the argument that ends each
    _shown: set[str] = field(default_factory=set)

    @classmethod
    def of(
        cls, path: Path, names: Sequence[str], rows: Iterable[Row], has_units: bool = True
    ) -> "Table":
        """From rows that are as long as ``names``. Leading rows of units are set aside."""
        seen: list[dict[str, int]] = [{} for _ in names]
        firsts: list[list[np.ndarray]] = [[np.empty(0, int)] for _ in names]
        rows, lines, units = iter(rows), list[int](), [""] * len(names)
        while batch := list(islice(rows, BATCH)):
            while (
                has_units
                and not lines
                and len(batch) > 1
                and not any(units)
                and _are_units(batch[0][1])
            ):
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

    def spare(self, taken: Iterable[Column], ignored: bool = False) -> list[Column]:
        """Give the columns that hold something and are not taken."""
        taken = list(taken)
        free = (c for c in self.columns if c not in taken and (ignored or not c.is_ignored))
        return [column for column in free if column.kind != "empty"]

    def doubt(self, cause: str, unless: str | None = None) -> None:
        """Note a warning, which is not given if the user has set the argument ``unless``."""
        self.doubts[f"{self.path.name}: {cause}"] = unless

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

    def rough_numbers(self, column: Column) -> np.ndarray:
        """Give numbers to judge a column by, with NaN for markers and for cells that have none.

        A unit behind a number is passed over, and a doubtful decimal mark is guessed.
        """
        try:
            values = self.numbers(column) if column.kind == "numbers" else None
        except FileError:
            values = None
        if values is None:
            found = (LEADING_NUMBER.fullmatch(word) for word in column.words)
            each = [float(match[1].replace(",", ".")) if match else np.nan for match in found]
            values = np.array(each, float)[column.which]
        return np.where(np.isin(values, MARKERS), np.nan, values)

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
            f"thousands. Give {keyword('decimal', '.')} or {keyword('decimal', ',')}.",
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


def varies(values: np.ndarray, wells: np.ndarray, slack: float = 0.0) -> bool:
    """Tell whether some numbers change within any well. NaN does not count."""
    rows = np.flatnonzero(~np.isnan(values))
    _, first, well = np.unique(wells[rows], return_index=True, return_inverse=True)
    return bool((np.abs(values[rows] - values[rows][first][well]) > slack).any())
