"""Reading GRDECL whose cells are boxes of one size. Layer K = 1 is the top, and z is -depth."""

import math
import re
from pathlib import Path

import numpy as np

from ..core.checks import Shape, by, regular_axis
from ..core.files import FileError
from .common import Contents, Undecided, require_size
from .grdecl import KEYWORDS
from .text import TO_PYTHON, open_text

BARE = {
    "ECHO", "NOECHO", "GRID", "RUNSPEC", "EDIT", "PROPS", "REGIONS", "INIT", "METRIC", "FIELD",
    "NEWTRAN", "OLDTRAN", "NONNC", "ENDBOX", "END",
}  # fmt: skip
LISTS = {"COPY", "FAULTS", "MULTFLT", "NNC"}  # of records, up to an empty one
EDITS = {"BOX", "EQUALS", "MULTIPLY", "ADD", "OPERATE", "MULTIREG", "EQUALREG", "COPYREG", "ADDREG"}
GEOMETRY = {"SPECGRID", "DIMENS", "COORD", "ZCORN", "DX", "DY", "DZ", "DXV", "DYV", "DZV", "TOPS"}
SETTINGS = {"MAPAXES", "MAPUNITS", "GRIDUNIT", "GDORIENT", "COORDSYS", "PINCH", "MINPV", "GRIDFILE"}
RECORD = re.compile(r"(?:[^/']++|'[^']*+')*+")
Records = dict[str, str]


def is_grdecl(path: Path, head: str) -> bool:
    keywords = re.search(r"(?m)^(SPECGRID|DIMENS|COORD|ZCORN)\s*(--.*)?$", head)
    return bool(keywords) or path.suffix.lower() in (".grdecl", ".inc")


def _records(path: Path, depth: int = 0) -> Records:
    with open_text(path) as lines:
        text = re.sub(r"--.*", "", lines.stream.read())
    found: Records = {}
    keyword, at = re.compile(r"(?m)^\s*([A-Za-z][\w+-]*)"), 0

    def record() -> str:
        nonlocal at
        match = RECORD.match(text, at)
        assert match
        if text[match.end() : match.end() + 1] != "/":
            raise FileError(path, None, f"{key} has no closing slash. The file may be cut short.")
        at = match.end() + 1
        return match[0]

    while match := keyword.search(text, at):
        key, at = match[1].upper(), match.end()
        if key in EDITS:
            raise FileError(path, None, f"uses {key}, which cannot be read. Export whole arrays.")
        if key in LISTS:
            while words := record().replace("'", "").upper().split():
                if key == "COPY" and len(words) == 2 and words[0] in found:
                    found[words[1]] = found[words[0]]
        elif key == "INCLUDE":
            if depth > 8:
                raise FileError(path, None, "includes itself.")
            found |= _records(path.parent / record().strip().strip("'"), depth + 1)
        elif key not in BARE:
            found[key] = record()
    return found


def _runs(path: Path, key: str, text: str) -> tuple[np.ndarray, np.ndarray]:
    """The values, and how often each is repeated."""
    words = text.translate(TO_PYTHON).split()
    counts = np.ones(len(words), int)
    try:
        if "*" in text:
            for at in [at for at, word in enumerate(words) if "*" in word]:
                count, _, value = words[at].partition("*")
                counts[at], words[at] = int(count), value or "nan"
        return np.array(words, float), counts
    except (ValueError, OverflowError):
        raise FileError(path, None, f"{key} holds something that is not a number.") from None


def _array(path: Path, records: Records, key: str, *sizes: int) -> np.ndarray:
    values, counts = _runs(path, key, records[key])
    if counts.min(initial=1) < 0 or counts.sum() not in sizes:
        raise FileError(path, None, f"{key} has {counts.sum():,} values, not {sizes[0]:,}.")
    return np.repeat(values, counts)


