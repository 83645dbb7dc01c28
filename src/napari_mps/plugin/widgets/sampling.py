"""The Direct sampling widget."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ...core.from_layers import layer_type
from ...core.grid import as_grid
from ...sampling import warm
from ...sampling.model import DirectSampling
from ..forms.directions import DirectionFields
from ..forms.fields import Numbers, decimal, layer_choice
from ..forms.simulator_panel import SimulatorPanel
from ..forms.trend_fields import NO_ROOM
from ..scene.kinds import GRID_LAYERS
from ..scene.updating import Slots

if TYPE_CHECKING:
    import napari

MOST_ZONES = 5


class SamplingWidget(SimulatorPanel):
    """Direct sampling, with rotation maps and zones."""

    _model = DirectSampling
    _warmers = (warm.kernels,)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        assert self.trends.turns
        self.directions = DirectionFields(self, self.trends.turns.rotation_map)
        self._typed = [
            Numbers("neighbours", "Neighbours", "The most known cells that are compared.", "40"),
            Numbers("candidates", "Candidates", "More give more variety and rougher bodies."),
            Numbers("scan", "Scan", "The most positions that are searched for a cell."),
            Numbers(
                "threshold",
                "Threshold",
                "A cell continues a neighbour's source if at most this share of its neighbours "
                "differ there. Higher is faster, and copies more.",
            ),
        ]
        self.steering = decimal(
            "steering", "Steering", 1, 100, "The pull toward the histogram.", 0.1
        )
        self.zones = self.option_fields.fields["zones"]
        self.images = [
            layer_choice(
                self.viewer,
                GRID_LAYERS,
                f"image_{k}",
                f"Image of zone {k}",
                "Its patterns.",
                "none",
            )
            for k in range(1, MOST_ZONES)
        ]
        self._assemble_simulator(
            [*self.directions.widgets], [self.zones, *self.images, *self._typed, self.steering]
        )
        self.zones.changed.connect(self._on_zones)
        self._on_zones()

    def _slots(self) -> dict[str, Slots]:
        return {"directions": self.directions.slots}

    def _on_zones(self) -> None:
        for field in self.images:
            field.visible = self.zones.value is not None

    def _on_kind(self) -> None:
        super()._on_kind()
        self.directions.on_image()

    def _on_result(self, runs: Any) -> None:
        """The lines go with the newest run, to be compared with it and redrawn."""
        layers, lines = self.viewer.layers, self.directions.layer.value
        if layer_type(lines) == "Shapes" and self._result in layers:
            layers.move(layers.index(lines), len(layers))
            self.stage.attach(lines, self._result)

    def _close(self) -> None:
        super()._close()
        self.directions.release()

    def _input(self) -> tuple[Callable[[], Any], Any]:
        read, code = super()._input()
        if self.zones.value is None:
            return read, code
        chosen = {k: each.value for k, each in enumerate(self.images, 1) if each.value is not None}
        later, kind = {k: self._content_later(each) for k, each in chosen.items()}, self.kind.value
        codes = {0: code} | {k: self._code(each) for k, each in chosen.items()}
        return lambda: {0: read()} | {k: as_grid(each(), kind) for k, each in later.items()}, codes

    def _take_images(self, layers: dict[float, Any]) -> None:
        if 0 not in layers or not set(layers) <= set(range(MOST_ZONES)):
            raise ValueError(NO_ROOM.format("set of zones"))
        for zone, field in enumerate([self.image, *self.images]):
            field.value = layers.get(zone)

    def _options(self) -> dict[str, Any]:
        self.directions.update()
        return super()._options()

    def _settings(self) -> dict[str, Any]:
        typed = {field.name: field.numbers() for field in self._typed}
        typed["steering"] = None if self.steering.value == 1 else self.steering.value
        settings = {name: value for name, value in typed.items() if value is not None}
        return settings | {"categorical": self.kind.value}
