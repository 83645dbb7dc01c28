"""The widget for files that need a word from the user, for drawings, and for export."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from magicgui.widgets import FileEdit, LineEdit, PushButton

from ...batch.opening import read_any
from ...core.ensemble import Ensemble
from ...core.from_layers import layer_type
from ...core.points import Points
from ...formats.drawing import to_facies
from ..contributions import save_layer
from ..forms.fields import Numbers, choice, layer_choice, row
from ..forms.panel import Panel, call
from ..scene.showing import show

if TYPE_CHECKING:
    import napari


class FilesWidget(Panel):
    """Open any grid or table of wells, turn a drawing into facies, and save a layer."""

    _has_image = False

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.file = FileEdit(name="file", label="File", tooltip="A grid, or a table of wells.")
        self.grid_size = Numbers("grid_size", "Grid size", "ny, nx or nz, ny, nx.", "from the file")
        self.nodata = Numbers(
            "nodata", "No data", "Values that mean no data, such as -999.", "none"
        )
        self.columns = {
            name: LineEdit(
                name=f"{name}_column",
                label=f"{name.title()} column",
                tooltip="Its name in the header.",
            )
            for name in ("value", "x", "y", "z")
        }
        self.decimal = choice(
            "decimal",
            "Decimal mark",
            [("automatic", None), ("point", "."), ("comma", ",")],
            "In tables.",
        )
        self.layer = layer_choice(
            self.viewer,
            ("Image", "Labels", "Points", "Shapes"),
            "layer",
            "Layer",
            "To convert or save.",
        )
        self.destination = FileEdit(
            name="destination", label="Save as", mode="w",
            tooltip="Grids: .gslib, .tif, .npy, .vti, .grdecl. Wells and skeletons: .csv.",
        )  # fmt: skip
        self.open = PushButton(name="open", text="Open", tooltip="Add the file's layers.")
        self.convert = PushButton(
            name="convert", text="Drawing to facies", tooltip="One code for each colour."
        )
        self.export = PushButton(
            name="export", text="Save", tooltip="Write the layer to that file."
        )
        self._confirmed: Path | None = None
        for button, action in (
            (self.open, self._open),
            (self.convert, self._convert),
            (self.export, self._export),
        ):
            button.changed.connect(self._guarded(action))
        value, *axes = self.columns.values()
        self._assemble(
            [
                *(self.file, self.grid_size, self.nodata, value, row("opening", " ", self.open)),
                *(
                    self.layer,
                    row("converting", " ", self.convert),
                    self.destination,
                    row("saving", " ", self.export),
                ),
            ],
            [*axes, self.decimal],
            [],
        )

    def ask(self, path: str, question: str) -> None:
        """Take over a dropped file about which something is left open."""
        self.file.value = path
        self._say(f"{question} Fill that in here, and press Open.", bad=True)

    def _offer(self, layer: Any) -> None:
        if layer in self.layer.choices:
            self.layer.value = layer

    def _open(self) -> None:
        path = Path(self.file.value)
        if not path.name or not path.exists():
            raise ValueError("Choose a file to open.")
        columns = {name: field.value.strip() or None for name, field in self.columns.items()}
        columns["decimal"] = self.decimal.value
        shape, nodata = self.grid_size.numbers(), self.nodata.numbers()

        def done(results: list[Any]) -> None:
            for result in results:
                show(self.viewer, result)
            reader = "read_ensemble" if isinstance(results[0], Ensemble) else "read_grid"
            reader, options = (
                ("read_points", columns)
                if isinstance(results[0], Points)
                else (reader, {"shape": shape})
            )
            self._remember(
                f"mps.show(viewer, {call(f'mps.{reader}', str(path), nodata=nodata, **options)})"
            )
            self._say(f"Opened {path.name}.")

        self._start(lambda progress: read_any(path, shape, nodata, **columns), done)

    def _convert(self) -> None:
        layer = self.layer.value
        if layer_type(layer) != "Image":
            raise ValueError("Choose the Image layer that holds the drawing.")
        self._remember(f"mps.show(viewer, mps.to_facies({self._code(layer)}))")
        self._start(lambda progress: to_facies(layer), lambda grid: show(self.viewer, grid))

    def _export(self) -> None:
        layer, path = self.layer.value, Path(self.destination.value)
        if layer is None or not path.name:
            raise ValueError("Choose a layer, and a file to save it as.")
        if path.exists() and path != self._confirmed:
            self._confirmed = path
            raise ValueError(f"{path.name} exists. Press Save again to replace it.")
        self._confirmed = None
        named = f"viewer.layers[{layer.name!r}]"
        named = f"mps.extract_skeleton({named})" if layer_type(layer) == "Shapes" else named
        writer = "write_grid" if layer_type(layer) in ("Image", "Labels") else "write_points"
        self._remember(f"mps.{writer}({str(path)!r}, {named})")
        self._start(
            lambda progress: save_layer(str(path), layer), lambda _: self._say(f"Saved {path}.")
        )
