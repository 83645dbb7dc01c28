"""Form fields that the widgets share."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from magicgui.widgets import (
    CheckBox,
    ComboBox,
    Container,
    FloatSlider,
    FloatSpinBox,
    Label,
    LineEdit,
    PushButton,
    SpinBox,
    Widget,
)
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox, QFileDialog, QLabel, QSizePolicy

from ...core.from_layers import layer_type
from ...formats.text import to_number
from ..scene.kinds import is_helper

LABEL_WIDTH = 108
_folders: list[str] = []


class Numbers(LineEdit):
    """A line for one number, one for each axis, or nothing. With ``ranges``, 1..2 is [1, 2]."""

    def __init__(
        self, name: str, label: str, tooltip: str, empty: str = "automatic", ranges: bool = False
    ) -> None:
        super().__init__(name=name, label=label, tooltip=tooltip)
        self._ranges = ranges
        self.hint(empty)

    def hint(self, text: str) -> None:
        """Say what holds while the line is empty."""
        self.native.setPlaceholderText(text)

    def _number(self, word: str) -> Any:
        if self._ranges and ".." in word:
            return [float(end) for end in word.split("..")]
        return int(word) if word.lstrip("-").isdigit() else float(word)

    def numbers(self, text: str | None = None) -> Any:
        """None, a number, or a tuple of them: those in the line, or in some other text for it."""
        text = self.value if text is None else text
        words = re.split(r"[\s,;x×()]+", re.sub(r"\s*\.\.\s*", "..", text))
        try:
            found = [self._number(word) for word in words if word]
        except ValueError:
            raise ValueError(
                f"{self.label} must hold numbers, separated by commas, not {text!r}."
            ) from None
        return tuple(found) if len(found) > 1 else found[0] if found else None

    def put(self, numbers: Any) -> None:
        """Fill in what ``numbers`` gives."""
        several = isinstance(numbers, tuple) or (isinstance(numbers, list) and not self._ranges)
        words = [
            "..".join(map(str, each)) if isinstance(each, tuple | list) else str(each)
            for each in (numbers if several else [numbers])
        ]
        self.value = "" if numbers is None else ", ".join(words)


def count(name: str, label: str, value: int, tooltip: str, least: int = 1) -> SpinBox:
    box = SpinBox(name=name, label=label, value=value, min=least, max=100_000, tooltip=tooltip)
    box.native.setStyleSheet("min-width: 40px;")  # napari's own is too wide for two in a row
    return box


def switch(name: str, text: str, value: bool, tooltip: str) -> CheckBox:
    return CheckBox(name=name, text=text, value=value, tooltip=tooltip)


def choice(name: str, label: str, choices: Any, tooltip: str, **options: Any) -> ComboBox:
    """A drop-down list that long entries cannot widen."""
    box = ComboBox(name=name, label=label, choices=choices, tooltip=tooltip, **options)
    box.native.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.native.setMinimumContentsLength(6)
    return box


def layer_choice(
    viewer: Any,
    types: Sequence[str],
    name: str,
    label: str,
    tooltip: str,
    nothing: str = "",
    only: Callable[[Any], bool] = lambda layer: True,
) -> ComboBox:
    """A list of the viewer's layers of some types. ``nothing`` is an entry for none of them."""

    def choices(_: Any = None) -> list[tuple[str, Any]]:
        layers = [each for each in viewer.layers if layer_type(each) in types and only(each)]
        named = [(each.name, each) for each in layers if not is_helper(each)]
        return ([(nothing, None)] if nothing else []) + sorted(named, key=lambda entry: entry[0])

    return choice(name, label, choices, tooltip)


def note(name: str) -> Label:
    """Text that wraps, and is never taken for markup."""
    label = Label(name=name)
    label.native.setWordWrap(True)
    label.native.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
    label.native.setTextFormat(Qt.TextFormat.PlainText)
    return label


def form(*fields: Widget, **options: Any) -> Container:
    """Fields one below the other."""
    container = Container(widgets=fields, **options)
    container.margins = (0, 0, 0, 0)
    container.native.layout().setSpacing(4)
    if container.labels:
        align_labels(container)
    return container


def align_labels(container: Container) -> None:
    """Give the labels of a form the width that those of all forms have."""
    for label in container.native.findChildren(QLabel):
        if label.parent().parent() is container.native:
            label.setMinimumWidth(LABEL_WIDTH)


def row(name: str, label: str, *fields: Widget) -> Container:
    """Fields side by side under one label."""
    return form(*fields, name=name, label=label, layout="horizontal", labels=False)


