"""The form for opening a file, with every option of the readers."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

from magicgui.widgets import FileEdit, LineEdit, PushButton
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QCompleter

from ...batch.opening import read_any
from ...batch.options import parsed_names, parsed_units
from ...core.checks import counted
from ...core.ensemble import Ensemble
from ...core.facies import folded
from ...core.files import FileError
from ...core.from_layers import notes
from ...core.grid import distinct, looks_categorical
from ...core.lazy import sampled
from ...core.points import Points, Reading
from ...core.progress import Progress
from ...formats.any_file import holds
from ...formats.wells.opening import is_pattern
from ...formats.wells.surveys import ANGLES
from ...formats.wells.words import UnknownWords
from ..scene.showing import show
from .console import Code, call
from .fields import Folded, Numbers, choice, form, note
from .panel import Panel
from .tables import FaciesTable
from .tasks import told_to

COLUMNS = {
    "value": "Value", "x": "X", "y": "Y", "z": "Z", "well": "Well", "depth": "Depth", "top": "Top",
    "bottom": "Bottom", "collar": "Collar",
}  # fmt: skip
LEVELS = [
    ("automatic", None),
    ("depths below the collar", "depth"),
    ("depths below sea level", "tvdss"),
    ("elevations", "elevation"),
    ("heights from the collar", "height"),
]


class ImportForm:
    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.file = FileEdit(
            name="file",
            label="File",
            tooltip=("A grid, a surface or wells. *.w takes the wells of several files."),
        )
        self.grid_size = Numbers("grid_size", "Grid size", "ny, nx or nz, ny, nx.", "from the file")
        self.nodata = LineEdit(
            name="nodata", label="No data", tooltip="Values that mean no data, as -999; or none."
        )
        self.columns = {
            name: LineEdit(
                name=f"{name}_column",
                label=f"{label} column",
                tooltip="Its name, or number from 0.",
            )
            for name, label in COLUMNS.items()
        }
        self.sheet = LineEdit(name="sheet", label="Sheet", tooltip="That of a workbook's logs.")
        self.encoding = LineEdit(name="encoding", label="Encoding", tooltip="Such as cp1251.")
        self.units = LineEdit(
            name="units",
            label="Units",
            tooltip='Of lengths that state none, as "ft"; or of columns, as "From: ft, To: ft".',
        )
        self.ignore = LineEdit(
            name="ignore",
            label="Ignore",
            tooltip="Columns, curves or sheets that have no role, with commas between them.",
        )
        for field in (self.nodata, self.sheet, self.encoding, self.units):
            field.native.setPlaceholderText("automatic")
        self.read_as = note("read_as")
        self._describe(Reading())
        self.collars = FileEdit(
            name="collars", label="Collars", tooltip="A table of the wells' names and positions."
        )
        self.surveys = FileEdit(
            name="surveys", label="Surveys", tooltip="Of deviated wells. *.dev takes several files."
        )
        counting = [("automatic", None), *((each, each) for each in ANGLES)]
        self.angles = choice("angles", "Angles count", counting, "The survey's inclination or dip.")
        self.vertical = choice("vertical", "Levels are", LEVELS, "Of the samples or intervals.")
        marks = [("automatic", None), ("point", "."), ("comma", ",")]
        self.decimal = choice("decimal", "Decimal mark", marks, "In tables.")
        self.facies = FaciesTable()
        self.open = PushButton(
            name="open", text="Open", tooltip="Add the layers of the file under Import."
        )
        rare = [*self.columns.values(), self.vertical, self.angles, self.units, self.ignore]
        rare += [self.sheet, self.decimal, self.encoding]
        self.options = Folded(
            "reading",
            "Columns and options",
            [self.grid_size, self.nodata, self.collars, self.surveys, *rare],
        )
        self.widgets = [
            form(self.file, name="source"),
            self.options,
            self.read_as,
            self.facies.widget,
        ]
        self._is_opening = False
        self._value: str | None = None  # the column that the user last asked for
        self._opened: tuple[Path, list[Any]] | None = None
        self.open.changed.connect(panel._guarded(self._open))
        for field in (*self.columns.values(), self.ignore):
            field.native.textEdited.connect(partial(_end_suggestions, field.native))
        self.file.changed.connect(panel._guarded(self._look))
        self.columns["value"].changed.connect(lambda: self.facies.put([]))

    def ask(self, path: str, question: str) -> None:
        """Take over a dropped file about which something is left open."""
        with self.file.changed.blocked():
            self.file.value = path
        self._start_afresh()
        self.options.unfold()
        self.panel._say(f"{question} Fill that in here, and press Open.", bad=True)

    def adopt(self, layer: Any) -> None:
        """Show how the wells of a dropped file were read. Opening it again replaces the layer."""
        reading = notes(layer).get("reading")
        if not reading or not reading.path or self.panel.task or self._is_opening:
            return
        with self.file.changed.blocked():
            self.file.value = reading.path
        self._start_afresh()
        self._describe(reading)
        self._opened = Path(reading.path), [(layer, layer.data.tobytes())]

    def _start_afresh(self) -> None:
        """What was typed for the last file would misread this one."""
        for field in (*self.columns.values(), self.units, self.ignore, self.sheet):
            field.value = ""
        self.vertical.value, self.collars.line_edit.value = None, ""
        self.angles.value, self.surveys.line_edit.value = None, ""
        self.facies.put([])
        self._describe(Reading())

    def _describe(self, reading: Reading) -> None:
        """Say which column gave what. Each role's field shows its column, and suggests others."""
        self.read_as.value = reading.text and f"Read as: {reading.text}."
        self.read_as.visible = bool(reading.text)
        for role, field in self.columns.items():
            field.native.setPlaceholderText(
                reading.roles.get(role, "none" if reading.text else "automatic")
            )
        for field in (*self.columns.values(), self.ignore):
            names = QCompleter(reading.columns, field.native)
            names.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
            field.native.setCompleter(names)

    def _arguments(self) -> dict[str, Any]:
        options: dict[str, Any] = {k: field.value.strip() for k, field in self.columns.items()}
        collars, marks = Path(self.collars.value), Numbers("nodata", "No data", "")
        marks.value = self.nodata.value
        options = {key: text for key, text in options.items() if text} | {
            "shape": self.grid_size.numbers(),
            "nodata": () if marks.value.strip().lower() == "none" else marks.numbers(),
            "collars": str(collars) if collars.name else None,
            "surveys": str(self.surveys.value) if Path(self.surveys.value).name else None,
            "angles": self.angles.value,
            "sheet": self.sheet.value.strip() or None,
            "encoding": self.encoding.value.strip() or None,
            "units": parsed_units(self.units.value) or None,
            "ignore": parsed_names(self.ignore.value) or None,
            "vertical": self.vertical.value,
            "decimal": self.decimal.value,
            "facies": self.facies.mapping(),
        }
        return {key: value for key, value in options.items() if value is not None}

    def _look(self) -> None:
        """Show the words of a table as soon as it is chosen."""
        self.facies.put([])
        self._describe(Reading())
        path, options = Path(self.file.value), self._arguments()

        def work(progress: Progress) -> list[Any]:
            try:
                with warnings.catch_warnings(action="ignore"):
                    return read_any(path, **options)
            except ValueError:
                return []  # Open says why

        if path.is_file() and holds(path) == "points":
            self.panel._start(work, self._list_facies)

    def _list_facies(self, results: list[Any]) -> None:
        self._describe(getattr(results[0], "_reading", Reading()) if results else Reading())
        if not results or self.facies.mapping():
            return
        found = results[0]
        names: dict[str, Any] = dict(found.facies)
        if getattr(found, "_numbered", False):  # then an open image's codes are the better guess
            layers = self.panel.viewer.layers
            known = {
                folded(k): v
                for each in layers
                for k, v in (notes(each).get("facies") or {}).items()
            }
            if known.keys() >= set(map(folded, names)):
                names = {name: known[folded(name)] for name in names}
        cells = sampled(found.values)
        codes = distinct(cells).tolist() if looks_categorical(cells) else []
        bare = [("", code) for code in codes if code not in found.facies.values()]
        self.facies.put([*names.items(), *bare])

    def _open(self) -> None:
        panel, path = self.panel, Path(self.file.value)
        if not path.name or not (path.exists() or is_pattern(path)):
            raise ValueError("Choose a file to open.")
        options = self._arguments()

        def work(progress: Progress) -> Any:
            with told_to(progress):
                try:
                    return read_any(path, **options)
                except FileError as error:
                    return error

        def done(results: Any) -> None:
            if isinstance(results, FileError):
                if isinstance(results, UnknownWords):
                    typed = {folded(k): v for k, v in options["facies"].items()}
                    self.facies.put([(word, typed.get(folded(word))) for word in results.words])
                self.options.unfold()
                raise results
            if isinstance(results[0], Points) and "value" in options:
                results[0].name = f"{results[0].name} {options['value']}"
            self._show(path, results, options.get("value"))
            first = results[0]
            reader = "read_ensemble" if isinstance(first, Ensemble) else "read_grid"
            reader = "read_surface" if getattr(first, "_is_surface", False) else reader
            reader = "read_points" if isinstance(first, Points) else reader
            if "units" in options and not isinstance(first, Points):  # of a flow model
                cells = call("mps.read_geometry", str(path), units=options.pop("units"))
                options["geometry"] = Code(cells)
            panel._remember(f"mps.show(viewer, {call(f'mps.{reader}', str(path), **options)})")
            self._list_facies(results)
            panel._say(f"Opened {path.name}{_described(first)}.")

        panel._start(work, done)

    def _show(self, path: Path, results: list[Any], value: str | None) -> None:
        """Opening a table again replaces it, unless it was edited or another value is asked for."""
        layers = self.panel.viewer.layers
        last, self._value = self._value, value
        if self._opened and self._opened[0] == path and last in (None, value):
            for layer, cells in self._opened[1]:
                if layer in layers and layer.data.tobytes() == cells:
                    layers.remove(layer)
        self._is_opening = True
        try:
            added = [show(self.panel.viewer, result)[0] for result in results]
        finally:
            self._is_opening = False
        tables = added if isinstance(results[0], Points) else []
        self._opened = path, [(layer, layer.data.tobytes()) for layer in tables]


def _end_suggestions(line: Any, text: str) -> None:
    """Close the list once a whole name is typed, or it would take the next click."""
    names = line.completer()
    if text in names.model().stringList():
        QTimer.singleShot(0, lambda: line.completer() is names and names.popup().hide())


def _described(found: Any) -> str:
    if not isinstance(found, Points):
        return ""
    kind = "sample" if found.thickness is None else "interval"
    return f": {counted(len(found), kind)} in {counted(found._well_numbers().max() + 1, 'well')}"
