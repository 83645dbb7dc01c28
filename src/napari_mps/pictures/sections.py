"""A section at true elevation along any line, with the logs of the wells that it meets."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import offset_copy

from ..core.grid import Grid
from ..geometry.base import Geometry
from .lines import distances, places_at, projected
from .logs import Logs
from .page import Subject, draw_logs, log_key, name_wells, north_arrow, round_length

PIXELS = 700, 1200  # up and along
CORRIDOR = 1.5  # A well is on the section where it lies within so many cells of it.
HEIGHT = 0.5  # By default a section is stretched to at most this share of its length.
LOG_SHIFT = 7  # A log stands so many points to the right of its well.


def sampled_section(
    geometry: Geometry, line: np.ndarray, pixels: tuple[int, int] = PIXELS
) -> tuple[np.ndarray, np.ndarray]:
    """Give the indices of the cell in each pixel, from the lowest row up, and the range of z."""
    levels = geometry._extent()[:, 0]
    cells = _cells_along(geometry, line, levels, (PIXELS[0], PIXELS[1] // 8))
    rows = np.flatnonzero((cells[..., 0] >= 0).any(axis=1))
    if not len(rows):
        raise ValueError("The section does not meet the model. Draw its line on the model's map.")
    levels = np.interp([rows[0] - 4, rows[-1] + 5], (0, PIXELS[0]), levels)
    return _cells_along(geometry, line, levels, pixels), levels


def values_in(grid: Grid, cells: np.ndarray) -> np.ndarray:
    return np.where(cells[..., 0] >= 0, grid.values[tuple(np.moveaxis(cells, -1, 0))], np.nan)


def _cells_along(geometry: Geometry, line: np.ndarray, levels: Any, size: Any) -> np.ndarray:
    up, along = ((np.arange(count) + 0.5) / count for count in size)
    coords = np.empty((*size, 3))
    coords[..., 0] = np.interp(up, (0, 1), levels)[:, None]
    coords[..., 1:] = places_at(line, along * distances(line)[-1])
    return geometry.locate(coords.reshape(-1, 3)).reshape(coords.shape)


def draw_section(
    axes: Any,
    subject: Subject,
    line: np.ndarray,
    exaggeration: float | None,
    wells: list[int] | None,
) -> None:
    """Draw the ``wells`` with these numbers, or else those that are near the line."""
    geometry, length = subject.grid.geometry, distances(line)[-1]
    cells, (low, high) = sampled_section(geometry, line)
    values = values_in(subject.grid, cells)
    start, name = _horizontal_axis(line)
    extent = start, start + length, low, high
    stretch = exaggeration or round_length(max(HEIGHT * length / (high - low), 1))
    style = {"origin": "lower", "extent": extent, "interpolation": "nearest"}
    axes.imshow(subject.colouring.of_cells(values), aspect=stretch, **style)
    axes.set(xlabel=subject.axis_label(name), ylabel=subject.axis_label("Elevation"))
    if len(geometry.names) > 1:
        zones = np.ma.masked_array(geometry._zone_of_layers()[cells[..., 0]], cells[..., 0] < 0)
        if len(levels := np.unique(zones.compressed())[1:] - 0.5):
            axes.contour(zones, levels, colors="white", linewidths=1, origin="lower", extent=extent)
            edge: Any = {
                "color": "white",
                "path_effects": [withStroke(linewidth=3, foreground="grey")],
                "linewidth": 1.5,
            }
            subject.keys.append(Line2D([], [], label="boundary of zones", **edge))
    if subject.logs:
        _draw_wells(axes, subject, _on_section(subject, line, wells), line, start, (low, high))
    margin = (high - low) * 0.02
    axes.set(
        xlim=(start, start + length * (1.025 if subject.logs else 1)),
        ylim=(low - margin, high + margin),
    )
    for side, end in enumerate("AB"):
        place = {"xycoords": "axes fraction", "textcoords": "offset points", "weight": "bold"}
        axes.annotate(end, (side, 1), (16 * side - 8, 3), ha="center", **place)
    subject.remarks.append(f"vertical exaggeration {stretch:g}")


def _horizontal_axis(line: np.ndarray) -> tuple[float, str]:
    """A section toward the east or the north has X or Y. Any other starts at 0."""
    for axis, name in enumerate("YX"):
        if not np.ptp(line[:, 1 - axis]) and (np.diff(line[:, axis]) > 0).all():
            return float(line[0, axis]), name
    return 0.0, "Distance from A"


def _on_section(subject: Subject, line: np.ndarray, wells: list[int] | None) -> Logs:
    logs = subject.logs
    assert logs
    if wells is not None:
        return logs.only(np.isin(logs.wells, wells))
    cell = max(subject.grid.geometry._upright().spacing[1:])
    return logs.only(projected(line, logs.ends[..., 1:].mean(axis=1))[1] <= CORRIDOR * cell)


def _draw_wells(
    axes: Any, subject: Subject, logs: Logs, line: np.ndarray, start: float, levels: Any
) -> None:
    """The path is a thin line, and the log stands beside it, so that both it and the cells show."""
    logs = logs.only(
        (logs.ends[..., 0].max(1) >= levels[0]) & (logs.ends[..., 0].min(1) <= levels[1])
    )
    if not len(logs.wells):
        return
    along = start + projected(line, logs.ends[..., 1:].reshape(-1, 2))[0].reshape(-1, 2)
    lines = np.stack([along, logs.ends[..., 0]], axis=-1)
    for width, colour in ((1.8, "white"), (0.7, "black")):
        paths = LineCollection(list(lines), colors=colour, linewidths=width, capstyle="round")
        axes.add_collection(paths, autolim=False)
    beside = offset_copy(axes.transData, axes.figure, LOG_SHIFT, 0, "points")
    draw_logs(axes, lines, logs.colours, transform=beside)
    numbers, heads = logs.heads()
    tops = np.column_stack([start + projected(line, heads[:, 1:])[0], heads[:, 0]])
    axes.vlines(tops[:, 0], tops[:, 1], levels[1] * 2 - levels[0], "black", ":", linewidth=0.7)
    tops[:, 1] = 1
    upright = {"rotation": 90 * (len(numbers) > 8), "xytext": (0, 3)}
    names = [logs.names[at] for at in numbers]
    name_wells(axes, names, tops, xycoords=axes.get_xaxis_transform(), **upright)
    path = Line2D([], [], color="black", linewidth=0.7, label="well")
    subject.keys += [path, log_key("its log, to the right")]


def draw_index_map(axes: Any, subject: Subject, line: np.ndarray) -> None:
    """Show where a section lies in the model."""
    corners = subject.grid.geometry._in_plan().corners()
    rim = np.concatenate([corners[0], corners[:, -1], corners[-1, ::-1], corners[::-1, 0]])
    axes.fill(rim[:, 1], rim[:, 0], facecolor="#eeeeee", edgecolor="grey", linewidth=0.7)
    if subject.logs:
        axes.plot(*subject.logs.heads()[1].T[:0:-1], "o", color="black", markersize=2)
    axes.plot(line[:, 1], line[:, 0], color="#d1402a", linewidth=1.2)
    for name, (end, next_one) in (("A", line[:2, ::-1]), ("B", line[:-3:-1, ::-1])):
        beyond = 8 * (end - next_one) / np.hypot(*(end - next_one))
        name_wells(axes, [name], end[None], xytext=tuple(beyond), va="center", weight="bold")
    axes.set(aspect=1, ymargin=0.45, xmargin=0.35)
    axes.set_axis_off()
    north_arrow(axes)
