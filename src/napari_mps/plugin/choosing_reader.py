"""Which reader opens a file whose ending we share with napari, when the user has named none.

A manifest claims files by their ending alone. So with ours installed, napari finds two readers for
every TIFF, CSV and folder, and refuses to choose. We choose for it, by what the file holds. This
runs when napari discovers its plugins, so it imports the rest of napari-mps only on demand.
"""

from pathlib import Path

from npe2 import PluginManager

from .scene.window import suggest_readers

OURS = "napari-mps"


def install() -> None:
    """Let our choice stand in where napari finds no preference of the user's."""
    suggest_readers(reader_for)


def reader_for(path: str) -> str | None:
    """Give the plugin that should open a path, or None to leave the choice to napari."""
    readers = {each.plugin_name for each in PluginManager.instance().iter_compatible_readers(path)}
    if OURS not in readers or len(readers) != 2:
        return None
    from ..formats.any_file import is_meant_for_us

    (other,) = readers - {OURS}
    if not is_meant_for_us(Path(path)):
        return str(other)
    return OURS if other == "napari" else None
