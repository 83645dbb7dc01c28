"""Putting results into a viewer."""

import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np

from ...constraints.hard import place_hard
from ...core.checks import one_of
from ...core.ensemble import Ensemble, as_result
from ...core.files import FilePath
from ...core.from_layers import NOTES, full_name, layer_type, layer_values, notes
from ...core.grid import Grid, as_grid
from ...core.out_of_date import inputs_now
from ...core.points import layer_points
from ...core.units import DEGREE, length_unit
from . import legend as facies_legend
from .camera import VIEWS, view_of
from .kinds import is_model, is_ours, is_wells, own_notes
from .results import WELL_CELLS, layer_data, summary_data
from .saving import save_picture
from .solid import INSIDES
from .stage import stage_of
from .styles import Cut, LayerData, grid_data
from .window import unguarded


def show(
    viewer: Any,
    result: Any,
    *,
    y_up: bool | None = None,
    view: str | None = None,
    exaggeration: float | str | None = None,
    inside: str | None = None,
    flattened: bool | None = None,
    beside: Any = None,
    legend: bool | None = None,
    names: Mapping[Any, str] | None = None,
    colours: Mapping[Any, str] | None = None,
    hide: Sequence[Any] | None = None,
    gallery: bool = False,
    picture: FilePath | None = None,
) -> list[Any]:
    """Put a result on show in a napari viewer, as the layers that suit it.

    One model is on show at a time. The options are those of the View widget, and change no data.

    Parameters
    ----------
    viewer : napari.Viewer
    result : Grid, Ensemble, Points, Geometry, array, or a layer of the viewer
        Facies become Labels, other values an Image. Realizations get a slider.
    y_up : bool, optional
        North and z point up, and a picture stands upright, unless this says otherwise.
    view : {"map", "xz", "yz", "3d"}, optional
    exaggeration : float or "auto", optional
        Stretches z on the canvas.
    inside : {"bodies", "block", "cut", "fence", "wells"}, optional
        How a volume is drawn in 3D: with facies 0 clear, solid, opened at the sliders' position, or
        as a fence from well to well.
    flattened : bool, optional
        Whether a layered model has level layers in sections and in 3D, and not true elevations.
    beside : bool or image, optional
        Draw the training image, or another, beside the model.
    legend : bool, optional
        Name the facies on the canvas. A picture has that by default.
    names, colours : {facies: str}, optional
    hide : list of facies, optional
        A facies is a code or a name. The others are shown.
    gallery : bool
        Open the View widget, with a small picture of each realization.
    picture : str or Path, optional
        Save the canvas as PNG. ``mps.picture`` draws for a report, with axes.

    Returns
    -------
    list of layers
        The layer with the result's own values comes first.
    """
    stage = stage_of(viewer)
    viewer, annotations = stage.viewer, stage.annotations
    view = view and one_of("view", view, VIEWS)
    annotations.inside = one_of("inside", inside or annotations.inside, INSIDES)
    annotations.flattened = annotations.flattened if flattened is None else bool(flattened)
    if beside is not None:
        annotations.beside = beside if isinstance(beside, bool) else as_grid(beside)
    with stage.changing():
        layers = _layers_of(viewer, result)
        if legend is not None or picture is not None:
            annotations.has_legend = legend is not False
        _restyle(stage, layers[0], names or {}, colours or {}, hide)
    if y_up is not None:
        stage.point_y_up(y_up)
    if beside not in (None, False) and (
        stage.model is None or not annotations.image_for(stage.model)
    ):
        raise ValueError("There is no image with the model's axes to draw beside it. Give one.")
    if exaggeration is not None:
        stage.exaggerate(exaggeration)
    if view:
        stage.turn_to(view)
    if gallery:
        viewer.window.add_plugin_dock_widget("napari-mps", "View")[1].show_gallery.value = True
    if picture is not None:
        save_picture(viewer, picture)
    return layers


def _layers_of(viewer: Any, result: Any) -> list[Any]:
    if layer_type(result):
        layer = unguarded(result)
        if layer not in viewer.layers:
            viewer.add_layer(layer)
        if is_model(layer):
            stage_of(viewer).show(layer)
        return [layer]
    result = as_result(result) if hasattr(result, "dims") else result
    layers = [add_layer(viewer, data) for data in layer_data(result)]
    layers.reverse()
    if isinstance(result, Ensemble):
        layers += add_summaries(viewer, summary_data(result), layers[0])
        for each in layers[1:]:
            own_notes(each)["owner"] = weakref.ref(layers[0])
        own_notes(layers[0])["inputs"] = inputs_now(_inputs_among(viewer.layers, result))
        viewer.dims.set_point(viewer.dims.ndim - result.ndim, 0)
    return layers


