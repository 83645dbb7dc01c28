"""Plain numbers with no header: a row of the grid on each line, or any layout with a shape."""

import math
import re
import warnings
from pathlib import Path

import numpy as np

from ..core.checks import Shape, by
from ..core.files import FileError
from ..core.messages import keyword
from .common import Contents, Undecided, require_size
from .text import open_text, to_number
from .wells.delimited import delimiter_of, is_number


def _is_data(line: str) -> bool:
    """Spreadsheets start their errors, such as #DIV/0!, like comments."""
    text = line.strip(" \t\n;,\x1a")
    return text[:1] not in "#%" or bool(re.match(r"#(N/A|[A-Z]+(/0)?[!?])", text))


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    cells = line.rstrip("\n").split(delimiter)
    return [cell.strip(' "').replace(",", ".") for cell in cells]


def matrix_width(head: str) -> int:
    """The numbers on each of a file's first lines; 0 if it has other things there."""
    rows = [line for line in head.splitlines() if _is_data(line)]
    rows = rows[:-1] if len(head) >= 4096 and len(rows) > 1 else rows
    if not rows:
        return 0
    cells = [_cells(row, delimiter_of(rows[0])) for row in rows[:20]]
    if len(rows) == 1 and len(head) >= 4096:
        cells[0].pop()
    if not any(row[-1] for row in cells):
        cells = [row[:-1] for row in cells]
    return len(cells[0]) if all(is_number(cell) for row in cells for cell in row if cell) else 0


def read_matrix(path: Path, shape: Shape | None) -> Contents:
    require_size(path, path.stat().st_size // 2)
    rows: list[np.ndarray] = []
    with open_text(path) as lines:
        text = [(number, line) for number, line in enumerate(lines.stream, 1) if _is_data(line)]
    delimiter = delimiter_of(text[0][1])
    table = [_cells(line, delimiter) for _, line in text]
    if not any(cells[-1] for cells in table):  # a delimiter at the end of each line
        table = [cells[:-1] for cells in table]
    for (number, _), cells in zip(text, table, strict=True):
        if shape is None and len(cells) != len(table[0]):
            raise FileError(
                path, number, f"has {len(cells)} numbers, but line {text[0][0]} has "
                f"{len(table[0])}. Correct it, or give the grid size as {keyword('shape')}.",
            )  # fmt: skip
        rows.append(_numbers(path, number, cells))
    if shape is not None and (
        len(rows[0]) in (1, shape[-1]) or len({*map(len, rows)}) > 1 or len(rows) == 1
    ):
        values = np.concatenate(rows)
        if len(values) % math.prod(shape):
            raise FileError(
                path, None, f"holds {len(values):,} values, not the {by(shape)} of shape."
            )
        grids = values.reshape(-1, *shape)
    else:
        grids = _without_labels(path, np.array(rows))[None]
        if shape is None and grids.shape[2] == 1:
            cause = (
                "is one column of numbers. Give the grid size as "
                f"{keyword('shape', like='(ny, nx) or (nz, ny, nx)')}."
            )
            raise Undecided(path, None, cause)
    axes = grids.ndim - 1
    names = [f"value {at}" for at in range(len(grids))]
    found = Contents.of_text(grids, names, [0.0] * axes, [1.0] * axes)
    found.realizations = found.counted = len(grids) > 1
    return found


def _numbers(path: Path, line: int, cells: list[str]) -> np.ndarray:
    try:
        if "_" not in "".join(cells):
            return np.array(cells, float)
    except ValueError:
        pass
    found = [to_number(cell.replace(",", ".")) if cell else np.nan for cell in cells]
    if None in found:
        word = cells[found.index(None)][:30]
        raise FileError(path, line, f"{word!r} is not a number. Correct it, or write NaN.")
    return np.array(found)


def _without_labels(path: Path, values: np.ndarray) -> np.ndarray:
    """Less the numbers of the rows and columns, as pandas writes them."""
    if np.isnan(values[0, 0]) and all(
        len(edge) > 1 and (np.diff(edge) == 1).all() for edge in (values[0, 1:], values[1:, 0])
    ):
        return values[1:, 1:]
    if values.shape[1] > 5 and np.array_equal(values[0], np.arange(values.shape[1])):
        message = f"{path.name}: the first row counts from 0. If it is a header, remove it."
        warnings.warn(message, stacklevel=5)
    return values
