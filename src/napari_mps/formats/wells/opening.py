"""Finding the files of wells, and the tables in each, whatever its format."""

import glob
from pathlib import Path
from typing import Any

from ...core.files import FileError, as_path
from ..foreign import refuse_foreign
from ..text import head_of
from .ags import is_ags, read_ags
from .delimited import read_delimited
from .excel import read_sheets
from .las import is_las, read_las
from .petrel import is_petrel, read_petrel
from .rms import is_rms, read_rms
from .roles import Given, is_head
from .survey_columns import is_survey_head
from .table import Table

WORKBOOKS = (".xlsx", ".xlsm")


def is_pattern(path: Path) -> bool:
    return "*" in path.name and not path.exists()


def files_of(paths: Any, name: str = "path") -> list[Path]:
    """Give the files of a path or a list of them. A * in a file's name stands for any letters."""
    files = []
    for path in (as_path(p, name) for p in (paths if isinstance(paths, list | tuple) else [paths])):
        pattern = "*".join(map(glob.escape, path.name.split("*")))
        found = sorted(path.parent.glob(pattern)) if is_pattern(path) else [path]
        if not found:
            raise FileError(path, None, "matches no file. Check the path.")
        files += found
    return files


def is_well_format(path: Path, head: str) -> bool:
    """Tell whether a file is in a format that holds only wells or tables."""
    return path.suffix.lower() in WORKBOOKS or any(
        is_it(head) for is_it in (is_las, is_rms, is_petrel, is_ags)
    )


def tables_in(
    path: Path, given: Given, encoding: str | None, sheet: str | None = None
) -> list[Table]:
    def fits(names: list[str]) -> bool:
        return is_head(names, given) or is_survey_head(names)

    head = head_of(path)
    if path.suffix.lower() in WORKBOOKS:
        if not (sheets := read_sheets(path, fits)):
            raise FileError(path, None, "holds no table.")
        return sheets
    if is_ags(head):
        return read_ags(path, given, sheet, encoding)
    for is_it, read in ((is_rms, read_rms), (is_petrel, read_petrel)):
        if is_it(head):
            return [read(path, encoding)]
    refuse_foreign(path)
    return [
        read_las(path, encoding) if is_las(head) else read_delimited(path, fits, None, encoding)
    ]
