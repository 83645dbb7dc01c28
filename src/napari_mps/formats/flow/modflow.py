"""A MODFLOW 6 simulation for each realization, through flopy.

MODFLOW counts layers from the top and rows from the north.
"""

from pathlib import Path

import numpy as np

from ...core.ensemble import Ensemble
from ...core.extras import extra
from ...core.units import factor
from ..common import xyz
from .rock import flow_cells


def write_modflow(folder: Path, runs: Ensemble) -> None:
    """Steady confined flow, with a head that falls by 1 m from the west end to the east end."""
    mf6, scale = extra("flopy.mf6", "modflow"), factor(runs.units, "m")
    (nx, ny, nz), origin, spacing = xyz(runs)
    (x, y, z), (dx, dy, dz) = np.multiply([origin, spacing], scale).tolist()
    top = z + (nz - 0.5) * dz
    for index in range(len(runs)):
        rock = flow_cells(runs, index, "conductivity")
        active, conductivity = rock["active"][:, ::-1], rock["conductivity"][:, ::-1]
        place = folder / f"realization_{index:04}"
        simulation = mf6.MFSimulation("model", sim_ws=place, verbosity_level=0)
        settings = simulation.simulation_data
        settings.float_precision, settings.float_characters = 12, 20  # the usual 8 would move UTM
        settings._update_str_format()
        mf6.ModflowTdis(simulation, time_units="days")
        mf6.ModflowIms(simulation, complexity="moderate", outer_dvclose=1e-6, inner_dvclose=1e-7)
        model = mf6.ModflowGwf(simulation, "model", save_flows=True)
        mf6.ModflowGwfdis(
            model,
            length_units="meters",
            xorigin=x - dx / 2,
            yorigin=y - dy / 2,
            nlay=nz,
            nrow=ny,
            ncol=nx,
            delr=dx,
            delc=dy,
            top=top,
            botm=(top - dz * np.arange(1, nz + 1)).tolist(),
            idomain=active.astype(np.int32),
        )
        mf6.ModflowGwfnpf(
            model, k=np.where(active, conductivity, 0.0), save_specific_discharge=True
        )
        mf6.ModflowGwfic(model, strt=top)
        cells = np.argwhere(active)
        heads = {cells[:, 2].max(): top, cells[:, 2].min(): top + 1}
        held = cells[np.isin(cells[:, 2], list(heads))].tolist()
        mf6.ModflowGwfchd(model, stress_period_data=[(tuple(at), heads[at[2]]) for at in held])
        mf6.ModflowGwfoc(
            model,
            head_filerecord="model.hds",
            budget_filerecord="model.cbc",
            saverecord=[("HEAD", "ALL"), ("BUDGET", "ALL")],
        )
        try:
            simulation.write_simulation(silent=True)
        except Exception as error:  # flopy wraps what the disk says
            cause: BaseException | None = error
            while cause and not isinstance(cause, OSError):
                cause = cause.__context__
            raise cause or error from None
