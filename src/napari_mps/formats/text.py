"""Text files as people save them: any common encoding and line end."""

import codecs
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from ..core.files import FileError
from .common import require_size

CHUNK = 2**20  # characters parsed at a time
LARGE = 2**23  # bytes
# Fortran's exponent, the typographer's minus, and the end-of-file mark of DOS.
TO_PYTHON = str.maketrans("dD\u2212\x1a", "ee- ")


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


def head_of(path: Path) -> str:
    """The first lines of a file, to tell its format by."""
    with open_text(path) as lines:
        return lines.stream.read(4096)


def to_number(word: str) -> float | None:
    """A number as C or Fortran prints it, or None."""
    try:
        return None if "_" in word else float(word.translate(TO_PYTHON))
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
    require_size(lines.path, count)
    numbers, filled = np.empty(count), 0
    while text := lines.stream.read(CHUNK) + lines.stream.readline():
        found = -1
        if room > LARGE and text.isascii():
            from .numbers import parse  # only a large file repays loading the compiler

            found = parse(text, numbers[filled:])
        if found < 0:
            found = _parse_slowly(text, numbers[filled:])
        if found < 0:
            raise _fault(lines, text, count - filled, count)
        filled += found
        lines.number += text.count("\n") + (not text.endswith("\n"))
    if filled < count:
        raise lines.error(
            f"the file ends after {filled:,} of {count:,} values. It may be cut short."
        )
    return numbers.reshape(rows, columns)


def _parse_slowly(text: str, out: np.ndarray) -> int:
    try:
        found = np.array(text.translate(TO_PYTHON).split(), float)
    except ValueError:
        return -1
    if len(found) > len(out) or "_" in text:
        return -1
    out[: len(found)] = found
    return len(found)


def _fault(lines: Lines, text: str, left: int, count: int) -> FileError:
    """Find the line at which some text stops being the numbers that are left to read."""
    for row in text.split("\n"):
        lines.number += 1
        for word in row.split():
            if to_number(word) is None and word != "\x1a":
                return lines.error(f"{word[:30]!r} is not a number. Correct it, or write NaN.")
        left -= len(row.split())
        if left < 0:
            break
    return lines.error(f"there are more than the {count:,} values that the header promises.")


def write_numbers(
    stream: TextIO, columns: Sequence[np.ndarray], missing: str, per_line: int = 0
) -> None:
    """Write columns side by side, or one with ``per_line`` values on a line, unrounded."""
    width = per_line or len(columns)
    step = max(CHUNK // 8 // width, 1) * (per_line or 1)
    for first in range(0, len(columns[0]), step):
        block = np.column_stack([column[first : first + step] for column in columns]).ravel()
        values, which = np.unique(block, return_inverse=True)
        words = np.array([missing if v != v else exact(v) for v in values.tolist()], object)[
            which
        ].tolist()
        if width > 1:
            words = [" ".join(words[at : at + width]) for at in range(0, len(words), width)]
        stream.write("\n".join(words) + "\n")


def exact(value: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(value + 0).removesuffix(".0")
