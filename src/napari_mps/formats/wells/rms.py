"""Wells in the text format of RMS: each row has x, y, the depth below sea level, and the logs."""

import re
import shlex
from pathlib import Path

from ...core.facies import find_name
from ...core.files import FileError
from ..text import open_text, to_number
from .table import Column, Row, Table

START = re.compile(
    r"\s*1(\.0*)?\s*\n.*\n.*\S([ \t]+-?[\d.]+(e[-+]?\d+)?){2,3}[ \t]*\n\s*\d+\s*\n", re.I
)
UNDEFINED = re.compile(r"-999(\.0*|\.250*)?|-9\.990*[eE]\+0*2")


def is_rms(head: str) -> bool:
    found = START.match(head)
    return bool(
        found
        and (
            head[: found.end()].split()[-1] == "0"
            or re.match(r"\s*\S*[A-Za-z_]\S*\s+\S", head[found.end() :])
        )
    )


def read_rms(path: Path, encoding: str | None) -> Table:
    with open_text(path, encoding) as lines:
        lines.next(), lines.next(skip_empty=False)
        place = lines.next().split()
        numbers = 3 if len(place) > 3 and to_number(place[-3]) is not None else 2
        well = " ".join(place[:-numbers]).strip('"')
        logs = [_words(lines.next()) for _ in range(int(lines.next()))]
        names, rows = ["X", "Y", "TVDSS", *(words[0] for words in logs)], list[Row]()
        for line, text in enumerate(lines.stream, lines.number + 1):
            if not (cells := text.replace("\x1a", "").split()):
                continue
            if len(cells) != len(names):
                raise FileError(
                    path, line, f"has {len(cells)} values, but the header lists {len(names)}. "
                    "The file may be cut short.",
                )  # fmt: skip
            cells[3:] = [
                "" if cell[0] == "-" and UNDEFINED.fullmatch(cell) else cell for cell in cells[3:]
            ]
            rows.append((line, cells))
    table = Table.of(path, names, rows)
    for column, (_, *words) in zip(table.columns[3:], logs, strict=True):
        if words and words[0].upper() == "DISC":
            column.codes = _codes(words[1:])
    table.columns.append(Column.constant("Well", well, len(table)))
    x, y, depth, *_, name = table.columns
    table.stated, table.is_complete = {"x": x, "y": y, "tvdss": depth, "well": name}, True
    return table


def _words(line: str) -> list[str]:
    try:
        return shlex.split(line) if '"' in line else line.split()
    except ValueError:
        return line.split()


def _codes(words: list[str]) -> dict[str, int]:
    """Codes and names take turns. Codes that share a name are told apart by their number."""
    names: dict[str, int] = {}
    for code, name in re.findall(
        r"(?:^|\0)(-?\d+)\0([^\0]+(?:\0(?!-?\d+\0)[^\0]+)*)", "\0".join(words)
    ):
        name = name.replace("\0", " ")
        names[f"{name} {code}" if find_name(name, names) else name] = int(code)
    return names
