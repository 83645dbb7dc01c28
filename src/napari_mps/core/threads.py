"""Spreading work over Python threads."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .checks import whole
from .progress import Cancelled, Tick


def worker_count(workers: int | None) -> int:
    """Give the number of threads to use: by default, one for each core that we may run on."""
    if workers is not None:
        return whole("workers", workers)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(task: Callable[[int, Tick], None], count: int, workers: int, tick: Tick) -> None:
    """Run ``task(i, tick)`` for each i below ``count``, started in order.

    An error in one task, or Ctrl+C, stops the others at their next tick.
    """
    workers = max(min(workers, count), 1)
    pending, lock = iter(range(count)), threading.Lock()
    errors: list[BaseException] = []

    def step(share: float) -> None:
        if errors:
            raise Cancelled
        tick(share / count)

    def work() -> None:
        try:
            while not errors:
                with lock:
                    index = next(pending, None)
                if index is None:
                    return
                task(index, step)
        except BaseException as error:
            errors.append(error)

    with ThreadPoolExecutor(workers) as pool:
        others = [pool.submit(work) for _ in range(workers - 1)]
        work()
        try:
            for other in others:
                other.result()
        except KeyboardInterrupt as error:
            errors.append(error)
    if errors:
        raise errors[0]


def spread_rows(
    kernel: Callable[..., None],
    arguments: tuple[Any, ...],
    shape: tuple[int, ...],
    tick: Tick,
    cost: float = 1,
) -> None:
    """Call ``kernel(*arguments, first, stop)`` on runs of the rows of a volume, on all cores.

    ``cost`` is the time for a cell, in units of some 20 nanoseconds.
    """
    rows = shape[0] * shape[1]
    step = max(1, int(40_000 / cost / shape[2]))

    def run(index: int, tick: Tick) -> None:
        kernel(*arguments, index * step, min(index * step + step, rows))
        tick(1)

    spread(run, -(-rows // step), worker_count(None), tick)
