"""Flow models as users have them: MODFLOW 6 by flopy, and a faulted Eclipse deck."""

import shutil
import subprocess

import flopy
import numpy as np
import pytest
from scipy.spatial import Delaunay

import napari_mps as mps

needs_mf6 = pytest.mark.skipif(not shutil.which("mf6"), reason="MODFLOW 6 is not installed")
needs_flow = pytest.mark.skipif(not shutil.which("flow"), reason="OPM Flow is not installed")


def modflow(
    folder, triangles=False, units="feet", time="hours", outside=False, binary=False, **npf
):
    """Three layers, turned by 25°, with rows of several widths, or with triangles."""
    rng = np.random.default_rng(1)
    simulation = flopy.mf6.MFSimulation("m", sim_ws=folder, verbosity_level=0)
    flopy.mf6.ModflowTdis(simulation, time_units=time)
    flopy.mf6.ModflowIms(simulation, complexity="moderate")
    model = flopy.mf6.ModflowGwf(simulation, "m")
    place = {"length_units": units, "xorigin": 5000, "yorigin": 9000, "angrot": 25, "nlay": 3}
    if triangles:
        nodes = np.mgrid[0:801:100, 0:601:100].reshape(2, -1).T + rng.uniform(-20, 20, (63, 2))
        rings = [r[::-1] for r in Delaunay(nodes).simplices.tolist()]
        sides = np.diff(nodes[rings], axis=1)
        rings = [r for r, area in zip(rings, np.linalg.det(sides), strict=True) if abs(area) > 5000]
        cells = [[n, *nodes[ring].mean(axis=0), 3, *ring] for n, ring in enumerate(rings)]
        plan, kind = (len(rings),), flopy.mf6.ModflowGwfdisv
        place |= {"ncpl": len(rings), "nvert": 63, "cell2d": cells}
        place["vertices"] = [[n, *each] for n, each in enumerate(nodes.tolist())]
    else:
        plan, kind = (6, 8), flopy.mf6.ModflowGwfdis
        place |= {"nrow": 6, "ncol": 8, "delr": [150, 100, 50, 50, 100, 100, 100, 150]}
        place["delc"] = [200, 100, 50, 50, 100, 100]
    faces = np.reshape([60, 40, 25, 0], (4, *[1] * len(plan))) + rng.uniform(-3, 3, (4, *plan))
    domain = np.ones((3, *plan), int)
    domain.reshape(3, -1)[:, 5], domain.reshape(3, -1)[1, 20] = 0, -1
    faces.reshape(4, -1)[2, 20] = faces.reshape(4, -1)[1, 20]
    kind(model, top=faces[0], botm=faces[1:], idomain=domain, **place)
    flopy.mf6.ModflowGwfnpf(model, **{"k": rng.uniform(1, 2, domain.shape).round(3)} | npf)
    flopy.mf6.ModflowGwfic(model, strt=70)
    ends = (0,) * domain.ndim, tuple(n - 1 for n in domain.shape)
    flopy.mf6.ModflowGwfchd(model, stress_period_data=[(ends[0], 71), (ends[1], 70)])
    flopy.mf6.ModflowGwfoc(model, head_filerecord="out/m.hds", saverecord=[("HEAD", "ALL")])
    if outside:
        simulation.set_all_data_external(external_data_folder="arrays", binary=binary)
    simulation.write_simulation(silent=True)
    return folder


def loaded(folder):
    only = ["dis", "disv", "npf"]
    return flopy.mf6.MFSimulation.load(sim_ws=folder, verbosity_level=0, load_only=only).get_model()


def centres_of(model):
    """Give (z, y, x) of each cell, in the order of the file."""
    x, y, z = model.modelgrid.xyzcellcenters
    return np.stack(np.broadcast_arrays(z, y, x), -1)


def run_mf6(folder):
    done = subprocess.run(["mf6"], cwd=folder, capture_output=True, text=True)
    assert "Normal termination" in done.stdout, done.stdout


