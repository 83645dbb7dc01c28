"""napari's reader, writer and sample contributions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import napari
from napari.layers import Layer

from ..batch.opening import read_any
from ..formats.any_file import holds
from ..formats.common import Undecided
from ..formats.export import write_grid
from ..formats.wells.writing import write_points
from ..samples.catalogue import sample
from ..skesim.drawing import from_shapes
from .scene.results import layer_data
from .scene.stage import stage_of
from .scene.styles import LayerData

PICTURES = (".tif", ".tiff", ".png", ".npy")
PLACING = ("name", "scale", "translate", "rotate", "shear", "affine", "units", "metadata")


def get_reader(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    """The function that opens a file, or None if it is not ours."""
    return _read if isinstance(path, str) and holds(Path(path)) else None


def open_any(path: str | list[str]) -> Callable[[Any], Any]:
    """napari offers us every file with one of our endings, so the others go to its own reader."""
    return get_reader(path) or _read_foreign


def _read_foreign(path: str | list[str]) -> Any:
    from napari_builtins.io import napari_get_reader

    if isinstance(path, list) and all(map(get_reader, path)):
        return [data for each in path for data in _read(each)]
    text = (
        isinstance(path, str) and Path(path).suffix.lower() not in PICTURES and Path(path).is_file()
    )
    if text and not str(path).endswith(".csv"):
        return _read(str(path))
    return napari_get_reader(path)(path) or _read(str(path))


def _staged() -> Any:
    """The viewer that is about to get some layers."""
    if viewer := napari.current_viewer():
        stage_of(viewer)
    return viewer


def _read(path: str) -> list[LayerData]:
    viewer = _staged()
    try:
        layers = [data for result in read_any(Path(path)) for data in layer_data(result)]
    except Undecided as question:
        if viewer:  # a form, not a dialog, which would block scripts
            files_widget(viewer).ask(path, str(question))
        raise
    first = next(at for at, data in enumerate(layers) if data[1].get("visible", True))
    return [(a, b | {"visible": at == first}, c) for at, (a, b, c) in enumerate(layers)]


def files_widget(viewer: Any) -> Any:
    """The plugin menu and scripts give its dock different names."""
    for widget in viewer.window.dock_widgets.values():
        if hasattr(widget, "offer_export"):
            return widget
    return viewer.window.add_plugin_dock_widget("napari-mps", "Import and export")[1]


def save_layer(path: str, layer: Any) -> list[str]:
    """Write a layer in the format of the file's ending."""
    if isinstance(layer, napari.layers.Shapes):
        write_points(path, from_shapes(layer))
    else:
        (write_points if isinstance(layer, napari.layers.Points) else write_grid)(path, layer)
    return [path]


def _write(kind: str, path: str, data: Any, state: dict[str, Any]) -> list[str]:
    keys = [*PLACING, "rgb", "multiscale", "shape_type"]
    if kind in ("points", "shapes"):
        keys.append("features")
    layer = Layer.create(data, {key: state[key] for key in keys if key in state}, kind)
    try:
        return save_layer(path, layer)
    except ValueError as error:  # napari takes that to mean that there is no writer
        raise OSError(str(error)) from None


write_image = partial(_write, "image")
write_labels = partial(_write, "labels")
write_wells = partial(_write, "points")
write_skeleton = partial(_write, "shapes")


def _sample(name: str) -> list[LayerData]:
    _staged()
    return layer_data(sample(name))


channels = partial(_sample, "channels")
three_facies = partial(_sample, "three_facies")
cross_bedding = partial(_sample, "cross_bedding")
fan = partial(_sample, "fan")
delta = partial(_sample, "delta")
channels_3d = partial(_sample, "channels_3d")
wells = partial(_sample, "wells")
boreholes = partial(_sample, "boreholes")
