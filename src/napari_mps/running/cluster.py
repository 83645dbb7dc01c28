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
from ..core.messages import ArgumentError
from ..core.progress import Tick, no_tick
from ..core.version import __version__
from .job import Job, Plan, generator

Keep = Callable[[int, dict[str, Any]], None]
_plans: dict[str, Plan] = {}  # on a worker: those of the latest runs
_planning = threading.Lock()


def on_cluster(
    client: Any,
    model: Any,
    job: Job,
    seed: int,
    numbers: Sequence[int],
    keep: Keep,
    tick: Tick,
) -> None:
    """Compute some realizations, and hand each to ``keep`` here, as it arrives.

    The model travels as the result of one task. Each worker fetches that once, and unlike
    scattered data it can be had again if the workers that hold it die.
    """
    distributed = extra("distributed", "dask")
    if not isinstance(client, distributed.Client):
        raise ArgumentError(
            "client", f"must be a distributed.Client, not a {type(client).__name__}."
        )
    run, realize = secrets.token_hex(8), _of_version(__version__)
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
                    client.submit(realize, parcel, run, seed, index, key=f"mps-{run}-{index}")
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


def _of_version(wanted: str) -> Callable[..., dict[str, Any]]:
    """``_realize``, on workers that have this version, also those that join later.

    A nested function travels as code, so it runs whatever the worker has installed.
    """

    def realize(*arguments: Any) -> dict[str, Any]:
        from importlib import import_module

        try:
            found = f"napari-mps {import_module('napari_mps').__version__}"
        except ImportError:
            found = "no napari-mps"
        if found != f"napari-mps {wanted}":
            raise ValueError(
                f"A worker of the client has {found}, but this is {wanted}, and versions may give "
                f"different realizations. Install {wanted} on every worker."
            )
        return import_module("napari_mps.running.cluster")._realize(*arguments)

    return realize


def _realize(parcel: bytes, run: str, seed: int, index: int) -> dict[str, Any]:
    with _planning:
        if run not in _plans:
            model, job = pickle.loads(parcel)
            _plans[run] = model._planned(job)
            for old in list(_plans)[:-2]:
                del _plans[old]
        plan = _plans[run]
    return plan.realize(generator(seed, index), no_tick)
