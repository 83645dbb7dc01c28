"""A section of a layered model at true elevation, with its horizons and the wells near it.

The model's own layer is flat, so it is made clear, and a helper stands in for it. Only the section
on show is worked out, so the time does not grow with the rest of the model.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgba

from ...core.from_layers import layer_type, notes
from ...core.points import Points
from ...geometry.corner_point import CornerPointGeometry
from ...geometry.layered import LayeredGeometry
from ...pictures.colouring import UNLOGGED
from ...pictures.logs import ends_of, well_names
from ...pictures.sections import CORRIDOR
from .helpers import Helpers
from .kinds import Box, ink_of, shown_cells, shown_realization, to_canvas
from .names import write_names

CELLS, HORIZONS, PATHS, NAMES = "section", "horizons", "well paths", "well labels"
MOST_PIXELS = 2000, 1200  # up and along: a little more than a screen has
PIXELS_IN_CELL = 12
PARTS_OF_A_CELL = 10  # A well's path is drawn straight across such a part.
Layered = LayeredGeometry | CornerPointGeometry
Wells = list[tuple[Points, Callable[[np.ndarray], np.ndarray]]]  # each with its colouring


def layered(model: Any) -> Layered | None:
    geometry = None if model is None else notes(model).get("geometry")
    return geometry if isinstance(geometry, Layered) else None


def section_pixels(
    geometry: Layered, cells: np.ndarray, axis: int, index: int, blank: Any
) -> np.ndarray:
    """Give a picture of one row (axis 1) or column (axis 2), from the lowest horizon up.

    ``cells`` are those of the section, as (layer, along).
    """
    (count, length), (low, high) = cells.shape, geometry._z_range()
    rows = PIXELS_IN_CELL * (high - low) / geometry._usual_thickness.min()
    rows = int(min(rows + 1, MOST_PIXELS[0]))
    each = min(-(-MOST_PIXELS[1] // length), PIXELS_IN_CELL)
    ends, active = geometry._section(axis, index)
    levels = ends[..., :1] + np.diff(ends) * (np.arange(each) + 0.5) / each
    levels = np.where(active[:, None, :, None], levels, low).reshape(2 * count, -1)
    # Each column of pixels has a run for each layer, and runs of blank around and between those.
    edges = np.rint((levels - low) / (high - low) * rows).astype(np.intp).clip(0, rows)
    runs = np.diff(np.maximum.accumulate(edges), axis=0, prepend=0, append=rows)
    values = np.full((2 * count + 1, length), blank, cells.dtype)
    values[1::2] = cells
    return np.repeat(values.repeat(each, axis=1).T, runs.T.ravel()).reshape(-1, rows).T


def true_box(viewer: Any, model: Any, box: Box, exaggeration: float) -> Box:
    """Give a model's box with the true range of its horizons."""
    low, high, scale = box.low.copy(), box.high.copy(), to_canvas(viewer, model)[-1] * exaggeration
    low[0], high[0] = np.multiply(notes(model)["geometry"]._z_range(), scale)
    return Box(
        low + np.array([box.step[0] / 2, 0, 0]), high - np.array([box.step[0] / 2, 0, 0]), box.step
    )


def true_extent(viewer: Any, model: Any, box: Box, exaggeration: float) -> Box:
    """Give the upright box around a model's cells, where they truly are."""
    low, high = notes(model)["geometry"]._extent() * canvas_scale(viewer, model, exaggeration)
    return Box(low + box.step / 2, high - box.step / 2, box.step)


def canvas_scale(viewer: Any, model: Any, exaggeration: float) -> np.ndarray:
    """Give what turns a model's world coordinates into those of the canvas."""
    return np.asarray(to_canvas(viewer, model)[-1] * np.array([exaggeration, 1, 1]))


