"""A LAS well log as a table, through lasio. Its header gives the well's name and place."""

import io
from pathlib import Path

import numpy as np

from ...core.extras import extra
from ...core.files import FileError, foreign_errors
from ..text import open_text, to_number
from .excel import cell_text
from .table import Table

FROM_HEADER = {  # the mnemonics for each column, the surest first
    "X": ("X", "XCOORD", "XWELL", "XLOC", "X_COORD", "EAST", "EASTING", "UTMX", "UTME", "SURFX"),
    "Y": ("Y", "YCOORD", "YWELL", "YLOC", "Y_COORD", "NORTH", "NORTHING", "UTMY", "UTMN", "SURFY"),
    "Collar": ("EREF", "EKB", "KB", "RKB", "EDF", "DF", "ELEV", "EGL", "GL"),
}
ZERO_AT = {"GL": "EGL", "DF": "EDF", "KB": "EKB"}  # by what the log is measured from


def is_las(head: str) -> bool:
    first = next((line for line in map(str.strip, head.splitlines()) if line[:1] not in "#"), "")
    return first[:2].upper() in ("~V", "~W")


def read_las(path: Path, encoding: str | None) -> Table:
    lasio = extra("lasio", "logs")
    with open_text(path, encoding) as lines:
        text = lines.stream.read()
    with foreign_errors(path, "LAS"):
        log = lasio.read(io.StringIO(text), mnemonic_case="upper")
    items = {item.mnemonic: item for item in [*log.params, *log.well]}
    null = to_number(str(items["NULL"].value)) if "NULL" in items else None
    if not log.curves or not len(log.index):
        raise FileError(path, None, "has a header but no samples.")
    stop, step = (to_number(str(getattr(items.get(key), "value", ""))) for key in ("STOP", "STEP"))
    if stop and step and stop != null and (stop - float(log.index[-1])) / step > 1.5:
        raise FileError(
            path, None, f"ends at {log.index[-1]:g}, but its header says STOP {stop:g}. It may be "
            "cut short. If it is not, correct STOP.",
        )  # fmt: skip
    name = str(getattr(items.get("WELL"), "value", "")).strip() or path.stem
    columns = {curve.mnemonic: (curve.unit, curve.data.tolist()) for curve in log.curves}
    columns.setdefault("Well", ("", [name] * len(log.index)))
    zero = ZERO_AT.get(str(getattr(items.get("LMF"), "value", "")).upper().strip(". "), "")
    for column, mnemonics in FROM_HEADER.items():
        if columns.keys() & set(mnemonics):
            continue
        wanted = (zero, *mnemonics) if column == "Collar" else mnemonics
        for item in (items[key] for key in wanted if key in items):
            if (value := to_number(str(item.value))) not in (None, null):
                columns[column] = item.unit, [value] * len(log.index)
                break
    start = text.count("\n", 0, max(text.upper().rfind("\n~A"), 0)) + 3
    rows = zip(*([*map(cell_text, cells)] for _, cells in columns.values()), strict=True)
    table = Table.of(path, list(columns), enumerate(rows, start))
    for made, (unit, _) in zip(table.columns, columns.values(), strict=True):
        made.unit = unit
    table.lines = np.minimum(table.lines, text.count("\n") + 1)
    return table
