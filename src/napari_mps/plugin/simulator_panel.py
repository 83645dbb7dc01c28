"""The base of the simulator widgets."""

import secrets
import time
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from magicgui.widgets import PushButton, Widget

from ..core.checks import by
from ..core.ensemble import Ensemble
from ..core.layers import layer_type, layer_values
from ..core.points import layer_points
from ..core.progress import Progress
from ..core.simulator import Simulator
from .fields import Numbers, count
from .layers import GrowingLayers, is_wells
from .panel import Panel, call
from .wells import WellFields


class SimulatorPanel(Panel):
    """Everything but a method's own settings. A subclass gives those in ``_settings``."""

    _model: ClassVar[type[Simulator]]

    def __init__(self, viewer: Any) -> None:
        super().__init__(viewer)
        self.runs: Ensemble | None = None
        self.realizations = count("realizations", "Realizations", 10, "How many models to make.")
        self.grid_size = Numbers(
            "grid_size", "Output size", "Cells along (y, x) or (z, y, x). Empty: as the image."
        )
        self.seed = Numbers("seed", "Seed", "The same seed gives the same realizations.", "random")
        self.workers = Numbers("workers", "Threads", "They never change the result.", "all cores")
        self.wells = WellFields(self.viewer, lambda: self.image.value)
        self.run = PushButton(name="run", text="Run", tooltip="Make the realizations.")
        self.run.changed.connect(self._guarded(self._run))
        self.wells.place.changed.connect(self._guarded(self._place_wells))

    def _assemble_simulator(self, fields: Sequence[Widget], rare: Sequence[Widget]) -> None:
        shared = [self.wells.layer, self.wells.row, self.grid_size, self.realizations, self.seed]
        self._assemble([*fields, *shared], [*rare, self.workers], [self.run])
        for layer in filter(is_wells, self.viewer.layers):
            self.wells.layer.value = layer

    def _settings(self) -> dict[str, Any]:
        """The model's arguments after the image."""
        raise NotImplementedError

    def _summary(self, runs: Ensemble) -> str:
        """What the run settled by itself, for the closing message."""
        return f"seed {runs.seed}"

    def _on_inserted(self, event: Any) -> None:
        super()._on_inserted(event)
        if is_wells(event.value):
            self.wells.layer.value = event.value

    def _on_kind(self) -> None:
        try:
            grid = self._grid()
        except ValueError:
            grid = None  # Run says why
        self.grid_size.hint(by(grid.shape) if grid else "as the image")
        self.wells.adapt(grid)

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.run.enabled = not busy

    def _close(self) -> None:
        super()._close()
        self.wells.release()

    def _place_wells(self) -> None:
        self.wells.start_placing(self._grid())
        self._say("Click on the image to add wells. Change the value at any time.")

    def _run(self) -> None:
        # Everything is read now, so that the layers may change or go during the run.
        grid, settings, n = self._grid(), self._settings(), self.realizations.value
        seed, source = self.seed.numbers(), self.wells.layer.value
        options = {
            "shape": self.grid_size.numbers(),
            "hard": _hard_data(source),
            "seed": secrets.randbelow(10**6) if seed is None else seed,
            "workers": self.workers.numbers(),
        }
        model, layers, started = self._model, GrowingLayers(self.viewer, n), time.perf_counter()
        image = self._code(self.image.value)
        self._remember(
            f"model = {call(f'mps.{model.__name__}', image, **settings)}",
            f"runs = {call('model.simulate', n, **options | {'hard': self._code(source)})}",
            "mps.show(viewer, runs)",
        )

        def watch(progress: Progress) -> None:
            if progress.partial is not None:
                self.runs = progress.partial
                layers.update(progress.partial)

        def done(runs: Ensemble) -> None:
            seconds = time.perf_counter() - started
            made = f"{n} realization{'s' * (n > 1)}"
            self._say(f"Made {made} in {seconds:.1f} s ({self._summary(runs)}).")

        self._start(
            lambda progress: model(grid, **settings).simulate(n, progress=progress, **options),
            done,
            watch,
        )


def _hard_data(layer: Any) -> Any:
    if layer is None:
        return None
    return layer_points(layer) if layer_type(layer) == "Points" else np.array(layer_values(layer))
