"""The base of every widget: a scrolling form above buttons, progress and a message."""

import weakref
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from magicgui.widgets import Container, Label, ProgressBar, PushButton, TextEdit, Widget
from qtpy.QtCore import QEvent, QObject, QSize, Qt
from qtpy.QtWidgets import QFrame, QScrollArea, QSizePolicy

from ...core.from_layers import layer_type, layer_values, notes
from ...core.grid import Grid, as_grid, looks_categorical
from ...core.points import layer_points
from ...core.progress import Progress
from ..scene.opengl import guard_drawing
from ..scene.showing import point_y_up, shown_realization
from ..scene.window import main_window
from .compiler import Warmer, await_compiled, precompile
from .fields import Folded, choice, form, layer_choice, switch
from .tasks import Task, sentence

GRID_LAYERS = ("Image", "Labels")
KINDS = [("categorical (facies)", True), ("continuous", False)]
WIDTH = 350


class Code(str):
    """Text that stands in a console call as it is."""

    def __repr__(self) -> str:
        return str(self)


def call(function: str, *arguments: Any, **options: Any) -> str:
    """A call as the user would type it, without the options that are None."""
    named = [f"{name}={value!r}" for name, value in options.items() if value is not None]
    return f"{function}({', '.join([*map(repr, arguments), *named])})"


