"""What napari offers only under private names, with a way on if a new napari drops them."""

from collections.abc import Callable
from typing import Any

WINDOW = "_qt_window"


def main_window(viewer: Any) -> Any:
    """Give the Qt window, or None if the viewer is closed or has none, or napari does not tell."""
    return getattr(getattr(viewer, "window", None), WINDOW, None)


def canvases(viewer: Any) -> list[Any]:
    """Give the viewer's OpenGL widgets, or failing that the application's if it has only one."""
    from qtpy.QtWidgets import QApplication, QOpenGLWidget  # a viewer may have no Qt at all

    if (window := main_window(viewer)) is not None:
        return list(window.findChildren(QOpenGLWidget))
    found = [each for each in QApplication.allWidgets() if isinstance(each, QOpenGLWidget)]
    return found if len(found) == 1 else []


def unguarded(thing: Any) -> Any:
    """Give a viewer or a layer without napari's proxy, which would come back around every layer."""
    return getattr(thing, "__wrapped__", thing)


def suggest_readers(choose: Callable[[str], str | None]) -> None:
    """Let a function name the reader of a file for which the user has no preference.

    If a napari no longer looks that up here, it asks the user, as it would without this.
    """
    from napari.components import viewer_model

    if users_choice := getattr(viewer_model, "get_preferred_reader", None):
        viewer_model.get_preferred_reader = lambda path: users_choice(path) or choose(str(path))
