"""Compiling kernels ahead of the first run, in other processes that fill numba's cache.

A thread would not do. It would hold the interpreter for most of that time, and numba's one
compiler lock too, which napari needs on the GUI thread to draw Labels.
"""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any

from ...core.progress import Progress, begin
from ...filtersim import warm as filtersim
from ...quilting import warm as quilting
from ...rock import warm as rock
from ...sampling import warm as sampling
from ...sections import warm as sections
from ...skesim import warm as skesim
from ...vecsim import warm as vecsim

Warmer = Callable[[], None]
WARMERS: dict[str, tuple[Warmer, ...]] = {
    "quilting": (quilting.facies, quilting.values),
    "filtersim": (filtersim.kernels,),
    "sampling": (sampling.kernels,),
    "sections": (sections.kernels,),
    "vecsim": (vecsim.kernels, vecsim.raster),
    "skesim": (skesim.kernels,),
    "rock": (rock.kernels,),
}
_started: dict[Warmer, threading.Thread] = {}


def warmers_of(model: dict[str, Any]) -> list[Warmer]:
    """Give those that the model of a recipe needs."""
    methods = [each["method"] for each in model.get("zones", [model])]
    return [warmer for method in methods for warmer in WARMERS.get(method, ())]


def precompile(warmers: Iterable[Warmer]) -> None:
    """Start each of these module-level functions in a process of its own, once."""
    for warmer in warmers:
        if warmer not in _started:
            _started[warmer] = threading.Thread(target=_run, args=(warmer,), daemon=True)
            _started[warmer].start()


def is_compiling(warmers: Iterable[Warmer]) -> bool:
    return any(_started[warmer].is_alive() for warmer in warmers)


def await_compiled(warmers: Iterable[Warmer], progress: Progress) -> None:
    """Wait for ``precompile``, from a worker."""
    for warmer in warmers:
        while _started[warmer].is_alive():
            begin(progress, "Compiling (first use only)")
            _started[warmer].join(0.05)


def _run(warmer: Warmer) -> None:
    code = f"import {warmer.__module__} as module; module.{warmer.__name__}()"
    try:
        subprocess.run(
            [sys.executable, "-P", "-c", code],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return  # the kernels are then compiled when they are first called