class TrueSection:
    def __init__(self, helpers: Helpers) -> None:
        self.helpers = helpers
        self._cleared: tuple[Any, float] | None = None  # the model, and its own opacity
        self._style: Any = None
        self._paths: Paths | None = None

    def own_state(self, layer: Any) -> dict[str, Any]:
        """Give what this has changed in a layer, as the layer had it."""
        return {"opacity": self._cleared[1]} if self._cleared and self._cleared[0] is layer else {}

    def release(self, viewer: Any) -> None:
        if self._cleared:
            self._cleared[0].opacity = self._cleared[1]
            self.helpers.drop(viewer, CELLS, HORIZONS, PATHS, NAMES)
        self._cleared = self._style = None

    def draw(
        self,
        viewer: Any,
        model: Any,
        box: Box,
        axis: int,
        stretch: float,
        wells: Wells,
        edition: Any,
    ) -> None:
        """``box`` is the true one, and ``edition`` tells of changes to the model and the wells."""
        geometry, cut = notes(model)["geometry"], viewer.dims.point[axis - 3]
        index = int(
            np.clip(round((cut - box.low[axis]) / box.step[axis]), 0, geometry.shape[axis] - 1)
        )
        if not self._cleared or self._cleared[0] is not model:
            self.release(viewer)
            self._cleared, model.opacity = (model, model.opacity), 0
        place = id(model), axis, np.array(box).tolist(), edition
        if not self.helpers.is_current(
            viewer, CELLS, (place, index, shown_realization(viewer, model))
        ):
            self._draw_cells(viewer, model, box, axis, index, place)
        if not self.helpers.is_current(viewer, HORIZONS, (place, cut)):
            scale = canvas_scale(viewer, model, stretch)
            self._draw_horizons(viewer, geometry, box, axis, index, scale)
            if not self.helpers.is_current(viewer, PATHS, place) or self._paths is None:
                self.helpers.drop(viewer, PATHS, NAMES, forget=False)
                self._paths = _paths(wells, geometry, box, scale)
            self._draw_wells(viewer, box, axis)

    def _draw_cells(
        self, viewer: Any, model: Any, box: Box, axis: int, index: int, place: Any
    ) -> None:
        cells = np.asarray(shown_cells(viewer, model)).take(index, axis)
        is_labels = layer_type(model) == "Labels"
        if not is_labels or cells.dtype.kind != "i":
            cells = cells.astype(np.int32 if is_labels else np.float32)
        blank = np.iinfo(cells.dtype).min if is_labels else np.nan
        pixels = section_pixels(notes(model)["geometry"], cells, axis, index, blank)
        pixels, options = np.expand_dims(pixels, axis), {}
        if self._style != place or self.helpers.layers.get(CELLS) not in viewer.layers:
            # It is one pixel thick across the whole model, so that every slice cuts it.
            self._style, step = place, np.ptp(box.faces, axis=0) / pixels.shape
            options = {"scale": step, "translate": box.faces[0] + step / 2, "opacity": 1.0}
            options |= {"colormap": model.colormap}
            options |= {} if is_labels else {"contrast_limits": model.contrast_limits}
            self.helpers.put(
                viewer, CELLS, "labels" if is_labels else "image", pixels, ndim=3, **options
            )
        else:  # setting data would make napari lay out every layer again
            self.helpers.layers[CELLS].data[...] = pixels
            self.helpers.layers[CELLS].refresh(extent=False)

    def _draw_horizons(
        self,
        viewer: Any,
        geometry: Layered,
        box: Box,
        axis: int,
        index: int,
        scale: np.ndarray,
    ) -> None:
        ends, active = geometry._section(axis, index)
        tops = np.flatnonzero(np.diff(geometry._zone_of_layers(), append=-1))
        levels = np.concatenate([ends[:1, 0], ends[tops, 1]])
        nodes = np.full((*levels.shape, 3), viewer.dims.point[axis - 3])
        along = np.add.outer(np.arange(levels.shape[1]), (0, 1))
        nodes[..., 0] = levels * scale[0]
        nodes[..., 3 - axis] = box.faces[0, 3 - axis] + box.step[3 - axis] * along
        nodes[:, :, 1] -= nodes[:, :, 0]
        lines = nodes[active[[0, *tops]]]
        self._put_lines(viewer, HORIZONS, lines, _width(box) / 4.5, ink_of(viewer))

    def _draw_wells(self, viewer: Any, box: Box, axis: int) -> None:
        """Project onto the section the wells that touch it. They are grey where they leave it."""
        paths, cut, width = self._paths, viewer.dims.point[axis - 3], _width(box)
        assert paths
        middles = paths.ends.mean(axis=1)
        near = np.abs(middles[:, axis] - cut) <= CORRIDOR * box.step[axis]
        middle, half = box.faces.mean(axis=0), np.ptp(box.faces, axis=0) / 2
        drawn = np.isin(paths.wells, paths.wells[near])
        drawn &= (np.abs(middles - middle) < half)[:, 3 - axis]
        ends, wells = paths.ends[drawn], paths.wells[drawn]
        own = np.where(near[:, None], paths.colours, UNLOGGED)[drawn]
        ends[..., axis] = cut
        lines = np.stack([ends[:, 0], ends[:, 1] - ends[:, 0]], axis=1)
        # A copy to either side, in the ink's colour, sets the well off from cells of its facies.
        sides = np.concatenate([lines, lines])
        sides[:, 0, 3 - axis] += np.repeat([-width / 3.5, width / 3.5], len(lines))
        colours = np.vstack([np.tile(to_rgba(ink_of(viewer)), (len(sides), 1)), own])
        self._put_lines(viewer, PATHS, np.vstack([sides, lines]), width, colours)
        order = np.argsort(-ends[..., 0].max(axis=1), kind="stable")
        shown, first = np.unique(wells[order], return_index=True)
        heads = ends[order[first], ends[order[first], :, 0].argmax(axis=1)]
        heads[:, 0] += 2.5 * width
        write_names(viewer, self.helpers, NAMES, heads, [paths.names[at] for at in shown])

    def _put_lines(
        self, viewer: Any, name: str, lines: np.ndarray, width: float, colours: Any
    ) -> None:
        """Lines of an earlier section lie outside the slice, so they need no clearing."""
        layer: Any = self.helpers.layers.get(name)
        style = {"vector_style": "line", "opacity": 1.0, "blending": "translucent_no_depth"}
        style |= {"edge_width": width, "edge_color": colours}
        if layer in viewer.layers and layer.edge_width == width:  # each setting redraws it
            style = {} if isinstance(colours, str) else {"edge_color": colours}
        if len(lines):
            self.helpers.put(viewer, name, "vectors", lines, ndim=3, **style)


