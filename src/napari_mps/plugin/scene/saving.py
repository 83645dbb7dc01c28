"""Saving: a picture of the canvas, and a layer through napari's own dialog."""

from pathlib import Path
from typing import Any

from PIL import Image

from ...core.files import FilePath, as_path, atomic
from ...formats.export import FORMATS

OURS_ALONE = {*FORMATS, ".mps"} - {".tif", ".tiff", ".npy", ".csv"}


def save_picture(viewer: Any, path: FilePath) -> None:
    file = as_path(path, "picture")
    if file.suffix.lower() != ".png":
        raise ValueError(f"A picture is saved as .png, not as {file.name!r}.")
    if not hasattr(viewer, "screenshot"):
        raise ValueError("A picture needs a viewer with a window, as napari.Viewer() has.")
    picture = Image.fromarray(viewer.screenshot(canvas_only=True, flash=False))
    with atomic(file) as draft:
        picture.convert("RGB").save(draft, "png")


def heed_endings(layers: Any) -> None:
    """napari's dialog hands the file to the writer of its chosen type, whatever the ending."""
    save = type(layers).save

    def by_ending(path: Any, **options: Any) -> Any:
        if Path(path).suffix.lower() in OURS_ALONE:
            options = {key: value for key, value in options.items() if not key.startswith("_")}
        return save(layers, path, **options)

    layers.save = by_ending
