"""A LAS well log as a table, through lasio. Its header gives the well's name and place."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...core.extras import extra
from ...core.files import FileError, foreign_errors
from ...core.messages import keyword
from ...core.units import length_unit
from ..text import open_text, to_number
from .excel import cell_text
from .las_header import Header
from .meanings import named_for
from .table import Table

DATA = re.compile(r"(?im)^[ \t]*~(A|Log_Data).*\n")
LOG_SECTIONS = {"LOG_PARAMETER": "~Parameter", "LOG_DEFINITION": "~Curve"}  # as LAS 2 calls them
STEPS_SHORT = 1.5  # a log that ends further than this from STOP lacks more than a rounding


def is_las(head: str) -> bool:
    first = next((line for line in map(str.strip, head.splitlines()) if line[:1] not in "#"), "")
    return first[:2].upper() in ("~V", "~W")


def read_las(path: Path, encoding: str | None) -> Table:
    lasio = extra("lasio", "logs")
    with open_text(path, encoding) as lines:
        text = lines.stream.read()
    data, whole = DATA.search(text), text
    start = text.count("\n", 0, data.end() if data else 0) + 1
    with foreign_errors(path, "LAS"):
        if data:
            top, samples = _as_version_2(text)
            head = lasio.read(io.StringIO(top), ignore_data=True)
            text = _with_spaces(path, top, samples, head, start)
        log = lasio.read(io.StringIO(text), mnemonic_case="upper")
    if not log.curves or not len(log.index):
        raise FileError(path, None, "has a header but no samples.")
    names = [curve.mnemonic.rstrip(".") for curve in log.curves]
    # lasio takes the dot of the unit .1IN for the end of the curve's name.
    units = ["." * each.mnemonic.endswith(".") + each.unit for each in log.curves]
    stated = next((item.unit for item in log.well if item.mnemonic == "STRT"), "")
    units[0] = units[0] or stated
    cells = [curve.data for curve in log.curves]
    for at, unit in enumerate(units):
        if unit.upper() in (".1IN", "0.1IN"):
            cells[at], units[at] = cells[at] / 120, "ft"
    rows = zip(*([*map(cell_text, each.tolist())] for each in cells), strict=True)
    table = Table.of(path, names, enumerate(rows, start))
    table.lines = np.minimum(table.lines, whole.count("\n") + 1)
    for column, unit, curve in zip(table.columns, units, log.curves, strict=True):
        column.unit, column.about = unit, str(curve.descr)
    if None not in (both := {length_unit(stated), length_unit(units[0])}) and len(both) > 1:
        table.doubt(
            f"{names[0]} is read in {units[0]}, but STRT is in {stated}. Check {keyword('units')}."
        )
    _state_depth(table)
    header = Header(table, [*log.well, *log.params], table.stated.get("depth", table.columns[0]))
    header.place_well()
    _check_end(table, header, float(log.index[-1]))
    for section in re.findall(r"(?im)^[ \t]*~((?:Inclin|Survey|Devia)\w*)", whole)[:1]:
        table.doubt(
            f"the section ~{section} is not read. Save it as a table of {keyword('surveys')}.",
            "surveys",
        )
    return table


def _as_version_2(text: str) -> tuple[str, str]:
    """Give the header up to ~A, and the samples. The further tables of LAS 3 are left out."""
    head, samples = [], None
    for section in re.split(r"(?m)^[ \t]*(?=~)", text):
        title, _, body = section.partition("\n")
        name = re.match(r"~?(\w*)", title.upper())[1]  # type: ignore[index]
        if DATA.match(section):
            samples = body if samples is None else samples
        elif name in LOG_SECTIONS or not re.search(r"_(PARAMETER|DEFINITION|DATA)$", name):
            head.append(f"{LOG_SECTIONS.get(name, title)}\n{body.rstrip()}\n")
    return "".join(head).lstrip() + "~A\n", samples or ""


def _with_spaces(path: Path, top: str, samples: str, head: Any, line: int) -> str:
    """Give the text with spaces between its samples. lasio reads commas as one long column."""
    lines = [each for each in samples.split("\n") if each.strip(" \t\x1a")[:1] not in "#"]
    wrapped = "WRAP" in head.version and str(head.version["WRAP"].value).upper().startswith("Y")
    if not lines or wrapped:
        return top + samples
    wanted = len(head.curves)
    for mark in ",;\t":
        if mark in lines[0] and len(next(csv.reader(lines, delimiter=mark))) == wanted:
            rows = csv.reader(lines, delimiter=mark, skipinitialspace=True)
            spaced = (" ".join(_as_word(cell.strip()) for cell in row) for row in rows)
            top = re.sub(r"(?im)^[ \t]*DLM[ \t]*\..*$", "DLM. SPACE :", top)
            return top + "\n".join(spaced) + "\n"
    if (found := len(re.findall(r'"[^"]*"|[^\s-]+(?:(?<=[eE])-\d+)?', lines[0]))) < wanted:
        cause = f"has {found} values in a row, but its header lists {wanted} curves."
        raise FileError(path, line, cause)
    return top + samples


def _as_word(cell: str) -> str:
    return f'"{cell}"' if " " in cell else cell or "NaN"


def _state_depth(table: Table) -> None:
    """The first curve of a LAS file is its index, which is a depth unless it is a time."""
    index = table.columns[0]
    if any(named_for(role, table.names) for role in ("depth", "tvdss", "top", "z")):
        return
    if re.fullmatch(r"(?i)E?TIME?|DATE|TWT|OWT", index.name) or re.fullmatch(
        r"(?i)m?s(ec)?|min|hr?", index.unit
    ):
        table.doubt(
            f"its index, {index.name}, is a time, so its samples have no z. Give "
            f"{keyword('depth')}."
        )
    else:
        table.stated["depth"] = index


def _check_end(table: Table, header: Header, last: float) -> None:
    stop, step = (to_number(header.text(key)) for key in ("STOP", "STEP"))
    if stop and step and (stop - last) / step > STEPS_SHORT:
        table.doubt(f"it ends at {last:g}, but its header says STOP {stop:g}. It may be cut short.")
