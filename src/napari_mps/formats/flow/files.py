"""The files of a user's flow model: their text, the files that they name, and their numbers."""

import codecs
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ...core.files import FileError, unopenable
from ...geometry.imported import ImportedGeometry
from ..common import require_size
from ..text import CHUNK, LARGE, TO_PYTHON

AS_BLANKS = str.maketrans("\ufeff\x1a\xa0", "   ")


class Mention(NamedTuple):
    """A place in a ``file`` where another is named, with any quotes around the name."""

    file: Path
    start: int
    stop: int
    name: str  # as it is written, with slashes and without quotes
    target: Path
    role: Literal["input", "output", "restart"] = "input"


@dataclass
class Model:
    """What a model's files hold. The ``arrays`` count layers and rows as the files do."""

    geometry: ImportedGeometry | None
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    facies: dict[str, dict[str, int]] = field(default_factory=dict)  # the names in some arrays
    units: str | None = None
    unknown: dict[str, str] = field(default_factory=dict)  # the keyword that hides each other array


def text_of(path: Path) -> str:
    """Give a file's text so that ``encoded`` restores every byte, unless it was UTF-16."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise unopenable(path, error) from None
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    return raw.decode("utf-8", "surrogateescape")


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def without_comments(text: str, marks: str) -> str:
    """Blank out all from one of some ``marks`` outside quotes to the end of its line.

    Every character keeps its place, so that the original can be changed there.
    """
    if "\r" in text:
        text = text.replace("\r\n", " \n").replace("\r", "\n")
    if not text.isascii() or "\x1a" in text:
        text = text.translate(AS_BLANKS)
    return re.sub(
        rf"""'[^'\n]*'|"[^"\n]*"|(?:{marks}).*""",
        lambda found: found[0] if found[0][0] in "'\"" else " " * len(found[0]),
        text,
    )


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def existing(folder: Path, name: str) -> Path | None:
    """Find a file. Models made on Windows may spell its name in another case."""
    place = folder
    for part in Path(name).parts:
        if not (place / part).exists() and place.is_dir():
            alike = [each.name for each in place.iterdir() if each.name.lower() == part.lower()]
            part = alike[0] if len(alike) == 1 else part
        place = place / part
    return Path(os.path.abspath(place)) if place.is_file() else None


def numbers_of(path: Path, name: str, text: str) -> np.ndarray:
    """Read numbers, in which 3*0.2 is three of one value, and 3* is three that are left open."""
    parts, count, start = [np.empty(0)], 0, 0
    while start < len(text):
        stop = text.find("\n", start + CHUNK) + 1 or len(text)
        values, repeats = _runs(path, name, text[start:stop].replace(",", " "), len(text) > LARGE)
        if repeats is not None:
            require_size(path, count + int(repeats.sum(dtype=float)))
            values = np.repeat(values, repeats)
        parts.append(values)
        count, start = count + len(values), stop
    return np.concatenate(parts)


def _runs(path: Path, name: str, text: str, large: bool) -> tuple[np.ndarray, np.ndarray | None]:
    if large and text.isascii() and "*" not in text:
        from ..numbers import parse  # only a large file repays loading the compiler

        if (count := parse(text, found := np.empty(len(text) // 2 + 1))) >= 0:
            return found[:count].copy(), None
    words, repeats = text.translate(TO_PYTHON).split(), None
    try:
        if "*" in text:
            repeats = np.ones(len(words), int)
            for at in [at for at, word in enumerate(words) if "*" in word]:
                times, _, value = words[at].partition("*")
                repeats[at], words[at] = np.uint32(int(times or 1)), value or "nan"
        return np.array(words, float), repeats
    except (ValueError, OverflowError):
        odd = re.search(r"\S*[^\s\d.*+eEdD-]\S*", text)
        said = f"{odd[0][:20]!r}, which" if odd else "something that"
        raise FileError(path, None, f"{name} holds {said} is not a number.") from None
