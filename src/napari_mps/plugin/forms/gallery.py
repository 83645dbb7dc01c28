"""Small pictures of all realizations, of which a click puts one on show."""

from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import Container
from qtpy.QtCore import QSize, Qt
from qtpy.QtGui import QIcon, QImage, QPixmap
from qtpy.QtWidgets import QListView, QListWidget, QListWidgetItem

from ...core.from_layers import finest, layer_type
from ...core.progress import Progress, begin

SIDE = 72  # pixels
MOST = 1000


def thumbnails(
    layer: Any, cut: tuple[Any, ...], size: tuple[float, float]
) -> Callable[[Progress], Any]:
    """Work for a thread, which gives an RGBA picture of each realization with its rows upward.

    ``cut`` indexes a 2D slice of one, and ``size`` is that slice's height and width.
    """
    cells, colormap = finest(layer), layer.colormap
    limits = None if layer_type(layer) == "Labels" else tuple(layer.contrast_limits)
    pixels = np.maximum(np.rint(np.multiply(size, SIDE / max(size))), SIDE // 4).astype(int)

    def work(progress: Progress) -> np.ndarray:
        count, tick, found = min(len(cells), MOST), begin(progress, "Making the gallery"), []
        for index in range(count):
            plane = np.asarray(cells[(index, *cut)])
            y, x = ((np.arange(k) + 0.5) * n // k for n, k in zip(plane.shape, pixels, strict=True))
            found.append(plane[y[::-1, None].astype(int), x.astype(int)])
            tick(1 / count)
        values = np.array(found)
        if limits is None:
            codes, which = np.unique(values, return_inverse=True)
            colours = np.array([np.ravel(colormap.map(int(code))) for code in codes])
        else:
            colours = np.vstack([colormap.map(np.linspace(0, 1, 255)), np.zeros(4)])
            which = np.nan_to_num(np.interp(values, limits, (0, 254)), nan=255).round().astype(int)
        return np.asarray((255 * colours).round().astype(np.uint8)[which.reshape(values.shape)])

    return work


class Gallery(Container):
    def __init__(self, chosen: Callable[[int], None]) -> None:
        super().__init__(labels=False, name="gallery", visible=False)
        self.margins = (0, 0, 0, 0)
        self.items = view = QListWidget()
        view.setViewMode(QListView.ViewMode.IconMode)
        view.setMovement(QListView.Movement.Static)
        view.setResizeMode(QListView.ResizeMode.Adjust)
        view.setIconSize(QSize(SIDE, SIDE))
        view.setUniformItemSizes(True)
        view.setFixedHeight(300)
        view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        view.setStyleSheet("QListWidget::item:selected { background: #4763c8; }")
        view.currentRowChanged.connect(lambda index: chosen(index) if index >= 0 else None)
        self.native.layout().addWidget(view)

    def put(self, pictures: np.ndarray) -> None:
        self.items.blockSignals(True)
        self.items.clear()
        for index, picture in enumerate(pictures):
            height, width = picture.shape[:2]
            image = QImage(
                picture.tobytes(), width, height, 4 * width, QImage.Format.Format_RGBA8888
            )
            icon, pixmap = QIcon(), QPixmap.fromImage(image.copy())
            for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # Qt would tint the chosen one
                icon.addPixmap(pixmap, mode)
            self.items.addItem(QListWidgetItem(icon, str(index)))
        self.items.blockSignals(False)

    def mark(self, index: int) -> None:
        self.items.blockSignals(True)
        self.items.setCurrentRow(index)
        self.items.blockSignals(False)
