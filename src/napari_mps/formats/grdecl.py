"""Eclipse GRDECL: a corner-point grid with its properties, for viewers.

Eclipse counts layers from the top and measures depth downward, so layer K = 1 is our last and
depth is -z. NaN cells are inactive.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from ..core.ensemble import Ensemble, as_ensemble
from ..core.grid import Grid
from .common import xyz
from .text import exact, write_numbers

KEYWORDS = {"porosity": "PORO", "permeability": "PERMX"}


def write_grdecl(path: Path, result: Grid | Ensemble) -> None:
    runs, (size, origin, spacing) = as_ensemble(result), xyz(result)
    if len(runs) > 10_000:
        raise ValueError(
            "GRDECL keywords can number 10,000 realizations. Write a part, runs[:10000]."
        )
    stacks = {"FACIES" if runs.categorical else "VALUE": runs.values}
    stacks |= {KEYWORDS[name]: stack for name, stack in runs.maps.items() if name in KEYWORDS}
    with path.open("w", encoding="ascii", newline="\n") as stream:
        write_corners(stream, size, origin, spacing)
        active = ~np.isnan(runs.values).any(axis=0)
        write_keyword(stream, "ACTNUM", active.reshape(size[2], -1)[::-1], 40)
        for keyword, stack in stacks.items():
            for index, cells in enumerate(stack):
                name = keyword if len(stack) == 1 else f"{keyword[:4]}{index:04}"
                write_keyword(stream, name, cells.reshape(size[2], -1)[::-1])


def write_keyword(stream: TextIO, keyword: str, cells: np.ndarray, per_line: int = 5) -> None:
    stream.write(f"\n{keyword}\n")
    write_numbers(stream, [cells.ravel()], "0", per_line)
    stream.write("/\n")


def write_corners(
    stream: TextIO, size: Sequence[int], origin: Sequence[float], spacing: Sequence[float]
) -> None:
    nx, ny, nz = size
    x, y, z = (
        at + step * (np.arange(n + 1) - 0.5)
        for n, at, step in zip(size, origin, spacing, strict=True)
    )
    depths = -z[::-1] + 0.0
    pillars = np.broadcast_arrays(x, y[:, None], depths[0], x, y[:, None], depths[-1])
    stream.write(f"-- Written by napari-mps\nSPECGRID\n{nx} {ny} {nz} 1 F\n/\n")
    write_keyword(stream, "COORD", np.stack(pillars, axis=-1), 3)
    faces = np.repeat(depths, 2)[1:-1].tolist()
    stream.write("\nZCORN\n" + "".join(f"{4 * nx * ny}*{exact(d)}\n" for d in faces) + "/\n")