def heading(text: str) -> Label:
    label = Label(name=f"{text.lower()}_heading", value=text)
    label.native.setStyleSheet("font-weight: bold; margin-top: 6px;")
    return label


class Folded(Container):
    """Fields that stay out of sight until their heading is clicked."""

    def __init__(
        self, name: str, title: str, fields: Sequence[Widget], labels: bool = True
    ) -> None:
        self._title = title
        self.heading = PushButton(name="heading")
        self.heading.native.setStyleSheet("text-align: left; background: transparent;")
        self.body = form(*fields, name="body", labels=labels)
        super().__init__(widgets=[self.heading, self.body], labels=False, name=name)
        self.margins = (0, 0, 0, 0)
        self.heading.changed.connect(lambda: self.unfold(self.body.native.isHidden()))
        self.unfold(False)

    def unfold(self, opened: bool = True) -> None:
        self.body.visible = opened
        self.heading.text = f"{'▾' if opened else '▸'} {self._title}"


def slider(
    name: str, label: str, value: float, low: float, high: float, tooltip: str
) -> FloatSlider:
    return FloatSlider(
        name=name, label=label, value=value, min=low, max=high, step=0.01, tooltip=tooltip
    )


def decimal(
    name: str, label: str, value: float, high: float, tooltip: str, step: float = 0.01
) -> FloatSpinBox:
    return FloatSpinBox(name=name, label=label, value=value, max=high, step=step, tooltip=tooltip)


def _facies(word: str) -> float | str:
    return word.strip() if (code := to_number(word)) is None else code


class Target(LineEdit):
    """A line for a mean, such as 12.5, or for shares of facies, such as "1: 35%, 2: 0.1"."""

    def __init__(
        self, tooltip: str, empty: str, name: str = "target", label: str = "Target"
    ) -> None:
        example = (
            ' Shares of facies, as in "1: 35%" or "sand: 35%", or the mean of a continuous image.'
        )
        super().__init__(name=name, label=label, tooltip=tooltip + example)
        self.native.setPlaceholderText(empty)

    def put(self, target: Any) -> None:
        if isinstance(target, dict):
            named = {k if isinstance(k, str) else f"{k:g}": share for k, share in target.items()}
            target = ", ".join(f"{facies}: {share}" for facies, share in named.items())
        self.value = str(target or "")

    def wanted(self) -> Any:
        """None, a number, or {code or name: share}."""

        def read(word: str) -> float:
            return float(word.replace("%", "")) / (100 if "%" in word else 1)

        text = self.value.strip("{} ")
        try:
            if ":" not in text:
                return read(text) if text else None
            pairs = [entry.split(":") for entry in re.split("[,;]", text)]
            return {_facies(word): read(share) for word, share in pairs}
        except ValueError:
            raise ValueError(
                f'Target must be like "1: 35%" for facies, or one number for a mean, not {text!r}.'
            ) from None


def _file_dialog(parent: Any, title: str, kinds: list[str]) -> Any:
    """It starts where the user last chose a file, and at first in the working folder."""
    dialog = QFileDialog(parent, title, _folders[-1] if _folders else str(Path.cwd()))
    dialog.setNameFilters(kinds)
    dialog.accepted.connect(lambda: _folders.append(dialog.directory().absolutePath()))
    return dialog


def ask_path(parent: Any, title: str, kinds: list[str], save: bool) -> Path | None:
    """Let the user choose a file. Each kind is like "Table (*.csv)"."""
    dialog = _file_dialog(parent, title, kinds)
    if save:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(kinds[0].split(".")[-1][:-1])
        dialog.filterSelected.connect(
            lambda kind: dialog.setDefaultSuffix(kind.split(".")[-1][:-1])
        )
    return Path(dialog.selectedFiles()[0]) if dialog.exec() else None


def ask_paths(parent: Any, title: str, kinds: list[str]) -> list[Path]:
    """Let the user choose several files to open."""
    dialog = _file_dialog(parent, title, kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    return [*map(Path, dialog.selectedFiles())] if dialog.exec() else []


def leaves(field: Widget) -> list[Widget]:
    """A field, or the fields of a row."""
    return list(field) if isinstance(field, Container) else [field]


def named_fields(container: Container) -> dict[str, Widget]:
    """Give all fields within a container, however deep, by their names."""
    found: dict[str, Widget] = {}
    for field in container:
        found |= named_fields(field) if isinstance(field, Container) else {}
        found |= {field.name: field} if field.name else {}
    return found


def put(field: Widget, value: Any) -> None:
    """Give any field a value."""
    if hasattr(field, "put"):
        field.put(value)
    else:
        field.value = value
