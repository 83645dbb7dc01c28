"""Eclipse GRDECL: a corner-point grid with its properties, for viewers.

Eclipse counts layers from the top and measures depth downward, so layer K = 1 is our last and
depth is -z. NaN cells are inactive.
"""

import io
from pathlib import Path
from typing import TextIO

import numpy as np

from ..core.ensemble import Ensemble, as_ensemble
from ..core.grid import Grid
from ..core.units import FEET
from ..geometry.corner_point import CornerPointGeometry, vertical_pillars
from .flow.grid import FlowGrid, flow_grid
from .text import exact, write_numbers

DECIMALS = 9  # of a depth; more would only show the rounding of its computation
# The keyword of each map, and the four letters before the number of one of several realizations.
KEYWORDS = {"porosity": ("PORO", "PORO"), "permeability": ("PERMX", "PERM")}
KEYWORDS |= {f"permeability_{axis.lower()}": (f"PERM{axis}", f"PRM{axis}") for axis in "XYZ"}
UNITS = {"m": "METRES", "ft": "FEET", "cm": "CM"}  # all that GRIDUNIT and MAPUNITS may name


def write_grdecl(path: Path, result: Grid | Ensemble, thickness: float | None) -> None:
    """Where realizations differ in their active cells, each has them in ACTN and its number."""
    runs = as_ensemble(result)
    if len(runs) > 10_000:
        raise ValueError(
            "GRDECL keywords can number 10,000 realizations. Write a part, runs[:10000]."
        )
    units = "ft" if result.units in FEET else "cm" if result.units == "cm" else "m"
    layout, known = flow_grid(result, thickness, units), ~np.isnan(runs.values)
    known &= result.geometry.active
    stacks = {("FACIES", "FACI") if runs.categorical else ("VALUE", "VALU"): runs.values}
    stacks |= {KEYWORDS[name]: stack for name, stack in runs.maps.items() if name in KEYWORDS}

    def from_top(cells: np.ndarray) -> np.ndarray:
        return layout.geometry._in_file_order(cells.reshape(layout.geometry.shape))

    with path.open("w", encoding="ascii", newline="\n") as stream:
        write_corners(stream, layout)
        write_keyword(stream, "ACTNUM", from_top(known.any(axis=0)), 40)
        if result.geometry.names:  # as regions, which count from 1
            write_keyword(stream, "ZONE", from_top(result.geometry.zones + 1), 25)
        for (keyword, stem), stack in stacks.items():
            for index, cells in enumerate(stack):
                name = keyword if len(stack) == 1 else f"{stem}{index:04}"
                write_keyword(stream, name, from_top(np.where(known[index], cells, 0)))
        for index, cells in enumerate(known if (known != known[0]).any() else ()):
            write_keyword(stream, f"ACTN{index:04}", from_top(cells), 40)


def write_keyword(stream: TextIO, keyword: str, cells: np.ndarray, per_line: int = 5) -> None:
    """NaN is written as a value that is left to its default."""
    stream.write(f"\n{keyword}\n")
    write_numbers(stream, [cells.ravel()], "1*", per_line)
    stream.write("/\n")


def write_corners(stream: TextIO, layout: FlowGrid) -> None:
    """The pillars are in world coordinates, so a turned grid needs no MAPAXES."""
    geometry = layout.geometry
    nz, ny, nx = geometry.shape
    base, top = geometry._z_range()
    if isinstance(geometry, CornerPointGeometry):
        pillars, faces = geometry._pillars_in_file(top, base), geometry._faces_in_file()
    else:
        pillars = vertical_pillars(geometry._in_plan().corners(), top, base)
        faces = (each for k in range(nz)[::-1] for each in geometry._corner_levels(k)[::-1])
    stream.write(f"-- Written by napari-mps\nGRIDUNIT\n'{UNITS[layout.units]}' /\n")
    stream.write(f"\nSPECGRID\n{nx} {ny} {nz} 1 F\n/\n")
    write_keyword(stream, "COORD", pillars[..., ::-1] * (1, 1, -1), 3)
    stream.write("\nZCORN\n")
    last, text = np.empty(0), io.StringIO()
    for face in faces:
        if not np.array_equal(face, last):  # the base of a layer is often the top of the next
            last, depths, text = face, (0.0 - face).round(DECIMALS), io.StringIO()
            if np.ptp(depths):
                write_numbers(text, [depths.ravel()], "", 6)
            else:
                text.write(f"{4 * nx * ny}*{exact(float(depths.flat[0]))}\n")
        stream.write(text.getvalue())
    stream.write("/\n")