class _Undocked(QObject):
    """Notices when napari takes a widget out of its dock, which is how it closes one."""

    def __init__(self, widget: Any, action: Callable[[], None]) -> None:
        super().__init__(widget)
        self._action = action
        widget.installEventFilter(self)

    def eventFilter(self, widget: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.ParentChange and widget.parent() is None:
            self._action()
        return False


class _Scroll(QScrollArea):
    def sizeHint(self) -> QSize:
        return QSize(WIDTH, 500)  # the same for every widget, so the canvas keeps its size


class Panel(Container):
    """A dock widget that works on a training image."""

    _has_image: ClassVar[bool] = True
    _warmers: ClassVar[Sequence[Warmer]] = ()

    def __init__(self, viewer: Any) -> None:
        super().__init__(labels=False)
        precompile(self._warmers)
        # napari's guard against private access would come back to us around every layer.
        self.viewer = getattr(viewer, "__wrapped__", viewer)
        guard_drawing(self.viewer)
        self.task: Task | None = None
        self._closed, self._had_window = False, main_window(self.viewer) is not None
        self._links: list[tuple[Any, Callable[..., None]]] = []
        self.image = layer_choice(
            self.viewer, GRID_LAYERS, "image", "Training image", "A 2D or 3D Image or Labels layer."
        )
        self.kind = choice("kind", "Kind", KINDS, "Whether the values are codes or measurements.")
        self.y_up = switch(
            "y_up",
            "Show y upward",
            self.viewer.scene.camera.orientation2d[0] == "up",
            "Turn the view like a map. The arrays stay as they are.",
        )
        self.cancel = PushButton(name="cancel", text="Cancel", enabled=False, tooltip="Stop now.")
        self.bar = ProgressBar(name="bar", min=0, max=100, visible=False)
        self.message = Label(name="message")
        self.message.native.setWordWrap(True)
        self.message.native.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
        self.message.native.setTextFormat(Qt.TextFormat.PlainText)
        self.console_call = TextEdit(
            name="console_call", tooltip="Paste this into napari's console to repeat the last run."
        )
        self.console_call.read_only = True
        self.console_call.native.setPlaceholderText("Nothing has been run yet.")
        self.console_call.native.setFixedHeight(130)

    def _assemble(
        self,
        fields: Sequence[Widget],
        rare: Sequence[Widget],
        buttons: Sequence[Widget],
        below: Sequence[Widget] = (),
    ) -> None:
        """Lay the widget out and start following the viewer. Subclasses call this last."""
        self.more = Folded("more", "More settings", [*rare, self.y_up])
        console = Folded("console", "Show the console call", [self.console_call], labels=False)
        main = form(*[self.image, self.kind] * self._has_image, *fields, name="main")
        page = form(main, *below, self.more, console, name="page", labels=False)
        page.native.layout().addStretch()
        row = form(*buttons, self.cancel, name="buttons", layout="horizontal", labels=False)
        self.extend([page, self.message, self.bar, row])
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
        self._undocked = _Undocked(self.native, self._close)
        alive = weakref.ref(self)  # Qt may delete it while Python collects this object
        self.native.destroyed.connect(lambda *_: getattr(alive(), "_close", lambda: None)())
        self.cancel.changed.connect(self._cancel)
        self.y_up.changed.connect(lambda up: point_y_up(self.viewer, up))
        self.image.changed.connect(self._on_image)
        self.kind.changed.connect(self._on_kind)
        chosen = self.viewer.layers.selection.active
        for layer in [*self.viewer.layers, chosen]:
            if self._is_input(layer):
                with self.image.changed.blocked():
                    self.image.value = layer
        self._on_image()

    def _listen(self, event: Any, action: Callable[..., None]) -> None:
        """Follow a napari event for as long as the widget is open."""
        event.connect(action)
        self._links.append((event, action))

    def _close(self) -> None:
        self._closed = True
        if self.task:
            self.task.abandon()
        while self._links:
            event, action = self._links.pop()
            event.disconnect(action)

    def _is_input(self, layer: Any) -> bool:
        """Whether the user is likely to want to work on a layer."""
        if layer_type(layer) not in GRID_LAYERS:
            return False
        return not notes(layer).get("realizations") and not notes(layer).get("aid")

    def _on_inserted(self, event: Any) -> None:
        self.reset_choices()
        self._offer(event.value)

    def _offer(self, layer: Any) -> None:
        """Choose a new layer in the list where it belongs."""
        if self._has_image and self._is_input(layer):
            self.image.value = layer

    def _on_removed(self, event: Any) -> None:
        self.reset_choices()
        if self.image.value is None:  # a list that becomes empty reports no change
            self._on_image()

    def _on_image(self) -> None:
        layer = self.image.value
        if layer is not None:
            kind = layer_type(layer) == "Labels" or notes(layer).get("categorical")
            if kind is None and layer.ndim <= 3 and not layer.rgb:
                kind = looks_categorical(layer_values(layer))
            with self.kind.changed.blocked():
                self.kind.value = bool(kind)
        self._on_kind()

    def _on_kind(self) -> None:
        """Adapt the form to the image and its kind."""

    def _grid(self) -> Grid:
        """A copy of the chosen image; of a layer of realizations, the one on screen."""
        layer = self.image.value
        if layer is None:
            raise ValueError("There is no training image. Open one, or try File > Open Sample.")
        return as_grid(
            Grid.from_layer(layer, shown_realization(self.viewer, layer)), self.kind.value
        )

    def _code(self, layer: Any) -> Code | None:
        """How the console names a layer's content."""
        if layer is None:
            return None
        code, index = Code(f"viewer.layers[{layer.name!r}]"), shown_realization(self.viewer, layer)
        return code if index is None else Code(call("mps.Grid.from_layer", code, index))

    def _content(self, layer: Any) -> Any:
        """A copy of the points or the grid in a layer."""
        if layer is None or layer_type(layer) == "Points":
            return None if layer is None else layer_points(layer)
        grid = Grid.from_layer(layer, shown_realization(self.viewer, layer))
        grid.values = grid.values.copy()
        return grid

    def _remember(self, *lines: str) -> None:
        self.console_call.value = "\n".join(["import napari_mps as mps", *lines])

    def _say(self, text: str, bad: bool = False) -> None:
        self.message.value = text
        self.message.native.setStyleSheet("color: #e8604c;" if bad else "")

    def _guarded(self, action: Callable[[], Any]) -> Callable[[], None]:
        """Make an action show its errors as a sentence."""

        def guarded() -> None:
            try:
                action()
            except Exception as error:
                self._say(sentence(error), bad=True)

        return guarded

    def _start(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        watch: Callable[[Progress], None] = lambda progress: None,
    ) -> None:
        """Do work in a thread, then hand its result to ``done``."""
        warmers = self._warmers

        def compiled_work(progress: Progress) -> Any:
            await_compiled(warmers, progress)
            return work(progress)

        def follow(task: Task) -> None:
            self.bar.visible = True
            # Not bar.value, which would run the event loop from inside this call.
            self.bar.native.setValue(round(task.progress.fraction * self.bar.native.maximum()))
            self._say(f"{task.progress.stage or 'Preparing'}...")
            watch(task.progress)

        def finish(task: Task) -> None:
            self.task, self.bar.visible = None, False
            self._say("")
            try:
                watch(task.progress)
                if task.cancelled:
                    self._say("Cancelled.")
                elif task.error:
                    raise task.error
                else:
                    done(task.result)
                    if doubts := task.progress._warnings:
                        self._say(" ".join([self.message.value, *doubts]), bad=True)
            finally:
                self._on_busy(self.task is not None)

        def on_gui(step: Callable[[Task], None]) -> Callable[[Task], None]:
            return lambda task: (
                self._guarded(lambda: step(task))() if self._is_open() else self._close()
            )

        if self.task:
            self.task.abandon()
        self.task = Task(self.native, compiled_work, on_gui(follow), on_gui(finish))
        self._on_busy(True)

    def _is_open(self) -> bool:
        return not self._closed and self._viewer_is_open()

    def _viewer_is_open(self) -> bool:
        # A closed viewer's widgets live on until Qt deletes them, but its window has let go.
        return not self._had_window or main_window(self.viewer) is not None

    def _on_busy(self, busy: bool) -> None:
        self.cancel.enabled = busy

    def _cancel(self) -> None:
        if self.task:
            self.task.progress.cancel()
