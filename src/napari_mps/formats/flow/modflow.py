"""A simple MODFLOW 6 simulation for each realization.

MODFLOW counts layers from the top and rows from the north.
"""

import io
import math
import warnings
from pathlib import Path

import numpy as np
from scipy import ndimage

from ...core.checks import counted
from ...core.ensemble import Ensemble
from ...core.messages import keyword
from ...core.progress import Tick
from ...geometry.corner_point import CornerPointGeometry
from ...geometry.layered import LayeredGeometry, cell_means
from ...geometry.turned import turned
from ..text import exact, write_numbers
from .cells import flow_cells
from .grid import FlowGrid, bodies_of

STRAIGHT = (
    1e-3  # Pillars and faces may stray by this share of a cell, as in a file with few digits.
)
CONDUCTIVITIES = "K", "K22", "K33"  # along the rows, across them, and across the layers
PACKAGES = "DIS", "NPF", "IC", "CHD", "OC"
ALWAYS = {  # the files that are the same in every simulation, as their blocks
    "mfsim.nam": {
        "TIMING": "TDIS6 model.tdis",
        "MODELS": "GWF6 model.nam model",
        "EXCHANGES": "",
        "SOLUTIONGROUP 1": "IMS6 model.ims model",
    },
    "model.tdis": {"OPTIONS": "TIME_UNITS days", "DIMENSIONS": "NPER 1", "PERIODDATA": "1.0 1 1.0"},
    "model.ims": {
        "OPTIONS": "COMPLEXITY moderate",
        "NONLINEAR": "OUTER_DVCLOSE 1e-6",
        "LINEAR": "INNER_DVCLOSE 1e-7",
    },
    "model.nam": {
        "OPTIONS": "SAVE_FLOWS",
        "PACKAGES": "\n".join(f"{each}6 model.{each.lower()}" for each in PACKAGES),
    },
    "model.oc": {
        "OPTIONS": "BUDGET FILEOUT model.cbc\nHEAD FILEOUT model.hds",
        "PERIOD 1": "SAVE HEAD ALL\nSAVE BUDGET ALL",
    },
}


def array_text(name: str, cells: np.ndarray) -> str:
    """Give an array as GRIDDATA holds it. Each row starts on a new line, as MODFLOW requires."""
    text = io.StringIO()
    text.write(f"{name} LAYERED\n" if cells.ndim == 3 else f"{name}\n")
    for layer in cells if cells.ndim == 3 else [cells]:
        if layer.min() == layer.max():
            text.write(f"CONSTANT {exact(layer.flat[0].item())}\n")
        else:
            text.write("INTERNAL\n")
            write_numbers(text, [layer.ravel()], "0", layer.shape[-1])
    return text.getvalue()


def write_modflow(folder: Path, runs: Ensemble, layout: FlowGrid, tick: Tick) -> None:
    """Steady confined flow, with a head that falls by 1 m from the first column to the last."""
    geometry = layout.geometry
    # A grid from MODFLOW has its rows from the north already.
    north = np.s_[:, :: 1 if getattr(geometry, "_rows_reversed", False) else -1]
    grid, top = _grid_blocks(geometry), geometry._z_range()[1]
    pinched, cut_off = geometry._in_file_order(geometry._pinched())[north], 0
    for index in range(len(runs)):
        rock = flow_cells(runs, index, geometry, "conductivity")
        active = rock.active[north]
        joined, *ends = _between_heads(active, pinched)
        cut_off += int(np.count_nonzero(active & ~joined))
        domain = array_text("IDOMAIN", joined.astype(np.int8) - pinched)  # -1 lets water pass down
        k = [np.where(active, each[north], 0.0) for each in rock.k]
        held = zip(ends, (top + 1, top), strict=True)
        heads = {"{} {} {}".format(*cell): z for cells, z in held for cell in (cells + 1).tolist()}
        files = ALWAYS | {
            "model.dis": grid | {"GRIDDATA": grid["GRIDDATA"] + domain},
            "model.npf": {
                "OPTIONS": "SAVE_SPECIFIC_DISCHARGE",
                "GRIDDATA": "ICELLTYPE\nCONSTANT 0\n" + "".join(map(array_text, CONDUCTIVITIES, k)),
            },
            "model.ic": {"GRIDDATA": f"STRT\nCONSTANT {exact(top)}"},
            "model.chd": {
                "DIMENSIONS": f"MAXBOUND {len(heads)}",
                "PERIOD 1": "\n".join(f"{cell} {exact(z)}" for cell, z in heads.items()),
            },
        }
        (place := folder / f"realization_{index:04}").mkdir()
        for name, blocks in files.items():
            with (place / name).open("w", encoding="ascii", newline="\n") as stream:
                for block, text in blocks.items():
                    stream.write(f"BEGIN {block}\n{text.rstrip()}\nEND {block}\n\n")
        tick(1 / len(runs))
    if cut_off:
        warnings.warn(
            f"{counted(cut_off, 'cell')} in all can conduct, but no flow between the fixed heads "
            "reaches them. They are inactive, since MODFLOW cannot solve for their heads.",
            stacklevel=3,
        )


