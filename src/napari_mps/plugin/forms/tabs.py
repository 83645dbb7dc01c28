"""Our widgets as tabs of one dock."""

from collections.abc import Callable
from typing import Any

from qtpy.QtCore import QEvent, QObject, Qt, QTimer
from qtpy.QtWidgets import QDockWidget, QMainWindow, QTabWidget

OURS = "napari_mps"  # a property of our docks


class Docking(QObject):
    """Tells a widget when its tab comes to the front, and when napari closes it."""

    def __init__(
        self, widget: Any, fronted: Callable[[], None], closed: Callable[[], None]
    ) -> None:
        super().__init__(widget)
        self._fronted, self._closed, self._joined = fronted, closed, False
        widget.installEventFilter(self)

    def eventFilter(self, widget: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.ParentChange:
            if widget.parent() is None:  # which is how napari closes one
                self._closed()
            else:
                timer = QTimer(self)  # the dock is not yet in the window
                timer.setSingleShot(True)
                timer.timeout.connect(self.join)
                timer.start(0)
        elif event.type() == QEvent.Type.Show:
            self.join()
        return False

    def join(self) -> None:
        dock = self.parent().parent()
        window = dock.parent() if isinstance(dock, QDockWidget) else None
        if self._joined or not isinstance(window, QMainWindow):
            return
        area = window.dockWidgetArea(dock)
        if area == Qt.DockWidgetArea.NoDockWidgetArea:
            return
        self._joined = True
        others = [
            each
            for each in window.findChildren(QDockWidget)
            if each.property(OURS) and each.widget() and not each.isFloating()
            if window.dockWidgetArea(each) == area
        ]
        dock.setProperty(OURS, True)
        dock.setWindowTitle(dock.windowTitle().split(" (")[0].replace("Import and export", "Files"))
        if others:
            window.setTabPosition(area, QTabWidget.TabPosition.North)
            window.tabifyDockWidget(others[-1], dock)
        dock.visibilityChanged.connect(self._on_visibility)
        self.raise_tab()

    def raise_tab(self) -> None:
        if isinstance(dock := self.parent().parent(), QDockWidget):
            dock.show()
            dock.raise_()
        self._fronted()

    def _on_visibility(self, visible: bool) -> None:
        if visible:
            self._fronted()
