"""What is on show in a viewer, from where, and how it is drawn."""

from typing import Any

import numpy as np

from ..scene.camera import turn_to
from ..scene.stage import Stage

OPTIONS = ("inside", "flattened", "beside", "has_legend")  # of the stage's annotations


def view_state(stage: Stage) -> dict[str, Any]:
    viewer, annotations = stage.viewer, stage.annotations
    dims, camera = viewer.dims, viewer.scene.camera
    is_fitted = stage._fitted is not None and np.allclose(
        stage._fitted, stage._camera_place(), 1e-7
    )
    return {
        "model": stage.model,
        "training": stage.training,
        "shown_before": stage._shown_before,
        "overlays": [
            [each, model, each in stage._parked] for each, model in stage._overlays.items()
        ],
        "away": stage._away,
        "exaggeration": stage.wanted,
        "options": {name: getattr(annotations, name) for name in OPTIONS},
        "chosen_colours": annotations._colours._chosen,
        "is_up": stage._orientation._is_up,
        "view": stage.view,
        "point": dims.point,
        "center": camera.center,
        "zoom": None if is_fitted else camera.zoom,  # The next window may have another size.
        "angles": camera.angles,
        "selected": list(viewer.layers.selection),
        "visible": [layer for layer in viewer.layers if layer.visible],
    }


def reset_view(stage: Stage) -> None:
    """Make the stage of a viewer with no layers as it was at first."""
    annotations, dims = stage.annotations, stage.viewer.dims
    stage.wanted, stage.exaggeration, dims.ndisplay = None, 1.0, 2
    dims.order = tuple(range(dims.ndim))
    annotations.inside, annotations.flattened, annotations.beside = "bodies", False, False
    annotations._colours._chosen.clear()


def restore_view(stage: Stage, state: dict[str, Any], layers: list[Any]) -> None:
    viewer, annotations = stage.viewer, stage.annotations
    with stage.changing():
        stage.model, stage.training, stage._away = state["model"], state["training"], state["away"]
        stage._shown_before = [each for each in state["shown_before"] if each is not None]
        overlays = [each for each in state["overlays"] if None not in each[:2]]
        stage._overlays = {overlay: model for overlay, model, _ in overlays}
        stage._parked = {overlay for overlay, _, is_parked in overlays if is_parked}
        stage.wanted, annotations._colours._chosen = state["exaggeration"], state["chosen_colours"]
        stage._orientation._is_up = state["is_up"]
        for name in OPTIONS:
            setattr(annotations, name, state["options"][name])
        for layer in layers:
            layer.visible = layer in state["visible"]
        annotations.edition += 1
        if stage.axes == 3:
            turn_to(viewer, state["view"])


def restore_camera(stage: Stage, state: dict[str, Any]) -> None:
    """This must follow a refresh, which fits the sliders and the camera to the model."""
    viewer = stage.viewer
    stage.point_y_up(state["is_up"][stage._orientation._shows_map])
    if len(state["point"]) == viewer.dims.ndim:
        viewer.dims.point = state["point"]
    viewer.layers.selection = [each for each in state["selected"] if each is not None]
    stage.refresh()
    camera = viewer.scene.camera
    if state["view"] == "3d":
        camera.angles = state["angles"]
    if state["zoom"] is not None:
        camera.center, camera.zoom, stage._fitted = state["center"], state["zoom"], None
