"""The FILTERSIM widget."""

from typing import TYPE_CHECKING, Any

from magicgui.widgets import PushButton

from ...core.checks import by
from ...core.ensemble import Ensemble
from ...core.progress import Progress
from ...filtersim import warm
from ...filtersim.classification import Classification
from ...filtersim.model import Filtersim
from ..forms.fields import Numbers, choice, count, decimal, row, switch
from ..forms.simulator_panel import SimulatorPanel
from ..scene.results import layer_data
from ..scene.styles import LayerData
from ..scene.updating import Slots

if TYPE_CHECKING:
    import napari


class FiltersimWidget(SimulatorPanel):
    """Simulation from patterns classified by filter scores."""

    _model = Filtersim
    _warmers = (warm.kernels,)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.slots = Slots(self.viewer)
        self.template = Numbers(
            "template", "Template", "Nodes: one odd number, or one for each axis as Z, Y, X."
        )
        self.inner = Numbers(
            "inner", "Inner patch", "The part of each pattern that is frozen. Odd."
        )
        self.grids = Numbers("grids", "Grids", "Nested grids. More of them carry longer features.")
        self.shown_grid = count("shown_grid", "", 1, "The grid to look at. 1 is the finest.")
        self.classify = PushButton(
            name="classify", text="Show", tooltip="Show the score maps, classes and prototypes."
        )
        self.classifier = choice(
            "classifier", "Classifier", ["tree", "quintiles"], "The paper crosses quintiles."
        )
        self.classes = Numbers("classes", "Classes", "The most classes that the tree makes.")
        self.weights = Numbers(
            "weights", "Weights", "Of hard, frozen and soft data in the distance.", "0.5, 0.3, 0.2"
        )
        self.candidates = count(
            "candidates", "Candidates", 48, "Patterns that compete at a node. The paper has 1."
        )
        self.repairs = count(
            "repairs", "Repairs", 6, "Rounds that redo the worst places. The paper has none.", 0
        )
        self.steering = decimal("steering", "Steering", 1, 20, "The pull toward the target.", 0.1)
        self.stages = switch("stages", "Keep each grid's result", False, "As layers of their own.")
        self.classify.changed.connect(self._guarded(self._classify))
        self._rare = [
            self.classifier,
            self.candidates,
            self.repairs,
            self.steering,
            self.stages,
        ]
        look = row("look", "Classes of grid", self.shown_grid, self.classify)
        self._assemble_simulator(
            [self.template, self.inner, self.grids, look], [self.weights, self.classes, *self._rare]
        )

    def _settings(self) -> dict[str, Any]:
        typed = {
            field.name: field.numbers()
            for field in (self.template, self.inner, self.grids, self.weights, self.classes)
        }
        settings = typed | {field.name: field.value for field in self._rare}
        return {name: value for name, value in settings.items() if value is not None} | {
            "categorical": self.kind.value
        }

    def _summary(self, runs: Ensemble) -> str:
        used = runs.parameters
        sizes = f"template {by(used['template'])}, inner {by(used['inner'])}"
        return f"{sizes}, {used['grids']} grids, seed {runs.seed}"

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.classify.enabled = not busy

    def _classify(self) -> None:
        make, grid = self._model_maker(), self.shown_grid.value
        self._remember(self._model_call, f"mps.show(viewer, model.classification({grid}))")

        def work(progress: Progress) -> tuple[Classification, list[LayerData]]:
            found = make().classification(grid, progress)
            return found, layer_data(found)

        def done(result: tuple[Classification, list[LayerData]]) -> None:
            found, layers = result
            self.slots.replace(layers)
            self._say(
                f"{len(found.counts)} classes of {found.counts.sum():,} patterns. "
                f"The slider goes through the scores: {', '.join(found.filters[:9])}."
            )

        self._start(work, done)