def run_flow(deck):
    done = subprocess.run(["flow", deck.name], cwd=deck.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:]


def in_init(deck, name):
    """Give an array of the INIT file as (k, j, i), with NaN in inactive cells."""
    from resdata.grid import Grid
    from resdata.resfile import ResdataFile

    grid = Grid(str(deck.with_suffix(".EGRID")))
    active = grid.export_actnum().numpy_copy() > 0
    cells = np.full(active.shape, np.nan)
    cells[active] = ResdataFile(str(deck.with_suffix(".INIT")))[name][0].numpy_copy()
    return cells.reshape(grid.get_dims()[2::-1])


def bytes_in(folder):
    return {each: each.read_bytes() for each in folder.rglob("*") if each.is_file()}


def box_around(cells, spacing, units=None):
    """Give a grid of zeros that holds all of some cells."""
    low, high = cells._extent()
    shape = np.ceil((high - low) / spacing).astype(int)
    return mps.Grid(
        np.zeros(shape, int), low + np.divide(spacing, 2), spacing, units=units or cells.units
    )


DECK = """\
-- Feld Süd, history matched
RUNSPEC
TITLE
GRID study
DIMENS
6 4 3 /
{system}
OIL
WATER
START
1 JAN 2020 /
EQLDIMS
/
TABDIMS
/
WELLDIMS
1 3 1 1 /
UNIFOUT
GRID
INIT
MAPUNITS
{unit} /
MAPAXES
1600 2800 1000 2000 1800 1400 /
INCLUDE
 '../include/grid.inc' /
EQUALS
 PORO 0.11 /
 PERMX 70 /
 PORO 0 6 6 1 1 1 1 /
/
COPY
 PERMX PERMY /
 PERMX PERMZ /
/
BOX
1 6 1 4 1 2 /
MULTIPLY
 PERMZ 0.1 /
/
PROPS
INCLUDE
 'fluids.inc' /
SOLUTION
EQUIL
2000 200 2100 0 1000 0 /
SCHEDULE
WELSPECS
'P' 'G' 2 2 1* OIL /
/
COMPDAT
'P' 2 2 1 3 OPEN 2* 0.2 /
/
WCONPROD
'P' OPEN BHP 5* 190 /
/
TSTEP
1 /
END
"""
FLUIDS = "SWOF\n0.2 0 1 0\n1 1 0 0 /\nPVTW\n200 1 4E-5 0.5 0 /\nPVDO\n10 1.02 2\n9000 0.9 2 /\n"
FLUIDS += "DENSITY\n50 60 1 /\nROCK\n200 4E-5 /\n"


def eclipse(folder, system="METRIC"):
    """A dipping, turned grid with leaning pillars and a fault, whose rows count to the right."""
    j, i = np.mgrid[0:5, 0:7] * 100.0
    coord = np.stack([i, -j, 0 * i + 1900, i + 30, -j, 0 * i + 2100], -1)
    k, lower, j, _, i, right = np.indices((3, 2, 4, 2, 6, 2))
    zcorn = 2000 + 10 * (k + lower) + 2 * (i + right) + 7 * (i >= 3)
    arrays = {"COORD": coord, "ZCORN": zcorn, "ACTNUM": np.arange(72) != 30}
    lines = [
        f"{name}\n" + "\n".join(f"{each:g}" for each in values.ravel()) + " /\n"
        for name, values in arrays.items()
    ]
    for name in ("include", "model"):
        (folder / name).mkdir(parents=True)
    (folder / "include/grid.inc").write_text("".join(lines) + "-- padding\n" * 10_000)
    (folder / "model/fluids.inc").write_text(FLUIDS)
    text = DECK.format(system=system, unit="FEET" if system == "FIELD" else "METRES")
    (folder / "model/FIELD.DATA").write_bytes(text.replace("\n", "\r\n").encode("latin-1"))
    return folder / "model/FIELD.DATA"
