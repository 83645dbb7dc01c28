"""A matplotlib figure in a form, in napari's colours."""

from collections.abc import Callable
from typing import Any

import matplotlib
from magicgui.widgets import Container
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from napari.utils.theme import get_theme
from qtpy.QtCore import QTimer

from ...pictures.page import STYLING

SETTLE = 250  # milliseconds without a change before drawing, so that sliders stay quick


class Plot(Container):
    """Shows what a function draws on a Figure."""

    def __init__(self, viewer: Any, height: int, name: str = "plot") -> None:
        super().__init__(labels=False, name=name)
        self.margins = (0, 0, 0, 0)
        self._viewer, self._height = viewer, height
        self._paint: Callable[[Figure], Any] | None = None
        self.figure = Figure(layout="constrained")
        self._canvas = FigureCanvasQTAgg(self.figure)
        self._canvas.setFixedHeight(height)
        self._canvas.wheelEvent = lambda event: event.ignore()  # type: ignore[method-assign]
        self._canvas.hide()
        self.native.layout().addWidget(self._canvas)
        self._timer = QTimer(self.native)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._draw)

    def draw(self, paint: Callable[[Figure], Any] | None, rows: int = 1) -> None:
        self._paint = paint
        if self._canvas.height() != rows * self._height:  # The old plots would not fit.
            self.figure.clear()
        self._canvas.setFixedHeight(rows * self._height)
        self.redraw()

    def redraw(self) -> None:
        self._timer.start(SETTLE)

    def postpone(self) -> None:
        """A newer plot is on its way."""
        self._timer.stop()

    def _draw(self) -> None:
        if not STYLING.acquire(blocking=False):  # A thread is drawing a picture in another style.
            return self.redraw()
        try:
            self._draw_now()
        finally:
            STYLING.release()

    def _draw_now(self) -> None:
        self._canvas.setVisible(self._paint is not None)
        if self._paint is None:
            return
        theme = get_theme(self._viewer.theme)
        text, ground = theme.text.as_hex(), theme.background.as_hex()
        inked = ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color")
        style: Any = dict.fromkeys(inked, text) | {"axes.facecolor": ground, "font.size": 7}
        with matplotlib.rc_context(style | {"legend.frameon": False}):
            self.figure.clear()
            self.figure.set_facecolor(ground)
            self._paint(self.figure)
            self._canvas.draw()
