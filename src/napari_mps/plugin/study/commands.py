"""The File menu's commands for studies, and what happens to a study or a recipe that is dropped."""

import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import napari
from napari.utils.notifications import show_error, show_info
from qtpy.QtCore import QEventLoop, Qt
from qtpy.QtWidgets import QApplication, QLabel, QMessageBox, QProgressDialog

from ...core.progress import Cancelled, Progress
from ..forms.fields import ask_path
from ..forms.tasks import sentence
from ..scene.window import main_window
from .forms import widget_named
from .opening import new_study, put_study, read_study
from .saving import save_study
from .status import has_unsaved_work, status_of

KINDS = ["Study (*.mps)"]
WIDGETS = {
    "quilting": "Quilting",
    "filtersim": "FILTERSIM",
    "sampling": "Direct sampling",
    "sections": "From sections",
    "vecsim": "VECSIM",
    "skesim": "SKE-SIM",
}


def _told(action: Callable[[], Any]) -> bool:
    """Do something, and tell whether it worked. An error is shown as a sentence."""
    try:
        action()
    except Cancelled:
        show_info("Cancelled. The study was not saved, and any earlier file is as it was.")
    except Exception as error:
        show_error(sentence(error))
    else:
        return True
    return False


def save_with_progress(viewer: Any, path: Path) -> None:
    """The layers must not change meanwhile, so this holds the window, but for its Cancel button."""
    dialog = QProgressDialog(f"Saving {path.name}", "Cancel", 0, 101, main_window(viewer))
    dialog.setWindowModality(Qt.WindowModality.WindowModal)
    dialog.setMinimumDuration(500)
    progress = Progress(lambda progress: dialog.setValue(int(100 * progress.fraction)))
    dialog.canceled.connect(progress.cancel)
    try:
        save_study(viewer, path, progress=progress)
    finally:
        dialog.reset()
        dialog.deleteLater()
    show_info(f"Saved the study as {path.absolute()}.")


def save_as(viewer: Any = None) -> bool:
    viewer = viewer or napari.current_viewer()
    path = ask_path(main_window(viewer), "Save study", KINDS, save=True)
    return path is not None and _told(lambda: save_with_progress(viewer, path))


def save(viewer: Any = None) -> bool:
    viewer = viewer or napari.current_viewer()
    path = status_of(viewer).path
    return save_as(viewer) if path is None else _told(lambda: save_with_progress(viewer, path))


@contextmanager
def _please_wait(window: Any) -> Iterator[None]:
    """napari takes some tenths of a second to add or remove each layer, and holds the window."""
    if window is None:
        yield
        return
    sign = QLabel("One moment…", window)
    sign.setStyleSheet("background: #4763c8; color: white; padding: 18px; font-size: 16px;")
    sign.adjustSize()
    sign.move(window.rect().center() - sign.rect().center())
    sign.show()
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    try:
        yield
    finally:
        QApplication.restoreOverrideCursor()
        sign.hide()
        sign.deleteLater()


def _in_place_of_the_study(viewer: Any, action: Callable[[], Any]) -> None:
    """Ask first if work would be lost. The question does not hold up a script."""
    window = main_window(viewer)

    def act() -> None:
        with _please_wait(window):
            action()

    if not has_unsaved_work(viewer) or window is None:
        act()
        return
    buttons = QMessageBox.StandardButton
    question = QMessageBox(window)
    question.setWindowTitle("Unsaved study")
    question.setText("The open study has changes that are not saved. Save them first?")
    question.setStandardButtons(buttons.Save | buttons.Discard | buttons.Cancel)

    def answered(_: int) -> None:
        answer = question.standardButton(question.clickedButton())
        question.deleteLater()
        if answer == buttons.Discard or (answer == buttons.Save and save(viewer)):
            _told(act)

    question.finished.connect(answered)
    question.open()


def start_new(viewer: Any = None) -> None:
    viewer = viewer or napari.current_viewer()
    _in_place_of_the_study(viewer, lambda: new_study(viewer))


def choose_and_open(viewer: Any = None) -> None:
    viewer = viewer or napari.current_viewer()
    if path := ask_path(main_window(viewer), "Open study", KINDS, save=False):
        _told(lambda: open_in_window(viewer, path))


def open_in_window(viewer: Any, path: Path) -> None:
    """A file that is refused is so before any question."""
    study, before = read_study(viewer, path), path.stat().st_mtime_ns

    def put() -> None:  # The answer may have been to save over that very file.
        put_study(viewer, study if path.stat().st_mtime_ns == before else read_study(viewer, path))

    _in_place_of_the_study(viewer, put)


def open_recipe(viewer: Any, path: Path) -> None:
    """Load it into the widget of its method, which also says what is wrong with a faulty one."""
    widget = widget_named(viewer, WIDGETS.get(_method_of(path), "Quilting"))
    widget._docking.raise_tab()
    widget._guarded(lambda: widget.recipes.load(path))()


def _method_of(path: Path) -> str:
    """Of several zones, it is that of the one with the most settings, which only its form takes."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        model = tomllib.loads(path.read_text("utf-8-sig"))["model"]
        zones = model.get("zones", [model])
        return str(max(zones, key=lambda each: len(each.keys() - {"simulate"}))["method"])
    return ""
