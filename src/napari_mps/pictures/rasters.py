"""Results on a DISV grid as rasters, since a layer can only show rows and columns."""

from typing import Any

import numpy as np

from ..core.ensemble import PROVENANCE, Ensemble, stack_like
from ..core.grid import Grid, kind_of
from ..core.lazy import LazyStack
from ..geometry.prisms import PrismGeometry


def drawable(result: Any) -> Any:
    """Give a grid or an ensemble as it is, or with each of its polygons as many small cells."""
    if not isinstance(result.geometry, PrismGeometry):
        return result
    raster, polygons = result.geometry._raster

    def spread(cells: np.ndarray) -> np.ndarray:
        return np.where(raster.active, np.asarray(cells)[:, 0, polygons], np.nan)

    def stack(own: Any) -> LazyStack:
        return LazyStack(lambda index: spread(own[index]), range(len(own)), raster.shape, float)

    about = {"crs": result.crs, "units": result.units, "name": result.name, **kind_of(result)}
    if not isinstance(result, Ensemble):
        return Grid(spread(result.values), geometry=raster, **about)
    like = Grid(np.empty(raster.shape, bool), geometry=raster, **about)
    made_by = {key: getattr(result, key) for key in PROVENANCE}
    maps = {name: stack(each) for name, each in result.maps.items()}
    return stack_like(like, stack(result.values), maps=maps, **made_by)
