"""Boreholes as named columns in their facies' colours: on the map, in a section and in 3D."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.from_layers import layer_type, notes
from ...core.grid import looks_categorical
from ...core.points import Points
from ...geometry.base import EDGE, cell_of, inside
from ...geometry.upscaling import pieces_of, settled
from ...pictures.logs import MOST_NAMES, ends_of, well_names
from .helpers import Helpers
from .kinds import Box, ink_of, to_canvas
from .names import write_names

COLUMNS, DOTS, NAMES = "well columns", "well dots", "well names"
Colouring = Callable[[np.ndarray], np.ndarray]  # from the values of wells to RGBA


class Logs(NamedTuple):
    """Vertical pieces of wells, in the canvas's coordinates."""

    middles: np.ndarray
    lengths: np.ndarray
    colours: np.ndarray
    wells: np.ndarray  # a number for each piece
    names: list[str]  # for each well

    def heads(self) -> np.ndarray:
        """The highest point of each well."""
        tops = self.middles + np.outer(self.lengths / 2, (1, 0, 0))
        order = np.lexsort((-tops[:, 0], self.wells))
        return tops[order[np.flatnonzero(np.diff(self.wells[order], prepend=-1))]]


def logs_of(
    viewer: Any,
    layer: Any,
    points: Points,
    model: Any,
    box: Box | None,
    stretch: float,
    colour: Colouring,
) -> Logs:
    """On a model, samples are drawn as the cells that they fill."""
    scale = to_canvas(viewer, layer)[-1] * np.array([stretch, 1, 1])
    middles = points.coords * scale
    wells = points._well_numbers()
    values = points.values
    names, own = well_names(points, wells), points.thickness
    lengths = np.zeros(len(points)) if own is None else own * scale[0]
    if (lengths > 0).all():
        return Logs(middles, lengths, colour(values), wells, names)
    if box is None:
        gaps = np.abs(np.diff(middles[np.lexsort((middles[:, 0], wells)), 0]))
        usual = np.median(gaps[gaps > 0]) if gaps.any() else stretch
        return Logs(middles, np.where(lengths > 0, lengths, usual), colour(values), wells, names)
    along = (middles - box.low) / box.step + 0.5
    last = np.rint((box.high - box.low) / box.step)
    cells = np.where(np.abs(along - last - 1) < EDGE, last, np.floor(along + EDGE))
    keys = np.unique(np.column_stack([wells, cells]), axis=0, return_inverse=True)[1].ravel()
    keys = np.where((lengths > 0) | np.isnan(values), -1 - np.arange(len(keys)), keys)
    apart = np.abs(along - cells - 0.5)[:, 0]
    facies = layer_type(model) == "Labels" or bool(points.facies) or looks_categorical(values)
    kept, found = settled(keys, np.nan_to_num(values), np.ones(len(keys)), apart, facies)
    middles = np.where(lengths[:, None] > 0, middles, box.low + cells * box.step)[kept]
    lengths = np.where(lengths > 0, lengths, box.step[0])[kept]
    colours = colour(np.where(np.isnan(values[kept]), np.nan, found))
    return Logs(middles, lengths, colours, wells[kept], names)


def on_layers(
    viewer: Any, points: Points, model: Any, stretch: float, colour: Colouring, is_map: bool
) -> Logs | None:
    """Give the cells that wells fill in a model between horizons, which is drawn flattened.

    ``points`` are in the model's unit.
    """
    geometry = notes(model)["geometry"]
    pieces = pieces_of(points, points.coords, geometry, True)
    pieces = pieces.only(
        inside(pieces.along, geometry.shape) & ~np.isnan(points.values[pieces.rows])
    )
    if not len(pieces.rows):
        return None
    cells, values = cell_of(pieces.along, geometry.shape), points.values[pieces.rows]
    numbers = points._well_numbers()
    wells = numbers[pieces.rows]
    keys = np.ravel_multi_index(tuple(cells.T), geometry.shape) * (numbers.max() + 1) + wells
    facies = bool(points.facies) or looks_categorical(values)
    kept, found = settled(keys, values, pieces.lengths, np.zeros(len(keys)), facies)
    box, scale = geometry._upright(), to_canvas(viewer, model)[-1] * np.array([stretch, 1, 1])
    middles = box._to_world(cells[kept] + 0.5)
    if is_map:
        middles[:, 1:] = geometry._drawn_plan._to_world(pieces.along[kept, 1:])
    shown, wells = np.unique(wells[kept], return_inverse=True)
    names = np.array(well_names(points, numbers), object)[shown].tolist()
    return Logs(
        middles * scale, np.full(len(kept), box.spacing[0] * scale[0]), colour(found), wells, names
    )


def in_place(points: Points, colour: Colouring, scale: np.ndarray) -> Logs:
    """Give wells where they truly are. ``scale`` converts to the canvas's coordinates."""
    ends, wells = ends_of(points) * scale, points._well_numbers()
    lengths = np.ptp(ends[..., 0], axis=1)
    return Logs(ends.mean(axis=1), lengths, colour(points.values), wells, well_names(points, wells))