def _width(box: Box) -> float:
    return float(np.ptp(box.faces, axis=0)[1:].max() / 140)


class Paths(NamedTuple):
    """Stretches of wells, at true elevation and in the plan of the upright box."""

    ends: np.ndarray  # (stretch, end, axis)
    colours: np.ndarray
    wells: np.ndarray
    names: list[str]


def _paths(wells: Wells, geometry: Layered, box: Box, scale: np.ndarray) -> Paths:
    """Neighbours of one value in one column are joined."""
    parts, names = [(np.empty((0, 2, 3)), np.empty((0, 4)), np.empty(0, int))], list[str]()
    for points, colour in (each for each in wells if len(each[0])):
        ends, numbers = ends_of(points).reshape(-1, 3), points._well_numbers()
        ends[:, 1:] = geometry._in_plan()._to_upright(ends[:, 1:])
        ends = (ends * scale).reshape(-1, 2, 3)
        columns = np.floor(ends[:, 0, 1:] / box.step[1:] * PARTS_OF_A_CELL)
        keys = np.column_stack([numbers, np.nan_to_num(points.values, nan=-np.pi), columns])
        follows = np.isclose(ends[1:, 0], ends[:-1, 1], 0).all(axis=1)
        first = np.flatnonzero(np.append(True, np.diff(keys, axis=0).any(axis=1) | ~follows))
        ends = np.stack([ends[first, 0], ends[np.append(first[1:], 0) - 1, 1]], axis=1)
        ends[..., 0] = np.clip(ends[..., 0], *box.faces[:, 0])
        kept = ~np.isin(ends[..., 0].mean(axis=1), box.faces[:, 0])
        colours = colour(points.values)[first]
        colours[colours[:, 3] == 0] = UNLOGGED
        parts.append((ends[kept], colours[kept], numbers[first][kept] + len(names)))
        names += well_names(points, numbers)
    ends, colours, numbers = map(np.concatenate, zip(*parts, strict=True))
    return Paths(ends, colours, numbers, names)
