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
from .scene.styles import LayerData

PLACING = ("name", "scale", "translate", "rotate", "shear", "affine", "units", "metadata")


def get_reader(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    """The function that opens a file, or None if it is not ours."""
    return _read if isinstance(path, str) and holds(Path(path)) else None


def _read(path: str) -> list[LayerData]:
    try:
        return [data for result in read_any(Path(path)) for data in layer_data(result)]
    except Undecided as question:
        if viewer := napari.current_viewer():  # a form, not a dialog, which would block scripts
            viewer.window.add_plugin_dock_widget("napari-mps", "Import and export")[1].ask(
                path, str(question)
            )
        raise


def save_layer(path: str, layer: Any) -> list[str]:
    """Write a layer in the format of the file's ending."""
    if isinstance(layer, napari.layers.Shapes):
        write_points(path, from_shapes(layer))
    else:
        (write_points if isinstance(layer, napari.layers.Points) else write_grid)(path, layer)
    return [path]


def _write(kind: str, path: str, data: Any, state: dict[str, Any]) -> list[str]:
    keys = (
        *PLACING,
        "rgb",
        "multiscale",
        "shape_type",
        *["features"] * (kind in ("points", "shapes")),
    )
    return save_layer(
        path, Layer.create(data, {key: state[key] for key in keys if key in state}, kind)
    )


write_image = partial(_write, "image")
write_labels = partial(_write, "labels")
write_wells = partial(_write, "points")
write_skeleton = partial(_write, "shapes")


def _sample(name: str) -> list[LayerData]:
    return layer_data(sample(name))


channels = partial(_sample, "channels")
three_facies = partial(_sample, "three_facies")
cross_bedding = partial(_sample, "cross_bedding")
fan = partial(_sample, "fan")
delta = partial(_sample, "delta")
channels_3d = partial(_sample, "channels_3d")
wells = partial(_sample, "wells")
boreholes = partial(_sample, "boreholes")
