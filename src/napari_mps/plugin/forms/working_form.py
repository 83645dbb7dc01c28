"""A form that does work in a thread, with progress, Cancel, and errors as a sentence."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from magicgui.widgets import Container, ProgressBar, PushButton, TextEdit

from ...core.messages import for_a_form
from ...core.progress import Progress
from ..scene.window import main_window, unguarded
from .compiler import Warmer, await_compiled, is_compiling, precompile
from .fields import named_fields, note
from .tasks import Task, sentence

# The labels of arguments whose fields have other names.
LABELS = {
    "hard": "Hard data", "n": "Realizations", "spacing": "Cell size", "size": "Pattern size",
    "center": "Pattern", "interval": "Directions", "lags": "Longest lag", "crs": "CRS",
}  # fmt: skip
WARNING = "color: #e8604c;"


class WorkingForm(Container):
    _warmers: ClassVar[Sequence[Warmer]] = ()

    def __init__(self, viewer: Any) -> None:
        super().__init__(labels=False)
        precompile(self._warmers)
        self.viewer = unguarded(viewer)
        self.task: Task | None = None
        self._hinted, self._is_restoring = "", False  # the latter while a study fills it in
        self._closed, self._had_window = False, main_window(self.viewer) is not None
        self._links: list[tuple[Any, Callable[..., None]]] = []
        self.cancel = PushButton(name="cancel", text="Cancel", enabled=False, tooltip="Stop now.")
        self.bar = ProgressBar(name="bar", min=0, max=100, visible=False)
        self.message = note("message")
        self.console_call = TextEdit(
            name="console_call", tooltip="Paste this into napari's console to repeat the last run."
        )
        self.console_call.read_only = True
        self.console_call.native.setPlaceholderText("Nothing has been run yet.")
        self.console_call.native.setFixedHeight(130)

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

    def _remember(self, *lines: str) -> None:
        self.console_call.value = "\n".join(["import napari_mps as mps", *lines])

    def _say(self, text: str, bad: bool = False) -> None:
        self.message.value = text
        self.message.native.setStyleSheet(WARNING if bad else "")

    def _hint(self, text: str, layer: Any) -> None:
        """Say how to use a layer's tool, for as long as the layer has that tool."""
        self._say(text)
        self._hinted = text
        self._listen(layer.events.mode, self._end_hint)

    def _end_hint(self) -> None:
        if self._is_open() and self.message.value == self._hinted:
            self._say("")

    def _field_labels(self) -> dict[str, str]:
        """Give the label of each field, by the name of the argument that it sets."""
        named = {
            name.removesuffix("_column"): each.label for name, each in named_fields(self).items()
        }
        named["shape"] = named.get("grid_size", "Output size")
        return LABELS | {name: text for name, text in named.items() if text.strip()}

    def _guarded(self, action: Callable[[], Any]) -> Callable[[], None]:
        """Make an action show its errors as a sentence."""

        def guarded() -> None:
            if self._is_restoring:
                return
            try:
                with for_a_form(self._field_labels):
                    action()
            except Exception as error:
                self._on_error(error)

        return guarded

    def _on_error(self, error: Exception) -> None:
        self._say(sentence(error), bad=True)

    def _correcting(self, action: Callable[[], Any]) -> Callable[[], None]:
        """Likewise, for an action that takes its last error back when it succeeds."""

        def correct() -> None:
            if self.message.native.styleSheet():
                self._say("")
            action()

        return self._guarded(correct)

    def _start(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        watch: Callable[[Progress], None] = lambda progress: None,
        *,
        check: Callable[[Progress], object] = lambda progress: None,
        warmers: Sequence[Warmer] = (),
        kept: Callable[[], str] = lambda: "Nothing was changed.",
    ) -> None:
        """Do work in a thread, then hand its result to ``done``.

        If the work must wait for kernels, the widget's own or those of further ``warmers``, then
        ``check`` refuses bad inputs first. ``kept`` says what is left after Cancel.
        """
        warmers, labels = [*self._warmers, *warmers], self._field_labels()
        precompile(warmers)

        def compiled_work(progress: Progress) -> Any:
            with for_a_form(lambda: labels):
                if is_compiling(warmers):
                    check(progress)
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
                    self._say(f"Cancelled. {kept()}")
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

    def _abandon(self) -> None:
        """Stop any work, and hear no more of it."""
        if self.task:
            self.task.abandon()
        self.task, self.bar.visible = None, False
