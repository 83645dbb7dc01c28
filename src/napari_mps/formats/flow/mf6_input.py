"""The input files of MODFLOW 6: blocks of lines, and arrays.

Each line keeps its place in the file, so that a copy can change one array and nothing else.
"""

import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.files import FileError
from ..text import to_number
from .files import Mention, existing, line_at, numbers_of, text_of, without_comments

BLOCK = re.compile(r"(?im)^[^\S\n]*(BEGIN|END)[^\S\n]+(\w+).*")
WORDY = re.compile(r"(?m)^[^\S\n]*[A-Za-z].*")  # a line that starts with a word, not a number
WORD = re.compile(r"""'[^'\n]*'|"[^"\n]*"|[^\s,]+""")
CONTROLS = ("CONSTANT", "INTERNAL", "OPEN/CLOSE")
BINARY_HEADER = 52  # bytes, which end with three sizes


class Line(NamedTuple):
    words: list[str]  # without their quotes
    spans: list[tuple[int, int]]
    start: int
    stop: int

    @property
    def key(self) -> str:
        return self.words[0].upper()


class Entry(NamedTuple):
    """An array in a block: its name's line, the line that starts each part, and where it ends."""

    head: Line
    parts: list[Line]
    stop: int


class InputFile:
    """One file of a simulation, whose ``folder`` all names of files refer to."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path, self.folder = path, folder
        self.text = without_comments(text_of(path), r"#|!|(?<!\S)//")
        self.blocks: dict[str, list[tuple[int, int]]] = {}
        opened = None
        for found in BLOCK.finditer(self.text):
            if found[1].upper() == "BEGIN" and not opened:
                opened = found
            elif opened and found[1].upper() == "END":
                self.blocks.setdefault(opened[2].upper(), []).append((opened.end(), found.start()))
                opened = None
        if opened:
            cause = f"the block {opened[2]} has no END. The file may be cut short."
            raise self.error(opened.start(), cause)

    def error(self, offset: int, cause: str) -> FileError:
        return FileError(self.path, line_at(self.text, offset), cause)

    def line(self, start: int, stop: int) -> Line:
        found = list(WORD.finditer(self.text, start, stop))
        words = [each[0].strip("'\"") for each in found]
        return Line(words, [each.span() for each in found], start, stop)

    def lines(self, block: str) -> list[Line]:
        """Give the lines of a block that start with a word."""
        spans = self.blocks.get(block, [])
        return [
            self.line(*each.span()) for span in spans for each in WORDY.finditer(self.text, *span)
        ]

    def settings(self, block: str) -> dict[str, str]:
        found = {each.key: " ".join(each.words[1:2]) for each in self.lines(block)}
        outside = self.rows(block) if "OPEN/CLOSE" in found else []
        return found | {row[0].upper(): " ".join(row[1:2]).strip("'\"") for row in outside}

    def number(self, block: str, key: str, usual: float | None = None) -> float:
        word = self.settings(block).get(key)
        if (value := usual if word is None else to_number(word)) is None:
            raise FileError(self.path, None, f"has no number for {key} in {block}.")
        return value

    def mention(self, line: Line, at: int, is_output: bool = False) -> Mention:
        """Give the file that one of a line's words names."""
        if at >= len(line.words):
            raise self.error(line.start, f"{line.words[-1]} lacks the name of its file.")
        name = line.words[at].replace("\\", "/")
        target = (
            Path(os.path.abspath(self.folder / name)) if is_output else existing(self.folder, name)
        )
        if target is None:
            cause = f"names {name}, which is missing. Put it there, or correct the path."
            raise self.error(line.start, cause)
        return Mention(self.path, *line.spans[at], name, target, "output" if is_output else "input")

    def rows(self, block: str) -> list[list[str]]:
        """Give the words on each line of a list, which may stand in a file of its own."""
        text = "".join(self.text[slice(*span)] for span in self.blocks.get(block, []))
        if (lines := self.lines(block)) and lines[0].key == "OPEN/CLOSE":
            text = without_comments(text_of(self.mention(lines[0], 1).target), "#|!")
        return [words for row in text.replace(",", " ").split("\n") if (words := row.split())]

    def entries(self) -> dict[str, Entry]:
        """Give the arrays of GRIDDATA."""
        found: list[Entry] = []
        for line in self.lines("GRIDDATA"):
            if line.key in CONTROLS and found:
                found[-1].parts.append(line)
            else:
                found[-1:] = [each._replace(stop=line.start) for each in found[-1:]]
                found.append(Entry(line, [], self.blocks["GRIDDATA"][-1][1]))
        return {each.head.key: each for each in found}

    def array(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        if (entry := self.entries().get(name)) is None:
            raise FileError(self.path, None, f"has no {name} in GRIDDATA.")
        flags = [word.upper() for word in entry.head.words[1:]]
        if "NETCDF" in flags:
            raise self.error(
                entry.head.start, f"{name} is in NetCDF, which is not read. Give it as text."
            )
        count = shape[0] if "LAYERED" in flags and len(shape) == 3 else 1
        if len(entry.parts) != count:
            raise self.error(entry.head.start, f"{name} has {len(entry.parts)} parts, not {count}.")
        stops = [*(line.start for line in entry.parts[1:]), entry.stop]
        size = int(np.prod(shape)) // count
        parts = [
            self._part(name, *each, size, shape[-1])
            for each in zip(entry.parts, stops, strict=True)
        ]
        return np.concatenate(parts).reshape(shape)

    def _part(self, name: str, line: Line, stop: int, size: int, width: int) -> np.ndarray:
        words, path = [word.upper() for word in line.words], self.path

        def after(word: str) -> float:
            if (value := to_number([*words, ""][words.index(word) + 1])) is None:
                raise self.error(line.start, f"{word} must be followed by a number.")
            return value

        if line.key == "CONSTANT":
            return np.full(size, after("CONSTANT"))
        if line.key == "INTERNAL":
            values = _listed(path, name, self.text[line.stop : stop], size, width)
        elif "(BINARY)" in words:
            values = _binary(path := self.mention(line, 1).target, name == "IDOMAIN")
        else:
            path = self.mention(line, 1).target
            values = _listed(path, name, without_comments(text_of(path), "#|!"), size, width)
        if len(values) != size:
            cause = f"{name} has {len(values):,} values, not {size:,}."
            raise FileError(
                path, None, cause + " The file may be cut short." * (len(values) < size)
            )
        return values * ((after("FACTOR") or 1) if "FACTOR" in words else 1)


def _listed(path: Path, name: str, text: str, size: int, width: int) -> np.ndarray:
    """Each row starts on a new line, and whatever follows its last value there is not read."""
    try:
        if len(values := numbers_of(path, name, text)) <= size:
            return values
    except FileError:
        pass
    rows: list[np.ndarray] = []
    row = np.empty(0)
    for line in text.split("\n"):
        if len(rows) * width < size:
            words = line.replace(",", " ").split()[: width - len(row)]
            row = np.append(row, numbers_of(path, name, " ".join(words)))
            if len(row) >= width:
                rows, row = [*rows, row[:width]], np.empty(0)
    return np.concatenate([*rows, row])


def _binary(path: Path, is_whole: bool) -> np.ndarray:
    """Read each record of a file, whose header gives its size."""
    raw, at, parts = path.read_bytes(), 0, [np.empty(0)]
    dtype = np.dtype("<i4" if is_whole else "<f8")
    while at + BINARY_HEADER <= len(raw):
        first, second = np.frombuffer(raw, "<i4", 2, at + BINARY_HEADER - 12).tolist()
        at += BINARY_HEADER
        count = min(max(first * second, 0), (len(raw) - at) // dtype.itemsize)
        parts.append(np.frombuffer(raw, dtype, count, at))
        at += count * dtype.itemsize
    return np.concatenate(parts)
