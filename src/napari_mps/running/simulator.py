"""The base of every simulator: arguments, seeds, threads and progress."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..core.checks import Size, by, require_memory, seed_or_new, whole
from ..core.ensemble import Ensemble
from ..core.files import FilePath
from ..core.grid import Grid, as_grid, dtype_for, kind_of
from ..core.progress import SIMULATING, Progress, Tick, begin
from ..core.threads import spread, worker_count
from .chances import chances_of
from .cluster import Keep, on_cluster
from .domain import Domain, active_cells, on_domain
from .hard import is_points, place_hard, within_mask
from .job import Job, Plan, generator
from .memory_sink import Memory
from .soft import aligned, checked_soft
from .store.sink import Store
from .target import Reached, in_codes
from .turning import Turned, Turning, turning_of


class Simulator(ABC):
    """A method with its training image. A subclass supplies ``_plan``."""

    _method: ClassVar[str]
    _result: ClassVar[type[Ensemble]] = Ensemble
    _takes: ClassVar[tuple[str, ...]] = ("hard",)  # which of simulate's constraints it can honour
    _turns_each_cell: ClassVar[bool] = False
    _working_bytes: ClassVar[int] = 32  # for each cell of a realization under way

    def __init__(self, image: Any, categorical: bool | None = None) -> None:
        self.image: Grid = as_grid(image, categorical)
        self._dtype = self.image.dtype
        self._given: dict[str, Any] = {}  # the settings, for the same model of a turned image
        # In such a model: the nearest original cell to each of its image's, and the original.
        self._original: tuple[np.ndarray, np.ndarray] | None = None
        self._last_turned: tuple[Any, Turned, Simulator] | None = None  # kept for further runs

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
        probability: Any = None,
        rotation: Any = None,
        scale: Any = None,
        rotation_tolerance: float | None = None,
        scale_tolerance: float | None = None,
        zones: Any = None,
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
            Maps, such as a trend or a seismic attribute, that the patterns should match. A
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
        probability : {code: chance} or "wells", optional
            Local proportions of facies. A chance is a map, a number, a curve with a number for
            each layer from the bottom up, or the Points of uncertain wells. "wells" is the
            vertical proportion curve of the hard data.
        rotation : float or map, optional
            Turns the patterns about z, in radians from +x toward +y. Only DirectSampling takes
            a map, or the lines or points that ``rotation_map`` makes one of.
        scale : float or map, or one for each axis of the image, optional
            2 makes the patterns twice as large. Only DirectSampling takes maps.
        rotation_tolerance : float, optional
            For DirectSampling: radians to either side of the rotation that may also be used.
        scale_tolerance : float, optional
            For DirectSampling: the share by which the scale may be larger or smaller.
        zones : map, optional
            For DirectSampling with several images: the number of each cell's image, from 0.

        Returns
        -------
        Ensemble
        """
        given = {"hard": hard, "target": target, "soft": soft, "mask": mask, "zones": zones}
        given |= {"probability": probability, "rotation": rotation, "scale": scale}
        for name, constraint in given.items():
            if constraint is not None and name not in self._takes:
                raise ValueError(f"{type(self).__name__} cannot use {name}. Leave it out.")
        n, threads = whole("n", n), worker_count(workers)
        domain = self._default_domain().changed(shape, origin, spacing)
        with Memory() if store is None else Store(store, progress) as sink:
            seed = seed_or_new(sink.seed if seed is None else seed)
            require_room = partial(self._require_room, domain, n, threads, store is None)
            require_room([self._dtype])
            job = self._job(domain, given, (conflicts, outside), threads, progress)
            job = replace(job, threads_each=max(threads // n, 1) if client is None else 1)
            tolerances = rotation_tolerance, scale_tolerance
            turning = turning_of(rotation, scale, tolerances, domain, self.image)
            model, job = self._turned(job, turning) if turning else (self, job)
            reached = None if target is None else Reached(job.target, self.image)
            plan = model._plan(job)
            stacks = {"values": job.dtype, **plan.maps}
            require_room(stacks.values())
            blank = model._blank(job, plan, seed)
            if turning:
                blank.parameters |= turning.parameters(self.image.ndim)
            if len(job.hard) and is_points(hard):
                blank.hard = job.hard.as_points(domain, self.image)
                blank.parameters["filled"] = len(job.hard)
                blank.parameters |= {"conflicts": conflicts, "outside": outside}
            missing = sink.prepare(blank, n, stacks, plan, self._inputs(job, turning, sink.format))

            def keep(index: int, made: dict[str, Any]) -> None:
                sink.put(index, made)
                if reached:
                    reached.add(made["values"])
                if progress:
                    progress._partial = sink.finished

            model._realize(job, plan, seed, missing, keep, client)
            if reached:
                reached.warn_if_missed(progress)
            return sink.finished()

    def _job(
        self,
        domain: Domain,
        given: dict[str, Any],
        rules: tuple[str, str],
        threads: int,
        progress: Progress | None,
    ) -> Job:
        """Bring some constraints onto the grid. ``rules`` are ``conflicts`` and ``outside``."""
        image, outside, active = self.image, rules[1], None
        data = place_hard(given["hard"], domain, image, *rules, progress)
        if given["mask"] is not None:
            active = active_cells(given["mask"], domain, image.units)
            data = within_mask(data, active, outside)
        dtype = dtype_for(self._dtype, np.append(data.values, [] if active is None else np.nan))
        target, soft = in_codes(given["target"], image), aligned(given["soft"], domain, image)
        job = Job(domain, data, dtype, threads, progress, target, soft, active)
        if given["probability"] is not None:
            chances = chances_of(given["probability"], domain, image, target, data, outside)
            job = replace(job, chances=chances)
        if given["zones"] is not None:
            job = replace(job, zones=on_domain("zones", given["zones"], domain, image.units, False))
        return job

    def _inputs(self, job: Job, turning: Turning | None, store_format: int | None) -> Any:
        """The arrays by which a store tells one study from another."""
        learned = self._learned_in_format_1() if store_format == 1 else self._learned_from()
        inputs = learned, job.hard.cells, job.hard.values, job.mask, job.soft
        further = job.chances and (job.chances.levels, job.chances.means), turning, job.zones
        # Older stores know nothing of the further ones.
        return inputs if all(each is None for each in further) else (*inputs, further)

    def _turned(self, job: Job, turning: Turning) -> tuple["Simulator", Job]:
        """The model and the job that stand for a rotation and a scale."""
        if self._turns_each_cell and (job.zones is not None or not turning.is_constant):
            return self, replace(job, turning=turning)
        if not turning.is_constant or "rotation" not in self._takes:
            raise ValueError(
                f"{type(self).__name__} takes no map and no tolerance for rotation or scale. "
                "Give constants, or use DirectSampling."
            )
        key = turning.angles[0], *turning.scales[:, 0], turning.aspect
        if (last := self._last_turned) is None or last[0] != key:
            turned = Turned(turning, self.image.shape)
            model = type(self)(turned.image(self.image), **self._given)
            model._original = turned.nearest, self.image.values
            last = self._last_turned = key, turned, model
        _, turned, model = last
        if job.soft is not None:
            pairs = checked_soft(job.soft, self.image, job.domain.shape)
            job = replace(job, soft=[(a, turned.map(b), weight) for a, b, weight in pairs])
        return model, job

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
