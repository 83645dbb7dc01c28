"""The Paint widget."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.derived import Derived
from ...core.facies import code_of
from ...core.grid import Grid
from ...editing import warm
from ...editing.painting import paint
from ..forms.edit_panel import EditPanel
from ..forms.fields import Numbers, slider

if TYPE_CHECKING:
    import napari


class PaintWidget(EditPanel):
    """Paint every place that resembles a pattern."""

    _edit = paint
    _warmers = (warm.similarity,)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.paint_value = Numbers(
            "paint_value",
            "Paint with",
            "A facies code, old or new, or a value. Empty: a new facies, or the highest value.",
            "a new facies, or the maximum",
        )
        self.threshold = slider(
            "threshold", "Threshold", 0.3, 0, 1, "Places less dissimilar than this are painted."
        )
        self._assemble_editor([self.paint_value, self.threshold], [])

    def _settings(self, image: Grid) -> dict[str, Any]:
        value, target = self.paint_value.numbers(), self.target.wanted()
        if value is None and isinstance(target, dict):
            value = code_of(next(iter(target)), image.facies, "target")
        if value is None:
            value = float(np.nanmax(image.values)) + image.categorical
        self.threshold.enabled = target is None
        return {
            "threshold": self.threshold.value if target is None else None,
            "value": value,
            "target": target,
        }

    def _solved(self, result: Derived) -> None:
        with self.threshold.changed.blocked():
            self.threshold.value = min(result.parameters["threshold"], 1)

    def _summary(self, result: Derived) -> str:
        used = result.parameters
        return f"Painted with {used['value']:g} below a dissimilarity of {used['threshold']:.3g}."
