"""Progress and cancellation, one mechanism for widgets, scripts and the command line."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from .messages import ArgumentError

if TYPE_CHECKING:
    from .ensemble import Ensemble

SIMULATING = "Simulating"


class Cancelled(Exception):
    """Raised by work whose Progress was cancelled."""


class Progress:
    """Follows long work and can stop it, from any thread.

    Parameters
    ----------
    report : callable, optional
        Called with this object at each new stage and each further percent.
        It runs on a working thread, one call at a time.

    Attributes
    ----------
    stage : str
        What is being done.
    fraction : float
        How much of that stage is done, from 0 to 1.
    partial : Ensemble or None
        The realizations that are finished so far. They stay after ``cancel``.

    Examples
    --------
    >>> import napari_mps as mps
    >>> progress = mps.Progress()
    >>> runs = mps.Quilting(mps.sample("channels")).simulate(2, progress=progress)
    >>> progress.fraction, len(progress.partial)
    (1.0, 2)
    """

    def __init__(self, report: Callable[[Progress], None] | None = None) -> None:
        self.stage = ""
        self.fraction = 0.0
        self._partial: Callable[[], Ensemble | None] = lambda: None  # put together on demand
        self._warnings: list[str] = []
        self._report = report
        self._cancelled = False
        self._lock = threading.RLock()

    @property
    def partial(self) -> Ensemble | None:
        return self._partial()

    @partial.setter
    def partial(self, runs: Ensemble | None) -> None:
        self._partial = lambda: runs

    @property
    def cancelled(self) -> bool:
        return self._cancelled

    def cancel(self) -> None:
        """Make the work raise Cancelled at its next step."""
        self._cancelled = True

    def _begin(self, stage: str) -> None:
        self.stage, self.fraction = stage, 0.0
        if self._report:
            self._report(self)
        self._advance(0.0)

    def _advance(self, share: float) -> None:
        if self._cancelled:
            raise Cancelled("The work was cancelled.")
        with self._lock:
            before, self.fraction = self.fraction, min(self.fraction + share, 1.0)
            if self._report and int(100 * self.fraction) > int(100 * before):
                self._report(self)


# Work calls a tick with the share of itself that it has just done. A tick may raise Cancelled.
Tick = Callable[[float], None]


def begin(progress: Progress | None, stage: str) -> Tick:
    """Start a stage of work and give its tick."""
    if progress is None:
        return no_tick
    if not isinstance(progress, Progress):
        raise ArgumentError(
            "progress", f"must be a Progress object, not a {type(progress).__name__}."
        )
    progress._begin(stage)
    return progress._advance


def no_tick(share: float) -> None:
    """Do nothing: this is the tick of work that nobody follows."""


def part(tick: Tick, size: float) -> Tick:
    """Give the tick of a step that makes up ``size`` of the work."""
    return lambda share: tick(share * size)


class Nested(Progress):
    """Follows a run that is one step of other work, whose tick it calls.

    Only the simulation counts toward the share that is done, but any stage can be cancelled.
    """

    def __init__(self, tick: Tick) -> None:
        super().__init__()
        self._tick = tick

    def _advance(self, share: float) -> None:
        with self._lock:
            share = min(share, 1 - self.fraction) if self.stage == SIMULATING else 0.0
            self.fraction += share
        self._tick(share)


def warn(message: str, progress: Progress | None, stacklevel: int) -> None:
    """Warn the caller, and any widget that follows the work."""
    if progress:
        if message in progress._warnings:
            return
        progress._warnings.append(message)
    warnings.warn(message, stacklevel=stacklevel + 1)
