"""Facies that are given as words."""

import unicodedata
from collections.abc import Callable, Container, Mapping
from typing import Any

import numpy as np

from ...core.facies import Names, checked_names, find_name, folded, quoted
from ...core.messages import keyword
from ..common import Undecided
from ..text import to_number
from .exact import plain_text, unescaped
from .table import Column, Table

MOST_WORDS = 200  # more are descriptions


class UnknownWords(Undecided):
    """Words that ``facies`` lacks. ``words`` are all that the column has."""

    words: list[str]


def spellings(
    column: Column, alike: Callable[[str], str] = folded, names: Container[str] = ()
) -> tuple[list[str], np.ndarray]:
    """Give the different words, each as first spelled; and each row's, or -1 where it has none.

    Words are the same if ``alike`` makes them so. ``names`` are words even if they look like no
    data, and are never merged with another.
    """
    numbers: dict[tuple[bool, str], int] = {}
    words, which = list[str](), np.full(len(column.words), -1)
    for at, (cell, empty) in enumerate(zip(column.words, column.empty.tolist(), strict=True)):
        if empty and not (cell and cell in names):
            continue
        word = unescaped(plain_text(cell)) if column.is_exact else plain_text(cell)
        exact = column.is_exact or word in names
        which[at] = numbers.setdefault((exact, word if exact else alike(word)), len(numbers))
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
    names, blank = split_facies(facies)
    words, which = spellings(column, names=names)
    if facies is None:
        if len(words) > MOST_WORDS:
            raise table.question(
                f"has {len(words):,} different words in {column.name!r}, too many for facies. "
                f"Choose a column with {keyword('value')}, or map them with {keyword('facies')}."
            )
        names = {word: code for code, word in enumerate(sorted(words, key=folded))}
        if not column.is_exact:
            _check_near_twins(table, words)

    def code_of(word: str) -> float | None:
        if word not in names and folded(word) in blank:
            return np.nan
        return to_number(word) if (name := find_name(word, names)) is None else names[name]

    found = [*map(code_of, words)]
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


def _check_near_twins(table: Table, words: list[str]) -> None:
    """Words that differ only in accents or signs, such as "sand" and "sand?", may be one facies."""
    seen: dict[str, str] = {}
    for word in words:
        letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", folded(word))))
        if (twin := seen.setdefault(letters, word)) != word:
            table.doubt(
                f"{twin!r} and {word!r} are two facies. Give {keyword('facies')} if they are one."
            )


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
