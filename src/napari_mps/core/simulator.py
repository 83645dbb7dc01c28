"""The base of every simulator: arguments, seeds, threads and progress."""

import math
import secrets
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from .checks import Size, by, require_memory, whole
from .ensemble import Ensemble
from .gaps import blend
from .grid import Grid, as_grid, as_map, dtype_for
from .hard import Domain, HardData, place_hard
from .progress import Progress, Tick, begin
from .threads import spread, worker_count


@dataclass(frozen=True)
class Job:
    """One call of ``simulate``, checked."""

    domain: Domain
    hard: HardData
    dtype: np.dtype
    workers: int
    progress: Progress | None
    target: Any
    soft: Any
    mask: np.ndarray | None

    def copy_cells(
        self, image: Grid, source: np.ndarray, areas: np.ndarray | None = None
    ) -> np.ndarray:
        """The realization that a source map stands for, with the hard data and the mask.

        ``areas`` are the known areas to which a continuous fill is joined.
        """
        source = source.reshape(self.domain.shape)
        cells = image.values.take(source).astype(self.dtype, copy=False)
        cells.flat[self.hard.cells] = self.hard.values
        if areas is not None and not image.categorical:
            blend(cells, source, image.values, areas)
            cells.flat[self.hard.cells] = self.hard.values
        if self.mask is not None:
            cells[~self.mask] = np.nan
        return cells


@dataclass(frozen=True)
class Plan:
    """How a simulator makes each realization of a job.

    ``realize`` gives "values" and the ensemble's maps, as arrays of the grid's shape, and its
    records, as anything that JSON can hold.
    """

    realize: Callable[[np.random.Generator, Tick], dict[str, Any]]
    parameters: dict[str, Any]
    maps: dict[str, Any] = field(default_factory=dict)  # each one's dtype
    result: type[Ensemble] = Ensemble
    records: tuple[str, ...] = ()


def generator(seed: int, index: int) -> np.random.Generator:
    """The random numbers of one realization."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))


class Simulator(ABC):
    """A method with its training image. A subclass supplies ``_plan``."""

    _method: ClassVar[str]
    _takes: ClassVar[tuple[str, ...]] = ("hard",)  # which of simulate's constraints it can honour
    _working_bytes: ClassVar[int] = 32  # for each cell of a realization under way

    def __init__(self, image: Any, categorical: bool | None = None) -> None:
        self.image: Grid = as_grid(image, categorical)

    def _default_domain(self) -> Domain:
        return Domain(self.image.shape, self.image.origin, self.image.spacing)

    @abstractmethod
    def _plan(self, job: Job) -> Plan:
        """Do the work that all realizations share."""

    def simulate(
        self,
        n: int = 1,
        *,
        shape: Size | None = None,
        origin: Any = None,
        spacing: Any = None,
        hard: Any = None,
        target: Any = None,
        soft: Any = None,
        mask: Any = None,
        seed: int | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> Ensemble:
        """Make equally likely realizations.

        Parameters
        ----------
        n : int
            Number of realizations.
        shape : int or one for each axis, optional
            Size of the grid in cells; the training image's by default.
        origin, spacing : float or one for each axis, optional
            World position of the first cell's centre, and cell size; the image's by default.
            Patterns are copied cell for cell, whatever the cell size.
        hard : Points, Points layer or array, optional
            Data to honour: points in world coordinates, or an array of the grid's shape with
            NaN where nothing is known. A partly known image has its gaps filled.
        target : {code: share} or float, optional
            Proportions of facies, or the mean, to steer toward; the image's own by default.
        soft : list of (map_on_grid, map_on_image) or (map_on_grid, map_on_image, weight), optional
            For Quilting: maps, such as a seismic attribute, that each patch should match. A
            number as map_on_image smooths the image over that many cells.
        mask : array or layer, optional
            The cells to simulate. The others, where it is 0 or NaN, become NaN.
        seed : int, optional
            Realization i depends only on the inputs, the seed and i. By default a seed is
            drawn and recorded in the result.
        workers : int, optional
            Number of threads; one for each core by default.
        progress : Progress, optional
            Follows the run and can cancel it.

        Returns
        -------
        Ensemble
        """
        for name, given in {"hard": hard, "target": target, "soft": soft, "mask": mask}.items():
            if given is not None and name not in self._takes:
                raise ValueError(f"{type(self).__name__} cannot use {name}. Leave it out.")
        n = whole("n", n)
        seed = secrets.randbelow(2**31) if seed is None else whole("seed", seed, 0)
        image = self.image
        domain = self._default_domain().changed(shape, origin, spacing)
        size = domain.shape
        threads = worker_count(workers)

        def require_room(bytes_kept: int) -> None:
            require_memory(
                math.prod(size) * (n * bytes_kept + min(n, threads) * self._working_bytes),
                f"{n} realizations of {by(size)} cells",
                "Ask for fewer realizations or a smaller shape.",
            )

        require_room(image.dtype.itemsize)
        data = place_hard(hard, domain, image)
        active = None if mask is None else _active(mask, domain, data)
        dtype = dtype_for(image.dtype, np.append(data.values, [] if active is None else [np.nan]))
        job = Job(domain, data, dtype, threads, progress, target, soft, active)
        plan = self._plan(job)
        require_room(
            job.dtype.itemsize + sum(np.dtype(kind).itemsize for kind in plan.maps.values())
        )
        runs = plan.result(
            values=np.empty((n, *size), job.dtype),
            origin=domain.origin,
            spacing=domain.spacing,
            name=f"{image.name} {self._method}",
            categorical=image.categorical,
            method=self._method,
            parameters=plan.parameters | {"categorical": image.categorical},
            seed=seed,
            crs=image.crs,
            records={name: [None] * n for name in plan.records},
            maps={name: np.empty((n, *size), kind) for name, kind in plan.maps.items()},
        )
        _fill(runs, plan, job, seed)
        return runs


def _active(mask: Any, domain: Domain, hard: HardData) -> np.ndarray:
    active = np.nan_to_num(as_map("mask", mask, domain.shape)) != 0
    if not active.any():
        raise ValueError(
            "mask leaves no cell to simulate. Give the active cells a value other than 0."
        )
    if lost := np.count_nonzero(~active.flat[hard.cells]):
        raise ValueError(
            f"hard has {lost} data in cells that mask leaves out. Remove them, or widen it."
        )
    return active


def _fill(runs: Ensemble, plan: Plan, job: Job, seed: int) -> None:
    """Compute the realizations, and offer the leading finished ones through the progress."""
    stacks: dict[str, Any] = {"values": runs.values, **runs.maps, **runs.records}
    finished, lock = np.zeros(len(runs) + 1, bool), threading.Lock()

    def realize(index: int, tick: Tick) -> None:
        for name, cells in plan.realize(generator(seed, index), tick).items():
            stacks[name][index] = cells
        with lock:
            finished[index] = True
            if job.progress and finished[0]:
                job.progress.partial = runs[: finished.argmin()]

    tick = begin(job.progress, "Simulating")
    if job.progress:
        job.progress.partial = None
    spread(realize, len(runs), job.workers, tick)
    if job.progress and not job.progress.cancelled:
        tick(1.0)
