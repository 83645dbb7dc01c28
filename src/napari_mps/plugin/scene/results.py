"""Which layers show each kind of result."""

import math
from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np
from napari.utils.colormaps import DirectLabelColormap

from ...core.ensemble import Ensemble, as_result
from ...core.from_layers import NOTES
from ...core.grid import Grid, kind_of, place_of
from ...core.labelled import is_labelled
from ...core.lazy import converted
from ...core.palette import PALETTE
from ...core.points import Points
from ...editing.results import Dissimilarity, Painted, Warped
from ...filtersim.classification import Classification
from ...filtersim.gallery import gallery
from ...geometry.base import Geometry
from ...geometry.maps import zones_of
from ...measures.report import Report
from ...measures.verdict import Ranking, Validation
from ...pictures.rasters import drawable
from ...skesim.model import Lobes
from ...skesim.skeleton import Skeleton
from ...vecsim.field import DirectionField
from ...vecsim.interval import wrap
from ...vecsim.model import Fans
from .styles import (
    LayerData,
    aid_data,
    drawn_on,
    grid_data,
    image_style,
    map_data,
    placement,
    points_data,
    short,
)

SHIFT_COLOURS = 2**15 - 1
WELL_CELLS = "well cells"
MOST_LINES = 3000  # napari takes a millisecond to add each


@singledispatch
def layer_data(result: Any) -> list[LayerData]:
    """The layers that show a result, from the bottom up."""
    if is_labelled(result):
        return layer_data(as_result(result))
    return [grid_data(drawable(result if isinstance(result, Grid) else Grid(result)))]


def summary_data(runs: Ensemble) -> list[LayerData]:
    """Layers that go on top of an ensemble's once it is complete."""
    logs = runs.hard is not None and len(runs.origin) == 3
    return [_filled(runs), *_own_summary(runs)] if logs else _own_summary(runs)


@singledispatch
def _own_summary(runs: Ensemble) -> list[LayerData]:
    return []


def _filled(runs: Ensemble) -> LayerData:
    """The cells that logs were upscaled to."""
    assert runs.hard is not None
    cells = np.full(runs.shape[1:], np.nan, np.float32)
    cells[tuple(runs.geometry.locate(runs.hard.coords).T)] = runs.hard.values
    data = grid_data(Grid(cells, name=WELL_CELLS, **place_of(runs), **kind_of(runs)))
    data[1]["metadata"][NOTES] |= {"aid": True, "overlay": True}
    data[1]["visible"] = False  # the columns show the same
    return data


@layer_data.register
def _geometry(geometry: Geometry) -> list[LayerData]:
    """A grid is shown by its zones, and chosen in a form by that layer."""
    data = grid_data(drawable(zones_of(geometry)))
    data[1]["metadata"][NOTES] |= {"aid": True, "zones": True}
    return [data]


@layer_data.register
def _points(points: Points) -> list[LayerData]:
    return [points_data(points)]


@layer_data.register
def _ensemble(runs: Ensemble) -> list[LayerData]:
    layers, runs = [], drawable(runs)
    for name, stack in runs.maps.items():
        _, options, _ = data = map_data(runs, name)
        if name == "source":
            style = {key: options[key] for key in ("name", "metadata")} | {"opacity": 1.0}
            data = _shift_labels(runs), style | placement(runs), "labels"
        elif name.startswith("grid "):
            data = grid_data(replace(runs, values=stack, name=options["name"]))
        elif name == "direction":
            options |= {"colormap": "hsv", "contrast_limits": (-np.pi, np.pi)}
        layers.append((data[0], data[1] | {"visible": False}, data[2]))
    return [*layers, grid_data(runs)]


def _shift_labels(runs: Ensemble) -> Any:
    """Label cells by the shift from the image to the grid: one colour is one verbatim piece."""
    here = np.indices(runs.shape[1:], sparse=True)

    def labels(source: np.ndarray) -> np.ndarray:
        there = np.unravel_index(np.maximum(source, 0), runs.parameters["image_shape"])
        shift = sum(p * (a - b) for p, a, b in zip((1, 1009, 9173), there, here, strict=False))
        return np.where(source < 0, 0, shift % SHIFT_COLOURS + 1)

    return converted(runs.maps["source"], labels, np.uint16)


