"""A folder for Eclipse or OPM Flow: the grid once, and each realization's include and deck."""

import json
from pathlib import Path

import numpy as np

from ...core.ensemble import Ensemble
from ...core.facies import name_of
from ...core.grid import distinct
from ...core.progress import Tick
from ...geometry.base import Geometry
from ...geometry.layered import THINNEST
from ..grdecl import write_corners, write_keyword
from .cells import FlowCells, flow_cells
from .grid import FlowGrid, bodies_of

GRID = "GRID.GRDECL"
NEEDED = "porosity", "permeability"
PINCH = "\nPINCH\n{:.3g} /"  # joins the cells above and below those that are pinched out
DECK = """\
-- An example of how to use {name}.INC: a short waterflood between two wells.
-- Only the grid and the rock are from the model. Replace the fluids, wells and schedule.
RUNSPEC
TITLE
{name}
DIMENS
{nx} {ny} {nz} /
METRIC
OIL
WATER
START
1 JAN 2000 /
EQLDIMS
1 /
TABDIMS
1 1 20 20 {regions} /
REGDIMS
{regions} 5* {regions} /
WELLDIMS
2 {nz} 1 2 /
UNIFOUT

GRID
INIT{pinch}
INCLUDE
'{grid}' /
INCLUDE
'{name}.INC' /

PROPS
SWOF
0.2 0.0 1.0 0
0.5 0.15 0.25 0
0.8 0.6 0.0 0
1.0 1.0 0.0 0 /
PVTW
200 1.0 4E-5 0.5 0 /
PVDO
10 1.02 2.0
1000 0.93 2.0 /
DENSITY
850 1000 1 /
ROCK
200 4E-5 /

REGIONS
COPY
OPERNUM FIPNUM /
/

SOLUTION
EQUIL
{top:.10g} 200 {contact:.10g} 0 {top:.10g} 0 /

SUMMARY
FOPR
FWIR
FPR

SCHEDULE
WELSPECS
'INJ' 'G' {inlet} 1* WATER /
'PROD' 'G' {outlet} 1* OIL /
/
COMPDAT
{connections}
/
WCONINJE
'INJ' WATER OPEN BHP 2* 210 /
/
WCONPROD
'PROD' OPEN BHP 5* 190 /
/
TSTEP
1 9 /
END
"""


def write_eclipse(folder: Path, runs: Ensemble, layout: FlowGrid, tick: Tick) -> None:
    geometry = layout.geometry
    flow_cells(runs, 0, geometry, *NEEDED)
    with (folder / GRID).open("w", encoding="ascii", newline="\n") as stream:
        write_corners(stream, layout)
    codes = np.empty(0)
    if runs.categorical:
        for cells in runs.values:
            codes = np.union1d(codes, distinct(cells))
    (base, top), pinched = geometry._z_range(), geometry._in_file_order(geometry._pinched())
    shared = dict(zip(("nz", "ny", "nx"), geometry.shape, strict=True)) | {
        "grid": GRID,
        "regions": max(len(codes), 1),
        "top": 0.0 - top,
        "contact": 100 - base,
        "pinch": PINCH.format(geometry._usual_thickness.max() * THINNEST) if pinched.any() else "",
    }
    for index in range(len(runs)):
        name, rock = f"REAL_{index:04}", flow_cells(runs, index, geometry, *NEEDED)
        _write_include(folder / f"{name}.INC", rock, codes, runs.facies)
        deck = DECK.format(name=name, **shared, **_wells(rock, pinched, geometry))
        (folder / f"{name}.DATA").write_text(deck, "ascii", newline="\n")
        tick(1 / len(runs))


def _write_include(path: Path, rock: FlowCells, codes: np.ndarray, names: dict[str, int]) -> None:
    active = rock.active
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.write("-- For the GRID section. Layer 1 is the top.\n")
        for region, code in enumerate(codes.tolist(), 1):
            name = json.dumps(name_of(code, names))[:80] if name_of(code, names) else ""
            stream.write(f"-- OPERNUM {region} is facies {code:g} {name}".rstrip() + "\n")
        write_keyword(stream, "ACTNUM", active, 40)
        write_keyword(stream, "PORO", np.where(active, rock.porosity, 0))
        for axis, cells in zip("XYZ", rock.k, strict=False):
            write_keyword(stream, f"PERM{axis}", np.where(active, cells, 0))
        if len(rock.k) == 1:
            stream.write("\nCOPY\nPERMX PERMY /\nPERMX PERMZ /\n/\n")
        regions = np.where(active, np.searchsorted(codes, rock.values), 0) + 1
        write_keyword(stream, "OPERNUM", regions, 25)


def _wells(rock: FlowCells, pinched: np.ndarray, geometry: Geometry) -> dict[str, str]:
    """Two columns at opposite ends of the largest body that conducts."""
    bodies = bodies_of(rock.active & (rock.k[0] > 0), pinched)
    if not bodies.any():
        raise ValueError("No cell has a permeability above 0, so nothing could flow.")
    body = bodies == 1 + np.bincount(bodies.ravel())[1:].argmax()
    cell = min(geometry._upright().spacing[1:])
    columns, places, connections = np.argwhere(body.any(axis=0)), [], []
    ends = columns[[columns.sum(axis=1).argmin(), columns.sum(axis=1).argmax()]]
    for well, (j, i) in zip(("INJ", "PROD"), ends.tolist(), strict=True):
        places.append(f"{i + 1} {j + 1}")
        connections += [
            f"'{well}' {places[-1]} {k} {k} OPEN 2* {min(0.2, cell / 20):.3g} /"
            for k in np.flatnonzero(body[:, j, i]) + 1
        ]
    return {"inlet": places[0], "outlet": places[1], "connections": "\n".join(connections)}
