"""A 3D view in true geometry: the outer faces of the cells, in a box with axes.

The projection is parallel, and faces are painted from the back to the front.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from ..geometry.base import Geometry
from .faces import outer_faces
from .lines import distances
from .page import Subject, draw_logs, log_key, name_wells, north_arrow, round_length, round_ticks
from .sections import sampled_section, values_in

TILT = np.radians(30)  # of the line of sight, below the horizontal
HEIGHT = 0.3  # By default the box is stretched to at most this share of its length.
FENCE_PIXELS = 300, 900  # up and along


@dataclass
class Camera:
    bearing: float  # toward the viewer, in radians clockwise from north
    stretch: float
    middle: np.ndarray

    @property
    def toward(self) -> np.ndarray:
        """This is the (y, x) of a step toward the viewer."""
        return np.array([np.cos(self.bearing), np.sin(self.bearing)])

    def on_page(self, coords: Any) -> np.ndarray:
        """Convert (z, y, x) to (right, up)."""
        z, y, x = np.moveaxis(coords - self.middle, -1, 0)
        north, east = self.toward
        up = z * self.stretch * np.cos(TILT) - (y * north + x * east) * np.sin(TILT)
        return np.stack([y * east - x * north, up], axis=-1)


def draw_block(
    axes: Any,
    subject: Subject,
    shown: np.ndarray | None,
    line: np.ndarray | None,
    exaggeration: float | None,
    bearing: float,
) -> None:
    """Draw the cells that are ``shown``, or a fence along a ``line``. ``bearing`` is in degrees."""
    geometry = subject.grid.geometry
    box = geometry._extent()
    height, *plan = np.ptp(box, axis=0)
    stretch = exaggeration or round_length(max(HEIGHT * max(plan) / height, 1))
    camera = Camera(np.radians(bearing), stretch, box.mean(axis=0))
    _draw_box(axes, subject, camera, box)
    if shown is not None:
        _draw_cells(axes, subject, camera, shown)
    elif line is not None:
        _draw_fence(axes, subject, camera, line)
    if subject.logs:
        _draw_wells(axes, subject, camera, box)
    axes.set(aspect=1)
    axes.set_axis_off()
    north_arrow(axes, tuple(camera.on_page(camera.middle + np.array([0, 1, 0]))))
    subject.remarks.append(f"seen from {bearing % 360:03.0f}°, vertical exaggeration {stretch:g}")


def _draw_cells(axes: Any, subject: Subject, camera: Camera, shown: np.ndarray) -> None:
    cells, faces, shades = visible_faces(subject.grid.geometry, shown, camera)
    colours = subject.colouring.of_cells(subject.grid.values[tuple(cells.T)])
    colours[:, :3] *= shades[:, None]
    style: Any = {"verts": faces, "linewidths": 0, "antialiased": False, "rasterized": True}
    axes.add_collection(PolyCollection(facecolors=colours, zorder=3, **style), autolim=False)


def _draw_fence(axes: Any, subject: Subject, camera: Camera, line: np.ndarray) -> None:
    """Each straight part of the line is a panel of its own."""
    cells, levels = sampled_section(subject.grid.geometry, line, FENCE_PIXELS)
    colours = subject.colouring.of_cells(values_in(subject.grid, cells))
    ends = np.rint(distances(line) / distances(line)[-1] * FENCE_PIXELS[1]).astype(int)
    for at in np.argsort((line[1:] + line[:-1]) @ camera.toward):
        if count := ends[at + 1] - ends[at]:
            nodes = np.empty((FENCE_PIXELS[0] + 1, count + 1, 3))
            nodes[..., 0] = np.linspace(levels[0], levels[1], len(nodes))[:, None]
            nodes[..., 1:] = np.linspace(line[at], line[at + 1], count + 1)
            panel = colours[:, ends[at] : ends[at + 1]]
            axes.pcolormesh(*camera.on_page(nodes).transpose(2, 0, 1), panel, rasterized=True)


def visible_faces(
    geometry: Geometry, shown: np.ndarray, camera: Camera
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the cell, the corners on the page and the shade of each face, from back to front."""
    cells, corners, shades = outer_faces(geometry, shown)
    faces = camera.on_page(corners)
    a, b = (faces[:, 2] - faces[:, 0]).T, (faces[:, 3] - faces[:, 1]).T
    facing = a[0] * b[1] > a[1] * b[0]
    cells, faces, shades = cells[facing], faces[facing], shades[facing]
    turn = camera.bearing + geometry.rotation  # The grid's own axes see the viewer there.
    k, j, i = cells.T
    order = np.lexsort((k, i * np.copysign(1, np.sin(turn)), j * np.copysign(1, np.cos(turn))))
    return cells[order], faces[order], shades[order]


