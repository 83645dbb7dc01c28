"""The grid of a flow model, in the units that a simulator takes."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse

from ...core.crs import parsed_crs
from ...core.ensemble import Ensemble
from ...core.grid import Grid
from ...core.messages import keyword
from ...core.points import looks_like_degrees
from ...core.units import DEGREE, factor
from ...geometry.base import Geometry
from ...geometry.corner_point import CornerPointGeometry
from ...geometry.imported import ColumnMap
from ...geometry.layered import LayeredGeometry, as_layered


class FlowGrid(NamedTuple):
    geometry: LayeredGeometry | CornerPointGeometry
    units: str


def flow_grid(result: Grid | Ensemble, thickness: float | None, units: str = "m") -> FlowGrid:
    """A map becomes one layer from z = 0, of a thickness in its own units or else of a metre."""
    if result.units == DEGREE:
        raise ValueError(
            "The grid is in degrees of longitude and latitude, but a flow model needs lengths. "
            "Project the data first, for instance to UTM."
        )
    scale = factor(result.units, units)
    if result.units is None and (crs := parsed_crs(result.crs)) and crs.axis_info:
        scale = crs.axis_info[0].unit_conversion_factor  # a rare unit, such as the link
    ends, dx = result.geometry._upright()._bounds().T[-2:], result.spacing[-1]
    if result.units is None and looks_like_degrees(*ends):
        warnings.warn(
            f"The grid has no unit, so its cells are written as {dx:.3g} m wide. But its "
            "coordinates look like degrees: if they are, project the data first.",
            stacklevel=3,
        )
    thickness = factor("m", units) if thickness is None else scale * thickness
    return FlowGrid(on_pillars(result.geometry._scaled(scale), thickness), units)


def on_pillars(geometry: Geometry, thickness: float = 1.0) -> LayeredGeometry | CornerPointGeometry:
    if not geometry._has_rows:
        raise ValueError(
            "The cells are the polygons of a DISV grid, which this format cannot hold. Write "
            f"copies of their model with {keyword('model')}, or write .vtu, .nc or .tif."
        )
    if isinstance(geometry, CornerPointGeometry):
        return geometry
    if isinstance(geometry, ColumnMap) and isinstance(geometry.layer, CornerPointGeometry):
        return replace(geometry.layer, _levels=(geometry.layer._levels > 0) * thickness)
    return as_layered(geometry, thickness)


def bodies_of(cells: np.ndarray, pinched: np.ndarray) -> np.ndarray:
    """Number the connected bodies of some cells from 1. Water passes down through pinched cells."""
    bodies, count = ndimage.label(cells)
    if not pinched.any():
        return np.asarray(bodies)
    links, above = [], np.zeros(cells.shape[1:], int)
    for layer, gaps in zip(bodies, pinched, strict=True):
        links.append(np.array([above, layer])[:, (above > 0) & (layer > 0) & (above != layer)])
        above = np.where(gaps, above, layer)
    ends = np.hstack(links).astype(np.int32)
    graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (count + 1,) * 2)
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1][bodies])