def _inputs_among(layers: Any, runs: Ensemble) -> Iterator[Any]:
    """Find the layers that hold the image and the wells of a run that was made in a script."""
    images = [each for each in (runs._image, *runs._zone_images.values()) if each]
    for layer in layers:
        with suppress(ValueError):
            if is_wells(layer) and runs.hard is not None:
                rules = (runs.parameters.get(key, "error") for key in ("conflicts", "outside"))
                like = copy(images[0] if images else runs[0])
                like.units, wells = runs.units, layer_points(layer)
                wells._numbered = False  # The run has warned of that.
                found = place_hard(wells, runs.geometry, like, *rules)
                if np.array_equal(found.values, runs.hard.values):
                    yield layer
            elif is_model(layer) and any(
                each.name == full_name(layer)
                and np.array_equal(each.values, layer_values(layer), equal_nan=True)
                for each in images
            ):
                yield layer


def add_summaries(viewer: Any, summaries: list[LayerData], model: Any) -> list[Any]:
    """Add layers that go with a model. Only the latest run has its well cells."""
    if any(options["name"] == WELL_CELLS for _, options, _ in summaries):
        for old in [each for each in viewer.layers if each.name == WELL_CELLS and is_ours(each)]:
            viewer.layers.remove(old)
    layers = [add_layer(viewer, data) for data in summaries]
    for layer in layers:
        own_notes(layer)["owner"] = weakref.ref(model)
        stage_of(viewer).attach(layer, model)
    return layers


def _restyle(
    stage: Any, layer: Any, names: Mapping[Any, str], colours: Mapping[Any, str], hide: Any
) -> None:
    for facies, name in names.items():
        stage.annotations.rename(
            stage.viewer, layer, facies_legend.code_in(layer, facies, "names"), str(name)
        )
    for facies, colour in colours.items():
        code = facies_legend.code_in(layer, facies, "colours")
        stage.annotations.recolour(stage.viewer, layer, code, colour)
    if hide is not None:
        hidden = {
            facies_legend.code_in(layer, each, "hide") for each in np.ravel(np.array(hide, object))
        }
        for code in hidden ^ facies_legend.hidden_in(layer).keys():
            facies_legend.reveal(layer, code, code not in hidden)
    stage.annotations.edition += 1


def add_layer(viewer: Any, data: LayerData) -> Any:
    """Add one layer, below any wells that it would hide."""
    cells, _, kind = data
    with stage_of(viewer).changing():
        options = _with_units(viewer, data)
        options = {"metadata": {NOTES: {"aid": True}}} | options
        if isinstance(name := options.get("name"), Cut):
            options["name"] = str(name)
            options["metadata"][NOTES]["full_name"] = str(name), name.whole
        if len(options.get("affine", ())) > 3 and view_of(viewer, 3) != "map":
            del options["affine"]  # the stage turns it once a map is on show
        layer = getattr(viewer, f"add_{kind}")(cells, **options)
        if kind != "points":
            raise_wells(viewer)
    return layer


def _with_units(viewer: Any, data: LayerData) -> dict[str, Any]:
    """napari heeds units only if every layer has them, so ours follow the other layers."""
    cells, options, kind = data
    others = [unit for layer in viewer.layers if (unit := length_unit(layer.units[-1]))]
    if not others:
        return options
    unit = options.get("metadata", {}).get(NOTES, {}).get("units") or others[0]
    if unit == DEGREE:  # which napari cannot set beside lengths
        return options
    if kind in ("image", "labels"):
        ndim = len(options["scale"])
    else:
        ndim = options.get("ndim") or np.shape(cells[0])[-1]
    lead = int(ndim == 4 or options.get("axis_labels", "y")[0] not in ("z", "y"))
    return options | {"units": ("pixel",) * lead + (unit,) * (ndim - lead)}


def add_edited(
    viewer: Any, result: Grid, base: Grid, edits: list[dict[str, Any]], source: Any = None
) -> Any:
    """Add an image that remembers how it was made, for a recipe."""
    data = grid_data(result)
    data[1]["metadata"][NOTES]["history"] = base, edits, result.values.copy()
    data[1]["metadata"][NOTES] |= {} if source is None else {"source": weakref.ref(source)}
    return add_layer(viewer, data)


def history_of(layer: Any, grid: Grid) -> tuple[Grid, list[dict[str, Any]]]:
    """The image and edits that give a layer's grid; the grid itself if it has changed since."""
    base, edits, values = notes(layer).get("history", (grid, [], grid.values))
    placed = (base.origin, base.spacing) == (grid.origin, grid.spacing)
    return (
        (base, edits)
        if placed and np.array_equal(values, grid.values, equal_nan=True)
        else (grid, [])
    )


def raise_wells(viewer: Any) -> None:
    """Move the layers of hard data to the top, and any that draw them."""
    for layer in list(viewer.layers):
        if is_wells(layer) or (notes(layer).get("helper") and layer.name.startswith("well")):
            viewer.layers.move(viewer.layers.index(layer), len(viewer.layers))
