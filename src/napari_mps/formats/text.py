"""Text files as people save them: any common encoding and line end."""

import codecs
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ..core.files import FileError, unopenable
from .common import require_size

CHUNK = 2**20  # characters parsed at a time
LARGE = 2**23  # bytes
# Fortran's exponent, the typographer's minus, and the end-of-file mark of DOS.
TO_PYTHON = str.maketrans("dD\u2212\x1a", "ee- ")
# How databases, R and Microsoft's C print a missing number.
NO_NUMBER = re.compile(r"(?i)(?<!\S)(null|na|n/a|[-+]?1\.#(ind|qnan|snan)0*|[-+]?nan\(\w*\))(?!\S)")


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return name
    return "utf-8-sig"


def _as_western(error: Any) -> tuple[str, int]:
    """Bytes that are not UTF-8. Another code page can change a name, but never a number."""
    odd = error.object[error.start : error.end]
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in odd), error.end


codecs.register_error(WESTERN := "napari-mps-western", _as_western)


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

    def rewind(self, number: int = 0) -> None:
        """Go back to just after a line."""
        self.stream.seek(0)
        for _ in range(number):
            self.stream.readline()
        self.number = number

    def error(self, cause: str) -> FileError:
        return FileError(self.path, self.number, cause)


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[Lines]:
    """Open a text file for reading, whatever its encoding and line ends."""
    try:
        with path.open("rb") as raw:
            head = raw.read(2**16)
    except OSError as error:
        raise unopenable(path, error) from None
    try:
        "".encode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f'encoding {encoding!r} is unknown. Give one like "cp1251".') from None
    with path.open(encoding=encoding or _encoding(head), errors=WESTERN) as stream:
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
        return math.nan if NO_NUMBER.fullmatch(word) else None


def numbers_in(line: str) -> list[float]:
    """The finite numbers that a line starts with."""
    found = []
    for word in line.split():
        value = to_number(word)
        if value is None or not math.isfinite(value):
            break
        found.append(value)
    return found


def read_numbers(lines: Lines, rows: int, columns: int, repeated: bool = False) -> np.ndarray:
    """Read the rest of a file as a table of exactly this size, or several if ``repeated``."""
    count, room = rows * columns, lines.path.stat().st_size
    if 2 * count - 1 > room:
        raise lines.error(
            f"the header promises {count:,} values, more than a file of {room:,} bytes can hold. "
            "Check the grid size, and that the file is whole."
        )
    require_size(lines.path, count)
    numbers, filled, comma, beyond = np.empty(count), 0, None, None
    while text := lines.stream.read(CHUNK) + lines.stream.readline():
        if "," in text:
            comma = comma or _comma_for(text, columns)
            text = text.replace(",", comma)
        found = _parsed(lines, text, room > LARGE)
        if filled + len(found) > len(numbers):
            beyond = beyond or _surplus(lines, text, count - filled, count)
            if not repeated:
                raise beyond
            require_size(lines.path, size := 2 * (filled + len(found)))
            numbers = np.resize(numbers, size)
        numbers[filled : filled + len(found)] = found
        filled += len(found)
        lines.number += text.count("\n") + (not text.endswith("\n"))
    if filled < count:
        raise lines.error(
            f"the file ends after {filled:,} of {count:,} values. It may be cut short."
        )
    if beyond and filled % count:
        raise beyond
    return numbers[:filled].reshape(-1, columns)


def _comma_for(text: str, columns: int) -> str:
    """A point if commas are decimal marks, or a space if they part numbers."""
    line = next(line for line in text.split("\n") if "," in line)
    decimal = all(re.fullmatch(r"[^,.]+,\d[^,.]*|[^,]*", word) for word in line.split())
    return "." if decimal and (len(line.split()) > 1 or columns == 1) else " "


def _floats(text: str) -> np.ndarray:
    return np.array(text.translate(TO_PYTHON).split(), float)


def _parsed(lines: Lines, text: str, large: bool) -> np.ndarray:
    if large and text.isascii():
        from .numbers import parse  # only a large file repays loading the compiler

        numbers = np.empty(len(text) // 2 + 1)
        if (count := parse(text, numbers)) >= 0:
            return numbers[:count]
    if "_" not in text:  # which Python would take for a mark of thousands
        with suppress(ValueError):
            return _floats(text)
        with suppress(ValueError):
            return _floats(NO_NUMBER.sub("nan", text))
    number, word = next(
        (number, word)
        for number, row in enumerate(text.split("\n"), lines.number + 1)
        for word in row.replace("\x1a", " ").split()
        if to_number(word) is None
    )
    raise FileError(lines.path, number, f"{word[:30]!r} is not a number. Correct it, or write NaN.")


def _surplus(lines: Lines, text: str, left: int, count: int) -> FileError:
    """At the line where some text goes beyond the numbers that are left to read."""
    ends = np.cumsum([len(row.split()) for row in text.split("\n")])
    return FileError(
        lines.path,
        lines.number + 1 + int(np.argmax(ends > left)),
        f"there are more than the {count:,} values that the header promises.",
    )


def write_numbers(
    stream: TextIO, columns: Sequence[np.ndarray], missing: str, per_line: int = 0
) -> None:
    """Write columns side by side, or one with ``per_line`` values on a line, unrounded."""
    width = per_line or len(columns)
    step = max(CHUNK // 8 // width, 1) * (per_line or 1)
    for first in range(0, len(columns[0]), step):
        block = np.column_stack([column[first : first + step] for column in columns]).ravel()
        values, which = np.unique(block, return_inverse=True)
        spelled = np.array([missing if v != v else exact(v) for v in values.tolist()], object)
        words = spelled[which].tolist()
        if width > 1:
            words = [" ".join(words[at : at + width]) for at in range(0, len(words), width)]
        stream.write("\n".join(words) + "\n")


def exact(value: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(value + 0).removesuffix(".0")