def read_grdecl(path: Path, shape: Shape | None) -> Contents:
    records = _records(path)
    told = records.get("SPECGRID", records.get("DIMENS", "")).split()[:3]
    if len(told) == 3 and all(word.isdigit() and int(word) for word in told):
        size = tuple(map(int, told[::-1]))
    elif shape:
        size = (1, *shape)[-3:]
    else:
        raise Undecided(path, None, "has no SPECGRID. Give the grid size as shape=(nz, ny, nx).")
    count = math.prod(size)
    keys = [key for key in records if key not in GEOMETRY | SETTINGS and "'" not in records[key]]
    require_size(path, count * (len(keys) + 8))
    arrays = {key: _array(path, records, key, count).reshape(size) for key in keys}
    if not arrays:
        raise FileError(path, None, f"has a grid of {by(size)} cells, but no property.")
    if "ACTNUM" in arrays and len(arrays) > 1:
        active = arrays.pop("ACTNUM") != 0
        arrays = {key: np.where(active, cells, np.nan) for key, cells in arrays.items()}
    try:
        axes = _geometry(path, records, size)
    except FileError:
        raise
    except ValueError:
        cause = "has cells that are not boxes of one size along the axes. Resample it first."
        raise FileError(path, None, cause) from None
    flipped = tuple(3 - at for at, (_, step) in enumerate(axes) if step < 0)
    origin = [min(at, at + step * (n - 1)) for (at, step), n in zip(axes, size[::-1], strict=True)]

    def stacked(names: list[str]) -> Contents:
        values = np.flip([arrays[name] for name in names], flipped)
        return Contents.of_text(values, names, origin, [abs(step) for _, step in axes])

    ours = [key for key in arrays if re.fullmatch(r"(FACI|VALU)\d{4}", key)]
    found = stacked(ours or list(arrays))
    found.realizations = bool(ours)
    for name, key in KEYWORDS.items():
        if ours and (keys := [f"{key[:4]}{each[4:]}" for each in ours])[0] in arrays:
            found.maps[name] = stacked(keys).values
    found.units = "ft" if "FEET" in records.get("GRIDUNIT", "").upper() else None
    return found


def _geometry(path: Path, records: Records, size: Shape) -> list[tuple[float, float]]:
    """For x, y and z: the first cell's centre, and the step. A ValueError if there is none."""
    nz, ny, nx = size
    if "COORD" in records and "ZCORN" in records:
        pillars = _array(path, records, "COORD", 6 * (nx + 1) * (ny + 1)).reshape(
            ny + 1, nx + 1, 2, 3
        )
        corners = _array(path, records, "ZCORN", 8 * nx * ny * nz).reshape(2 * nz, -1)
        x, y = pillars[0, :, 0, 0], pillars[:, 0, 0, 1]
        depths = np.append(corners[::2, 0], corners[-1, 0])
        wanted = x[:, None], y[:, None, None], np.repeat(depths, 2)[1:-1, None]
        gaps = [
            a - b for a, b in zip((pillars[..., 0], pillars[..., 1], corners), wanted, strict=True)
        ]
        faces = [regular_axis("", each) for each in (x, y, -depths)]
        if any(
            not np.abs(gap).max() <= 0.01 * abs(step)
            for gap, (_, step) in zip(gaps, faces, strict=True)
        ):
            raise ValueError
    elif records.keys() & {"DX", "DXV"}:
        dx, dy, dz = (_constant(path, records, key) for key in ("DX", "DY", "DZ"))
        top = 0.0
        if "TOPS" in records:
            tops = _array(path, records, "TOPS", nx * ny, nx * ny * nz)[: nx * ny]
            if np.ptp(tops):
                raise ValueError
            top = float(tops[0])
        faces = [(0.0, dx), (0.0, dy), (-top, -dz)]
    else:
        return [(0.0, 1.0), (0.0, 1.0), (nz - 1.0, -1.0)]
    if "MAPAXES" in records:
        on_y, zero, on_x = _array(path, records, "MAPAXES", 6).reshape(3, 2)
        for at, way in enumerate((on_x - zero, on_y - zero)):
            if not abs(way[1 - at]) < 1e-6 * abs(way[at]):
                raise FileError(path, None, "is rotated by MAPAXES, but grids follow the axes.")
            sign = np.sign(way[at])
            faces[at] = zero[at] + sign * faces[at][0], sign * faces[at][1]
    return [(first + step / 2, step) for first, step in faces]


def _constant(path: Path, records: Records, key: str) -> float:
    values = _runs(path, key, records.get(key, records.get(f"{key}V", "")))[0]
    if np.ptp(values) or not values[0] > 0:
        raise ValueError
    return float(values[0])