def _draw_box(axes: Any, subject: Subject, camera: Camera, box: np.ndarray) -> None:
    """Draw the floor and the two far walls, with ticks along two near edges and one upright."""
    near = np.append(1, camera.toward > 0).astype(int)  # the ends that are toward the viewer
    corners = np.array([*product(range(2), repeat=3)])
    edges = [(a, b) for a, b in product(corners, corners) if (b >= a).all() and (b - a).sum() == 1]
    far = [
        box[np.array(edge), range(3)]
        for edge in edges
        if not (np.array(edge) == near).all(axis=1).any()
    ]
    lines = camera.on_page(np.array(far))
    axes.add_collection(LineCollection(list(lines), colors="grey", linewidths=0.7, zorder=0))
    size = np.ptp(lines[..., 0])
    sides = box[np.array([(0, near[1], 1 - near[2]), (0, 1 - near[1], near[2])]), range(3)]
    feet = [
        sides[camera.on_page(sides)[:, 0].argmin()],
        *[box[np.append(0, near[1:]), range(3)]] * 2,
    ]
    for axis, name in enumerate(("Elevation", "Y", "X")):
        outward = np.array([-1.0, 0.0])
        if axis:
            outward = camera.on_page(camera.middle + np.eye(3)[3 - axis] * (2 * near[3 - axis] - 1))
        _draw_ticks(
            axes,
            camera,
            box,
            axis,
            feet[axis],
            outward / np.hypot(*outward),
            subject.axis_label(name),
        )
    axes.update_datalim(lines.reshape(-1, 2).mean(axis=0) + np.outer((-1, 1), (0.66 * size, 0)))
    axes.margins(0, 0.12)
    axes.autoscale_view()


def _draw_ticks(
    axes: Any, camera: Camera, box: np.ndarray, axis: int, foot: Any, outward: Any, label: str
) -> None:
    """Mark the edge through ``foot`` along an axis, toward a direction on the page."""
    low, high = box[:, axis]
    ticks = round_ticks(low, high)
    places = np.tile(foot, (len(ticks) + 1, 1))
    places[:, axis] = [*ticks, (low + high) / 2]
    *marks, middle = camera.on_page(places)
    style = {"textcoords": "offset points", "annotation_clip": False, "va": "center"}
    style["ha"] = "left" if outward[0] > 0 else "right"
    for tick, place in zip(ticks, marks, strict=True):
        stroke = {"arrowstyle": "-", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", place, 5 * outward, arrowprops=stroke, **style)
        axes.annotate(f"{tick:.10g}", place, 10 * outward, fontsize=8, **style)
    away = 10 * outward + (np.sign(outward[0]) * 34, -22 * bool(axis))
    axes.annotate(label, middle, away, rotation=0 if axis else 90, **style)


def _draw_wells(axes: Any, subject: Subject, camera: Camera, box: np.ndarray) -> None:
    """Wells are drawn in front of the cells, each with a stem up to its name."""
    logs = subject.logs
    assert logs
    middles = logs.ends.mean(axis=1)
    logs = logs.only(((middles >= box[0]) & (middles <= box[1])).all(axis=1))
    if not len(logs.wells):
        return
    draw_logs(axes, camera.on_page(logs.ends), logs.colours)
    numbers, heads = logs.heads()
    lifted = np.column_stack(
        [np.full(len(heads), box[1, 0] + 0.1 * np.ptp(box[:, 0])), heads[:, 1:]]
    )
    stems = camera.on_page(np.stack([heads, lifted], axis=1))
    axes.add_collection(LineCollection(list(stems), colors="black", linewidths=0.7, zorder=5))
    name_wells(axes, [logs.names[at] for at in numbers], stems[:, 1], xytext=(0, 1))
    subject.keys.append(log_key("well log, drawn in front"))
