"""What the widgets for tree-like images share: the channel's value and the root."""

from typing import Any

from ..scene.kinds import axes_of
from ..scene.updating import Slots
from .fields import Numbers, row
from .panel import Panel
from .picking import Picker
from .simulator_panel import SimulatorPanel


class ChannelPanel(SimulatorPanel):
    def __init__(self, viewer: Any) -> None:
        super().__init__(viewer)
        self.slots = Slots(self.viewer)
        self.channel = Numbers(
            "channel", "Channel value", "The value that is channel.", "the higher"
        )
        self.root = Numbers("root", "Root", "The cell (y, x) where the system starts.")
        self.pick = Picker(
            self.viewer,
            lambda: self.image.value,
            self._picked,
            self._say,
            "Then click on the root.",
        )
        self._channel_fields = [self.channel, row("origin_row", "Root", self.root, self.pick)]

    def _is_input(self, layer: Any) -> bool:
        return super()._is_input(layer) and axes_of(layer) == 2

    def _picked(self, cell: tuple[int, ...]) -> None:
        self.root.put(cell)
        self.pick.arm(False)

    def _on_kind(self) -> None:
        super()._on_kind()
        self.kind.visible = False  # these methods know only channel and background

    def _on_leaving(self, other: Panel) -> None:
        super()._on_leaving(other)
        self.pick.arm(False)

    def _close(self) -> None:
        super()._close()
        self.pick.release()
