"""Which file a viewer's study is in, and whether it has changed since it was saved."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from ...core.from_layers import each_layer
from ..scene.stage import stage_of
from .forms import field_values, open_widgets


@dataclass
class Status:
    path: Path | None = None
    saved: Any = None  # the signature when it was last saved or opened
    forms: dict[str, Any] = field(default_factory=dict)  # kept for a viewer that has no window


_statuses: WeakKeyDictionary[Any, Status] = WeakKeyDictionary()


def status_of(viewer: Any) -> Status:
    return _statuses.setdefault(stage_of(viewer).viewer, Status())


def _signature(viewer: Any) -> Any:
    stage = stage_of(viewer)
    forms = {name: field_values(widget) for name, (_, widget) in open_widgets(viewer).items()}
    for fields in forms.values():
        fields.pop("console_call", None)
    return stage.changes, stage.annotations.edition, each_layer(forms, id)


def note_saved(viewer: Any, path: Path | None) -> None:
    status = status_of(viewer)
    status.path, status.saved = path and path.absolute(), _signature(viewer)
    viewer.title = "napari" if path is None else f"{path.name} - napari"


def has_unsaved_work(viewer: Any) -> bool:
    return not stage_of(viewer).is_empty and status_of(viewer).saved != _signature(viewer)
