"""Our widgets as tabs of one dock."""

from collections.abc import Callable
from typing import Any

from qtpy.QtCore import QEvent, QObject, Qt, QTimer
from qtpy.QtWidgets import QDockWidget, QMainWindow, QTabBar, QTabWidget

OURS = "napari_mps"  # a property of our docks


class Docking(QObject):
    """Tells a widget when its tab comes to the front, and when napari closes it."""

    def __init__(
        self, widget: Any, viewer: Any, fronted: Callable[[], None], closed: Callable[[], None]
    ) -> None:
        super().__init__(widget)
        self._fronted, self._closed, self._joined = fronted, closed, False
        self._viewer, self._is_on_top = viewer, False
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
        for bar in window.findChildren(QTabBar):
            if bar.parent() is window:  # Many tabs scroll, and keep their names.
                bar.setElideMode(Qt.TextElideMode.ElideNone)
                bar.setUsesScrollButtons(True)
        window.menuBar().triggered.connect(self._on_menu)
        dock.visibilityChanged.connect(self._on_visibility)
        self.raise_tab()

    def raise_tab(self) -> None:
        if isinstance(dock := self.parent().parent(), QDockWidget):
            dock.show()
            dock.raise_()
        self._fronted()

    def _on_visibility(self, visible: bool) -> None:
        timer = QTimer(self)  # The menu must find things as they were before its command.
        timer.setSingleShot(True)
        timer.timeout.connect(lambda: setattr(self, "_is_on_top", visible))
        timer.timeout.connect(timer.deleteLater)
        timer.start(0)
        if visible:
            self._fronted()

    def _on_menu(self, action: Any) -> None:
        """Let the Plugins menu bring a tab to the front.

        napari would hide one that is behind others, and open a second beside one that a script or
        another widget has opened.
        """
        own, chosen = getattr(self.parent().parent(), "name", ""), action.text().replace("&&", "&")
        if not own or chosen.split(" (")[0] != own.split(" (")[0] or " (" not in chosen:
            return
        docked = self._viewer.window.dock_widgets
        if chosen != own and type(docked.get(chosen)) is type(docked.get(own)):
            self._viewer.window.remove_dock_widget(docked[chosen].native)
            self.raise_tab()
        elif chosen == own and not self._is_on_top:
            self.raise_tab()
