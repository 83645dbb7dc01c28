"""The stage of a viewer: one model on show at a time, with all that belongs to it.

napari draws every visible layer, and spans its sliders and its Home button over all layers, hidden
or not. A training image and a model in UTM then make nonsense of both.
"""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from qtpy.QtCore import QCoreApplication, QTimer

from ...core.checks import number
from ...core.from_layers import no_layer, notes
from . import camera, orientation
from .annotations import Annotations
from .colours import has_facies
from .freshness import Freshness
from .helpers import discard
from .junctions import Junctions
from .kinds import Box, around, axes_of, box_of, is_helper, is_model, is_ours, is_wells
from .opengl import guard_drawing
from .saving import heed_endings
from .sliders import Sliders, go_to
from .window import unguarded

_stages: "weakref.WeakKeyDictionary[Any, Stage]" = weakref.WeakKeyDictionary()


def stage_of(viewer: Any) -> "Stage":
    viewer = unguarded(viewer)
    if viewer not in _stages:
        _stages[viewer] = Stage(viewer)
    return _stages[viewer]


def _refresh_if_due(stage: "Stage | None") -> None:
    if stage and stage._due:
        stage.refresh()


class Stage:
    def __init__(self, viewer: Any) -> None:
        self._viewer = weakref.ref(viewer)
        self.model: Any = None
        self.training: Any = None  # the image that the widgets last worked on
        self.exaggeration = 1.0
        self.wanted: float | str | None = None  # the exaggeration that was asked for
        self.in_front: Any = None  # the widget that the user is working in
        self.listeners: list[Callable[[], None]] = []  # told after each change
        self.annotations, self._junctions, self._sliders = Annotations(), Junctions(), Sliders()
        self.freshness = Freshness()
        self.changes = 0  # counts those to the layers, to tell whether a study needs saving
        self._shown_before: list[Any] = []  # the latest last
        self._overlays: dict[Any, Any] = {}  # the model to which each belongs
        self._parked: set[Any] = set()  # those that are hidden only because their model is
        self._away: Any = None  # wells, or the outline, that the camera has gone to
        self._framed: Any = None  # the ground that the camera was last fitted to
        self._view: str | None = None  # and the view then
        self._fitted: Any = None  # and where that put it
        self._orientation = orientation.Orientation()
        self._busy, self._due = 0, False
        guard_drawing(viewer)
        heed_endings(viewer.layers)
        viewer.layers.events.inserted.connect(self._on_inserted, position="last")
        viewer.layers.events.removed.connect(self._on_removed, position="last")
        viewer.events.reset_view.connect(self._on_home, position="last")
        viewer.scene.camera.events.zoom.connect(self._on_zoom)
        viewer.canvas.events.size.connect(self._on_resize)
        for event in ("point", "order", "ndisplay"):
            getattr(viewer.dims.events, event).connect(self._on_dims, position="last")
        viewer.dims.events.order.connect(self._on_order, position="first")
        viewer.dims.events.range.connect(self._on_range, position="last")
        for layer in viewer.layers:
            self._follow(layer)

    @property
    def viewer(self) -> Any:
        return self._viewer()

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Make several changes, and bring the canvas up to date after the last."""
        self._busy += 1
        try:
            yield
        finally:
            self._busy -= 1
            self.refresh()

    def show(self, layer: Any) -> None:
        """Put a model on show."""
        with self.changing():
            self._put_on(layer)

    def attach(self, overlay: Any, model: Any) -> None:
        """Let a layer be seen only with a model; by default, the one on show when it came."""
        if not is_model(overlay) and model in self.viewer.layers:
            self._overlays[overlay] = model
            if self.model is not None:
                self._put_on(self.model)

    def _put_on(self, layer: Any) -> None:
        self._busy += 1
        try:
            self.model, self._away = layer, None
            self.freshness.forget()  # napari tells of no change in the console, and of no undo
            self._shown_before = [each for each in self._shown_before if each is not layer]
            self._shown_before.append(layer)
            for other in self.viewer.layers:
                if is_model(other) and other is not layer and other.visible:
                    other.visible = False
                    if other not in self._shown_before:
                        self._shown_before.insert(-1, other)
            layer.visible = True
            for overlay, owner in self._overlays.items():
                if owner is layer and overlay in self._parked:
                    self._parked.remove(overlay)
                    overlay.visible = True
                elif owner is not layer and overlay.visible:
                    self._parked.add(overlay)
                    overlay.visible = False
        finally:
            self._busy -= 1

    def _follow(self, layer: Any) -> None:
        if is_helper(layer):
            return
        layer.events.visible.connect(self._on_visible, position="last")
        for event in (
            "data",
            "paint",
            "colormap",
            "contrast_limits",
            "gamma",
            "features",
            "name",
            "scale",
            "translate",
        ):
            if hasattr(layer.events, event):
                getattr(layer.events, event).connect(self._on_content)
        if notes(layer).get("skeleton"):
            self._junctions.follow(layer)

    def _on_inserted(self, event: Any) -> None:
        layer = event.value
        if is_helper(layer):
            return
        self._follow(layer)
        self.changes += 1
        if is_ours(layer):
            orientation.inherit(self.viewer, layer, self.training)
            self.annotations.inherit(self.viewer, layer)
            if is_wells(layer):
                self._away = layer if len(layer.data) else self._away
            elif not is_model(layer):
                self._overlays |= {} if self.model is None else {layer: self.model}
            elif layer.visible:
                self._put_on(layer)
        elif is_model(layer) and layer.source.path and any(map(is_ours, self.viewer.layers)):
            self._put_on(layer)  # a file that napari opened would get the last model's caption
        self._orientation.follow(self.viewer, *self._focus()[::2])
        self.soon()

    def _on_removed(self, event: Any) -> None:
        layer = event.value
        if is_helper(layer):
            return
        self.changes += 1
        for other in list(self.viewer.layers):
            # A map that the user has looked at may be wanted without its model.
            if notes(other).get("owner", no_layer)() is layer and other not in self._shown_before:
                discard(self.viewer, other, later=True)
        self._overlays = {
            k: v for k, v in self._overlays.items() if layer is not k and layer is not v
        }
        self._parked.discard(layer)
        self._shown_before = [each for each in self._shown_before if each is not layer]
        self._away, self.training = (
            None if each is layer else each for each in (self._away, self.training)
        )
        if layer is self.model:
            self.model = None
            if self._shown_before:
                self._put_on(self._shown_before[-1])
        if self.is_empty:
            self.annotations.outline = self._away = self._framed = None
        self.soon()

    def _on_visible(self, event: Any) -> None:
        layer = event.source
        if self._busy or layer not in self.viewer.layers:
            return
        if layer.visible and is_model(layer) and (is_ours(layer) or layer in self._shown_before):
            self._put_on(layer)
        elif layer.visible and is_wells(layer):
            self._away = layer
        self.refresh()

    def _on_content(self, event: Any) -> None:
        self.changes += not self._busy
        if self.freshness.forget(event.source):
            self.soon()
        if not self._busy and (event.source is self.model or is_wells(event.source)):
            self.annotations.edition += 1
            self.soon()

    def _on_dims(self, event: Any) -> None:
        if not self._due:
            self.refresh()

    def _on_order(self, event: Any) -> None:
        """napari cannot cut a section through a turned layer, so it must not find one."""
        if not camera.shows_plan(self.viewer):
            self._busy += 1
            try:
                for layer in self.viewer.layers:
                    camera.show_turned(layer, False)
            finally:
                self._busy -= 1

    def _on_range(self, event: Any) -> None:
        if not self._busy:
            self.soon()

    def _on_zoom(self, event: Any) -> None:
        self.annotations.scale(self.viewer)

    def _on_resize(self, event: Any) -> None:
        """A dock that opens must not cut the model off, unless the user has moved the camera."""
        if self._fitted is not None and np.allclose(self._fitted, self._camera_place(), 1e-7):
            self._framed = None
            self.soon()

    def _camera_place(self) -> list[float]:
        """Its centre. A resize changes its zoom."""
        return list(self.viewer.scene.camera.center[1:])

    def _on_home(self, event: Any) -> None:
        self._framed = self._view = None
        if not self._due:
            self.refresh()

    def soon(self) -> None:
        """Refresh once napari has finished what it is doing, since that may add layers."""
        if QCoreApplication.instance() is None or not hasattr(self.viewer, "window"):
            return
        if not self._due:
            self._due, alive = True, weakref.ref(self)
            QTimer.singleShot(0, lambda: _refresh_if_due(alive()))

    @property
    def on_show(self) -> Any:
        """The model, unless the user has hidden it."""
        return self.model if self.model is not None and self.model.visible else None

    @property
    def is_empty(self) -> bool:
        return all(map(is_helper, self.viewer.layers))

    @property
    def last_facies(self) -> Any:
        """The grid of facies that was last on show."""
        return next(filter(has_facies, reversed(self._shown_before)), None)

    @property
    def wells(self) -> list[Any]:
        return [
            each for each in self.viewer.layers if is_wells(each) and each.visible and is_ours(each)
        ]

    @property
    def axes(self) -> int:
        """Of what the camera is on."""
        return self._focus()[1]

    @property
    def view(self) -> str:
        return camera.view_of(self.viewer, self.axes)

    def point_y_up(self, up: bool) -> None:
        self._orientation.choose(self.viewer, up)

    def go_to_outline(self) -> None:
        if self.annotations.outline:
            self._away = "outline"
            self.refresh()

    def outline(self, box: Box | None) -> None:
        """Draw the grid that a form describes, in true coordinates, and go to it."""
        box = None if self.is_empty else box
        before, self.annotations.outline = self.annotations.outline, box
        if not np.array_equal(before or [], box or []):
            self._away = "outline" if box else None
            self.refresh()

    def _focus(self) -> tuple[Box | None, int, Any]:
        """Where the camera belongs, its spatial axes, and the model if that is there."""
        viewer, model = self.viewer, self.on_show
        box = None if model is None else box_of(viewer, model)
        away = self._away if self._away in ("outline", *self.wells) else None
        away = away or (None if box else next(iter(self.wells), None))
        there = (
            self.annotations.outline_box(self.exaggeration)
            if away == "outline"
            else away and box_of(viewer, away)
        )
        if there and not (box and box.meets(there) and len(there.low) <= axes_of(model)):
            return there, len(there.low), None
        if there and box and away == "outline":
            return around([box, there]), axes_of(model), model
        return box, 2 if model is None else axes_of(model), model

    def exaggerate(self, factor: float | str) -> None:
        """With "auto" it follows each model that comes on show."""
        self.wanted = "auto" if factor == "auto" else number("exaggeration", factor, 1e-3, 1e5)
        self.refresh()

    def _stretch(self) -> None:
        is_map = camera.shows_plan(self.viewer)
        for layer in self.viewer.layers:
            camera.stretch(layer, self.exaggeration)
            camera.show_turned(layer, is_map)
        box, axes, model = self._focus()
        factor = self.exaggeration if isinstance(self.wanted, str) else self.wanted or 1.0
        if self.wanted == "auto" and box and axes == 3:
            true = self.annotations.true_box(self, box.last(3), model)
            # A zone is a thin band in the box around its horizons, so that box may be higher.
            fitted = (true, self.exaggeration, 0.7) if true else (box.last(3), self.exaggeration)
            factor = camera.fitting_exaggeration(*fitted)
        if factor != self.exaggeration:
            if axes == 3 and self.viewer.dims.ndim >= 3:
                self._sliders.z = self.viewer.dims.point[-3] * factor / self.exaggeration
            self.exaggeration = factor
            for layer in self.viewer.layers:
                camera.stretch(layer, factor)

    def turn_to(self, view: str) -> None:
        """A section goes to the nearest well."""
        if self.axes < 3 and view != "map":
            raise ValueError("This is a map, so it has no sections and no 3D view.")
        with self.changing():
            camera.turn_to(self.viewer, view)
        if view in ("xz", "yz") and self.annotations.logs:
            axis, dims = camera.VIEWS.index(view), self.viewer.dims
            heads = self.annotations.logs.heads()
            go_to(dims, heads[np.abs(heads[:, axis] - dims.point[axis - 3]).argmin()], [axis])

    def refresh(self) -> None:
        viewer = self.viewer
        if self._busy or viewer is None:
            return
        self._busy, self._due = 1, False
        try:
            self._stretch()
            box, axes, model = self._focus()
            self._orientation.follow(viewer, box, model)
            if box:
                self._sliders.fit(viewer, box, axes, model)
            extra = self.annotations.draw(self, box, axes, model)
            if box:
                self._sliders.fit(viewer, box, axes, model)  # a new helper has reset them
                true = self.annotations.true_box(self, box.last(axes), model)
                self._settle_camera(around([true or box.last(axes), *extra]), axes)
            self.annotations.scale(viewer)
        finally:
            self._busy = 0
        for listener in list(self.listeners):
            listener()

    def _settle_camera(self, box: Box, axes: int) -> None:
        """It moves only when the view, or the ground that is to be seen, has changed."""
        view = camera.view_of(self.viewer, axes)
        across = camera.VIEWS.index(view) if axes == 3 and view != "3d" else None
        ground = [face for at, face in enumerate(box.faces.T.round(6).tolist()) if at != across]
        if view == "3d" and self._view != view:
            camera.look_from_above(self.viewer)
        if (view, ground) != (self._view, self._framed):
            self._view, self._framed = view, ground
            camera.frame(self.viewer, box)
            self._fitted = self._camera_place()
