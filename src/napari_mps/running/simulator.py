"""The base of every simulator: arguments, seeds, threads and progress."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..constraints.base import Placement
from ..constraints.declared import constraints, options_of, with_options
from ..constraints.mask import Mask
from ..constraints.soft import SoftData
from ..constraints.transform import Transform, TransformedImage, transform_of
from ..constraints.zones import Zones
from ..core.checks import Size, by, counted, require_memory, seed_or_new, whole
from ..core.ensemble import Ensemble
from ..core.facies import labels_of
from ..core.files import FilePath
from ..core.grid import Grid, as_grid, distinct, dtype_for, kind_of
from ..core.messages import ArgumentError, label, worded
from ..core.progress import SIMULATING, Progress, Tick, begin, warn
from ..core.threads import spread, worker_count
from ..geometry.base import Geometry
from ..geometry.resampling import grid_for
from .cluster import Keep, on_cluster
from .job import Job, Plan, generator
from .memory_sink import Memory
from .parts import OF_THE_WHOLE, Assignment, joined_plan, with_parts
from .store.description import inputs_of
from .store.sink import Store

LAYER_BY_LAYER = (
    "The method makes maps, so each layer is simulated by itself, and no body continues into the "
    "next. Give the zone one layer for bodies that are as thick as the zone."
)


class Simulator(ABC):
    """A method with its training image. A subclass supplies ``_plan``."""

    _method: ClassVar[str]
    _result: ClassVar[type[Ensemble]] = Ensemble
    _takes: ClassVar[tuple[str, ...]] = ("hard",)  # the constraints that it can honour
    _transforms_each_cell: ClassVar[bool] = False
    _fills_layers_as_maps: ClassVar[bool] = False  # true for a method that exists only in 2D
    _working_bytes: ClassVar[int] = 32  # for each cell of a realization under way

    def __init__(self, image: Any, categorical: bool | None = None) -> None:
        self.image: Grid = as_grid(image, categorical)
        self._dtype = self.image.dtype
        self._given: dict[str, Any] = {}  # the settings, for the same model of a turned image
        # In such a model: the nearest original cell to each of its image's, and the original.
        self._original: tuple[np.ndarray, np.ndarray] | None = None
        self._last_transformed: tuple[Any, TransformedImage, Simulator] | None = (
            None  # kept for further runs
        )

    @classmethod
    def _inputs(cls, image: Any) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """Give the arguments of the class for what a recipe or a form has as its image."""
        return (image,), {}

    @classmethod
    def _of(cls, image: Any, **settings: Any) -> "Simulator":
        arguments, named = cls._inputs(image)
        return cls(*arguments, **named | settings)

    def _default_geometry(self) -> Geometry:
        return self.image.geometry

    @property
    def _axes(self) -> int:
        """The method fills grids with so many axes."""
        return len(self._default_geometry().shape)

    def _learned_from(self) -> Any:
        """Give the arrays that the realizations depend on, to tell one study from another."""
        return self.image.values

    def _learned_in_format_1(self) -> Any:
        """Give those arrays as stores of format 1 know them."""
        return self._learned_from()

    def _prepared(self, options: dict[str, Any]) -> dict[str, Any]:
        """Give the options of ``simulate`` with any maps on the image laid out as ``image`` is."""
        return options

    @abstractmethod
    def _plan(self, job: Job) -> Plan:
        """Do the work that all realizations share."""

    @with_options
    def simulate(
        self,
        n: int = 1,
        *,
        shape: Size | None = None,
        origin: Any = None,
        spacing: Any = None,
        geometry: Any = None,
        seed: int | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
        store: FilePath | None = None,
        client: Any = None,
        **options: Any,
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
        geometry : Geometry, Grid or layer, optional
            The cells to fill, in place of those three: a grid from ``geometry_between``, or the
            cells of another result. Patterns follow its layers and its rows.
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
        self._require_taken(options)
        n, threads = whole("n", n), worker_count(workers)
        geometry, image = self._grid((geometry, shape, origin, spacing), options)
        with Memory() if store is None else Store(store, progress) as sink:
            seed = seed_or_new(sink.seed if seed is None else seed)
            require_room = partial(self._require_room, geometry, n, threads, store is None)
            require_room([self._dtype])
            run = Placement(geometry, image, self._prepared(options), progress)
            model, job = self._set_up(run, threads, max(threads // n, 1) if client is None else 1)
            if job.hard.skipped and progress is None:  # a form or a command says so at its end
                skipped = counted(job.hard.skipped, "sample")
                warn(f"Skipped: {skipped} of the wells, above or below the model.", None, 2)
            plan = model._planned(job)
            stacks = {"values": job.dtype, **plan.maps}
            require_room(stacks.values())
            blank = model._blank(job, plan, seed, image)
            learned = self._learned_in_format_1() if sink.format == 1 else self._learned_from()
            missing, measures = sink.prepare(blank, n, stacks, plan, inputs_of(learned, job)), []

            def keep(index: int, made: dict[str, Any]) -> None:
                sink.put(index, made)
                measures.append(job.measures(made["values"]))
                if progress:
                    progress._partial = sink.finished

            model._realize(job, plan, seed, missing, keep, client)
            for miss in job.misses(measures) if measures else ():
                warn(miss, progress, stacklevel=2)
            return sink.finished()

    def _grid(self, given: Iterable[Any], options: dict[str, Any]) -> tuple[Geometry, Grid]:
        data = map(options.get, ("hard", "mask", "zones"))
        return grid_for(self.image, self._default_geometry, *given, *data)

    def _check(self, n: int, progress: Progress, **options: Any) -> None:
        """Raise what ``simulate`` would for bad arguments, without the kernels of the method."""
        given = [options.pop(name, None) for name in ("geometry", "shape", "origin", "spacing")]
        seed_or_new(options.pop("seed", None))
        threads = worker_count(options.pop("workers", None))
        self._require_taken(options)
        geometry, image = self._grid(given, options)
        self._require_room(geometry, whole("n", n), threads, True, [self._dtype])
        self._set_up(Placement(geometry, image, self._prepared(options), progress), threads, 1)

    def _require_taken(self, options: dict[str, Any]) -> None:
        """Refuse an option that does not exist, and a constraint that this method cannot honour."""
        for name, value in options.items():
            if name not in options_of():
                raise TypeError(f"simulate() got an unexpected keyword argument {name!r}")
            if value is not None and name in constraints() and name not in self._takes:
                raise ValueError(f"{type(self).__name__} cannot use {name}. Leave it out.")

    def _require_axes(self, geometry: Geometry) -> None:
        """Refuse a grid that the image cannot fill. A map can fill a single layer."""
        own, layers = self._axes, geometry.shape[0]
        if own == len(geometry.shape) or (own == 2 and (layers == 1 or self._fills_layers_as_maps)):
            return
        zone = f"zone {geometry.names[0]!r}" if len(geometry.names) == 1 else "the grid"
        remedy = "Choose a 3D image, or use one layer" if own == 2 else "Choose a 2D image"
        raise ValueError(
            f"The image {self.image.name!r} is {own}D, but {zone} has {by(geometry.shape)} cells. "
            f"{remedy}."
        )

    def _assignments(self, geometry: Geometry) -> list[Assignment]:
        """Give the model of each zone, or nothing if this one fills the grid in one piece."""
        self._require_axes(geometry)
        if self._axes == len(geometry.shape):
            return []
        return [Assignment(zone, self, {}, {}) for zone in range(max(len(geometry.names), 1))]

    def _images(self, geometry: Geometry) -> dict[str, Grid]:
        """Give the training image of each zone, if they differ."""
        return {}

    def _set_up(self, run: Placement, threads: int, threads_each: int) -> tuple["Simulator", Job]:
        """Place the constraints, and give the model and the job that carry the run out."""
        if assignments := self._assignments(run.geometry):
            own = {name: each for name, each in run.given.items() if name in OF_THE_WHOLE}
            whole = Placement(run.geometry, run.image, own, run.progress)
            job = with_parts(self._job(whole, threads, threads_each), run, assignments)
            if len(job.parts) > len(assignments):
                warn(LAYER_BY_LAYER, run.progress, stacklevel=3)
            return self, job
        job, transform = self._job(run, threads, threads_each), transform_of(run)
        job = replace(job, asked_transform=transform)
        return self._transformed(job, transform) if transform else (self, job)

    def _planned(self, job: Job) -> Plan:
        """Give ``_plan``, with what a method need not know of: parts, and inactive cells."""
        if job.parts:
            return joined_plan(job, by_name=False)
        plan, mask = self._plan(job), job.get(Mask)
        if mask is None or "mask" in self._takes:
            return plan

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, Any]:
            made = plan.realize(rng, tick)
            made["values"] = made["values"].astype(job.dtype)
            for name in ("values", *plan.maps):
                mask.impose(made[name])
            return made

        return replace(plan, realize=realize)

    def _job(self, run: Placement, threads: int, threads_each: int) -> Job:
        placed = {kind: found for kind in constraints().values() if (found := run.get(kind))}
        imposed = np.concatenate([[], *(each.imposed_values() for each in placed.values())])
        dtype = dtype_for(self._dtype, imposed)
        return Job(run.geometry, placed, dtype, threads, threads_each, run.progress)

    def _transformed(self, job: Job, transform: Transform) -> tuple["Simulator", Job]:
        """Give the model and the job that carry out a rotation and a scale.

        For constants, that is the same model of a rotated and scaled copy of the image.
        """
        if self._transforms_each_cell and (job.get(Zones) or not transform.is_constant):
            return self, replace(job, transform=transform)
        if not transform.is_constant or "rotation" not in self._takes:
            raise ValueError(
                f"{type(self).__name__} takes no map and no tolerance for rotation or scale. "
                "Give constants, or use DirectSampling."
            )
        key = transform.angles[0], *transform.scales[:, 0], transform.aspect
        if (last := self._last_transformed) is None or last[0] != key:
            turned = TransformedImage(transform, self.image.shape)
            model = type(self)(turned.image(self.image), **self._given)
            model._original = turned.nearest, self.image.values
            last = self._last_transformed = key, turned, model
        _, turned, model = last
        if self.image.categorical:
            lost = np.setdiff1d(distinct(self.image.values), distinct(model.image.values))
            if len(lost) and (job.asked or np.isin(job.hard.values, lost).any()):
                names = labels_of(lost, self.image.facies)
                raise ArgumentError("scale", f"leaves no cell of facies {names}. Use a larger one.")
        soft = job.get(SoftData)
        return model, job.having(soft.on_other_image(turned.map)) if soft else job

    def _require_room(
        self,
        geometry: Geometry,
        n: int,
        threads: int,
        in_memory: bool,
        dtypes: Iterable[Any],
    ) -> None:
        kept = sum(np.dtype(kind).itemsize for kind in dtypes)
        held = min(n, threads) * (kept + self._working_bytes) + (n * kept if in_memory else 0)
        require_memory(
            math.prod(geometry.shape) * held,
            f"{n} realizations of {by(geometry.shape)} cells",
            f"Ask for fewer realizations or a smaller {label('shape')}"
            + worded(", or stream them to a store.", "."),
        )

    def _parameters(self, job: Job, plan: Plan) -> dict[str, Any]:
        """Give what a result records of the method's settings and of the constraints."""
        parameters = dict(plan.parameters)
        for name in ("hard",) if job.parts else self._takes:
            kind = constraints()[name]
            parameters |= (
                found.parameters() if (found := job.get(kind)) else kind.recorded_if_absent
            )
        turn = job.asked_transform
        return parameters | (turn.parameters(self.image.ndim) if turn else {})

    def _blank(self, job: Job, plan: Plan, seed: int, placed: Grid) -> Ensemble:
        """Give the result with no realization yet. ``placed`` is the image in the run's units."""
        image, geometry, hard = self.image, job.geometry, job.hard
        is_alike = image.ndim == len(geometry.shape) and image._correlogram is None
        return self._result(
            values=np.empty((0, *geometry.shape), job.dtype),
            origin=geometry._upright().origin,
            spacing=geometry._upright().spacing,
            _geometry=None if geometry is geometry._upright() else geometry,
            units=placed.units,
            crs=placed.crs,
            name=f"{image.name} {self._method}",
            **kind_of(image),
            method=self._method,
            parameters=self._parameters(job, plan) | {"categorical": image.categorical},
            seed=seed,
            hard=hard.as_points(geometry, placed) if hard.rules else None,
            _image=image if is_alike and not job.parts else None,
            _zone_images=self._images(geometry),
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
