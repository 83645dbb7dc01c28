"""The public face of direct sampling."""

from functools import cached_property
from typing import Any

import numpy as np

from ..constraints.goal import natural_variation
from ..constraints.probability import Probability
from ..constraints.soft import SoftData
from ..constraints.transform import Transform
from ..constraints.zones import Zones
from ..core.checks import number, whole
from ..core.correlation import correlogram_of
from ..core.kernels import triple
from ..core.progress import Tick
from ..geometry.base import Geometry
from ..running.job import Job, Plan
from ..running.simulator import Simulator
from . import steering as gains
from .image import Classes, SampledImage
from .planes import POSITIONS, Planes, arranged
from .sampler import Maps, Sampler, passes
from .visiting import SearchRules
from .zones import Mosaic, several

# These were set by trial, by the correlation with soft data on strebelle and Roussillon.
SOFT_CLASSES = 16
BANDS = 4.0, 1.0  # So many classes to either side match a soft map at weight 1: wide, and narrow.
# These were set by the fragments and the time in benchmarks/sampling.py. In a volume of facies
# hardly any position matches well, so a search gains little on one that misses a fifth.
THRESHOLD, VOLUME_THRESHOLD = 0.03, 0.2
STEERING, STEERING_OF_VALUES = 0.5, 0.15  # as in SearchRules; the first is a share of the threshold
# These were set by the skill and the spread on isolated bodies, in benchmarks/wells.py. Among wells
# only the last two passes continue sources, or for values the last, since that heeds wells too
# little. A first pass is left out if it has too few nodes for each well: its far neighbours
# would single out one place of the image, and all realizations would copy that.
NODES_FOR_EACH_WELL = 3
UNTURNED = Transform(np.zeros(1), np.ones((3, 1)), 0.0, 0.0, 1.0)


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
    threshold : float, optional
        A cell continues the place that a neighbour copies, with no search, if at most this
        weighted share of its neighbours differ there (t). Higher is faster, and copies more. By
        default 0.2 for facies in 3D, and else 0.03.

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
    _transforms_each_cell = True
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
        threshold: float | None = None,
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
            "threshold": threshold,
        }
        usual = 1 if self.image.categorical else 32
        is_volume = min(triple(self.image.shape)) > 1
        if threshold is None:
            threshold = VOLUME_THRESHOLD if is_volume and self.image.categorical else THRESHOLD
        self._settings: dict[str, Any] = {
            "neighbours": whole("neighbours", neighbours),
            "candidates": usual if candidates is None else whole("candidates", candidates),
            "scan": whole("scan", scan, POSITIONS),
            "steering": number("steering", steering, 0, 100),
            "threshold": number("threshold", threshold, 0, 1),
        }
        self._sampled = SampledImage(self.image, self._mosaic.context if self._mosaic else None)

    def __getstate__(self) -> dict[str, Any]:
        """The planes are quicker to make than to send."""
        return {name: part for name, part in vars(self).items() if name != "_tables"}

    def _learned_from(self) -> Any:
        return (self.image.values, self._mosaic.zones) if self._mosaic else self.image.values

    def _default_geometry(self) -> Geometry:
        return self._mosaic.geometry if self._mosaic else super()._default_geometry()

    def _prepared(self, options: dict[str, Any]) -> dict[str, Any]:
        if self._mosaic is None or not isinstance(options.get("soft"), list | tuple):
            return options
        soft = [
            (entry[0], self._mosaic.soft_map(entry[1]), *entry[2:])
            if isinstance(entry, list | tuple) and len(entry) > 1
            else entry
            for entry in options["soft"]
        ]
        return options | {"soft": soft}

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """These are the words, and the padded image's measures (none for facies) and classes."""
        image = self._sampled
        around = image.surroundings()
        is_plain = around is image.values and image.known.all()
        classes = image.categories.astype(np.int16) if is_plain else image.categorize(around)
        words, classes = image.words(classes), image.tiling.padded(classes, mirrored=True).ravel()
        if image.categorical:
            return words, np.empty(0, np.float32), classes
        return words, image.measures(image.tiling.padded(around, mirrored=True).ravel()), classes

    @cached_property
    def _correlogram(self) -> np.ndarray:
        return correlogram_of(self._sampled.values.astype(np.float32), self.image.categorical)

    def _with_maps(self, job: Job, wanted: np.ndarray) -> tuple[Planes, Maps]:
        """Give the planes, with those for zones and soft data."""
        image, words = self._sampled, [self._tables[0]]
        maps: list[list[np.ndarray]] = [[] for _ in Maps._fields]
        size = int(np.prod(image.tiling.shape))

        def add(stage: int, on_grid: np.ndarray, holds: list[np.ndarray]) -> None:
            first = sum(map(len, words)) // size
            maps[stage].append(np.where(on_grid < 0, 0, first + on_grid).ravel())
            words.append(image.tiling.planes(each.reshape(image.known.shape) for each in holds))

        if ((zones := job.get(Zones)) is None) != (self._mosaic is None):
            raise ValueError("zones and several images go together. Give both, or neither.")
        if self._mosaic and zones:
            each = [self._mosaic.numbers == k for k in range(len(self._mosaic.zones))]
            add(0, self._mosaic.numbers_on(zones.numbers, wanted, job.geometry), each)
        for soft in given.pairs if (given := job.get(SoftData)) else ():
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

    def _steering(self, job: Job) -> gains.Steering:
        found = gains.FACIES_WITH_WELLS if len(job.hard) else gains.FREE_FACIES
        found = gains.ASKED_FACIES if job.asked else found
        found = found if self.image.categorical else gains.VALUES
        # Maps and known areas say how much of what belongs where, so the histogram gives way.
        soft = job.get(SoftData)
        guided = (soft and soft.pairs) or job.get(Zones) or job.known_areas is not None
        strength = self._settings["steering"] if job.asked or not guided else 0.0
        return found._replace(gains=found.gains.times(strength))

    def _plan(self, job: Job) -> Plan:
        image, settings, shape = self._sampled, self._settings, triple(job.geometry.shape)
        known, influence = np.full(shape, np.nan), None
        job.hard.impose(known)
        wanted = np.isnan(known) & job.to_simulate
        if len(job.wells) and not job.asked:
            influence = job.influence(image.categorize(job.wells.values), self._correlogram)
        goal = job.goal(self.image, image, influence, settings["steering"])
        variation = natural_variation(image, goal, wanted, job.asked)
        uncertain = given.wells if (given := job.get(Probability)) else np.empty(0, int)
        planes, maps = self._with_maps(job, wanted)
        transform, (_, measures, classes) = job.transform or UNTURNED, self._tables
        rules = SearchRules(
            image.categorical, settings["neighbours"], settings["candidates"],
            min(settings["scan"] // POSITIONS, len(planes.blocks)), measures, classes,
            image.tiling.padded(image.known).ravel(), settings["threshold"],
            STEERING * settings["threshold"] if image.categorical else STEERING_OF_VALUES,
            job.transform is not None, maps.zones, maps.wide,
        )  # fmt: skip
        each, margin = passes(image, transform, shape)
        least = NODES_FOR_EACH_WELL * len(np.unique(job.wells.cells % (shape[1] * shape[2])))
        while len(each) > 3 and np.prod(shape[1:] / each[0].stride[1:]) < least:
            each = each[1:]
        sampler = Sampler(
            image, planes, rules, maps, transform, each, margin, known, wanted,
            uncertain, goal, variation, self._steering(job),
            continuing=1 + image.categorical if len(job.wells) or len(uncertain) else len(each),
        )  # fmt: skip
        values = image.codes if image.categorical else image.tiling.padded(image.values).ravel()

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, np.ndarray]:
            field = np.zeros(job.geometry.shape, job.dtype)
            field.reshape(shape)[wanted] = values.take(sampler.realize(rng, tick)[wanted])
            return {"values": job.finished(field)}

        derived = tuple(name for name, given in self._given.items() if given is None)
        return Plan(realize, settings, derived=derived)
