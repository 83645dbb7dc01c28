"""Write a MODFLOW 6 model of the field into "field/flow": a well that pumps from a deep aquifer.

It has three layers between the field's top and base, and fixed heads along two sides.
"""

from pathlib import Path

import flopy
import numpy as np

import napari_mps as mps

FIELD = Path(__file__).with_name("field")
EAST, NORTH, TURN, CELL, SHAPE, LAYERS = 452_000, 6_781_000, 25, 100, (20, 25), 3

top, middle, base = (
    mps.read_surface(FIELD / f"{name}.irap", depth=True).values
    for name in ("top", "middle", "base")
)
# The surfaces' nodes are the model's corners, and MODFLOW counts its rows from the north.
top, base = (
    (z[1:, 1:] + z[1:, :-1] + z[:-1, 1:] + z[:-1, :-1])[::-1] / 4
    for z in (top, np.minimum(middle, base))
)
levels = np.linspace(top, base, LAYERS + 1).round(2)

simulation = flopy.mf6.MFSimulation("field", sim_ws=FIELD / "flow", write_headers=False)
flopy.mf6.ModflowTdis(simulation, time_units="days")
flopy.mf6.ModflowIms(simulation, outer_dvclose=1e-6, inner_dvclose=1e-8, inner_maximum=300)
model = flopy.mf6.ModflowGwf(simulation, "field")
flopy.mf6.ModflowGwfdis(
    model, length_units="meters", xorigin=EAST, yorigin=NORTH, angrot=TURN, nlay=LAYERS,
    nrow=SHAPE[0], ncol=SHAPE[1], delr=CELL, delc=CELL, top=levels[0], botm=levels[1:],
)  # fmt: skip
flopy.mf6.ModflowGwfnpf(model, k=1, k33=0.1)
flopy.mf6.ModflowGwfic(model, strt=20)
sides = np.ndindex(LAYERS, SHAPE[0], 2)
heads = [((layer, row, -side % SHAPE[1]), 22 - 4 * side) for layer, row, side in sides]
flopy.mf6.ModflowGwfchd(model, stress_period_data=heads)
flopy.mf6.ModflowGwfwel(model, stress_period_data=[((1, 5, 14), -50)])
flopy.mf6.ModflowGwfoc(model, head_filerecord="field.hds", saverecord=[("HEAD", "ALL")])
simulation.write_simulation(silent=True)
