"""napari's reader, writer and sample contributions."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import napari
from napari.layers import Layer
from napari.utils.notifications import show_info
from npe2 import PluginManager

from ..batch.opening import read_any
from ..core.files import FileError
from ..core.from_layers import NOTES
from ..core.messages import for_a_form
from ..core.points import Points
from ..formats.any_file import holds
from ..formats.common import Undecided
from ..formats.export import FORMATS, write_grid
from ..formats.wells.writing import write_points
from ..samples.catalogue import sample
from ..skesim.drawing import from_shapes
from .choosing_reader import OURS
from .scene.results import layer_data
from .scene.stage import stage_of
from .scene.styles import LayerData
from .study.commands import open_in_window, open_recipe, save_with_progress
from .study.forms import widget_named

PICTURES = (".tif", ".tiff", ".png", ".npy")
PLACING = ("name", "scale", "translate", "rotate", "shear", "affine", "units", "metadata")


def get_reader(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    """The function that opens a file, or None if it is not ours."""
    return _read if isinstance(path, str) and holds(Path(path)) else None


def open_any(path: str | list[str]) -> Callable[[Any], Any]:
    """napari offers us every file with one of our endings, so the others go to its own reader."""
    if isinstance(path, str) and Path(path).suffix.lower() in (".mps", ".toml"):
        return _read_into_window
    return get_reader(path) or _read_foreign


def _read_into_window(path: str) -> list[tuple[None]]:
    """A study or a recipe fills forms too, so napari is told that there are no layers to add."""
    viewer, file = _staged(), Path(path)
    if viewer is None:
        raise FileError(file, None, "needs a window. Use mps.open_study, or mps.run_recipe.")
    with _refusal_shown(viewer):
        (open_in_window if file.suffix.lower() == ".mps" else open_recipe)(viewer, file)
    return [(None,)]


@contextmanager
def _refusal_shown(viewer: Any) -> Iterator[None]:
    """napari would only say that the reader failed."""
    try:
        yield
    except FileError as error:
        if viewer and not isinstance(error, Undecided):
            files_widget(viewer).refuse(str(error))
        raise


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


def _read_with_doubts(path: str) -> tuple[list[Any], list[str]]:
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as said:
        results = read_any(Path(path))
    return results, [str(each.message) for each in said or () if each.category is UserWarning]


def _show_doubts(viewer: Any, path: str) -> None:
    """Read a file once more, so that the form has its question or its doubts in its words."""
    widget = files_widget(viewer)
    with for_a_form(widget._field_labels):
        try:
            widget.warn(_read_with_doubts(path)[1])
        except Undecided as question:
            widget.ask(path, str(question))


def _read(path: str) -> list[LayerData]:
    viewer = _staged()
    try:
        with _refusal_shown(viewer):
            results, doubts = _read_with_doubts(path)
    except Undecided:
        if viewer:  # a form, not a dialog, which would block scripts
            _show_doubts(viewer, path)
        raise
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    if viewer and isinstance(results[0], Points):
        show_info(f"{Path(path).name} was read as: {results[0].reading}.")
        if doubts:
            _show_doubts(viewer, path)
    layers = [data for result in results for data in layer_data(result)]
    first = next(at for at, data in enumerate(layers) if data[1].get("visible", True))
    return [(a, b | {"visible": at == first}, c) for at, (a, b, c) in enumerate(layers)]


def files_widget(viewer: Any) -> Any:
    name = "Import and export"
    return widget_named(viewer, name, f"{name} ({OURS})")


def write_study(path: str, layers: list[Any]) -> list[str]:
    """napari hands over layers alone, but a study is all that is in the window."""
    try:
        save_with_progress(napari.current_viewer(), Path(path))
    except ValueError as error:  # napari takes that to mean that there is no writer
        raise OSError(str(error)) from None
    return [path]


def save_layer(path: str, layer: Any) -> list[str]:
    """Write a layer in the format of the file's ending."""
    if isinstance(layer, napari.layers.Shapes):
        write_points(path, from_shapes(layer))
    else:
        (write_points if isinstance(layer, napari.layers.Points) else write_grid)(path, layer)
    return [path]


def _write(kind: str, path: str, data: Any, state: dict[str, Any]) -> list[str]:
    """napari offers us every layer, so those that are not ours go to the writer they had before."""
    others = (
        writer
        for writer in PluginManager.instance().iter_compatible_writers([kind])
        if writer.plugin_name != OURS and path.lower().endswith(tuple(writer.filename_extensions))
    )
    other, noted = next(others, None), state.get("metadata", {}).get(NOTES, {})
    if other and not _is_ours_to_write(kind, path, state, noted):
        takes_one = sum(each.max() for each in other.layer_type_constraints()) <= 1
        written = other.exec(
            args=(path, data, state) if takes_one else (path, [(data, state, kind)])
        )
        return [written] if isinstance(written, str) else list(written or [])
    keys = [*PLACING, "rgb", "multiscale", "shape_type"]
    if kind in ("points", "shapes"):
        keys.append("features")
    layer = Layer.create(data, {key: state[key] for key in keys if key in state}, kind)
    try:
        return save_layer(path, layer)
    except ValueError as error:  # napari takes that to mean that there is no writer
        raise OSError(str(error)) from None


def _is_ours_to_write(kind: str, path: str, state: dict[str, Any], noted: dict[str, Any]) -> bool:
    """Tell whether a layer is a grid, wells or a skeleton of ours, and the ending one of ours."""
    if Path(path).suffix.lower() not in FORMATS or not noted.keys() - {"stretch"}:
        return False
    if kind == "points":
        return "value" in state["features"]
    if kind == "shapes":
        return bool(noted.get("skeleton"))
    return not (state.get("rgb") or noted.get("lead") or noted.get("helper"))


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
