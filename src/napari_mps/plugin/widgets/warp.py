"""The Warp widget."""

from typing import TYPE_CHECKING, Any

from ...core.derived import Derived
from ...core.grid import Grid
from ...editing import warm
from ...editing.results import Warped
from ...editing.warping import warp
from ..forms.edit_panel import EditPanel
from ..forms.fields import Numbers, choice, count, decimal, layer_choice, slider, switch

if TYPE_CHECKING:
    import napari


class WarpWidget(EditPanel):
    """Swell or shrink every place that resembles a pattern."""

    _edit = warp
    _reports_progress = True
    _warmers = (warm.similarity, warm.warping)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.factor = slider(
            "factor", "Factor", 0.6, 0.1, 4, "Below 1 the similar places shrink; above, they swell."
        )
        self.inner = slider(
            "inner",
            "Alike if under",
            0.5,
            0.01,
            1,
            "Places that differ from the pattern by less than this swell or shrink.",
        )
        self.outer = slider(
            "outer",
            "Gives way under",
            1,
            0.01,
            1,
            "Other places that differ by less than this make room. The rest keep their size.",
        )
        self.field = layer_choice(
            self.viewer,
            ("Image",),
            "field",
            "Own field",
            "A magnification for each cell, in place of the pattern and the sliders.",
            "none",
        )
        self.solver = choice(
            "solver",
            "Solver",
            ["flow", "paper"],
            "The paper's iteration is slower and falls short.",
        )
        self.iterations = Numbers("iterations", "Iterations", "At most. 1 for flow, 100 for paper.")
        self.alpha = decimal("alpha", "Step", 0.1, 1, "The step of the paper's solver.")
        self.neighbours = count("neighbours", "Neighbours", 5, "Nodes that make each new value.")
        self.keep_connected = switch(
            "keep_connected", "Keep bodies connected", True, "Thinning then breaks no channel."
        )
        self._assemble_editor(
            [self.factor, self.inner, self.outer],
            [
                self.field,
                self.solver,
                self.iterations,
                self.alpha,
                self.neighbours,
                self.keep_connected,
            ],
        )

    def _settings(self, image: Grid) -> dict[str, Any]:
        target, own = self.target.wanted(), self.field.value
        self.factor.enabled = target is None and own is None
        self.inner.enabled = self.outer.enabled = own is None
        settings = {
            "solver": self.solver.value,
            "iterations": self.iterations.numbers(),
            "neighbours": self.neighbours.value,
            "keep_connected": self.keep_connected.value,
        }
        if self.solver.value == "paper":
            settings["alpha"] = self.alpha.value
        if own is not None:
            return {"magnification": Grid.from_layer(own)} | settings
        strength = {"factor": self.factor.value} if target is None else {"target": target}
        return strength | {"inner": self.inner.value, "outer": self.outer.value} | settings

    def _solved(self, result: Derived) -> None:
        with self.factor.changed.blocked():
            self.factor.value = min(max(result.parameters.get("factor") or 1, 0.1), 4)

    def _summary(self, result: Derived) -> str:
        assert isinstance(result, Warped)
        factor, errors = result.parameters.get("factor"), result.errors
        left = (
            f"; {1 - errors[-1] / errors[0]:.0%} of the wanted change in size is reached"
            if errors[0]
            else ""
        )
        return f"Warped{f' by {factor:.3g}' if factor else ''}{left}."
