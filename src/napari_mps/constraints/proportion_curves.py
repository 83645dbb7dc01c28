"""Vertical proportion curves: each facies' share of the wells in each layer."""

from typing import Any

import numpy as np
from scipy import ndimage

from ..core.checks import Size
from ..core.grid import Grid, as_grid, distinct
from ..geometry.base import Geometry, require_room
from ..geometry.resampling import grid_for
from .hard import HardData, place_hard
from .target import proportions

# A layer with few samples borrows from its neighbours. Both numbers are set by judgement.
BORROWED_SAMPLES = 5  # Each layer counts so many further samples, with the neighbours' shares.
BORROWING_RANGE = 2  # The neighbours are weighted by a bell with this deviation, in layers.


def proportion_curve(
    wells: Any,
    image: Any,
    *,
    shape: Size | None = None,
    origin: Any = None,
    spacing: Any = None,
    geometry: Any = None,
) -> dict[float, np.ndarray]:
    """Give each facies' share of the wells in each layer of a grid, for ``probability``.

    Layers with few samples borrow from those above and below, within their zone. Data
    outside are left out.

    Parameters
    ----------
    wells : Points, Points layer or array
    image : array, Grid or layer
        The training image. It gives the facies, and the grid unless that is given.
    shape, origin, spacing, geometry : optional
        The grid, as for ``simulate``.

    Examples
    --------
    >>> import napari_mps as mps
    >>> logs = mps.sample("boreholes")
    >>> grid = mps.grid_around(logs, spacing=(1, 25, 25), margin=0)
    >>> mps.proportion_curve(logs, mps.sample("channels_3d"), **grid)[1].shape
    (30,)
    """
    like = as_grid(image, True)
    geometry, like = grid_for(like, lambda: like.geometry, geometry, shape, origin, spacing)
    require_room(geometry, 1, "A simulation")
    return curves_of(place_hard(wells, geometry, like, "majority", "drop"), geometry, like)


def curves_of(hard: HardData, geometry: Geometry, image: Grid) -> dict[float, np.ndarray]:
    if not len(hard):
        raise ValueError("A proportion curve needs wells. Give them as hard.")
    codes, layers = distinct(image.values), geometry.shape[0]
    layer = np.unravel_index(hard.cells, geometry.shape)[0]
    counts = np.array([np.bincount(layer, hard.values == code, layers) for code in codes])
    near = np.repeat(1e-3 * proportions(None, image)[:, None], layers, axis=1)
    for zone in map(geometry._layers_of, range(max(len(geometry.names), 1))):
        near[:, zone] += ndimage.gaussian_filter1d(
            counts[:, zone], BORROWING_RANGE, mode="constant"
        )
    counts += BORROWED_SAMPLES * near / near.sum(axis=0)
    return dict(zip(codes.tolist(), counts / counts.sum(axis=0), strict=True))
