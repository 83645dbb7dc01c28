"""The Compare widget."""

import weakref
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from magicgui.widgets import PushButton, TextEdit
from qtpy.QtWidgets import QDialog, QVBoxLayout

from ...core.ensemble import as_ensemble
from ...core.from_layers import full_name, notes
from ...core.grid import Grid, as_grid
from ...core.progress import Progress
from ...measures import warm
from ...measures.comparison import compare
from ...measures.report import READING, Report, overall, verdict_rows
from ...measures.verdict import Ranking
from ..forms.console import call, layer_code
from ..forms.cross_check import CrossCheck
from ..forms.fields import ask_path, choice, count, layer_choice
from ..forms.panel import WIDTH, Panel
from ..forms.plot import Plot
from ..forms.wells import drop_unsuited
from ..scene.kinds import GRID_LAYERS, axes_of, is_wells, own_notes, source_of
from ..scene.results import layer_data
from ..scene.styles import LayerData
from ..scene.updating import Slots

if TYPE_CHECKING:
    import napari


def _table(report: Report) -> str:
    rows = verdict_rows(report.verdicts.values())
    return f"<table width='100%' cellspacing='1' cellpadding='2'>{rows}</table>"


class CompareWidget(Panel):
    """Judge realizations against their training image, and models against the wells."""

    _only_looks = True
    _not_in_study = ("y_up", "numbers")
    _warmers = (warm.kernels,)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.report: Report | Ranking | None = None
        self._maps = Slots(self.viewer)
        self.slots = Slots(self.viewer)  # the samples of a cross-validation
        self._own: Grid | None = None
        self._awaited: Any = None  # the chosen layer, while its run may be under way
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
            "none",
        )
        self.zone = choice(
            "zone", "Zone", lambda _: self._zones(), "Each zone is measured against its own image."
        )
        self.lags = count("lags", "Longest lag", 50, "In cells.")
        self.numbers = TextEdit(name="numbers", visible=False)
        self.numbers.read_only = True
        self.plot = Plot(self.viewer, 150)
        self.run = PushButton(name="run", text="Compare", tooltip="Measure the realizations.")
        self.export = PushButton(
            name="export", text="Export", enabled=False, tooltip="The plots, or the numbers."
        )
        self.enlarge = PushButton(
            name="enlarge", text="Enlarge", enabled=False, tooltip="The plots."
        )
        self.enlarge.changed.connect(self._guarded(self._enlarge))
        self.runs.changed.connect(self._on_runs)
        self.zone.changed.connect(self._on_runs)
        self.cross = cross = CrossCheck(self, self.runs, self.hard, self.show_report)
        self.run.changed.connect(self._guarded(self._compare))
        self.export.changed.connect(self._guarded(self._export))
        self._assemble(
            [self.runs, self.zone, self.hard, cross.model, cross.row],
            [self.lags, cross.folds, cross.each],
            [self.run, self.enlarge, self.export],
            [self.numbers, self.plot],
        )
        self._listen(self.viewer.events.theme, self.plot.redraw)
        self.zone.visible = False
        for layer in [*self.viewer.layers, self.stage.model]:
            self._offer(layer)

    def _offer(self, layer: Any) -> None:
        if is_wells(layer) and self.hard.value is None:
            self.hard.value = layer
        elif layer in self.runs.choices and notes(layer).get("method"):
            self.runs.value = layer
            self._on_runs()

    def _zones(self) -> list[tuple[str, str | None]]:
        noted = {} if self.runs.value is None else notes(self.runs.value)
        names = noted["geometry"].names if "geometry" in noted else ()
        whole = [] if "zone_images" in noted else [("all", None)]
        return [*whole, *((name, name) for name in names)]

    def _on_runs(self) -> None:
        """Realizations bring their own training image, until the user picks another."""
        self._own = None
        if self.message.value.startswith("Compared"):
            self._say("")
        with self.zone.changed.blocked():
            self.zone.reset_choices()
        self.zone.visible = len(self.zone.choices) > 1
        if (layer := self.runs.value) is None:
            return
        own = notes(layer).get("zone_images", {}).get(self.zone.value) or notes(layer).get("image")
        if own is None:
            return
        source = None if "zone_images" in notes(layer) else source_of(layer)
        named = (each for each in self.image.choices if full_name(each) == own.name)
        if (found := source if source in self.image.choices else next(named, None)) is not None:
            self.image.value = found
        self.kind.value, self._own = own.categorical, own
        self._awaited = None if "wells" in notes(layer) else layer
        if (wells := notes(layer).get("wells")) and wells() in self.hard.choices:
            self.hard.value = wells()

    def _mark_result(self) -> None:
        """A run's layer comes with its first realization, and names its wells after the last."""
        if (layer := self._awaited) is not None and "wells" in notes(layer):
            self._awaited = None
            if layer is self.runs.value and self._is_open():
                self._on_runs()
        super()._mark_result()

    def _on_image(self) -> None:
        super()._on_image()
        self._own = None

    def _on_kind(self) -> None:
        """What was found belongs to the last image."""
        self.report, self.numbers.visible = None, False
        self.plot.draw(None)
        self._on_busy(self.task is not None)
        drop_unsuited(self.hard, self.image.value and axes_of(self.image.value))

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.run.enabled, self.export.enabled = not busy, self.report is not None
        self.cross.run.enabled, self.enlarge.enabled = not busy, self.report is not None

    def show_report(self, report: Report | Ranking, layers: list[LayerData]) -> None:
        self.report, self.numbers.visible = report, True
        (self._maps if isinstance(report, Report) else self.slots).replace(layers)
        self._write_report()

    def _write_report(self) -> None:
        report, text = self.report, self.numbers.native
        self.numbers.visible = report is not None
        if isinstance(report, Report):
            text.setHtml(_table(report))
            numbers = (
                f"{name} {value:.3f}: {READING[name]}" for name, value in report.numbers.items()
            )
            self.numbers.tooltip = "\n".join(numbers)
            self.plot.draw(lambda figure: report.figure(figure, 2), -(-len(report.curves) // 2))
        elif report is not None:
            self.numbers.value, self.numbers.tooltip = repr(report), ""
            self.plot.draw(report.figure, rows=2)
        else:
            self.plot.draw(None)
        text.document().setTextWidth(WIDTH - 40)
        text.setFixedHeight(round(text.document().size().height()) + 12)

    def _kept(self) -> dict[str, Any]:
        """The maps of a comparison are layers already."""
        report = replace(self.report, maps={}) if isinstance(self.report, Report) else None
        return {"comparison": report, "image": self._own}

    def _take_back(self, kept: dict[str, Any]) -> None:
        self.report, self._own, self.cross.tried = kept["comparison"], kept["image"], []
        self._write_report()

    def _marked(self) -> Any:
        return self.runs.value

    def _compare(self) -> None:
        layer, lags, own, kind = self.runs.value, self.lags.value, self._own, self.kind.value
        read = self._grid_later() if own is None else lambda: as_grid(own, kind)
        self._on_kind()
        self.stage.freshness.forget()
        if (layer is self.image.value and own is None) or not (
            notes(layer).get("realizations") or layer.ndim > self.image.value.ndim
        ):
            raise ValueError(
                f"Layer {layer.name!r} holds no realizations. Run a simulator, or open some."
            )
        hard, zone = self._content(self.hard.value), self.zone.value
        later = as_ensemble(layer) if notes(layer).get("realizations") else layer
        named = (
            self._code(self.image.value),
            layer_code(layer),
            self._code(self.hard.value),
        )
        self._remember(
            f"report = {call('mps.compare', *named, lags=lags, categorical=kind, zone=zone)}",
            "mps.show(viewer, report)",
        )

        def work(progress: Progress) -> tuple[Report, str]:
            report = compare(image := read(), later, hard, lags=lags, progress=progress, zone=zone)
            return report, image.name

        def done(result: tuple[Report, str]) -> None:
            report, against = result
            self.show_report(
                report, [(a, b | {"visible": False}, c) for a, b, c in layer_data(report)]
            )
            if layer in self.viewer.layers:
                self.stage.show(layer)
            for each in self._maps.layers.values():
                own_notes(each)["derived_from"] = weakref.ref(layer)
            count, verdict = layer.level_shapes[0][0], overall(report.verdicts.values())
            if hard is None and notes(layer).get("parameters", {}).get("filled"):
                verdict += " Its wells were not checked: choose them under Hard data."
            self._say(
                f"Compared {count} realizations with {against!r}. {verdict} The maps are in the "
                "layer list."
            )

        self._start(work, done)

    def _enlarge(self) -> None:
        """All plots, in a window of their own."""
        if self.report is None:
            return
        self.window = window = QDialog(self.native)
        window.setWindowTitle("Compare")
        large, report = Plot(self.viewer, 640), self.report
        QVBoxLayout(window).addWidget(large.native)
        large.draw(report.figure)
        self._large = large
        window.resize(1240, 660)
        window.show()

    def _export(self) -> None:
        path = ask_path(
            self.native,
            "Export the report",
            ["Plots (*.png)", "Plots (*.svg)", "Plots (*.pdf)", "Table (*.csv)"],
            save=True,
        )
        if path and self.report:
            self.report.save(path)
            self._say(f"Saved {path.absolute()}.")
