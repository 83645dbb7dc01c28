"""Writing a report as a picture or a table."""

import csv
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..core.files import FilePath, as_path, as_text, atomic


def report_kind(path: FilePath) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg", ".pdf", ".csv"):
        raise ValueError(
            f"A report is saved as .png or .csv, or as .svg or .pdf, not as {Path(path).name!r}."
        )
    return suffix


def save_report(
    path: FilePath, figure: Callable[[], Figure], rows: Iterable[Sequence[Any]]
) -> None:
    kind = report_kind(path)
    with atomic(as_path(path)) as draft:
        if kind != ".csv":
            figure().savefig(draft, format=kind[1:], dpi=110)
            return
        with draft.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows(map(as_text, row) for row in rows)
