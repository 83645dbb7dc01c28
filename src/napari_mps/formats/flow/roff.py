"""RMS's ROFF files of a grid and its parameters, in text, or in binary through roffio.

ROFF counts with the layer fastest, and from the base up.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ...core.extras import extra
from ...core.files import FileError, foreign_errors
from ...geometry.corner_point import CornerPointGeometry
from ..common import require_size
from ..text import head_of
from .files import Model, numbers_of, text_of

UNDEFINED = {"u": 255, "i": -999, "f": -999}  # for each kind of number
TYPES = {"int": np.int32, "byte": np.uint8}
STRING = r'"([^"]*)"'
ITEM = re.compile(
    r'#.*|"[^"]*"|\b(?:(tag|array\s+\w+|int|float|double|bool|byte|char)\s+(\w+)|(endtag))'
)


def read_roff(path: Path, units: str | None = None) -> Model:
    with foreign_errors(path, "ROFF, and may be cut short"):
        is_text = head_of(path).startswith("roff-asc")
        tags = _text_tags(path) if is_text else extra("roffio", "reservoir").read(path)
        if "eof" not in tags:
            raise FileError(path, None, "has no end. It may be cut short.")
        size = tuple(int(tags["dimensions"][key]) for key in ("nX", "nY", "nZ"))
        require_size(path, 8 * int(np.prod(size)))
        model = Model(_grid(tags, size, units) if "zvalues" in tags else None, units=units)
        listed = tags.get("parameter", [])
        for each in listed if isinstance(listed, list) else [listed]:
            values = _numbers(each["data"])
            cells = np.where(values == UNDEFINED.get(values.dtype.kind, -999), np.nan, values * 1.0)
            model.arrays[each["name"]] = _from_top(cells, size)
            named = zip(
                each.get("codeNames", ()), map(int, each.get("codeValues", ())), strict=False
            )
            model.facies[each["name"]] = {
                str(name): code for name, code in named if str(name).strip()
            }
        return model


def _text_tags(path: Path) -> dict[str, Any]:
    """Read the text form as roffio would, which takes a hundred times as long."""
    text, tags, tag = text_of(path), dict[str, Any](parameter=[]), dict[str, Any]()
    items = [each for each in ITEM.finditer(text) if each.lastindex]
    for item, after in pairwise(items):
        kind, name, body = (
            (item[1] or item[3]).split()[-1],
            item[2],
            text[item.end() : after.start()],
        )
        if kind == "tag":
            tag = {}
            tags[name] = [*tags[name], tag] if name == "parameter" else tag
        elif kind == "char":
            words = re.findall(STRING, body)
            tag[name] = words[0] if item[1] == kind else words
        elif kind != "endtag":
            # Some versions of xtgeo write Python's own words for true and false.
            body = re.sub("#.*", "", body).replace("True", "1").replace("False", "0")
            values = numbers_of(path, name, body)
            tag[name] = values[0] if item[1] == kind else values[1:].astype(TYPES.get(kind, float))
    return tags


def _numbers(data: Any) -> np.ndarray:
    return np.frombuffer(data, np.uint8) if isinstance(data, bytes) else np.asarray(data)


def _from_top(cells: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    return cells.reshape(size).T[::-1]


def _grid(tags: dict[str, Any], size: tuple[int, ...], units: str | None) -> CornerPointGeometry:
    nx, ny, nz = size
    offset = np.array([tags.get("translate", {}).get(f"{axis}offset", 0) for axis in "zyx"], float)
    scale = np.array([tags.get("scale", {}).get(f"{axis}scale", 1) for axis in "zyx"], float)
    scale[0] *= -1  # the scaled z is a depth
    lines = _numbers(tags["cornerLines"]["data"]).reshape(nx + 1, ny + 1, 2, 3)
    pillars = (lines.transpose(1, 0, 2, 3)[..., ::-1] + offset) * scale
    # A node has 1, 2, 4 or 8 elevations: for below and above, for its four columns, or for both.
    z = (_numbers(tags["zvalues"]["data"]).astype(float) + offset[0]) * scale[0]
    splits = _numbers(tags["zvalues"].get("splitEnz", np.ones(len(z)))).astype(np.intp)
    if splits.sum() != len(z) or not np.isin(splits, (1, 2, 4, 8)).all():
        raise ValueError("its elevations do not fit its nodes")
    first, splits = (
        each.reshape(nx + 1, ny + 1, nz + 1).T for each in (np.cumsum(splits) - splits, splits)
    )
    levels = np.empty((nz, 2, ny, 2, nx, 2))
    for k, j, i in np.ndindex(2, 2, 2):
        node = np.s_[k : k + nz, j : j + ny, i : i + nx]
        above, column = 1 - k, 2 * (1 - j) + (1 - i)  # where the cell lies, seen from that node
        step = np.array([0, 0, above, 0, column, 0, 0, 0, 4 * above + column])
        levels[:, k, :, j, :, i] = z[first[node] + step[splits[node]]]
    active = _numbers(tags["active"]["data"]) if "active" in tags else np.ones(size)
    layers = _numbers(tags.get("subgrids", {}).get("nLayers", [nz])).tolist()
    zones = tuple(
        (f"zone {at}", n) for at, n in enumerate(layers if sum(layers) == nz else [nz], 1)
    )
    status = _from_top(active != 0, size) * 1
    return CornerPointGeometry.from_file_order(
        pillars, levels[::-1, ::-1], status, _zones=zones, units=units
    )
