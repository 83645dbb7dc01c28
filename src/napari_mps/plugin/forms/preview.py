"""A picture as it will be saved: small in a form, and large in a window of its own."""

from typing import Any

from magicgui.widgets import Container
from qtpy.QtCore import Qt
from qtpy.QtGui import QPixmap
from qtpy.QtWidgets import QDialog, QLabel, QVBoxLayout

SMALL = 325, 260  # pixels


class Preview(Container):
    def __init__(self, parent: Any) -> None:
        super().__init__(labels=False, name="preview")
        self.margins = (0, 0, 0, 0)
        self.pixels: bytes | None = None
        self._small, self._large, self._window = QLabel(), QLabel(), QDialog(parent)
        self._window.setWindowTitle("Picture")
        QVBoxLayout(self._window).addWidget(self._large)
        self.native.layout().addWidget(self._small)
        for label in (self._small, self._large):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)

    @property
    def is_enlarged(self) -> bool:
        return bool(self._window.isVisible())

    def put(self, pixels: bytes | None) -> None:
        """While there is none, the last one is greyed out."""
        self.pixels, picture = pixels, QPixmap()
        for label in (self._small, self._large):
            label.setEnabled(pixels is not None)
        if pixels is not None and picture.loadFromData(pixels):
            how = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            self._small.setPixmap(picture.scaled(*SMALL, *how))
            self._large.setPixmap(picture)

    def enlarge(self) -> None:
        self._window.show()
        self._window.raise_()
