"""The Quilting widget."""

from typing import TYPE_CHECKING, Any

from magicgui.widgets import PushButton

from ...core.checks import by
from ...core.ensemble import Ensemble
from ...core.from_layers import layer_type
from ...quilting import warm
from ...quilting.model import Quilting
from ...tuning.suggest import Suggestion, suggest_settings
from ..forms.fields import Numbers, choice, count, decimal, layer_choice, row, switch
from ..forms.panel import call
from ..forms.plot import Plot
from ..forms.simulator_panel import SimulatorPanel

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
    _warmers = (warm.facies, warm.values)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.patch = Numbers(
            "patch",
            "Patch",
            "Cells: one number, or one for each axis. Larger patches keep long features "
            "and copy more.",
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
        self.jitter = switch(
            "jitter", "Vary the patch size by 10%", True, "Keeps seams out of the ensemble mean."
        )
        self.source_map = switch(
            "source_map", "Add a source map", False, "One colour is one piece copied verbatim."
        )
        self.steering = decimal(
            "steering", "Steering", 1, 100, "The pull toward the histogram. The paper has 0.", 0.1
        )
        self.soft = layer_choice(
            self.viewer, ("Image",), "soft", "Soft data",
            "A map on the grid, such as a seismic attribute or a trend.", "none",
        )  # fmt: skip
        self.soft_image = layer_choice(
            self.viewer,
            ("Image",),
            "soft_image",
            "Its image's map",
            "The same attribute on the training image. With none, the image is smoothed.",
            "none",
        )
        self.smoothing = decimal("smoothing", "Smoothing", 5, 1000, "In cells (sigma).", 0.5)
        self.soft_weight = decimal(
            "soft_weight", "Its weight", 1, 1000, "1 equals the overlap's.", 0.1
        )
        self.suggest = PushButton(
            name="suggest", text="Suggest settings", tooltip="Try several, and fill in the best."
        )
        self.plot = Plot(self.viewer, 170)
        self._assemble_simulator(
            [self.patch, self.overlap, self.candidates, row("suggesting", " ", self.suggest)],
            [
                *(self.soft, self.soft_image, self.smoothing, self.soft_weight),
                *(self.conditioning, self.weight, self.error, self.steering),
                *(self.cut, self.jitter, self.source_map),
            ],
            [self.plot],
        )
        self.suggest.changed.connect(self._guarded(self._suggest))
        self._listen(self.viewer.events.theme, self.plot.redraw)
        self.soft.changed.connect(self._on_conditioning)
        self.soft_image.changed.connect(self._on_conditioning)
        self.conditioning.changed.connect(self._on_conditioning)
        self._on_conditioning()

    def _on_conditioning(self) -> None:
        self.weight.visible = self.conditioning.value == "weight"
        self.error.visible = self.conditioning.value == "error"
        self.soft_image.visible = self.soft_weight.visible = self.soft.value is not None
        self.smoothing.visible = self.soft.value is not None and self.soft_image.value is None

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.suggest.enabled = not busy

    def _options(self) -> dict[str, Any]:
        on_image = self.smoothing.value if self.soft_image.value is None else self.soft_image.value
        soft = [(self.soft.value, on_image, self.soft_weight.value)]
        return {} if self.soft.value is None else {"soft": soft}

    def _fill(self, settings: dict[str, Any]) -> None:
        settings = dict(settings)
        exactly = settings.pop("conditioning", "mend")
        self.conditioning.value = next(
            (key for key in ("weight", "error") if key in settings), exactly
        )
        jitter, soft = settings.pop("jitter", 0.1), settings.pop("soft", [])
        if jitter not in (0, 0.1) or len(soft) > 1:
            raise ValueError(
                "This form has no room for that jitter or soft. Use: napari-mps run RECIPE"
            )
        self.jitter.value = bool(jitter)
        for on_grid, on_image, *weight in soft:
            self.soft.value = on_grid
            (self.soft_image if layer_type(on_image) else self.smoothing).value = on_image
            self.soft_weight.value = weight[0] if weight else 1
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
        if self.steering.value != 1:
            settings["steering"] = self.steering.value
        if not self.cut.value:
            settings["cut"] = False
        if not self.jitter.value:
            settings["jitter"] = 0
        if self.source_map.value:
            settings["source_map"] = True
        return settings

    def _summary(self, runs: Ensemble) -> str:
        used = runs.parameters
        weight = "" if used["weight"] is None else f", weight {used['weight']:.3g}"
        return f"patch {by(used['patch'])}, overlap {by(used['overlap'])}{weight}, seed {runs.seed}"
