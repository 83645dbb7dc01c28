"""A map of a 2D grid, or of one layer of a volume, in its true place."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ..geometry.base import Geometry
from .logs import Logs
from .page import Subject, name_wells, north_arrow

DOT = 42  # the area of a well's dot, in square points


def draw_map(axes: Any, subject: Subject, layer: int) -> None:
    grid, geometry = subject.grid, subject.grid.geometry
    cells = grid.values if grid.ndim == 2 else grid.values[layer]
    y, x = np.moveaxis(geometry._in_plan().corners(), -1, 0)
    axes.pcolormesh(x, y, subject.colouring.of_cells(cells), rasterized=True)
    axes.set(aspect=1, xlabel=subject.axis_label("X"), ylabel=subject.axis_label("Y"))
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    axes.locator_params(nbins=5)
    if grid.ndim == 3:
        subject.remarks.append(_level_in_words(geometry, layer, grid.units))
    if subject.logs:
        _draw_wells(axes, subject, subject.logs, layer)
    north_arrow(axes)


def _level_in_words(geometry: Geometry, layer: int, units: str | None) -> str:
    if not geometry.names:
        level = geometry._upright()._centres_along(0)[layer]
        return f"map at elevation {round(level, 6):.10g} {units or ''}".strip()
    count, zone = geometry.shape[0], geometry.names[geometry._zone_of_layers()[layer]]
    return f"map of layer {count - layer} of {count} from the top, in {zone}"


def _draw_wells(axes: Any, subject: Subject, logs: Logs, layer: int) -> None:
    """Each well is a dot where it passes the middle of the layer, in its colour there."""
    numbers, places = logs.heads()
    colours = np.ones((len(numbers), 4))
    if subject.grid.ndim == 2:
        colours = logs.colours[np.unique(logs.wells, return_index=True)[1]]
    else:
        along = subject.grid.geometry._to_grid(logs.ends.reshape(-1, 3))[:, 0].reshape(-1, 2)
        along = np.nan_to_num(along - layer - 0.5, nan=np.inf)
        apart = np.where(along.prod(axis=1) <= 0, 0, np.abs(along).min(axis=1))
        order = np.argsort(-apart, kind="stable")  # the nearest stretch is written last
        order = order[apart[order] <= 0.5]
        rows = np.searchsorted(numbers, logs.wells[order])
        places[rows], colours[rows] = logs.ends[order].mean(axis=1), logs.colours[order]
        if (leaning := np.diff(logs.ends[..., 1:], axis=1).any(axis=(1, 2))).any():
            paths = LineCollection(list(logs.ends[leaning, :, :0:-1]), colors="black", linewidths=1)
            axes.add_collection(paths, autolim=False)
            subject.keys.append(Line2D([], [], color="black", linewidth=1, label="well path"))
    xy = places[:, :-3:-1]
    axes.scatter(*xy.T, DOT * 1.9, "white", linewidths=0, zorder=5)
    axes.scatter(*xy.T, DOT, colours, edgecolors="black", zorder=6)
    if any(logs.names):
        name_wells(axes, [logs.names[at] for at in numbers], xy)
    style: Any = {"marker": "o", "markerfacecolor": "white", "markeredgecolor": "black"}
    subject.keys.append(Line2D([], [], linestyle="", label="well, in its logged colour", **style))