@layer_data.register
def _dissimilarity(near: Dissimilarity) -> list[LayerData]:
    return [aid_data(near, near.values, near.name, "magma", (0, 1))]


@layer_data.register
def _painted(painted: Painted) -> list[LayerData]:
    name = f"{painted.name} correction"
    return [aid_data(painted, painted.correction, name, "gray", (0, 1)), grid_data(painted)]


@layer_data.register
def _warped(warped: Warped) -> list[LayerData]:
    most = max(warped.magnification.max(), 2 - warped.magnification.min(), 1.01)
    name = f"{warped.name} magnification"
    field = aid_data(warped, warped.magnification, name, "coolwarm", (2 - most, most))
    return [field, _mesh_data(warped), grid_data(warped)]


def _mesh_data(warped: Warped) -> LayerData:
    """Some lines of the deformed grid. In a volume, each slice shows its nodes in plan."""
    step = math.ceil(max(warped.shape[-2:]) / (50 if warped.ndim == 2 else 25))
    nodes = warped.positions[..., ::step, ::step, :].astype(np.float32)
    if warped.ndim == 3:
        nodes[..., 0] = np.arange(len(nodes))[:, None, None]
    lines = []
    for axis in (-3, -2):
        along = np.moveaxis(nodes, axis, 0)
        lines.append(np.stack([along[:-1], np.diff(along, axis=0)], -2).reshape(-1, 2, warped.ndim))
    style = {"vector_style": "line", "edge_color": "white", "edge_width": 0.1 * step}
    options = {"name": f"{warped.name} grid", **style, **placement(warped)}
    return np.concatenate(lines), options, "vectors"


@layer_data.register
def _classification(found: Classification) -> list[LayerData]:
    image, name = found.image, f"{found.image.name} grid {found.grid}"
    spots = tuple(range(1, found.scores.ndim))
    low, high = (edge(found.scores, spots, keepdims=True) for edge in (np.nanmin, np.nanmax))
    cells, options, _ = aid_data(
        image,
        (found.scores - low) / np.where(high > low, high - low, 1),
        f"{name} scores",
        "viridis",
        (0, 1),
    )
    for key, first in (("translate", 0), ("scale", 1), ("axis_labels", "filter")):
        options[key] = (first, *options[key])
    options["metadata"]["filters"] = found.filters
    options["metadata"][NOTES]["lead"] = True
    aid = {"metadata": {NOTES: {"aid": True}}, **placement(image)}
    classes = found.classes.astype(np.min_scalar_type(found.classes.max()))

    # The gallery stands beside the image, as high as it.
    picture = gallery(found)
    low, high = image.geometry._last_axes(2)._bounds()
    rows, columns = high - low
    zoom = rows / picture.shape[0]
    corner = (low[0] + zoom / 2, image.origin[-1] + 1.05 * columns)
    style = {"rgb": True} if picture.ndim == 3 else image_style(image.values)
    beside = {"name": short(f"{name} prototypes"), "translate": corner, "scale": (zoom, zoom)}
    return [
        (classes, aid | {"name": short(f"{name} classes"), "opacity": 1.0}, "labels"),
        (cells, options, "image"),
        (picture, beside | style | {"metadata": {NOTES: {"aid": True, "overlay": True}}}, "image"),
    ]


@layer_data.register
def _field(field: DirectionField) -> list[LayerData]:
    options = {
        "name": f"{field.name} contours",
        "metadata": {NOTES: {"aid": True, "overlay": True}},
    }
    return [(field.contours, options | placement(field), "labels"), arrow_data(field)]


