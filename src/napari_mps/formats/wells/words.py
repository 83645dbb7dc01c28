"""Facies that are given as words."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.facies import Names, checked_names, folded, quoted
from ..common import Undecided
from ..text import to_number
from .table import Column, Table

MOST_WORDS = 200  # more are descriptions


class UnknownWords(Undecided):
    """Words that ``facies`` lacks. ``words`` are all that the column has."""

    words: list[str]


def plain_text(cell: str) -> str:
    """Without repeated spaces, or the quote that keeps a spreadsheet from seeing a formula."""
    return re.sub(r"^'(?='*[-=+@])", "", " ".join(cell.replace("\0", "").split()))


def spellings(column: Column) -> tuple[list[str], np.ndarray]:
    """The different words, each as first spelled; and each row's, or -1 where there is none."""
    numbers: dict[str, int] = {}
    words, which = list[str](), np.full(len(column.words), -1)
    for at in np.flatnonzero(~column.empty).tolist():
        word = plain_text(column.words[at])
        which[at] = numbers.setdefault(folded(word), len(numbers))
        if which[at] == len(words):
            words.append(word)
    return words, which[column.which]


def split_facies(facies: Any) -> tuple[Names, set[str]]:
    """The names with a code, and the folded words that mean no data."""
    if not isinstance(facies, Mapping):
        return checked_names(facies), set()
    blank = {key for key, code in facies.items() if code is None or code != code}
    kept = {
        key if isinstance(code, str) else f"{key:g}" if isinstance(key, float) else str(key): code
        for key, code in facies.items()
        if key not in blank
    }
    return checked_names(kept), set(map(folded, blank))


def coded(table: Table, column: Column, facies: Any) -> tuple[np.ndarray, Names]:
    """Without ``facies``, words are numbered in alphabetical order."""
    (words, which), (names, blank) = spellings(column), split_facies(facies)
    if facies is None:
        if len(words) > MOST_WORDS:
            raise table.question(
                f"has {len(words):,} different words in {column.name!r}, too many for facies. "
                "Choose a column with value=, or map them with facies=."
            )
        names = {word: code for code, word in enumerate(sorted(words, key=folded))}
    codes: dict[str, float] = {folded(name): code for name, code in names.items()}
    codes |= dict.fromkeys(blank, np.nan)
    found = [codes.get(folded(word), to_number(word)) for word in words]
    if unknown := [word for word, code in zip(words, found, strict=True) if code is None]:
        error: Any = table.error(
            which == words.index(unknown[0]),
            f"facies has no code for {quoted(unknown)} in column {column.name!r}. Give each one, "
            "or None for no data.",
            UnknownWords,
        )
        error.words = words
        raise error
    return np.array([*found, np.nan], float)[which], names


def names_for(values: np.ndarray, column: Column) -> Names | None:
    """The words beside some codes, if each word has one code."""
    words, which = spellings(column)
    rows = (which >= 0) & ~np.isnan(values)
    codes = np.full(len(words), np.nan)
    codes[which[rows]] = values[rows]
    if (
        len(words) > MOST_WORDS
        or (codes[which[rows]] != values[rows]).any()
        or (values[rows] % 1).any()
    ):
        return None
    return {word: int(code) for word, code in zip(words, codes, strict=True) if code == code}
