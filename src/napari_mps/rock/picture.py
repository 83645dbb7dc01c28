"""A picture of a property on the fine cells, beside the same on one layer of the coarse."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ..core.ensemble import Ensemble
from ..core.palette import CONTINUOUS
from ..core.units import factor
from ..geometry.base import Geometry, inside
from .properties import AXES, UNITS, along_axes

PIXELS = 300  # along each side


class Maps(NamedTuple):
    """Two rasters of one place, which is (left, right, bottom, top)."""

    fine: np.ndarray
    coarse: np.ndarray
    extent: tuple[float, ...]
    name: str


def maps_of(fine: Ensemble, coarse: Ensemble, index: int, name: str, layer: int) -> Maps:
    """Read a property of one realization, halfway up a coarse layer.

    ``name`` is that of a coarse map, such as "porosity" or "permeability_x".
    """
    cells = coarse.geometry
    low, high = cells._extent()[:, -2:]
    steps = (np.indices((PIXELS, PIXELS)).reshape(2, -1).T + 0.5) / PIXELS
    plan = cells._in_plan() if len(cells.shape) == 3 else cells
    positions = plan._to_grid(low + (high - low) * steps)
    within = inside(positions, plan.shape)
    positions = np.insert(positions[within], 0, layer + 0.5, axis=1)[:, -len(cells.shape) :]
    places = cells._to_world(positions) * factor(coarse.units, fine.units)
    found = np.full((2, PIXELS * PIXELS), np.nan)
    found[0, within] = _at(_cells(fine, index, name), fine.geometry, places)
    under = np.minimum(positions, np.subtract(cells.shape, 1)).astype(int)
    found[1, within] = _cells(coarse, index, name)[tuple(under.T)]
    first, second = found.reshape(2, PIXELS, PIXELS)
    return Maps(first, second, (low[1], high[1], low[0], high[0]), name)


def _cells(runs: Ensemble, index: int, name: str) -> np.ndarray:
    stem, _, axis = name.partition("_")
    if not axis:
        return np.asarray(runs.maps[name][index])
    return (along_axes(runs, index, stem) * 3)[AXES.index(axis)]


def _at(values: np.ndarray, geometry: Geometry, places: np.ndarray) -> np.ndarray:
    cells = geometry.locate(places[:, -values.ndim :])
    return np.where(cells[:, 0] < 0, np.nan, values[tuple(cells.T)])


def draw_maps(figure: Figure, maps: Maps) -> None:
    """Permeability and conductivity get a logarithmic scale."""
    stem, _, axis = maps.name.partition("_")
    both = np.array(maps[:2])
    known = both[both > 0] if axis else both[np.isfinite(both)]
    low, high = (known.min(), known.max()) if len(known) else (1, 1)
    norm = (LogNorm if axis else Normalize)(low, high if high > low else 2 * low or 1)
    panels: Any = figure.subplots(1, 2, sharex=True, sharey=True)
    for panel, cells, title in zip(panels, both, ("fine", "in the model"), strict=True):
        style = {"origin": "lower", "extent": maps.extent, "interpolation": "nearest"}
        image = panel.imshow(np.maximum(cells, low), CONTINUOUS, norm, **style)
        panel.set(title=title, xticks=[], yticks=[])
    label = f"{stem} along {axis}, {UNITS[stem]}" if axis else stem
    figure.colorbar(image, ax=panels, location="bottom", label=label, aspect=35)