def _grid_blocks(geometry: LayeredGeometry | CornerPointGeometry) -> dict[str, str]:
    """Give the DIS file but for IDOMAIN. A cell gets the mean elevation of its corners."""
    nz, ny, nx = geometry.shape
    if isinstance(geometry, CornerPointGeometry):
        nodes, (across, along) = geometry._nodes, geometry._widths()
        widths = across[:, 0], along[0]
        faces = _faces_of_straight_grid(geometry, widths)
    else:
        nodes = geometry._in_plan()._to_world(np.zeros((1, 2)))[None]
        widths = tuple(map(np.full, (ny, nx), geometry._upright().spacing[1:]))  # type: ignore[assignment]
        faces = np.array([cell_means(geometry._face(face)) for face in range(nz + 1)])
    south, west = map(exact, nodes[0, 0].tolist())
    angle = f"\nANGROT {exact(math.degrees(geometry.rotation))}" if geometry.rotation else ""
    faces = faces[::-1, ::-1]
    arrays = {"DELR": widths[1], "DELC": widths[0][::-1], "TOP": faces[0], "BOTM": faces[1:]}
    return {
        "OPTIONS": f"LENGTH_UNITS meters\nXORIGIN {west}\nYORIGIN {south}{angle}",
        "DIMENSIONS": f"NLAY {nz}\nNROW {ny}\nNCOL {nx}",
        "GRIDDATA": "".join(map(array_text, arrays, arrays.values())),
    }


def _faces_of_straight_grid(
    geometry: CornerPointGeometry, widths: tuple[np.ndarray, ...]
) -> np.ndarray:
    """Give the z of the faces between layers, from the lowest up, if DIS can hold the grid."""
    lattice = np.meshgrid(*(np.append(0, np.cumsum(each)) for each in widths), indexing="ij")
    straight = turned(np.stack(lattice, -1), geometry.rotation, 0) + geometry._nodes[0, 0]
    levels, active = geometry._levels, geometry.active
    bases, tops = np.moveaxis(levels.mean(axis=(3, 5)), 1, 0)
    steps = [(bases[1:] - tops[:-1])[active[1:] & active[:-1]]]
    if levels.shape[3] == 2:  # sloping cells that do not meet are parted by a fault
        by_cell = levels.transpose(0, 2, 4, 1, 3, 5)
        steps += [
            (by_cell[:, 1:, :, :, 0] - by_cell[:, :-1, :, :, 1])[active[:, 1:] & active[:, :-1]]
        ]
        steps += [
            (by_cell[:, :, 1:, ..., 0] - by_cell[:, :, :-1, ..., 1])[
                active[..., 1:] & active[..., :-1]
            ]
        ]
    dz, *sides = np.multiply(STRAIGHT, geometry._upright().spacing)
    is_bent = len(geometry._leaning()) or np.abs(straight - geometry._nodes).max() > min(sides)
    if is_bent or any(np.abs(each).max(initial=0) > dz for each in steps):
        raise ValueError(
            "The grid has faults, gaps, bent rows or leaning pillars, which MODFLOW's DIS cannot "
            f"hold. Write it for Eclipse, or give a MODFLOW model to fill as {keyword('model')}."
        )
    return np.concatenate([bases[:1], np.where(active[1:], bases[1:], tops[:-1]), tops[-1:]])


def _between_heads(active: np.ndarray, pinched: np.ndarray) -> list[np.ndarray]:
    """Give a mask of the cells that the flow reaches, and the cells of its two fixed heads.

    The heads lie at the west and east ends of the body that reaches furthest that way, and in any
    other body that touches both. A model that is one column wide has them along another axis.
    """
    bodies = bodies_of(active, pinched)
    spans = np.array([[(s.start, s.stop - 1) for s in box] for box in ndimage.find_objects(bodies)])
    lengths = spans[..., 1] - spans[..., 0]
    axis = next((axis for axis in (2, 1, 0) if lengths[:, axis].any()), 2)
    longest = np.lexsort((np.bincount(bodies.ravel())[1:], lengths[:, axis]))[-1]
    through = 1 + np.flatnonzero((spans[:, axis] == spans[longest, axis]).all(axis=1))
    cells = np.argwhere(joined := np.isin(bodies, through))
    return [joined, *(cells[cells[:, axis] == end] for end in spans[longest, axis])]
