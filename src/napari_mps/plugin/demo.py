"""The demo window."""

import napari

from ..samples.catalogue import sample
from .scene.showing import show


def open_demo() -> napari.Viewer:
    """A viewer with a training image, wells and the Quilting widget."""
    viewer = napari.Viewer(title="napari-mps")
    show(viewer, sample("channels"))
    show(viewer, sample("wells"))
    viewer.window.add_plugin_dock_widget("napari-mps", "Quilting")
    viewer.reset_view()
    return viewer


def run_demo() -> None:
    open_demo()
    napari.run()
