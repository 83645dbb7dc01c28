"""Looking at a model: which way, how near, and with how much vertical exaggeration."""

from typing import Any

import numpy as np

from ...core.from_layers import notes
from ...pictures.page import round_length
from .columns import slicing_axis
from .kinds import Box, axes_of, is_helper, own_notes
from .styles import turn_matrix

VIEWS = ("map", "xz", "yz", "3d")
FROM_SOUTH_WEST = (-0.55, 0.72, 0.42)  # and from above, as (z, y, x)
FILL = 0.84  # of the canvas, which leaves room for the captions


def view_of(viewer: Any, axes: int) -> str:
    if axes < 3:
        return "map"
    return "3d" if viewer.dims.ndisplay == 3 else VIEWS[slicing_axis(viewer.dims)]


def shows_plan(viewer: Any) -> bool:
    """Tell whether the canvas has y and x alone. A roll of the axes can put others there."""
    dims = viewer.dims
    return set(dims.displayed) == {dims.ndim - 2, dims.ndim - 1}


def turn_to(viewer: Any, view: str) -> None:
    dims = viewer.dims
    for layer in viewer.layers if view != "map" else ():  # napari cannot slice a turned layer
        show_turned(layer, False)
    order = {"xz": (1, 0, 2), "yz": (2, 0, 1)}.get(view, (0, 1, 2))
    if view != "3d":
        point, dims.ndisplay = dims.point, 2
        dims.point = point  # napari takes the slice from the camera
    lead = dims.ndim - 3
    dims.order = (*range(lead), *(lead + at for at in order)) if lead >= 0 else (0, 1)
    if view == "3d":
        dims.ndisplay = 3


def look_from_above(viewer: Any) -> None:
    viewer.scene.camera.set_view_direction(FROM_SOUTH_WEST, (1, 0, 0))


def frame(viewer: Any, box: Box) -> None:
    dims, camera = viewer.dims, viewer.scene.camera
    faces = np.tile(dims.point, (2, 1)).astype(float)
    faces[:, -len(box.low) :] = box.faces[:, -dims.ndim :]
    faces = faces[:, list(dims.displayed)]
    size = np.ptp(faces, axis=0)
    if dims.ndisplay == 3 and len(size) == 3:
        right = np.cross(camera.view_direction, camera.up_direction)
        size = np.abs([camera.up_direction, right]) @ size
    camera.center = faces.mean(axis=0)
    camera.zoom = FILL * float(np.min(np.divide(viewer.canvas.size, np.maximum(size[-2:], 1e-9))))


def stretch(layer: Any, exaggeration: float) -> None:
    """Only the display changes: whoever reads a layer takes the noted factor out again."""
    before = notes(layer).get("stretch", 1.0)
    if axes_of(layer) == 3 and before != exaggeration and not is_helper(layer):
        matrix = layer.affine.affine_matrix.copy()
        matrix[layer.ndim - 3] *= exaggeration / before
        own_notes(layer)["stretch"] = exaggeration
        layer.affine = matrix


def show_turned(layer: Any, is_turned: bool) -> None:
    """Turn a volume to its true place for a map. Sections follow its rows, so they need it back."""
    geometry = notes(layer).get("geometry") or notes(layer).get("drawn_on")
    if geometry and geometry.rotation and len(geometry.shape) == 3:
        matrix = layer.affine.affine_matrix.copy()
        wanted = turn_matrix(geometry) if is_turned else np.eye(3)
        if not np.allclose(matrix[-3:, -3:], wanted):
            matrix[-3:, -3:] = wanted
            layer.affine = matrix


def fitting_exaggeration(box: Box, now: float, share: float = 1 / 3) -> float:
    """Give a round factor that makes a flat model's height about a share of its length."""
    height, *plan = np.ptp(box.faces, axis=0)
    return round_length(min(max(max(plan) * share / (height / now) * (1 + 1e-6), 1), 50_000))
