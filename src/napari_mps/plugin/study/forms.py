"""The forms of a viewer's widgets: which are open, and what stands in their fields."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from magicgui.widgets import (
    CheckBox,
    ComboBox,
    Container,
    FileEdit,
    FloatSlider,
    FloatSpinBox,
    LineEdit,
    SpinBox,
    Table,
    TextEdit,
    Widget,
)
from npe2 import PluginManager

from ..choosing_reader import OURS
from ..forms.fields import Folded
from ..forms.tables import fill, texts
from ..scene.window import main_window

PLAIN = CheckBox, ComboBox, FloatSlider, FloatSpinBox, LineEdit, SpinBox, TextEdit
ROUNDS = 3  # A field may exist, or keep its value, only once others have theirs.


def widget_commands() -> dict[str, Any]:
    """Give the command of each of our widgets, by its name in the menu."""
    manager = PluginManager.instance()
    if OURS not in manager:
        manager.discover()
    widgets = manager.get_manifest(OURS).contributions.widgets or []
    return {each.display_name: manager.get_command(each.command) for each in widgets}


def open_widgets(viewer: Any) -> dict[str, tuple[str, Any]]:
    """Give the name of the dock and the widget, by the widget's name in the menu."""
    if main_window(viewer) is None:
        return {}
    names = {command.python_name: name for name, command in widget_commands().items()}
    return {
        name: (dock, widget)
        for dock, widget in viewer.window.dock_widgets.items()
        if (name := names.get(f"{type(widget).__module__}:{type(widget).__name__}"))
    }


def widget_named(viewer: Any, name: str, dock: str | None = None) -> Any:
    """Give one of our widgets. If it is not open, it opens as from the Plugins menu."""
    if name in (opened := open_widgets(viewer)):
        return opened[name][1]
    widget = PluginManager.instance().commands.get(widget_commands()[name].id)(viewer)
    plugin = PluginManager.instance().get_manifest(OURS).display_name
    viewer.window.add_dock_widget(widget, name=dock or f"{name} ({plugin})")
    widget._docking.join()
    return widget


def _fields(panel: Any) -> Iterator[tuple[str, Widget]]:
    """Give each field with its name, which is numbered from its second use on."""
    seen: Counter[str] = Counter()

    def within(container: Container) -> Iterator[tuple[str, Widget]]:
        for field in list(container):
            if field.name in panel._not_in_study:
                continue
            if isinstance(field, (*PLAIN, FileEdit, Table, Folded)):
                seen[field.name] += 1
                yield field.name + f" {seen[field.name]}" * (seen[field.name] > 1), field
            if isinstance(field, Container):
                yield from within(field)

    return within(panel)


def _value(field: Widget) -> Any:
    if isinstance(field, Folded):
        return not field.body.native.isHidden()
    if isinstance(field, FileEdit):
        return Path(text) if (text := field.line_edit.value) else ""
    return texts(field) if isinstance(field, Table) else field.value


def _put(field: Widget, value: Any) -> None:
    if isinstance(field, Folded):
        field.unfold(value)
    elif isinstance(field, FileEdit):
        field.line_edit.value = str(value)
    elif isinstance(field, Table):
        heads = map(field.native.verticalHeaderItem, range(len(value)))
        fill(field, value, [head.text() for head in heads if head is not None])
    elif not isinstance(field, ComboBox) or value in field.choices:
        with suppress(ValueError):  # A later version may have a narrower range.
            field.value = value


def field_values(panel: Any) -> dict[str, Any]:
    return {name: _value(field) for name, field in _fields(panel)}


def form_state(panel: Any) -> dict[str, Any]:
    layers = {name: slots.layers for name, slots in panel._slots().items()}
    said = panel.message.value if panel.message.value.startswith("Made ") else ""  # with its seed
    return {"fields": field_values(panel), "kept": panel._kept(), "layers": layers, "said": said}


def restore_form(panel: Any, state: dict[str, Any]) -> None:
    """While its fields are set, a widget starts no work and does not touch its layers."""
    wanted, panel._is_restoring = state["fields"], True
    try:
        for slots in panel._slots().values():
            slots.layers = {}
        for _ in range(ROUNDS):
            panel._take_back(state["kept"])
            for name, field in _fields(panel):
                if name in wanted and _value(field) != wanted[name]:
                    _put(field, wanted[name])
        for name, slots in panel._slots().items():
            layers = state["layers"].get(name, {})
            slots.layers = {role: each for role, each in layers.items() if each is not None}
        panel._take_back(state["kept"])
    finally:
        panel._is_restoring = False
    panel._on_busy(False)
    panel._say(state["said"])


def reset_form(panel: Any) -> None:
    """Make a widget as a new one is. The viewer must have no layers."""
    panel._abandon()
    fresh = type(panel)(panel.viewer)
    state = form_state(fresh)
    fresh._close()
    fresh.native.deleteLater()
    restore_form(panel, state)
