"""The base of every widget: a scrolling form above its buttons, which follows the viewer."""

import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
from magicgui.widgets import Widget
from qtpy.QtCore import QSize, Qt
from qtpy.QtWidgets import QFrame, QScrollArea

from ...core.from_layers import as_values, layer_geometry, layer_type, notes
from ...core.grid import Grid, as_grid, looks_categorical
from ...core.messages import ArgumentError
from ...core.points import layer_points
from ...geometry.regular import RegularGeometry
from ..contributions import files_widget
from ..scene.kinds import (
    GRID_LAYERS,
    axes_of,
    is_helper,
    is_lazy,
    shown_cells,
    shown_realization,
    source_of,
)
from ..scene.legend import corner_of
from ..scene.stage import stage_of
from ..scene.updating import Slots
from .console import Code, call, layer_code
from .fields import Folded, choice, form, layer_choice, named_fields, note, switch
from .odd_images import remark_on
from .tabs import Docking
from .working_form import WARNING, WorkingForm

KINDS = [("categorical (facies)", True), ("continuous", False)]
WIDTH = 350
NO_IMAGE = "There is no training image. Open one, or try File > Open Sample."


class _Scroll(QScrollArea):
    def sizeHint(self) -> QSize:
        return QSize(WIDTH, 500)  # the same for every widget, so the canvas keeps its size


