"""The Compare widget."""

from typing import TYPE_CHECKING

from magicgui.widgets import PushButton, TextEdit

from ...core.ensemble import as_ensemble
from ...core.from_layers import notes
from ...core.progress import Progress
from ...measures import warm
from ...measures.comparison import compare
from ...measures.report import READING, Report
from ...measures.verdict import Ranking
from ..forms.cross_check import CrossCheck
from ..forms.fields import ask_path, count, layer_choice
from ..forms.panel import GRID_LAYERS, Code, Panel, call
from ..forms.plot import Plot
from ..forms.wells import drop_unsuited
from ..scene.results import layer_data
from ..scene.showing import Slots, is_wells
from ..scene.styles import LayerData

if TYPE_CHECKING:
    import napari


class CompareWidget(Panel):
    """Judge realizations against their training image, and models against the wells."""

    _warmers = (warm.kernels,)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.report: Report | Ranking | None = None
        self.slots = Slots(self.viewer)
        self.runs = layer_choice(
            self.viewer,
            GRID_LAYERS,
            "runs",
            "Realizations",
            "A layer whose first axis counts them.",
        )
        self.hard = layer_choice(
            self.viewer,
            ("Points",),
            "hard",
            "Hard data",
            "To check them against, or to predict.",
            optional=True,
        )
        self.lags = count("lags", "Longest lag", 50, "In cells.")
        self.numbers = TextEdit(name="numbers", visible=False)
        self.numbers.read_only = True
        self.plot = Plot(self.viewer, 140)
        self.run = PushButton(name="run", text="Compare", tooltip="Measure the realizations.")
        self.export = PushButton(
            name="export", text="Export", enabled=False, tooltip="As CSV or PNG."
        )
        self.cross = cross = CrossCheck(self, self.runs, self.hard, self._show_ranking)
        self.run.changed.connect(self._guarded(self._compare))
        self.export.changed.connect(self._guarded(self._export))
        self._assemble(
            [self.runs, self.hard, cross.model, cross.row],
            [self.lags, cross.folds, cross.each],
            [self.run, self.export],
            [self.numbers, self.plot],
        )
        self._listen(self.viewer.events.theme, self.plot.redraw)
        for layer in self.viewer.layers:
            self._offer(layer)

    def _offer(self, layer: object) -> None:
        super()._offer(layer)
        if is_wells(layer):
            self.hard.value = layer
        elif layer in self.runs.choices and notes(layer).get("method"):
            self.runs.value = layer

    def _on_kind(self) -> None:
        """What was found belongs to the last image."""
        self.report, self.numbers.visible = None, False
        self.plot.draw(None)
        self._on_busy(self.task is not None)
        drop_unsuited(self.hard, self.image.value)

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.run.enabled, self.export.enabled = not busy, self.report is not None
        self.cross.run.enabled = not busy

    def show_report(self, report: Report | Ranking, layers: list[LayerData]) -> None:
        self.report, self.numbers.visible = report, True
        self.numbers.native.setFixedHeight(270 if isinstance(report, Report) else 130)
        self.slots.replace(layers)

    def _show_ranking(self, ranking: Ranking, layers: list[LayerData]) -> None:
        self.show_report(ranking, layers)
        self.numbers.value = repr(ranking)
        self.plot.draw(ranking.figure, rows=2)

    def _compare(self) -> None:
        image, layer, lags = self._grid(), self.runs.value, self.lags.value
        self._on_kind()
        if layer.ndim != image.ndim + 1 and not notes(layer).get("realizations"):
            raise ValueError(
                f"Layer {layer.name!r} holds no {image.ndim}D realizations. Run a simulator, or "
                "open some."
            )
        runs, hard = as_ensemble(layer), self._content(self.hard.value)
        named = (
            self._code(self.image.value),
            Code(f"viewer.layers[{layer.name!r}]"),
            self._code(self.hard.value),
        )
        self._remember(
            f"report = {call('mps.compare', *named, lags=lags, categorical=image.categorical)}",
            "mps.show(viewer, report)",
        )

        def work(progress: Progress) -> tuple[Report, list[LayerData]]:
            report = compare(image, runs, hard, lags=lags, progress=progress)
            return report, layer_data(report)

        def done(result: tuple[Report, list[LayerData]]) -> None:
            report, layers = result
            self.show_report(report, layers)
            lines = [
                f"<b>{name} {value:.3f}</b> {READING[name]}"
                for name, value in report.numbers.items()
            ]
            self.numbers.native.setHtml("<br>".join(lines))
            self.plot.draw(
                lambda figure: report.figure(figure, 2), rows=-(-len(report.curves) // 2)
            )
            self._say(f"Compared {len(runs)} realizations. The maps are in the layer list.")

        self._start(work, done)

    def _export(self) -> None:
        path = ask_path(
            self.native, "Export the report", ["Plots (*.png)", "Table (*.csv)"], save=True
        )
        if path and self.report:
            self.report.save(path)
            self._say(f"Saved {path}.")
