"""The properties of a flow model as grids: of GRDECL, a deck, EGRID and INIT, ROFF or MODFLOW 6."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import Shape, by, regular_axis
from ...core.files import FileError
from ...geometry.base import Geometry
from ...geometry.corner_point import CornerPointGeometry
from ..common import Contents
from ..grdecl import KEYWORDS
from .opening import model_format, read_model

ALIKE = 0.01  # Cells whose corners lie within this share of a cell from a box's are that box.


def read_properties(path: Path, shape: Shape | None, geometry: Geometry | None) -> Contents:
    """A ``geometry`` is that of a file with no grid of its own, or gives the unit of one."""
    model = read_model(
        path, geometry.units if geometry else None, True, geometry.shape if geometry else shape
    )
    for name, operation in model.unknown.items():
        message = f"{path.name} sets {name} with {operation}, which is not followed, so {name} is"
        warnings.warn(f"{message} left out. The simulator's INIT file has it.", stacklevel=5)
    cells, arrays = model.geometry or geometry, model.arrays
    if cells is None and not arrays:
        raise FileError(path, None, "has no grid and no property.")
    size = next(iter(arrays.values())).shape if arrays else cells.shape  # type: ignore[union-attr]
    if geometry and geometry.shape != size:
        raise FileError(
            path, None, f"holds {by(size)} cells, not the {by(geometry.shape)} of geometry."
        )
    order = cells._in_file_order if cells else lambda each: each[::-1]
    arrays = {name: order(each) for name, each in arrays.items()}
    active = (arrays.pop("ACTNUM", 1) != 0) & (cells.active if cells else np.ones(size, bool))
    arrays = {name: np.where(active, each, np.nan) for name, each in arrays.items()}
    arrays = arrays or {"ACTNUM": active * 1.0}
    box: Any = ((), [0, 0, 0], [1, 1, 1]) if cells is None else None
    if cells is model.geometry and model_format(path) == "grdecl":
        box = box or _as_box(cells)

    def stacked(names: list[str]) -> Contents:
        own = [arrays.get(f"ACTN{name[4:]}", 1) if ours else 1 for name in names]
        values = np.array(
            [np.where(on != 0, arrays[n], np.nan) for n, on in zip(names, own, strict=True)]
        )
        if box:
            return Contents.of_text(np.flip(values, box[0]), names, *box[1:])
        return Contents(values, names, from_text=True, geometry=cells)

    ours = [key for key in arrays if re.fullmatch(r"(FACI|VALU)\d{4}", key)]
    found = stacked(ours or list(arrays))
    found.realizations, found.units = bool(ours), model.units
    found.facies_of, found.is_model = model.facies, True
    for name, (_, stem) in KEYWORDS.items():
        if ours and (keys := [f"{stem}{each[4:]}" for each in ours])[0] in arrays:
            found.maps[name] = stacked(keys).values
    return found


def _as_box(cells: Any) -> tuple[tuple[int, ...], list[float], list[float]] | None:
    """For a box of equal cells, give the axes to reverse, and origin and spacing as x, y, z."""
    assert isinstance(cells, CornerPointGeometry)
    plan, levels = cells._pillars[..., 1:], cells._levels
    x, y = plan[0, :, 0, 1], plan[:, 0, 0, 0]
    z = np.append(levels[:, 0, 0, 0, 0, 0], levels[-1, 1, 0, 0, 0, 0])
    gaps = plan[..., 1] - x[:, None], plan[..., 0] - y[:, None, None]
    layers = levels.reshape(2 * len(levels), -1) - np.repeat(z, 2)[1:-1, None]
    try:
        axes = [regular_axis("", faces) for faces in (x, y, z)]
    except ValueError:
        return None
    each = zip((*gaps, layers), axes, strict=True)
    if not all(np.abs(gap).max() <= ALIKE * abs(step) for gap, (_, step) in each):
        return None
    flipped = tuple(3 - at for at, (_, step) in enumerate(axes) if step < 0)
    ends = [min(faces[0], faces[-1]) for faces in (x, y, z)]
    steps = [abs(step) for _, step in axes]
    return flipped, [float(end + step / 2) for end, step in zip(ends, steps, strict=True)], steps
