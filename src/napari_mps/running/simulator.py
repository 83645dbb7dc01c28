"""The base of every simulator: arguments, seeds, threads and progress."""

import math
import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..core.checks import Size, by, require_memory, whole
from ..core.ensemble import Ensemble
from ..core.files import FilePath
from ..core.from_layers import each_layer, layer_values
from ..core.grid import Grid, as_grid, as_map, dtype_for
from ..core.progress import SIMULATING, Progress, Tick, begin
from ..core.threads import spread, worker_count
from .cluster import Keep, on_cluster
from .hard import Domain, HardData, place_hard
from .job import Job, Plan, generator
from .memory_sink import Memory
from .store.sink import Store
from .target import Reached


class Simulator(ABC):
    """A method with its training image. A subclass supplies ``_plan``."""

    _method: ClassVar[str]
    _result: ClassVar[type[Ensemble]] = Ensemble
    _takes: ClassVar[tuple[str, ...]] = ("hard",)  # which of simulate's constraints it can honour
    _working_bytes: ClassVar[int] = 32  # for each cell of a realization under way

    def __init__(self, image: Any, categorical: bool | None = None) -> None:
        self.image: Grid = as_grid(image, categorical)

    def _default_domain(self) -> Domain:
        return Domain(self.image.shape, self.image.origin, self.image.spacing)

    def _learned_from(self) -> Any:
        """The arrays that the realizations depend on, to tell one study from another."""
        return self.image.values

    def _learned_in_format_1(self) -> Any:
        """The same, as stores of that format know it."""
        return self._learned_from()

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
        store: FilePath | None = None,
        client: Any = None,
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
            A warning says so if the realizations miss it.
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
        store : str or Path, optional
            A Zarr folder to stream into, which the result then reads lazily. A store from the
            same inputs is resumed or extended.
        client : distributed.Client, optional
            Computes the realizations on a Dask cluster.

        Returns
        -------
        Ensemble
        """
        for name, given in {"hard": hard, "target": target, "soft": soft, "mask": mask}.items():
            if given is not None and name not in self._takes:
                raise ValueError(f"{type(self).__name__} cannot use {name}. Leave it out.")
        n, threads = whole("n", n), worker_count(workers)
        domain = self._default_domain().changed(shape, origin, spacing)
        with Memory() if store is None else Store(store, progress) as sink:
            if seed is None:
                seed = secrets.randbelow(2**31) if sink.seed is None else sink.seed
            seed = whole("seed", seed, 0)
            require_room = partial(self._require_room, domain, n, threads, store is None)
            require_room([self.image.dtype])
            data = place_hard(hard, domain, self.image)
            active = None if mask is None else _active(mask, domain, data)
            further = np.append(data.values, [] if active is None else [np.nan])
            dtype, maps = dtype_for(self.image.dtype, further), each_layer(soft, layer_values)
            job = Job(domain, data, dtype, threads, progress, target, maps, active)
            reached = None if target is None else Reached(target, self.image)
            plan = self._plan(job)
            stacks = {"values": dtype, **plan.maps}
            require_room(stacks.values())
            learned = self._learned_in_format_1() if sink.format == 1 else self._learned_from()
            inputs = learned, data.cells, data.values, active, job.soft
            missing = sink.prepare(self._blank(job, plan, seed), n, stacks, plan, inputs)

            def keep(index: int, made: dict[str, Any]) -> None:
                sink.put(index, made)
                if reached:
                    reached.add(made["values"])
                if progress:
                    progress._partial = sink.finished

            self._realize(job, plan, seed, missing, keep, client)
            if reached:
                reached.warn_if_missed(progress)
            return sink.finished()

    def _require_room(
        self, domain: Domain, n: int, threads: int, in_memory: bool, dtypes: Iterable[Any]
    ) -> None:
        kept = sum(np.dtype(kind).itemsize for kind in dtypes)
        held = min(n, threads) * (kept + self._working_bytes) + (n * kept if in_memory else 0)
        require_memory(
            math.prod(domain.shape) * held,
            f"{n} realizations of {by(domain.shape)} cells",
            "Ask for fewer realizations or a smaller shape, or stream them to a store.",
        )

    def _blank(self, job: Job, plan: Plan, seed: int) -> Ensemble:
        """The result, with no realization yet."""
        image, domain = self.image, job.domain
        return self._result(
            values=np.empty((0, *domain.shape), job.dtype),
            origin=domain.origin,
            spacing=domain.spacing,
            name=f"{image.name} {self._method}",
            categorical=image.categorical,
            crs=image.crs,
            method=self._method,
            parameters=plan.parameters | {"categorical": image.categorical},
            seed=seed,
        )

    def _realize(
        self, job: Job, plan: Plan, seed: int, numbers: Sequence[int], keep: Keep, client: Any
    ) -> None:
        """Make some realizations, here or on a cluster."""
        progress, tick = job.progress, begin(job.progress, SIMULATING)

        def realize(turn: int, tick: Tick) -> None:
            keep(numbers[turn], plan.realize(generator(seed, numbers[turn]), tick))

        if progress:
            progress.partial = None
        if client is None:
            spread(realize, len(numbers), job.workers, tick)
        else:
            on_cluster(client, self, replace(job, progress=None), seed, numbers, keep, tick)
        if progress and not progress.cancelled:
            tick(1.0)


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
