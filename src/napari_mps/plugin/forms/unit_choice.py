"""A field in which the user states the unit of a model that has none."""

from typing import Any

from magicgui.widgets import ComboBox

from ...core.from_layers import layer_units, notes
from ..scene.kinds import own_notes
from ..scene.stage import Stage

UNITS = [("not stated", None), ("metres", "m"), ("feet", "ft"), ("centimetres", "cm")]


class UnitChoice(ComboBox):
    """It is hidden for a model whose file, wells or grid gave it a unit."""

    def __init__(self, stage: Stage) -> None:
        tooltip = "Of the model's coordinates, for scales and exports. Nothing is converted."
        super().__init__(name="unit", label="Unit", choices=UNITS, tooltip=tooltip)
        self._stage, self._model = stage, None
        self.native.activated.connect(self._state)

    def follow(self, model: Any) -> None:
        self._model = model
        is_open = model is not None and (
            notes(model).get("unit_chosen") or not layer_units(model)[0]
        )
        self.value, self.visible = layer_units(model)[0] if is_open else None, bool(is_open)

    def _state(self, _: int) -> None:
        if self._model is not None:
            own_notes(self._model).update(units=self.value, unit_chosen=True)
            self._stage.changes += 1
            self._stage.annotations.edition += 1
            self._stage.refresh()
