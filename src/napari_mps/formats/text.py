"""Text files as people save them: any common encoding and line end."""

import codecs
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from .common import FileError

CHUNK = 2**20  # characters parsed at a time
FORTRAN_EXPONENTS = str.maketrans("dD", "ee")


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # another code page can change a name, but never a number
    return "utf-8-sig"


class Lines:
    """An open text file that knows which line was read last."""

    def __init__(self, path: Path, stream: TextIO) -> None:
        self.path, self.stream, self.number = path, stream, 0

    def next(self, skip_empty: bool = True) -> str:
        """The next line of a header, trimmed."""
        while line := self.stream.readline(CHUNK):
            self.number += 1
            if line.strip() or not skip_empty:
                return line.strip()
        raise self.error("the file ends inside its header. It may be cut short.")

    def error(self, cause: str) -> FileError:
        return FileError(self.path, self.number, cause)


@contextmanager
def open_text(path: Path) -> Iterator[Lines]:
    """Open a text file for reading, whatever its encoding and line ends."""
    try:
        with path.open("rb") as raw:
            head = raw.read(2**16)
    except OSError as error:
        cause = f"cannot be opened ({error.strerror}). Check the path."
        raise FileError(path, None, cause) from None
    with path.open(encoding=_encoding(head), errors="replace") as stream:
        yield Lines(path, stream)


def to_number(word: str) -> float | None:
    """A number as C or Fortran prints it, or None."""
    try:
        return None if "_" in word else float(word.translate(FORTRAN_EXPONENTS))
    except ValueError:
        return None


def numbers_in(line: str) -> list[float]:
    """The finite numbers that a line starts with."""
    found = []
    for word in line.split():
        value = to_number(word)
        if value is None or not math.isfinite(value):
            break
        found.append(value)
    return found


def read_numbers(lines: Lines, rows: int, columns: int) -> np.ndarray:
    """Read the rest of a file as a table of exactly this size."""
    count, room = rows * columns, lines.path.stat().st_size
    if 2 * count - 1 > room:
        raise lines.error(
            f"the header promises {count:,} values, more than a file of {room:,} bytes can hold. "
            "Check the grid size, and that the file is whole."
        )
    numbers, filled = np.empty(count), 0
    while text := lines.stream.read(CHUNK) + lines.stream.readline():
        try:
            found = np.array(text.translate(FORTRAN_EXPONENTS).split(), float)
            numbers[filled : filled + len(found)] = found
            sound = filled + len(found) <= count and "_" not in text
        except ValueError:
            sound = False
        if not sound:
            raise _fault(lines, text, count - filled, count)
        filled += len(found)
        lines.number += text.count("\n") + (not text.endswith("\n"))
    if filled < count:
        raise lines.error(
            f"the file ends after {filled:,} of {count:,} values. It may be cut short."
        )
    return numbers.reshape(rows, columns)


def _fault(lines: Lines, text: str, left: int, count: int) -> FileError:
    """Find the line at which some text stops being the numbers that are left to read."""
    for row in text.split("\n"):
        lines.number += 1
        for word in row.split():
            if to_number(word) is None:
                return lines.error(f"{word[:30]!r} is not a number. Correct it, or write NaN.")
        left -= len(row.split())
        if left < 0:
            break
    return lines.error(f"there are more than the {count:,} values that the header promises.")
