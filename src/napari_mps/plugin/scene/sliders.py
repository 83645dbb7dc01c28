"""napari's sliders, fitted to what is on show."""

from typing import Any

import numpy as np

from . import camera
from .kinds import Box, around, box_of, is_ours


class Sliders:
    """They span the model and other people's visible layers there, and nothing that is hidden."""

    def __init__(self) -> None:
        self.z: float | None = None  # where the slice goes once the layers are stretched
        self._place: Any = None  # the grid that they were last fitted to
        self._axes = 2

    def fit(self, viewer: Any, box: Box, axes: int, model: Any) -> None:
        dims = viewer.dims
        theirs = (
            each
            for each in viewer.layers
            if each.visible and not is_ours(each) and each is not model
        )
        boxes = [other for each in theirs if (other := box_of(viewer, each)) and other.meets(box)]
        span = around([box, *boxes]).last(dims.ndim)
        spare = dims.ndim - len(span.low)
        # napari counts the steps by rounding down.
        ranges = [(0.0, 0.0, 1.0)] * spare
        ranges += [
            (low, high + 1e-6 * step, step) for low, high, step in np.transpose(span).tolist()
        ]
        if axes == 2 and self._axes == 3:
            camera.turn_to(viewer, "map")
        elif axes == 3 and dims.ndisplay == 3:
            camera.turn_to(viewer, "3d")  # a section's order of the axes would lay it on its side
        point, self._axes = np.array(dims.point, float), axes
        if self.z is not None and dims.ndim >= 3:
            point[-3], self.z = self.z, None
        low, high, step = np.transpose(ranges)
        if (place := np.array(box.last(axes)).tolist()) != self._place:
            self._place, lost = place, (point < low - step / 2) | (point > high + step / 2)
            lost[:-axes] = False  # past the end of a shorter run, its last realization will do
            point = np.where(lost, (low + high) / 2, point)
        if not np.array_equal(dims.range, ranges):
            dims.range = ranges
        snapped = low + step * np.clip(np.rint((point - low) / step), 0, (high - low) // step)
        if not np.allclose(snapped, dims.point, rtol=0, atol=1e-3 * step.min()):
            dims.point = snapped.tolist()
        if model is None or is_ours(model):
            own = "zyx"[-axes:] if model is None else model.axis_labels
            dims.axis_labels = (*dims.axis_labels[: dims.ndim - len(own)], *own)


def go_to(dims: Any, place: np.ndarray, axes: list[int]) -> None:
    """Move the slices along some of z, y and x to the cell that holds a place."""
    for axis in axes:
        low, _, step = dims.range[axis - 3]
        cell = np.floor((place[axis] - low) / step + 0.5 + 1e-6)
        dims.set_point(dims.ndim + axis - 3, low + step * cell)
