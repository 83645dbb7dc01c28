"""The fields that a form makes for a constraint's options, from their declaration alone."""

from typing import Any

from magicgui.widgets import Widget

from ...constraints.base import Option
from ...constraints.declared import options_of
from ..scene.kinds import GRID_LAYERS
from .fields import Numbers, Target, choice, layer_choice, put

# These have fields of their own making, in wells.py and trend_fields.py.
ELSEWHERE = (
    "hard",
    "soft",
    "probability",
    "rotation",
    "rotation_tolerance",
    "scale",
    "scale_tolerance",
)


class OptionFields:
    """``fields`` has a field for each option, and ``taken`` those of one method."""

    def __init__(self, viewer: Any, takes: tuple[str, ...]) -> None:
        self._options = {name: each for name, each in options_of().items() if name not in ELSEWHERE}
        self.fields = {name: _field(viewer, each) for name, each in self._options.items()}
        self.taken = {name: each for name, each in self.fields.items() if name in options_of(takes)}

    def arguments(self) -> dict[str, Any]:
        """Give the arguments of ``simulate`` that differ from their defaults."""
        found = {name: _value(field) for name, field in self.taken.items()}
        return {name: each for name, each in found.items() if each != self._options[name].default}

    def take(self, arguments: dict[str, Any]) -> None:
        """Move their values out of some arguments, into the fields."""
        for name, field in self.fields.items():
            put(field, arguments.pop(name, self._options[name].default))


def _field(viewer: Any, option: Option) -> Widget:
    match option.kind:
        case "map":
            return layer_choice(
                viewer, GRID_LAYERS, option.name, option.label, option.tooltip, "none"
            )
        case "choice":
            return choice(option.name, option.label, list(option.choices), option.tooltip)
        case "shares":
            return Target(option.tooltip, "as the image", option.name, option.label)
    return Numbers(option.name, option.label, option.tooltip, "none")


def _value(field: Widget) -> Any:
    if isinstance(field, Target):
        return field.wanted()
    return field.numbers() if isinstance(field, Numbers) else field.value
