"""Computing realizations on a dask.distributed cluster."""

import math
import pickle
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from ..core.extras import extra
from ..core.progress import Tick, no_tick
from .job import Job, Plan, generator

_plans: dict[str, Plan] = {}  # on a worker: those of the latest runs
_planning = threading.Lock()


def on_cluster(
    client: Any,
    model: Any,
    job: Job,
    seed: int,
    numbers: Sequence[int],
    keep: Callable[[int, dict[str, Any]], None],
    tick: Tick,
) -> None:
    """Compute some realizations, and hand each to ``keep`` here, as it arrives.

    The model travels as the result of one task. Each worker fetches that once, and unlike
    scattered data it can be had again if the workers that hold it die.
    """
    distributed = extra("distributed", "dask")
    if not isinstance(client, distributed.Client):
        raise ValueError(f"client must be a distributed.Client, not a {type(client).__name__}.")
    run = secrets.token_hex(8)
    parcel = client.submit(bytes, pickle.dumps((model, job)), key=f"mps-model-{run}")
    waiting, active = iter(numbers), dict[Any, int]()
    threads, counted = 1, -math.inf
    try:
        while True:
            if time.monotonic() - counted > 2:  # workers may come and go
                threads, counted = max(sum(client.nthreads().values()), 1), time.monotonic()
            room = 3 * threads - len(active)  # bounds the memory
            for index in islice(waiting, max(room, 0)):
                active[
                    client.submit(_realize, parcel, run, seed, index, key=f"mps-{run}-{index}")
                ] = index
            if not active:
                return
            try:
                done = distributed.wait(
                    list(active), timeout=0.3, return_when="FIRST_COMPLETED"
                ).done
            except TimeoutError:
                done = ()
            for future in done:
                keep(active.pop(future), future.result())
            tick(len(done) / len(numbers))
    finally:
        client.cancel([*active, parcel])


def _realize(parcel: bytes, run: str, seed: int, index: int) -> dict[str, Any]:
    with _planning:
        if run not in _plans:
            model, job = pickle.loads(parcel)
            _plans[run] = model._plan(job)
            for old in list(_plans)[:-2]:
                del _plans[old]
        plan = _plans[run]
    return plan.realize(generator(seed, index), no_tick)