def joined(parts: list[Logs]) -> Logs:
    starts = np.cumsum([0, *(len(part.names) for part in parts)])
    wells = [part.wells + start for part, start in zip(parts, starts, strict=False)]
    middles, lengths, colours = (np.concatenate([part[at] for part in parts]) for at in range(3))
    names = [name for part in parts for name in part.names]
    return Logs(middles, lengths, colours, np.concatenate(wells), names)


def draw_columns(viewer: Any, helpers: Helpers, logs: Logs, box: Box) -> None:
    """``box`` is the model's, or that of the wells."""
    dims, ink = viewer.dims, ink_of(viewer)
    across = None if dims.ndisplay == 3 else slicing_axis(dims)
    colours = logs.colours
    width, heads = np.ptp(box.faces, axis=0)[1:].max() / 90, logs.heads()
    faces, shown = np.zeros((len(heads), 4)), np.ones(len(heads), bool)
    columns = np.stack([logs.middles, np.outer(logs.lengths, (1, 0, 0))], axis=1)
    columns[:, 0, 0] -= logs.lengths / 2
    if across == 0:  # a map: each well has its colour at this level
        level = dims.point[-3] - columns[:, 0, 0]
        here = (level >= 0) & (level < logs.lengths)
        faces[logs.wells[here]], heads[logs.wells[here]] = colours[here], logs.middles[here]
        heads[:, 0], columns = dims.point[-3], columns[:0]
    elif across is None:  # a stem joins each to its name, above the model
        lifted = np.maximum(heads[:, 0], box.faces[1, 0]) + 7 * width
        stems = np.stack([heads, np.outer(lifted - heads[:, 0], (1, 0, 0))], axis=1)
        columns, heads[:, 0] = np.vstack([columns, stems]), lifted
        colours = np.vstack([colours, np.tile((0.6, 0.6, 0.6, 1), (len(stems), 1))])
    else:
        cells = np.floor(
            (logs.middles[:, across] - box.low[across]) / box.step[across] + 0.5 + EDGE
        )
        here = cells == round((dims.point[across - 3] - box.low[across]) / box.step[across])
        shown = np.isin(np.arange(len(heads)), logs.wells[here])
        columns, colours = columns[here], colours[here]
        columns[:, 0, across] = heads[:, across] = dims.point[across - 3]
        rims = np.concatenate([columns, columns])
        rims[:, 0, 3 - across] += np.repeat([-width / 4, width / 4], len(columns))
        rim = np.tile((1, 1, 1, 1), (len(rims), 1))
        columns, colours = np.vstack([rims, columns]), np.vstack([rim, colours])
    if len(columns):
        style = {"vector_style": "line", "edge_width": width, "opacity": 1.0}
        style["blending"] = "translucent" if across is None else "translucent_no_depth"  # type: ignore[assignment]
        helpers.put(viewer, COLUMNS, "vectors", columns, ndim=3, edge_color=colours, **style)
    elif COLUMNS in helpers.layers:
        helpers.layers[COLUMNS].data = columns
    lift = (0, 3 * width, 0) if across == 0 else (1.8 * width, 0, 0)
    names = [name for name, is_here in zip(logs.names, shown, strict=True) if is_here]
    write_names(viewer, helpers, NAMES, heads[shown] + lift, names)
    if across == 0:
        style = {"border_color": ink, "border_width": 0.15, "blending": "translucent_no_depth"}
        helpers.put(
            viewer,
            DOTS,
            "points",
            heads,
            ndim=3,
            face_color=faces,
            size=2.2 * width,
            **style,
        )
    elif DOTS in helpers.layers:  # To remove a layer takes napari much longer.
        helpers.layers[DOTS].data = heads[:0]


def name_points(viewer: Any, helpers: Helpers, layers: list[Any]) -> None:
    """Name the wells of some 2D layers, in place of the layers' own bare text."""
    places, names = [], []
    for layer in layers:
        if "well" in layer.features and len(layer.data) <= MOST_NAMES:
            layer.text.visible = False
            for at, size, name in zip(layer.data, layer.size, layer.features["well"], strict=True):
                if isinstance(name, str) and name:
                    places.append(
                        layer.data_to_world(np.add(at, (1.5 * size, 0))) * to_canvas(viewer, layer)
                    )
                    names.append(name)
    if names:
        write_names(viewer, helpers, NAMES, np.array(places), names)
    else:
        helpers.drop(viewer, NAMES, forget=False)


def slicing_axis(dims: Any) -> int:
    """Of z, y and x, the one that a 2D view looks along."""
    shown = {axis - dims.ndim + 3 for axis in dims.displayed}
    return next(axis for axis in (0, 1, 2) if axis not in shown)
