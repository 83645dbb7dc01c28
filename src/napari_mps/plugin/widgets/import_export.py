"""The widget for files that need a word from the user, for drawings, and for export."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from magicgui.widgets import PushButton

from ...core.from_layers import layer_type, notes
from ...formats import warm
from ...formats.drawing import to_facies
from ..forms.exporting import ExportForm
from ..forms.fields import heading, row
from ..forms.importing import ImportForm
from ..forms.panel import Panel
from ..scene.showing import show

if TYPE_CHECKING:
    import napari


class FilesWidget(Panel):
    """Open any grid or table of wells, turn a drawing into facies, and save a layer."""

    _has_image = False
    _only_looks = True

    _warmers = (warm.kernels,)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.reading, self.writing = ImportForm(self), ExportForm(self)
        self.file, self.grid_size = self.reading.file, self.reading.grid_size
        self.open = self.reading.open
        self.layer, self.destination = self.writing.layer, self.writing.destination
        self.export = self.writing.export
        self.convert = PushButton(
            name="convert",
            text="Drawing to facies",
            tooltip="One code for each colour of the layer.",
        )
        self.convert.changed.connect(self._guarded(self._convert))
        parts = [heading("Import"), *self.reading.widgets, heading("Export"), *self.writing.widgets]
        self._assemble(
            [], [row("converting", "Layer above", self.convert)], [self.open, self.export], parts
        )
        for layer in self.viewer.layers:
            self._offer(layer)
        self.writing.adapt()
        self.layer.changed.connect(self._mark_result)
        self._mark_result()

    def _offer(self, layer: Any) -> None:
        if layer in self.layer.choices and not notes(layer).get("aid"):
            self.layer.value = layer
        self.reading.adopt(layer)

    def offer_export(self, layer: Any) -> None:
        """Come to the front, ready to save a layer."""
        self._docking.raise_tab()
        self.reading.options.unfold(False)
        self.layer.value = layer
        self._say("Choose a format and a place under Export, and press Save.")

    def ask(self, path: str, question: str) -> None:
        self._docking.raise_tab()
        self.reading.ask(path, question)

    def warn(self, doubts: list[str]) -> None:
        """Come to the front with the doubts about a dropped file, beside the fields for them."""
        self._docking.raise_tab()
        self.reading.options.unfold()
        self._say(" ".join(doubts), bad=True)

    def refuse(self, why: str) -> None:
        """Come to the front with the reason why a dropped file was not opened."""
        self._docking.raise_tab()
        self._say(why, bad=True)

    def _marked(self) -> Any:
        return self.layer.value

    def _take_back(self, kept: dict[str, Any]) -> None:
        with suppress(ValueError):  # Save says what is wrong with the layer.
            self.writing.adapt()

    def _convert(self) -> None:
        layer = self.layer.value
        if layer_type(layer) != "Image":
            raise ValueError("Choose the Image layer that holds the drawing.")
        self._remember(f"mps.show(viewer, mps.to_facies({self._code(layer)}))")
        self._start(lambda progress: to_facies(layer), lambda grid: show(self.viewer, grid))
