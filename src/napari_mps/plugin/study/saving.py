"""Saving a study."""

import zipfile
from typing import Any

from ...core.files import FilePath, as_path, atomic
from ...core.progress import Progress, begin, warn
from ...core.version import __version__
from ..scene.kinds import is_helper
from ..scene.stage import stage_of
from .archive import Writer
from .forms import form_state, open_widgets
from .layers import stored_layer
from .status import note_saved, status_of
from .values import Encoder
from .view import view_state

ENDING = ".mps"


def save_study(viewer: Any, path: FilePath, *, progress: Progress | None = None) -> None:
    """Save all layers with their recipes, the settings of the open widgets, and the view.

    The study is one file, which can be moved to another machine. It appears whole or not at all.

    Parameters
    ----------
    viewer : napari.Viewer
    path : str or Path
        It ends with .mps. A file of that name is replaced.
    progress : Progress, optional
    """
    file, stage = as_path(path), stage_of(viewer)
    if file.suffix.lower() != ENDING:
        raise ValueError(f"A study is saved as {ENDING}, not as {file.name!r}.")
    viewer, tick = stage.viewer, begin(progress, "Saving the study")
    layers, doubts = [each for each in viewer.layers if not is_helper(each)], list[str]()
    forms = status_of(viewer).forms | {
        name: form_state(widget) | {"dock": dock, "in_front": widget is stage.in_front}
        for name, (dock, widget) in open_widgets(viewer).items()
    }
    with atomic(file) as draft, zipfile.ZipFile(draft, "w") as archive:
        writer = Writer(archive, tick)
        encode, stored = Encoder(writer, layers, file.absolute().parent), []
        for layer in layers:
            stored.append(stored_layer(stage, layer, encode, doubts.append))
            tick(1 / len(layers))
        contents = {"layers": stored, "forms": encode(forms), "view": encode(view_state(stage))}
        writer.finish({"version": __version__, **contents, "records": encode.records})
    for source in writer.sources:  # The file that was opened may now be deleted.
        source.path = file.absolute()
    note_saved(viewer, file)
    for doubt in doubts:
        warn(doubt, progress, stacklevel=2)
