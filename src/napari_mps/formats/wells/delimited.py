"""Tables in text files as people save them: finding the header and the delimiter."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ...core.files import FileError
from ..gslib import is_header, read_header
from ..text import Lines, open_text, to_number
from .exact import is_exact
from .summaries import is_summary_label, without_summaries
from .table import Row, Table

TITLE_ROWS = 50
DELIMITERS = "\t;,| "
IsHead = Callable[[list[str]], bool]


def split(line: str, delimiter: str) -> list[str]:
    text = line.replace("\t", " ").strip() if delimiter == " " else line.rstrip("\n")
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def is_number(cell: str) -> bool:
    return to_number(cell.replace(",", ".")) is not None


def delimiter_of(line: str) -> str:
    """For a row of data. Commas between spaced numbers are decimal marks."""
    words = line.split()
    spaced = len(words) > 1 and not any(word.strip(",") != word for word in words)
    if spaced and "\t" not in line and all(map(is_number, words)):
        return " "
    return next((each for each in DELIMITERS if each in line.strip(" \t\n")), " ")


def read_delimited(
    path: Path, is_head: IsHead, most_rows: int | None = None, encoding: str | None = None
) -> Table:
    """The table under the first row that ``is_head`` accepts, or else the likeliest one."""
    with open_text(path, encoding) as lines:
        top = [line.replace("\0", "") for line in islice(_lines(lines), TITLE_ROWS)]
        lines.rewind()
        names, delimiter, headed = _head(lines, top, is_head)
        notes = [line.strip(" \t;,#\n") for line in top[: max(lines.number - headed, 0)]]
        table = Table.of(path, names, islice(_rows(lines, names, delimiter, notes), most_rows))
    title = top[0] if top else ""
    table = replace(table, delimiter=delimiter, title=title, headed=headed)
    table.notes = [line for line in notes if line not in names]  # GSLIB lists them there
    if not is_exact(path, title):
        return without_summaries(table)
    table.is_exact = True
    for column in table.columns:
        column.is_exact = column.name in ("well", "facies")
    return table


def _lines(lines: Lines) -> Iterator[str]:
    return iter(lambda: lines.stream.readline(10_000), "")


def _head(lines: Lines, top: list[str], is_head: IsHead) -> tuple[list[str], str, bool]:
    """The names, the delimiter, and whether there was a header. It leaves ``lines`` at the data."""
    try:
        header = read_header(lines, sized=False)
        start, first = lines.number, lines.next() if is_header(header) else ""
    except FileError:
        first = ""
    if first and (
        is_head(header.names) or len(split(first, delimiter_of(first))) == len(header.names) > 1
    ):
        lines.rewind(start)
        return header.names, delimiter_of(first).replace("\t", " "), True
    for number, line in enumerate(top, 1):
        for delimiter in DELIMITERS:
            if is_head(names := split(line.lstrip("#% "), delimiter)):
                lines.rewind(number)
                return names, delimiter, True
    filled = [number for number, line in enumerate(top) if line.strip(" \t;,\n")[:1] not in "#%"]
    if not filled:
        raise FileError(lines.path, None, "holds no table.")
    delimiter = delimiter_of(top[filled[-1]])
    widths = [len(split(top[number], delimiter)) for number in filled]
    number = filled[widths.index(widths[-1])]
    names = split(top[number], delimiter)
    headed = sum(map(is_number, names)) < 2
    lines.rewind(number + headed)
    return (names if headed else [str(at) for at in range(len(names))]), delimiter, headed


def _rows(lines: Lines, names: list[str], delimiter: str, notes: list[str]) -> Iterator[Row]:
    """Give the rows of data, and add any comments among them to ``notes``."""
    text: Iterator[str] = lines.stream
    if delimiter == " ":
        text = (line.replace("\t", " ").strip() for line in text)
    reader, width = csv.reader(text, delimiter=delimiter, skipinitialspace=True), len(names)
    needed = max((index for index, name in enumerate(names) if name), default=0) + 1
    line, skipped, plain = lines.number + 1, lines.number + 1, None
    try:
        for cells in reader:
            here, line = line, skipped + reader.line_num
            whole = len(cells) == width and line == here + 1
            if whole and (cells[0] == plain or cells[0][:1].isdigit()):  # most rows
                yield here, cells
                continue
            if not "".join(cells).strip(" \t\x1a"):
                continue
            if cells[0][:1] == "#" and len(cells) != width:
                notes.append(" ".join(cells).strip("# "))
                continue
            if is_summary_label(cells[0]) and len(cells) < width:
                cells += [""] * (width - len(cells))
            plain = cells[0] if cells[0].strip(" \t\x1a") else None
            if len(cells) < needed or "".join(cells[width:]).strip():
                raise FileError(
                    lines.path, here, f"has {len(cells)} cells, but there are {needed} columns. "
                    "Look for a missing value, a stray delimiter or quote, or a file cut short.",
                )  # fmt: skip
            yield here, cells if len(cells) == width else (cells + [""] * width)[:width]
            if line > here + 1 and any(cell.count(delimiter) >= needed - 1 for cell in cells):
                raise FileError(lines.path, here, "a quote is opened here and swallows other rows.")
    except csv.Error as error:
        raise FileError(lines.path, line, f"cannot be split into cells ({error}).") from None
