"""Running one piece of work at a time in a napari thread worker."""

import atexit
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from napari.qt.threading import FunctionWorker
from qtpy.QtCore import QTimer

from ...core.progress import Cancelled, Progress

_running: WeakSet[Progress] = WeakSet()


@atexit.register
def _cancel_all() -> None:
    """Qt waits for its workers when Python exits."""
    for progress in list(_running):
        progress.cancel()


def sentence(error: BaseException) -> str:
    """An error as the user should read it."""
    if isinstance(error, ValueError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Ask for less, or close other programs."
    logging.getLogger("napari_mps").debug("Unexpected error", exc_info=error)
    return f"Something unexpected went wrong ({type(error).__name__}: {error})."


@contextmanager
def told_to(progress: Progress) -> Iterator[None]:
    """Send the warnings of some work to the widget that follows it."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as said:
        try:
            yield
        finally:
            progress._warnings += [str(w.message) for w in said or () if w.category is UserWarning]


class Task:
    """Work in a thread, watched by a timer that belongs to a widget.

    The work never touches Qt and sends no signals, so it cannot outlive the widget harmfully.
    ``watch`` is called now and then, and ``finish`` once, both on the GUI thread.
    """

    def __init__(
        self,
        owner: Any,
        work: Callable[[Progress], Any],
        watch: Callable[["Task"], None],
        finish: Callable[["Task"], None],
    ) -> None:
        self.progress = Progress()
        self.result: Any = None
        self.error: BaseException | None = None
        self._work, self._watch, self._finish = work, watch, finish
        self._done = False
        self._timer = QTimer(owner)
        self._timer.timeout.connect(self._poll)
        self._polls = 0
        self._timer.start(4)
        _running.add(self.progress)
        FunctionWorker(self._run).start()

    @property
    def cancelled(self) -> bool:
        return isinstance(self.error, Cancelled)

    def abandon(self) -> None:
        """Cancel the work, and hear no more of it."""
        self.progress.cancel()
        self._watch = self._finish = lambda task: None

    def _run(self) -> None:
        try:
            self.result = self._work(self.progress)
        except Exception as error:
            self.error = error
        self._done = True

    def _poll(self) -> None:
        self._polls += 1
        if self._done:
            self._timer.stop()
            self._timer.deleteLater()
            self._finish(self)
        elif self._polls >= 25:  # short work is seen at once; long work is left in peace
            started = time.perf_counter()
            self._watch(self)
            # Showing results must leave most of the GUI thread's time to the user.
            self._timer.setInterval(round(min(100 + 4000 * (time.perf_counter() - started), 1500)))
