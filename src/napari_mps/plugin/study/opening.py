"""Opening a study, and starting a new one."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ...core.files import FileError, FilePath, as_path
from ..scene.kinds import is_helper
from ..scene.stage import stage_of
from ..scene.window import main_window
from .archive import Archive, damaged
from .forms import open_widgets, reset_form, restore_form, widget_commands, widget_named
from .layers import bare_layer
from .status import note_saved, status_of
from .values import Decoder
from .view import reset_view, restore_camera, restore_view, view_state


class Study(NamedTuple):
    """A study that has been read, and is not yet in a viewer."""

    path: Path
    layers: list[Any]
    forms: dict[str, Any]
    view: dict[str, Any]


def open_study(viewer: Any, path: FilePath) -> list[Any]:
    """Replace the layers, the forms and the view of a viewer by those of a saved study.

    Realizations are read when they are looked at. If the file is refused, nothing changes.

    Parameters
    ----------
    viewer : napari.Viewer
    path : str or Path

    Returns
    -------
    list of layers
    """
    study = read_study(viewer, as_path(path))
    put_study(viewer, study)
    return study.layers


def read_study(viewer: Any, path: Path) -> Study:
    archive = Archive(path.absolute())
    decode, contents = Decoder(archive), archive.contents
    try:
        decode.layers = [bare_layer(each, decode) for each in contents["layers"]]
        for layer, stored in zip(decode.layers, contents["layers"], strict=True):
            layer.metadata = decode(stored["metadata"])
        forms, view = decode(contents["forms"]), decode(contents["view"])
        needed = {"fields", "kept", "layers", "said", "dock", "in_front"}
        if view_state(stage_of(viewer)).keys() - view or any(needed - {*f} for f in forms.values()):
            raise ValueError("a part is missing")
        if unknown := forms.keys() - widget_commands():
            raise ValueError(f"it has a widget called {unknown.pop()!r}")
    except (FileError, MemoryError):
        raise
    except Exception as error:  # Each kind of damage raises another.
        raise damaged(path, error) from None
    return Study(path, decode.layers, forms, view)


@contextmanager
def _unswept() -> Iterator[None]:
    """napari collects all garbage for each layer that goes, which takes a fifth of a second."""
    is_ours = not gc.get_freeze_count()
    if is_ours:
        gc.freeze()
    try:
        yield
    finally:
        if is_ours:
            gc.unfreeze()


def put_study(viewer: Any, study: Study) -> None:
    stage = stage_of(viewer)
    viewer = stage.viewer
    new_study(viewer)
    with _unswept(), stage.changing():
        for layer in study.layers:
            colormap = getattr(layer, "colormap", None)
            viewer.add_layer(layer)
            if colormap is not None and layer.colormap is not colormap:
                layer.colormap = colormap  # It was matched to the layers before it.
        if main_window(viewer) is None:
            status_of(viewer).forms = study.forms
        else:
            _restore_forms(viewer, study.forms)
        restore_view(stage, study.view, study.layers)  # Widgets put layers on show as they open.
    restore_camera(stage, study.view)
    note_saved(viewer, study.path)


def _restore_forms(viewer: Any, forms: dict[str, Any]) -> None:
    widgets = {name: widget_named(viewer, name, each["dock"]) for name, each in forms.items()}
    for name, state in forms.items():
        if state["in_front"]:
            widgets[name]._docking.raise_tab()
    for name, state in forms.items():
        restore_form(widgets[name], state)


def new_study(viewer: Any) -> None:
    """Remove all layers, and set the forms and the view back to their defaults."""
    stage = stage_of(viewer)
    viewer, front, has_legend = stage.viewer, stage.in_front, stage.annotations.has_legend
    widgets = [widget for _, widget in open_widgets(viewer).values()]
    with _unswept(), stage.changing(), viewer.layers.batched_update():
        for widget in widgets:
            widget._abandon()
        viewer.layers.selection.clear()
        for layer in [each for each in reversed(viewer.layers) if not is_helper(each)]:
            if layer in viewer.layers:
                viewer.layers.remove(layer)
    with stage.changing():
        for widget in widgets:
            reset_form(widget)
        reset_view(stage)
        stage.in_front, stage.annotations.has_legend = front, has_legend
    status_of(viewer).forms = {}
    note_saved(viewer, None)
