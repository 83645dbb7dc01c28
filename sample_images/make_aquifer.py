"""Write a small MODFLOW 6 model into the folder "aquifer", where the sample boreholes lie.

It is turned by 12°, and has finer cells around a well that pumps between two rivers.
"""

from pathlib import Path

import flopy
import numpy as np

FOLDER = Path(__file__).with_name("aquifer")
FINER = [75] * 2 + [50] * 4 + [75] * 2
COLUMNS, ROWS = [100] * 4 + FINER + [100] * 6, [100] * 3 + FINER + [100] * 3

simulation = flopy.mf6.MFSimulation("aquifer", sim_ws=FOLDER, write_headers=False)
flopy.mf6.ModflowTdis(simulation, time_units="days")
flopy.mf6.ModflowIms(simulation, complexity="moderate")
model = flopy.mf6.ModflowGwf(simulation, "aquifer")
flopy.mf6.ModflowGwfdis(
    model, length_units="meters", xorigin=562_400, yorigin=6_230_100, angrot=12, nlay=4,
    nrow=len(ROWS), ncol=len(COLUMNS), delr=COLUMNS, delc=ROWS, top=29, botm=[24, 17, 9, 1],
)  # fmt: skip
flopy.mf6.ModflowGwfnpf(model, k=10, k33=1)
flopy.mf6.ModflowGwfic(model, strt=31)
rivers = [((0, row, -side % len(COLUMNS)), 32 - 2 * side) for row, side in np.ndindex(len(ROWS), 2)]
flopy.mf6.ModflowGwfchd(model, stress_period_data=rivers)
flopy.mf6.ModflowGwfwel(model, stress_period_data=[((2, 7, 8), -100)])
flopy.mf6.ModflowGwfoc(model, head_filerecord="aquifer.hds", saverecord=[("HEAD", "ALL")])
simulation.write_simulation(silent=True)
