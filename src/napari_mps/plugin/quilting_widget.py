"""The Quilting widget."""

from typing import TYPE_CHECKING, Any

from ..core.checks import by
from ..core.ensemble import Ensemble
from ..quilting import warm
from ..quilting.model import Quilting
from .fields import Numbers, choice, count, decimal, switch
from .simulator_panel import SimulatorPanel

if TYPE_CHECKING:
    import napari

CONDITIONING = [("exact", "exact"), ("by weight", "weight"), ("to a measurement error", "error")]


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
            "Exactly, by splitting patches, or approximately, by choosing them.",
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
        self._assemble_simulator(
            [self.patch, self.overlap, self.candidates],
            [self.conditioning, self.weight, self.error, self.cut, self.jitter, self.source_map],
        )
        self.conditioning.changed.connect(self._on_conditioning)
        self._on_conditioning()

    def _on_conditioning(self) -> None:
        self.weight.visible = self.conditioning.value == "weight"
        self.error.visible = self.conditioning.value == "error"

    def _settings(self) -> dict[str, Any]:
        settings = {
            "patch": self.patch.numbers(),
            "overlap": self.overlap.numbers(),
            "candidates": self.candidates.value,
            "categorical": self.kind.value,
        }
        if self.conditioning.value == "weight":
            settings["weight"] = self.weight.value
        if self.conditioning.value == "error":
            settings["error"] = self.error.numbers()
            if settings["error"] is None:
                raise ValueError("Give the measurement error, under More settings.")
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
