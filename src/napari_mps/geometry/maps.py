"""Grids that show a geometry itself: its zones, and their thickness."""

import numpy as np

from ..core.grid import Grid
from .base import Geometry
from .layered import LayeredGeometry, cell_means


def zones_of(geometry: Geometry, name: str = "zones") -> Grid:
    """Give each cell's zone, and NaN where it is inactive. A file or a layer can hold that."""
    values = np.where(geometry.active, geometry.zones.astype(np.float32), np.float32(np.nan))
    names = {zone: number for number, zone in enumerate(geometry.names)}
    return Grid(values, name=name, categorical=True, facies=names, geometry=geometry)


def thickness_of(geometry: LayeredGeometry) -> list[Grid]:
    """Give a map of each zone's thickness."""
    heights = np.where(
        geometry._columns, 0.0 - np.diff(cell_means(geometry.horizons), axis=0), np.nan
    )
    return [
        Grid(
            cells,
            name=f"{zone} thickness",
            categorical=False,
            crs=geometry.crs,
            units=geometry.units,
            geometry=geometry._in_plan(),
        )
        for zone, cells in zip(geometry.names, heights, strict=True)
    ]