class Panel(WorkingForm):
    """A dock widget that works on a training image."""

    _has_image: ClassVar[bool] = True
    _only_looks: ClassVar[bool] = False  # then what other widgets show may stay
    _is_clicked_on: ClassVar[bool] = False  # then its image must be the one on show
    # A study holds the fields but for these, which follow the viewer or are in ``_kept``.
    _not_in_study: ClassVar[tuple[str, ...]] = ("y_up",)

    def __init__(self, viewer: Any) -> None:
        super().__init__(viewer)
        self.stage = stage_of(self.viewer)
        self._chosen_image: Any = None
        self._is_marking = False
        self.image = layer_choice(
            self.viewer, GRID_LAYERS, "image", "Training image", "A 2D or 3D Image or Labels layer."
        )
        self.kind = choice("kind", "Kind", KINDS, "Whether the values are codes or measurements.")
        self.y_up = switch(
            "y_up",
            "Show y upward",
            self.viewer.scene.camera.orientation2d[0] == "up",
            "As on a map. The arrays stay as they are.",
        )
        self.out_of_date, self.about_image = note("out_of_date"), note("about_image")
        for each in (self.out_of_date, self.about_image):
            each.native.setStyleSheet(WARNING)
            each.visible = False

    def _assemble(
        self,
        fields: Sequence[Widget],
        rare: Sequence[Widget],
        buttons: Sequence[Widget],
        below: Sequence[Widget] = (),
        above: Sequence[Widget] = (),
    ) -> None:
        """Lay the widget out and start following the viewer. Subclasses call this last."""
        self.more = Folded("more", "More settings", [*rare, self.y_up])
        console = Folded("console", "Show the console call", [self.console_call], labels=False)
        if self._has_image:
            fields = [self.image, self.kind, *fields]
        main = form(*fields, name="main")
        page = form(
            self.about_image, *above, main, *below, self.more, console, name="page", labels=False
        )
        page.native.layout().addStretch()
        row = form(*buttons, self.cancel, name="buttons", layout="horizontal", labels=False)
        self.extend([page, self.out_of_date, self.message, self.bar, row])
        self.margins = (6, 4, 6, 4)
        scroll = _Scroll()
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setMinimumWidth(WIDTH)
        scroll.setWidget(page.native)
        self.native.layout().insertWidget(0, scroll, 1)

        events = self.viewer.layers.events
        self._listen(events.inserted, self._on_inserted)
        self._listen(events.removed, self._on_removed)
        self._listen(events.renamed, self.reset_choices)
        self.stage.listeners.append(self._mark_result)
        self._docking = Docking(self.native, self.viewer, self._come_to_front, self._close)
        alive = weakref.ref(self)  # Qt may delete it while Python collects this object
        self.native.destroyed.connect(lambda *_: getattr(alive(), "_close", lambda: None)())
        self.cancel.changed.connect(self._cancel)
        self.y_up.changed.connect(self.stage.point_y_up)
        self._listen(self.viewer.scene.camera.events.orientation, self._on_orientation)
        self.image.native.activated.connect(lambda _: self.stage.show(self.image.value))
        self.image.changed.connect(self._on_image)
        self.image.changed.connect(self._forget_offer)
        self.kind.changed.connect(self._on_kind)
        chosen = self.viewer.layers.selection.active
        newest = [layer for layer in self.viewer.layers if self._is_input(layer)][-1:]
        # The newest layer is selected by itself, so that says less than another widget's choice.
        likely = [*newest, self.stage.training, None if chosen in newest else chosen]
        likely += [self.stage.on_show] if self._is_clicked_on else []
        for layer in likely:
            if self._is_input(layer):
                with self.image.changed.blocked():
                    self.image.value = layer
        self._come_to_front()
        self._on_image()

    def _on_orientation(self) -> None:
        with self.y_up.changed.blocked():
            self.y_up.value = self.viewer.scene.camera.orientation2d[0] == "up"

    def _close(self) -> None:
        super()._close()
        if self._is_in_front:
            self.stage.in_front = None
        if self._mark_result in self.stage.listeners:
            self.stage.listeners.remove(self._mark_result)

    @property
    def _is_in_front(self) -> bool:
        return self.stage.in_front is self

    def _come_to_front(self) -> None:
        if self._is_open() and (last := self.stage.in_front) is not self:
            self.stage.in_front = self
            with self.stage.changing():
                if last is not None and last._is_open():
                    last._on_leaving(self)
                self._on_front()

    def _on_front(self) -> None:
        """The user has turned to this widget."""

    def _on_leaving(self, other: "Panel") -> None:
        """The user has turned to another one."""

    def _slots(self) -> dict[str, Slots]:
        """Give the groups of layers that this widget keeps up to date, for a study."""
        return {name.strip("_"): v for name, v in vars(self).items() if isinstance(v, Slots)}

    def _kept(self) -> dict[str, Any]:
        """Give what a study must hold of this widget besides its fields."""
        return {}

    def _take_back(self, kept: dict[str, Any]) -> None:
        """Take that from a study. This is called several times, as the fields are filled in."""

    def _marked(self) -> Any:
        """Give the result of which this widget says if it is out of date."""

    def _mark_result(self) -> None:
        if (result := self._marked()) is None and not self._is_marking:
            return
        shown = result if result in self.viewer.layers else None
        said = " ".join(self.stage.freshness.warnings(self.stage, shown))
        self._is_marking = bool(said)
        if self._is_open():
            self.out_of_date.value, self.out_of_date.visible = f"{said} Run again.", bool(said)

    def _open_export(self, layer: Any) -> None:
        if layer not in self.viewer.layers:
            raise ValueError("There is nothing to export yet.")
        files_widget(self.viewer).offer_export(layer)

    def _is_input(self, layer: Any) -> bool:
        """Whether the user is likely to want to work on a layer."""
        if layer_type(layer) not in GRID_LAYERS:
            return False
        return not any(map(notes(layer).get, ("realizations", "aid", "surface")))

    def _on_inserted(self, event: Any) -> None:
        if not is_helper(event.value):
            with self.image.changed.blocked():  # a list that was empty takes its first entry
                empty = self.image.value is None
                self.reset_choices()
            if empty and self.image.value is not None:
                self._on_image()
            self._offer(event.value)

    def _offer(self, layer: Any) -> None:
        """Choose a new layer only where nothing that can be used is chosen."""
        if not (self._has_image and self._is_input(layer)) or layer is (old := self.image.value):
            return
        source = source_of(layer)
        if (
            source is old
            or getattr(old, "rgb", False)
            or any(map(notes(old).get, ("aid", "surface")))
        ):
            self.image.value = layer
            self._say(f"The training image is now {layer.name!r}.")
        elif self.task is None:
            self._say(f"The training image is still {old.name!r}. You can choose another above.")

    def _forget_offer(self) -> None:
        if self.message.value.startswith("The training image is still"):
            self._say("")

    def _on_removed(self, event: Any) -> None:
        if is_helper(layer := event.value):
            return
        chosen = self._chosen_image
        self.reset_choices()
        if self.stage.is_empty:
            self._on_emptied()
        if layer is chosen:  # an edit that is undone gives way to its source
            source = source_of(layer)
            if source in self.image.choices:
                self.image.value = source
            if self.image.value is None:  # a list that becomes empty reports no change
                self._on_image()
            elif self._has_image:
                self._say(f"The training image is now {self.image.value.name!r}.")

    def _on_emptied(self) -> None:
        """All layers are gone, and with them what the last message was about."""
        if self.task is None:
            self._say("")

    def _on_image(self) -> None:
        layer = self._chosen_image = self.image.value
        if layer is not None and self._has_image:
            kind = layer_type(layer) == "Labels" or notes(layer).get("categorical")
            if kind is None and (part := self._glance()[0]):
                kind = looks_categorical(part.values)
            with self.kind.changed.blocked():
                self.kind.value = bool(kind)
            if self._is_input(layer) and not self._only_looks:
                self.stage.training = layer
        said = remark_on(layer) if self._has_image else ""
        self.about_image.value, self.about_image.visible = said, bool(said)
        self._on_kind()

    def _on_kind(self) -> None:
        """Adapt the form to the image and its kind."""

    def _glance(self) -> tuple[Grid | None, RegularGeometry | None]:
        """The chosen image, or a corner of it if it is lazy; and the grid of all of it."""
        layer = self.image.value
        if layer is None or getattr(layer, "rgb", False):
            return None, None
        try:
            cells, axes = shown_cells(self.viewer, layer), axes_of(layer)
            values = as_values(layer, cells if isinstance(cells, np.ndarray) else corner_of(cells))
            part = Grid(values, categorical=self.kind.value, facies=notes(layer).get("facies"))
            origin, spacing = (tuple(each[-axes:].tolist()) for each in layer_geometry(layer))
        except ValueError:
            return None, None  # Run says why
        return part, RegularGeometry(tuple(cells.shape), origin, spacing)

    def _grid_later(self) -> Callable[[], Grid]:
        """For a worker: a copy of the chosen image; of realizations, the one on show."""
        if self.image.value is None:
            raise ValueError(NO_IMAGE)
        read, kind = self._content_later(self.image.value), self.kind.value
        return lambda: as_grid(read(), kind)

    def _content_later(self, layer: Any) -> Callable[[], Any]:
        """A layer in memory is copied now. A lazy one is read only when the function is called."""
        if layer_type(layer) in GRID_LAYERS and is_lazy(layer):
            return partial(Grid.from_layer, layer, shown_realization(self.viewer, layer))
        content = self._content(layer)
        return lambda: content

    def _code(self, layer: Any) -> Code | None:
        """How the console names a layer's content."""
        if layer is None:
            return None
        code, index = layer_code(layer), shown_realization(self.viewer, layer)
        return code if index is None else Code(call("mps.Grid.from_layer", code, index))

    def _content(self, layer: Any) -> Any:
        """A copy of the points or the grid in a layer."""
        if layer is None or layer_type(layer) == "Points":
            return None if layer is None else layer_points(layer)
        grid = Grid.from_layer(layer, shown_realization(self.viewer, layer))
        grid.values = grid.values.copy()
        return grid

    def _on_error(self, error: Exception) -> None:
        if isinstance(error, ArgumentError) and error.argument in named_fields(self.more):
            self.more.unfold()
        super()._on_error(error)
