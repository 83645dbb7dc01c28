"""The base of every simulator: arguments, seeds, threads and progress."""

import math
import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..core.checks import Size, by, require_memory, whole
from ..core.ensemble import Ensemble
from ..core.facies import code_of
from ..core.files import FilePath
from ..core.grid import Grid, as_grid, dtype_for, kind_of, own_grid
from ..core.progress import SIMULATING, Progress, Tick, begin
from ..core.threads import spread, worker_count
from .cluster import Keep, on_cluster
from .domain import Domain, on_domain, own_place
from .hard import HardData, is_points, place_hard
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
        conflicts: str = "error",
        outside: str = "error",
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
            NaN where nothing is known. A partly known image has its gaps filled. Logs are
            upscaled: to the majority by length for facies, and to the mean for values.
        target : {code: share} or float, optional
            Proportions of facies, or the mean, to steer toward; the image's own by default.
            A warning says so if the realizations miss it.
        soft : list of (map_on_grid, map_on_image) or (map_on_grid, map_on_image, weight), optional
            For Quilting: maps, such as a seismic attribute, that each patch should match. A
            number as map_on_image smooths the image over that many cells.
        mask : array or layer, optional
            The cells to simulate. The others, where it is 0 or NaN, become NaN. Like hard data
            and soft maps, one that has a place of its own is aligned to the grid.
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
        conflicts : {"error", "majority", "nearest", "drop"}
            For a cell in which different wells disagree: refuse, pool them (the mean for values),
            take the one nearest to its centre, or leave the cell unknown.
        outside : {"error", "drop"}
            For data outside the grid or the mask: refuse, or leave them out.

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
            data = place_hard(hard, domain, self.image, conflicts, outside, progress)
            active = None if mask is None else _active(mask, domain, self.image.units)
            data = data if active is None else _within(data, active, outside)
            further = np.append(data.values, [] if active is None else [np.nan])
            dtype, maps = dtype_for(self.image.dtype, further), _aligned(soft, domain, self.image)
            if isinstance(target, Mapping):
                target = {code_of(k, self.image.facies, "target"): v for k, v in target.items()}
            job = Job(domain, data, dtype, threads, progress, target, maps, active)
            reached = None if target is None else Reached(target, self.image)
            plan = self._plan(job)
            stacks = {"values": dtype, **plan.maps}
            require_room(stacks.values())
            learned = self._learned_in_format_1() if sink.format == 1 else self._learned_from()
            inputs = learned, data.cells, data.values, active, job.soft
            blank = self._blank(job, plan, seed)
            if len(data) and is_points(hard):
                blank.hard = data.as_points(domain, self.image)
                blank.parameters |= {
                    "filled": len(data),
                    "conflicts": conflicts,
                    "outside": outside,
                }
            missing = sink.prepare(blank, n, stacks, plan, inputs)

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
            **kind_of(image),
            crs=image.crs,
            units=image.units,
            method=self._method,
            parameters=plan.parameters | {"categorical": image.categorical},
            seed=seed,
            _image=image if image.ndim == len(domain.shape) else None,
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


def _active(mask: Any, domain: Domain, units: str | None) -> np.ndarray:
    active = np.nan_to_num(on_domain("mask", mask, domain, units, smooth=False)) != 0
    if not active.any():
        raise ValueError(
            "mask leaves no cell to simulate. Give the active cells a value other than 0."
        )
    return active


def _within(hard: HardData, active: np.ndarray, outside: str) -> HardData:
    kept = active.flat[hard.cells]
    if outside == "error" and not kept.all():
        raise ValueError(
            f"hard has {np.count_nonzero(~kept)} data in cells that mask leaves out. Widen it, or "
            'give outside="drop" to leave them out.'
        )
    return hard.only(kept)


def _aligned(soft: Any, domain: Domain, image: Grid) -> Any:
    """Soft data as arrays on the grid and on the image. The method checks the rest."""
    places = domain, Domain(image.shape, image.origin, image.spacing)

    def aligned(index: int, part: Any) -> Any:
        name = f"soft's map on the {('grid', 'image')[index > 0]}"
        if index < 2 and own_place(name, part, places[index], image.units):
            return on_domain(name, part, places[index], image.units, smooth=True)
        return own_grid(part) or part

    if not isinstance(soft, list | tuple):
        return soft
    return [
        [aligned(*each) for each in enumerate(entry)] if isinstance(entry, list | tuple) else entry
        for entry in soft
    ]