def arrow_data(field: DirectionField, every: int | None = None) -> LayerData:
    """One arrow for each square of ``every`` cells that holds channel, coloured by its angle."""
    every = every or math.ceil(max(field.shape) / 45)
    cells = np.argwhere(~np.isnan(field.values))
    squares = np.ravel_multi_index(tuple((cells // every).T), field.shape)
    _, square, counts = np.unique(squares, return_inverse=True, return_counts=True)
    centre = np.mean(field.interval)
    turns = wrap(field.values[tuple(cells.T)] - centre)
    y, x, turn = (np.bincount(square, part) / counts for part in (*cells.T, turns))
    arrows = 0.9 * every * np.column_stack([np.sin(centre + turn), np.cos(centre + turn)])
    style = {
        "name": field.name,
        "features": {"angle": np.degrees(centre + turn)},
        "edge_color": "angle",
        "edge_colormap": "cool",
        "edge_contrast_limits": tuple(np.degrees(field.interval)),
        "edge_width": 0.3 * every,
        "opacity": 1.0,
    }
    starts = np.column_stack([y, x]) - arrows / 2
    return np.stack([starts, arrows], axis=1), style | placement(field), "vectors"


@_own_summary.register
def _fans(fans: Fans) -> list[LayerData]:
    mean = fans.mean
    cells, options, kind = aid_data(mean, mean.values, mean.name, "cividis", (0, 1))
    return [(cells, options | {"visible": False}, kind)]


@layer_data.register
def _skeleton(skeleton: Skeleton) -> list[LayerData]:
    return [_lines(skeleton.name, [skeleton], skeleton.nodes[skeleton.edges])]


@layer_data.register
def _lobes(lobes: Lobes) -> list[LayerData]:
    cells, options, kind = grid_data(lobes)
    colours = {None: "transparent", 0: "transparent", 1: PALETTE[0], 2: PALETTE[1]}
    options["colormap"] = DirectLabelColormap(color_dict=colours)
    maps = [map_data(lobes, name) for name in lobes.maps]
    return [*((d, o | {"visible": False}, k) for d, o, k in maps), (cells, options, kind)]


@_own_summary.register
def _skeletons(lobes: Lobes) -> list[LayerData]:
    skeletons, lines = [], []
    for index, skeleton in enumerate(lobes.skeletons):
        nodes = np.column_stack(
            [np.full(len(skeleton.nodes), index), skeleton.tops, skeleton.nodes]
        )
        skeletons.append(skeleton)
        lines.extend(nodes[skeleton.edges])
        if len(lines) > MOST_LINES:
            break
    data = _lines(f"{lobes.name} skeletons", skeletons, np.array(lines))
    return [drawn_on(data, lobes.geometry)]


def _lines(name: str, skeletons: list[Skeleton], lines: np.ndarray) -> LayerData:
    """Edges as Shapes in world coordinates. Each angle is the edge's direction, in degrees."""
    steps = lines[:, 1, -2:] - lines[:, 0, -2:]
    features = {"length": np.hypot(*steps.T), "angle": np.degrees(np.arctan2(*steps.T))}
    features["width"] = np.concatenate([skeleton.widths for skeleton in skeletons])
    features["bend"] = np.concatenate([skeleton.bends for skeleton in skeletons])
    features["waves"] = np.concatenate([skeleton.waves for skeleton in skeletons])
    options = {
        "name": short(name),
        "metadata": {NOTES: {"aid": True, "skeleton": lines.shape[-1] == 2}},
        "shape_type": "line",
        "features": features,
        "edge_color": "#d55e00",
        "edge_width": np.ptp(lines[..., -2:], axis=(0, 1)).max() / 200,
        "opacity": 1.0,
    }
    return list(lines), options, "shapes"


@layer_data.register
def _report(report: Report) -> list[LayerData]:
    layers = []
    for name, grid in reversed(report.maps.items()):
        limits = (
            (0, 1)
            if name.startswith("probability")
            else image_style(grid.values)["contrast_limits"]
        )
        cells, options, kind = aid_data(grid, grid.values, grid.name, "cividis", limits)
        layers.append((cells, options | {"visible": name == "mean"}, kind))
    return layers


@layer_data.register
def _validation(check: Validation) -> list[LayerData]:
    """Mispredicted samples are red crosses. With no 'value' feature, they are not wells."""
    coords, options, kind = points_data(
        check.samples, min((check._geometry or check.model.image.geometry)._upright().spacing)
    )
    wrong = check.mispredicted
    options |= {
        "name": short(f"{check.name} mispredicted"),
        "features": {
            "measured": check.samples.values,
            "predicted": check.predicted,
            "mispredicted": wrong,
            "score": check.scores,
            "well": check.well,
        },
        "face_color": np.where(wrong, "#d55e00", "#009e73"),
        "symbol": np.where(wrong, "x", "disc"),
        "size": options["size"] * np.where(wrong, 1.5, 1),
        "border_width": 0.08,
    }
    data = coords, options, kind
    return [drawn_on(data, check._geometry) if check._geometry else data]


@layer_data.register
def _ranking(ranking: Ranking) -> list[LayerData]:
    return layer_data(ranking.best)
