"""What napari offers only under private names, with a way on if a new napari drops them."""

from typing import Any

from qtpy.QtWidgets import QApplication, QOpenGLWidget

WINDOW = "_qt_window"


def main_window(viewer: Any) -> Any:
    """None for a viewer that is closed or has no window, and if napari no longer tells."""
    return getattr(getattr(viewer, "window", None), WINDOW, None)


def canvases(viewer: Any) -> list[Any]:
    """The viewer's OpenGL widgets; failing that, the application's if it has only one."""
    if (window := main_window(viewer)) is not None:
        return list(window.findChildren(QOpenGLWidget))
    found = [each for each in QApplication.allWidgets() if isinstance(each, QOpenGLWidget)]
    return found if len(found) == 1 else []
