"""The picture of fine beside coarse in the Flow model widget, and its choices."""

from functools import partial

from ...core.ensemble import Ensemble
from ...core.progress import Progress
from ...rock.picture import Maps, draw_maps, maps_of
from ...rock.properties import AXES, flow_property
from .fields import choice, count, form
from .panel import Panel
from .plot import Plot

HEIGHT = 200


class UpscaledPicture:
    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._runs: tuple[Ensemble, Ensemble] | None = None
        self._names: list[tuple[str, str]] = []
        self.plot = Plot(panel.viewer, HEIGHT)
        self.name = choice("pictured", "Property", lambda _: self._names, "What the picture shows.")
        self.layer = count("layer", "Model layer", 1, "Counted from the top, as in the simulator.")
        self.index = count("index", "Realization", 0, "Counted from 0.", least=0)
        self._fields = self.name, self.layer, self.index
        self.widget = form(
            self.plot, form(*self._fields, name="choices"), name="picture", labels=False
        )
        self.widget.visible = False
        for field in self._fields:
            field.changed.connect(panel._guarded(self.redraw))

    def clear(self) -> None:
        self._runs, self.widget.visible = None, False

    def put(self, fine: Ensemble, coarse: Ensemble) -> None:
        self._runs, flow = None, flow_property(fine)
        self._names = [(f"{flow} along {axis}", f"{flow}_{axis}") for axis in AXES if flow]
        self._names += [("porosity", "porosity")] * ("porosity" in coarse.maps)
        self.name.reset_choices()
        if self.layer.max != (layers := coarse.shape[1] if coarse.ndim == 4 else 1):
            self.layer.max, self.layer.value = layers, layers // 2 + 1  # as the canvas starts
        self.index.max = len(coarse) - 1
        self._runs, self.widget.visible = (fine, coarse), True
        self.redraw()

    def redraw(self) -> None:
        """A large result is worked out as it is read, so that is done in a thread."""
        if self._runs is None or self._panel.task:
            return
        wanted, said = self._wanted(), self._panel.message
        runs, text, is_bad = self._runs, said.value, bool(said.native.styleSheet())

        def work(_: Progress) -> Maps:
            return maps_of(runs[0], runs[1], *wanted)

        def done(maps: Maps) -> None:
            self.plot.draw(partial(draw_maps, maps=maps))
            self._panel._say(text, is_bad)
            if self._wanted() != wanted:
                self.redraw()

        self._panel._start(work, done)

    def _wanted(self) -> tuple[int, str, int]:
        return self.index.value, self.name.value, int(self.layer.max - self.layer.value)
