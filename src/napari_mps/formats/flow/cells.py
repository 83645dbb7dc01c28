"""The rock of one realization, in the order in which a simulator counts its cells."""

from typing import NamedTuple

import numpy as np

from ...core.ensemble import Ensemble
from ...geometry.base import Geometry
from ...rock.properties import along_axes, flow_property, lacking


class FlowCells(NamedTuple):
    values: np.ndarray
    active: np.ndarray
    porosity: np.ndarray  # empty if it is not needed
    k: list[np.ndarray]  # permeability or conductivity: one for all axes, or for x, y and z


def flow_cells(runs: Ensemble, index: int, geometry: Geometry, *needed: str) -> FlowCells:
    """The last ``needed`` property says how water flows. Cells without the first are inactive."""
    held = {"porosity": "porosity" in runs.maps, needed[-1]: flow_property(runs)}
    if missing := [name for name in needed if not held[name]]:
        raise lacking(" and ".join(missing))

    def ordered(cells: np.ndarray) -> np.ndarray:
        return geometry._in_file_order(np.reshape(cells, geometry.shape))

    values, k = ordered(runs.values[index]), [*map(ordered, along_axes(runs, index, needed[-1]))]
    porosity = ordered(runs.maps["porosity"][index]) if "porosity" in needed else np.empty(0)
    active = ordered(geometry.active) & ~np.isnan(values)
    for cells in k:
        active &= cells >= 0
    for cells in [porosity] if porosity.size else k:
        active &= cells > 0
    if not active.any():
        raise ValueError(f"Realization {index} has no cell with a {needed[0]} above 0.")
    return FlowCells(values, active, porosity, k)
