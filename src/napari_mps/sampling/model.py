"""The public face of direct sampling."""

from functools import cached_property
from typing import Any

import numpy as np

from ..core.checks import number, whole
from ..core.correlation import central_lobe
from ..core.kernels import triple
from ..core.progress import Tick, begin
from ..running.aims import aims, mean_traits
from ..running.domain import Domain
from ..running.gaps import areal, outside
from ..running.job import Job, Plan
from ..running.simulator import Simulator
from ..running.soft import checked_soft
from ..running.target import proportions, tilted
from ..running.turning import Turning
from ..running.wells.nearby import felt_wells
from .image import CLASSES, Classes, SampledImage
from .planes import POSITIONS, Planes, arranged
from .sampler import Maps, Sampler, passes
from .steering import AGAINST_DRIFT, AMONG_WELLS, FOR_FACIES, FOR_VALUES
from .visiting import Rules
from .zones import Mosaic, several

SOFT_CLASSES = 16
BANDS = 4.0, 1.0  # classes to either side that match a soft map at weight 1: wide, and narrow
UNTURNED = Turning(np.zeros(1), np.ones((3, 1)), 0.0, 0.0, 1.0)


class DirectSampling(Simulator):
    """Direct sampling: each cell takes its value from a like place in the image.

    It suits dense wells, images with holes, and geology that turns. Hard data are exact.

    Parameters
    ----------
    image : array, Grid or layer; or a list or {zone: image} of them
        The 2D or 3D training image. Its NaN cells are never copied. Several need ``zones``.
    neighbours : int
        The most known cells that are compared around each cell (n).
    candidates : int, optional
        The fewest places to choose from: a neighbour that would leave fewer is ignored. More
        give more variety and rougher bodies. By default 1 for facies and 32 for values.
    scan : int
        The most positions of the image that are searched for each cell.
    steering : float
        Strength of the pull toward the image's histogram, ``target`` or ``probability``.
    categorical : bool, optional
        Overrides the kind of the image.

    References
    ----------
    Mariethoz, Renard and Straubhaar (2010), Water Resources Research 46, W11536.

    Examples
    --------
    >>> import napari_mps as mps
    >>> model = mps.DirectSampling(mps.sample("channels"))
    >>> runs = model.simulate(2, shape=80, hard=mps.Points([(20, 40)], [1]), rotation=0.7, seed=1)
    >>> runs.values[:, 20, 40].tolist()
    [1, 1]
    """

    _method = "sampling"
    _takes = ("hard", "target", "soft", "mask", "probability", "rotation", "scale", "zones")
    _turns_each_cell = True
    _working_bytes = 80

    def __init__(
        self,
        image: Any,
        neighbours: int = 40,
        candidates: int | None = None,
        *,
        scan: int = 250_000,
        steering: float = 1.0,
        categorical: bool | None = None,
    ) -> None:
        images = several(image)
        self._mosaic = None if images is None else Mosaic(images, categorical)
        super().__init__(self._mosaic.image if self._mosaic else image, categorical)
        self._dtype = self._mosaic.dtype if self._mosaic else self.image.dtype
        self._given = {
            "neighbours": neighbours,
            "candidates": candidates,
            "scan": scan,
            "steering": steering,
        }
        usual = 1 if self.image.categorical else 32
        self._settings: dict[str, Any] = {
            "neighbours": whole("neighbours", neighbours),
            "candidates": usual if candidates is None else whole("candidates", candidates),
            "scan": whole("scan", scan, POSITIONS),
            "steering": number("steering", steering, 0, 100),
        }
        self._sampled = SampledImage(self.image, self._mosaic.context if self._mosaic else None)

    def __getstate__(self) -> dict[str, Any]:
        """The planes are quicker to make than to send."""
        return {name: part for name, part in vars(self).items() if name != "_tables"}

    def _learned_from(self) -> Any:
        return (self.image.values, self._mosaic.zones) if self._mosaic else self.image.values

    def _default_domain(self) -> Domain:
        return self._mosaic.domain if self._mosaic else super()._default_domain()

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The words; and for continuous values, the padded image's measures and classes."""
        image = self._sampled
        around = image.surroundings()
        if image.categorical:
            return image.words(around), np.empty(0, np.float32), np.empty(0, np.int16)
        padded = image.tiling.padded(around, mirrored=True).ravel()
        return image.words(around), image.measures(padded), image.classes(padded)

    @cached_property
    def _lobe(self) -> np.ndarray:
        return central_lobe(self._sampled.values.astype(np.float32), self.image.categorical)

    def _with_maps(self, job: Job, wanted: np.ndarray) -> tuple[Planes, Maps]:
        """The planes, with those for zones and soft data."""
        image, words = self._sampled, [self._tables[0]]
        maps: list[list[np.ndarray]] = [[] for _ in Maps._fields]
        size = int(np.prod(image.tiling.shape))

        def add(stage: int, on_grid: np.ndarray, holds: list[np.ndarray]) -> None:
            first = sum(map(len, words)) // size
            maps[stage].append(np.where(on_grid < 0, 0, first + on_grid).ravel())
            words.append(image.tiling.planes(each.reshape(image.known.shape) for each in holds))

        if (job.zones is None) != (self._mosaic is None):
            raise ValueError("zones and several images go together. Give both, or neither.")
        if self._mosaic and job.zones is not None:
            each = [self._mosaic.numbers == k for k in range(len(self._mosaic.zones))]
            add(0, self._mosaic.numbers_on(job.zones, wanted, job.domain), each)
        for soft in checked_soft(job.soft or [], self.image, job.domain.shape):
            if not soft.weight:
                continue
            classes = Classes(soft.on_image, SOFT_CLASSES)
            on_image = classes(soft.on_image)
            for stage, band in enumerate(BANDS, 1):
                near = [
                    np.abs(on_image - k) <= band / soft.weight**0.5 for k in range(SOFT_CLASSES)
                ]
                add(stage, classes(soft.on_grid), near)
        found = (np.array(rows, np.int32).reshape(-1, wanted.size) for rows in maps)
        joined = np.concatenate(words) if len(words) > 1 else words[0]
        return arranged(image.tiling, joined), Maps(*found)

    def _aims(self, job: Job, wanted: np.ndarray, areas: np.ndarray | None) -> np.ndarray:
        image = self._sampled
        if job.target is not None and image.categorical:
            return proportions(job.target, self.image)[None]
        if job.target is not None:
            weights = tilted(image.values[image.known].astype(float), job.target, self.image)
            return (np.bincount(image.cells[image.known], weights, CLASSES) @ image.traits)[None]
        usual = mean_traits(image, image.cells[image.known])
        data, wells = outside(job.hard, areas), None
        if len(data):
            tick = begin(job.progress, "Weighing the wells")
            wells = felt_wells(
                data.cells, image.classes(data.values), triple(wanted.shape), self._lobe, tick
            )
        return aims(image, usual, wells, wanted) if wanted.any() else usual[None]

    def _plan(self, job: Job) -> Plan:
        image, settings, shape = self._sampled, self._settings, triple(job.domain.shape)
        known, areas = np.full(shape, np.nan), areal(job.hard, job.domain.shape)
        known.flat[job.hard.cells] = job.hard.values
        wanted = np.isnan(known) & (True if job.mask is None else job.mask)
        job.require_steering(settings["steering"])
        firmness = AMONG_WELLS if len(job.hard) else AGAINST_DRIFT
        firmness = FOR_FACIES if job.is_steered else firmness
        firmness = firmness if image.categorical else FOR_VALUES
        # Maps and known areas say how much of what belongs where, so the histogram gives way.
        guided = bool(job.soft) or job.zones is not None or areas is not None
        gain = firmness.gain * settings["steering"] if job.is_steered or not guided else 0.0
        planes, maps = self._with_maps(job, wanted)
        turning, (_, measures, classes) = job.turning or UNTURNED, self._tables
        rules = Rules(
            image.categorical, settings["neighbours"], settings["candidates"],
            min(settings["scan"] // POSITIONS, len(planes.blocks)), measures, classes,
            job.turning is not None,
            image.categorical and len(job.hard) > 0 and areas is None, maps.zones, maps.wide,
        )  # fmt: skip
        sampler = Sampler(
            image, planes, rules, maps, turning, *passes(image, turning, shape), known, wanted,
            job.chances, self._aims(job, wanted, areas), firmness._replace(gain=gain),
        )  # fmt: skip
        values = image.codes if image.categorical else image.tiling.padded(image.values).ravel()

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, np.ndarray]:
            field = np.zeros(job.domain.shape, job.dtype)
            field.reshape(shape)[wanted] = values.take(sampler.realize(rng, tick)[wanted])
            return {"values": job.finished(field)}

        derived = ("candidates",) if self._given["candidates"] is None else ()
        return Plan(realize, settings | {"target": job.target}, derived=derived)
