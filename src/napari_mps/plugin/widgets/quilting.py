"""The Quilting widget."""

from typing import TYPE_CHECKING, Any

from magicgui.widgets import PushButton

from ...core.checks import by
from ...core.ensemble import Ensemble
from ...measures import warm as judging
from ...quilting import warm
from ...quilting.model import Quilting
from ...tuning.suggest import Suggestion, suggest_settings
from ..forms.console import call
from ..forms.fields import Numbers, choice, count, decimal, row, switch
from ..forms.plot import Plot
from ..forms.simulator_panel import SimulatorPanel
from ..forms.trend_fields import NO_ROOM

if TYPE_CHECKING:
    import napari

CONDITIONING = [
    ("exactly", "mend"),
    ("exactly, by splitting", "split"),
    ("by weight", "weight"),
    ("to a measurement error", "error"),
]


class QuiltingWidget(SimulatorPanel):
    """Conditional image quilting."""

    _model = Quilting
    _warmers = (warm.facies, warm.values, judging.kernels)  # the last for Suggest settings

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.patch = Numbers(
            "patch",
            "Patch",
            "Cells: one number, or one for each axis as Z, Y, X. Larger patches keep long "
            "features and copy more.",
        )
        self.overlap = Numbers("overlap", "Overlap", "Cells: a quarter to a third of the patch.")
        self.candidates = count(
            "candidates", "Candidates", 10, "Each patch is drawn from this many best matches."
        )
        self.conditioning = choice(
            "conditioning",
            "Honour data",
            CONDITIONING,
            "Exactly, by mending the misses or by the paper's splitting; or approximately.",
        )
        self.weight = decimal("weight", "Weight", 0.9, 1, "0 ignores the data, 1 the overlap.")
        self.error = Numbers(
            "error",
            "Error",
            "The standard deviation of the measurements, or the share of facies that may be wrong.",
            "",
        )
        self.cut = switch("cut", "Cut along the best seam", True, "Off: straight patch edges.")
        self.whole_bodies = switch(
            "connect", "Keep bodies whole", True, "Avoids seams that end a channel or close a ring."
        )
        self.jitter = switch(
            "jitter", "Vary the patch size by 10%", True, "Keeps seams out of the ensemble mean."
        )
        self.source_map = switch(
            "source_map", "Add a source map", False, "One colour is one piece copied verbatim."
        )
        self.steering = decimal(
            "steering", "Steering", 1, 100, "The pull toward the histogram. The paper has 0.", 0.1
        )
        self.search = choice(
            "search",
            "Search",
            ["fast", "exact"],
            "Fast goes from coarse to fine. Exact compares every position, as the paper does.",
        )
        self.reuse_penalty = decimal(
            "reuse_penalty",
            "Reuse penalty",
            1,
            100,
            "Keeps a patch from recurring. The paper has 0.",
            0.1,
        )
        self.suggest = PushButton(
            name="suggest", text="Suggest settings", tooltip="Try several, and fill in the best."
        )
        self.plot = Plot(self.viewer, 170)
        self._assemble_simulator(
            [self.patch, self.overlap, self.candidates, row("suggesting", " ", self.suggest)],
            [
                *(self.conditioning, self.weight, self.error, self.steering),
                *(self.search, self.reuse_penalty, self.cut, self.whole_bodies),
                *(self.jitter, self.source_map),
            ],
            [self.plot],
        )
        self.suggest.changed.connect(self._guarded(self._suggest))
        self._listen(self.viewer.events.theme, self.plot.redraw)
        self.conditioning.changed.connect(self._on_conditioning)
        self._on_conditioning()

    def _on_conditioning(self) -> None:
        self.weight.visible = self.conditioning.value == "weight"
        self.error.visible = self.conditioning.value == "error"

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.suggest.enabled = not busy

    def _fill(self, settings: dict[str, Any]) -> None:
        settings = dict(settings)
        exactly = settings.pop("conditioning", "mend")
        self.conditioning.value = next(
            (key for key in ("weight", "error") if key in settings), exactly
        )
        if (jitter := settings.pop("jitter", 0.1)) not in (0, 0.1):
            raise ValueError(NO_ROOM.format("jitter"))
        self.jitter.value = bool(jitter)
        super()._fill(settings)

    def _suggest(self) -> None:
        read = self._grid_later()
        named = call(
            "mps.suggest_settings", self._code(self.image.value), categorical=self.kind.value
        )
        self._remember(f"{named}.settings")

        def done(found: Suggestion) -> None:
            self.patch.put(found.settings["patch"])
            self.overlap.put(found.settings["overlap"])
            self.candidates.value = found.settings["candidates"]
            self.plot.draw(found.figure)
            self._say("Filled in the ringed setting: the best trade of error against copying.")

        self._start(lambda progress: suggest_settings(read(), progress=progress), done)

    def _settings(self) -> dict[str, Any]:
        settings = {
            "patch": self.patch.numbers(),
            "overlap": self.overlap.numbers(),
            "candidates": self.candidates.value,
            "categorical": self.kind.value,
        }
        if self.conditioning.value == "split":
            settings["conditioning"] = "split"
        if self.conditioning.value == "weight":
            settings["weight"] = self.weight.value
        if self.conditioning.value == "error":
            settings["error"] = self.error.numbers()
            if settings["error"] is None:
                raise ValueError("Give the measurement error, under More settings.")
        for field, usual in ((self.steering, 1), (self.reuse_penalty, 1), (self.search, "fast")):
            if field.value != usual:
                settings[field.name] = field.value
        settings |= {
            field.name: False for field in (self.cut, self.whole_bodies) if not field.value
        }
        if not self.jitter.value:
            settings["jitter"] = 0
        if self.source_map.value:
            settings["source_map"] = True
        return settings

    def _summary(self, runs: Ensemble) -> str:
        used = runs.parameters
        weight = "" if used["weight"] is None else f", weight {used['weight']:.3g}"
        sizes = f"patch {by(used['patch'])}, overlap {by(used['overlap'])}"
        return f"{sizes}{weight}, seed {runs.seed}"
