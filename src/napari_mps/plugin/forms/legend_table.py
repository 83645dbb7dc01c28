"""The legend as a table, in which facies are renamed, recoloured and hidden."""

from collections.abc import Callable
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtGui import QColor
from qtpy.QtWidgets import QColorDialog, QHeaderView

from ..scene import legend
from ..scene.stage import Stage
from .tables import fill, text_table

SHOWN, COLOUR, NAME, SHARE = range(4)


class LegendTable:
    def __init__(self, stage: Stage, guarded: Callable[[Any], Callable[[], None]]) -> None:
        self.stage, self.entries, self._filling = stage, list[legend.Entry](), False
        self.widget = text_table(
            "legend",
            ("Facies", "Colour", "Name", "Share"),
            "Untick a facies to hide it. Click on its colour or its name to change that.",
        )
        view = self.widget.native
        for column in (SHOWN, COLOUR, SHARE):
            view.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.Fixed)
            view.setColumnWidth(column, 62)
        view.cellChanged.connect(
            lambda *cell: self._filling or guarded(lambda: self._edited(*cell))()
        )
        view.cellClicked.connect(
            lambda at, column: column != COLOUR or guarded(lambda: self._ask(at))()
        )

    def update(self) -> None:
        entries, view = legend.entries(self.stage.viewer, self.stage.on_show), self.widget.native
        if entries == self.entries:
            return
        self.entries, self._filling = entries, True
        fill(self.widget, [(str(e.code), "", e.name, f"{e.share:.1%}") for e in entries])
        for at, entry in enumerate(entries):
            for column in (SHOWN, COLOUR, SHARE):
                view.item(at, column).setFlags(Qt.ItemFlag.ItemIsEnabled)
            view.item(at, SHOWN).setFlags(
                Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable
            )
            state = Qt.CheckState.Checked if entry.shown else Qt.CheckState.Unchecked
            view.item(at, SHOWN).setCheckState(state)
            view.item(at, COLOUR).setBackground(QColor(entry.colour))
        self._filling = False

    def _edited(self, at: int, column: int) -> None:
        item = self.widget.native.item(at, column)
        code = self.entries[at].code
        model = self.stage.model
        with self.stage.changing():
            self.stage.annotations.edition += 1
            if column == NAME:
                self.stage.annotations.rename(self.stage.viewer, model, code, item.text().strip())
            elif column == SHOWN:
                legend.reveal(model, code, item.checkState() == Qt.CheckState.Checked)

    def _ask(self, at: int) -> None:
        colour = QColorDialog.getColor(QColor(self.entries[at].colour), self.widget.native)
        if colour.isValid():
            with self.stage.changing():
                stage = self.stage
                stage.annotations.recolour(
                    stage.viewer, stage.model, self.entries[at].code, colour.name()
                )
