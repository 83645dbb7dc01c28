"""The public face of conditional image quilting."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from ..constraints.influence import weighted_by_rarity
from ..constraints.mask import Mask
from ..constraints.probability import Probability
from ..constraints.soft import SoftData
from ..core import checks
from ..core.checks import Size, by, number, one_of
from ..core.kernels import Triple, triple
from ..core.messages import ArgumentError, axis_label
from ..core.progress import Tick, part
from ..running.job import Job, Plan
from ..running.simulator import Simulator
from ..running.wells.fitting import fitted_to_wells
from ..running.wells.mending import mender
from .calibrate import calibrate
from .conditioning import Conditioning, KnownAreas, SoftMaps
from .data import DataOnGrid
from .defaults import OVERLAP, default_patch, thin_patch, within_layers
from .image import CodedImage
from .quilt import Quilter
from .search import Pyramid, pyramid_of
from .steering import Steering, gains_for, steering_maps

BYTES_EACH = 160  # The tables take up to so much for each cell of the image.


class Quilting(Simulator):
    """Conditional image quilting: patches of the image, sewn together along the best cuts.

    Hard data are honoured exactly, unless ``weight`` or ``error`` is given.

    Parameters
    ----------
    image : array, Grid or layer
        The 2D or 3D training image. Its NaN cells are never copied.
    patch : int or one for each axis, optional
        Patch size in cells (p). By default about three correlation ranges of the image.
    overlap : int or one for each axis, optional
        Cells shared with the patch before (o). By default a good quarter of the patch.
    candidates : int
        Each patch is drawn from this many best matches (epsilon).
    cut : bool
        Join patches along the minimum-error cut. If false, each covers its whole overlap. Among
        wells of facies, "mend" takes a graph cut that loses no datum.
    jitter : float
        Each realization's patch size varies by up to this share, so that seams do not pile up.
    conditioning : {"mend", "split"}
        "mend" chooses patches by the data in and around them, and then mends the misses; it
        adds those of continuous values by kriging, so these are no plain copies. "split" is the
        paper's template splitting. ``weight`` and ``error`` take the place of both.
    weight : float, optional
        Condition by patch selection alone, with this weight (w, from 0 to 1) on the data.
    error : float, optional
        Condition by patch selection, with the weight that leaves this measurement error: a
        standard deviation, or for facies the share of data that may be missed.
    steering : float
        Strength of the pull toward the image's histogram, or toward ``target``. 0 is the
        paper's plain rule, which drifts toward smooth and common patterns.
    source_map : bool
        Add ``maps["source"]`` to the result: for each cell, the flat index of the image cell
        that it copies, or -1 where it is no plain copy.
    categorical : bool, optional
        Overrides the kind of the image.
    search : {"fast", "exact"}
        "fast" is approximate: it searches from coarse to fine, and only a sample of a large image.
        "exact" compares every position, as the paper does.
    reuse_penalty : float
        How strongly the places that a realization has just copied are avoided. 0 is the paper's.
    connect : bool
        Keep bodies of facies whole. In a map, a candidate is passed over if its seam would end a
        channel or close a ring. In a volume, seams follow a graph cut. False is the paper's.

    References
    ----------
    Mahmud et al. (2014), Water Resources Research, doi 10.1002/2013WR015069.

    Examples
    --------
    >>> import napari_mps as mps
    >>> model = mps.Quilting(mps.sample("channels"), patch=30, overlap=8)
    >>> runs = model.simulate(3, shape=(100, 150), hard=mps.Points([(20, 40)], [1]), seed=1)
    >>> runs.values.shape, runs.values[:, 20, 40].tolist()
    ((3, 100, 150), [1, 1, 1])
    """

    _method = "quilting"
    _takes = ("hard", "target", "soft", "mask", "probability", "rotation", "scale")

    def __init__(
        self,
        image: Any,
        patch: Size | None = None,
        overlap: Size | None = None,
        candidates: int = 10,
        *,
        cut: bool = True,
        jitter: float = 0.1,
        conditioning: str = "mend",
        weight: float | None = None,
        error: float | None = None,
        steering: float = 1.0,
        source_map: bool = False,
        categorical: bool | None = None,
        search: str = "fast",
        reuse_penalty: float = 1.0,
        connect: bool = True,
    ) -> None:
        super().__init__(image, categorical)
        if weight is not None and error is not None:
            raise ValueError(
                "weight and error are both given, but error sets the weight. Drop one."
            )
        most_error, cells = 1 if self.image.categorical else np.inf, self.image.values.size
        self._settings: dict[str, Any] = {
            "candidates": checks.whole("candidates", candidates),
            "cut": bool(cut),
            "jitter": number("jitter", jitter, 0, 0.5),
            "conditioning": one_of("conditioning", conditioning, ["mend", "split"]),
            "weight": None if weight is None else number("weight", weight, 0, 1),
            "error": None if error is None else number("error", error, 0, most_error),
            "steering": number("steering", steering, 0, 100),
            "search": one_of("search", search, ["fast", "exact"]),
            "reuse_penalty": number("reuse_penalty", reuse_penalty, 0, 100),
            "connect": bool(connect),
        }
        self._given = self._settings | {
            "patch": patch,
            "overlap": overlap,
            "source_map": source_map,
        }
        if cells >= 2**31:
            raise ValueError("The image has over 2 billion cells. Crop it.")
        checks.require_memory(
            BYTES_EACH * cells, f"An image of {by(self.image.shape)} cells", "Crop it."
        )
        self._coded = CodedImage(self.image)
        self._patch, self._overlap = self._sizes(patch, overlap)
        # Where there is little or no overlap, the data and penalties still need a weight.
        new = np.prod(np.subtract(self._patch, self._overlap))
        self._overlap_cells = max(int(np.prod(self._patch) - new), 10)

    def _sizes(self, patch: Size | None, overlap: Size | None) -> tuple[Triple, Triple]:
        ndim = self.image.ndim
        shared = None if overlap is None else checks.sizes("overlap", overlap, ndim, 0)
        if patch is None:
            least = triple(tuple(max(2 * o, 1) for o in shared or (0,) * ndim))
            size = default_patch(self._coded, least)[-ndim:]
        else:
            size = checks.sizes("patch", patch, ndim)
            checks.require_fit("patch", size, self.image.shape)
        shared = shared or tuple(min(max(round(OVERLAP * p), 1), p - 1) for p in size)
        for axis, o, p in zip(checks.axis_names(ndim), shared, size, strict=True):
            if o >= p:
                raise ArgumentError(
                    "overlap",
                    f"must be smaller than patch, but along {axis_label(axis)} "
                    f"it is {o} against {p}. "
                    "A quarter to a third of the patch works well.",
                )
        if not self._coded.whole(triple(size)).any():
            raise ValueError(
                f"Every patch of {by(size)} cells in the image holds NaN. Use a smaller patch."
            )
        return triple(size), triple(shared, 0)

    def __getstate__(self) -> dict[str, Any]:
        """The tables are many times the image's size, and quicker to make than to send."""
        return {k: v for k, v in vars(self).items() if k not in ("_searched", "_steering")}

    @cached_property
    def _searched(self) -> Pyramid:
        return pyramid_of(self._coded, self._patch, self._overlap)

    @cached_property
    def _steering(self) -> Steering:
        return steering_maps(self._coded, self._patch, self._overlap, local=False)

    def _conditioning(self, job: Job) -> Conditioning:
        """Prepare the data of a job for the search."""
        coded, settings, shape = self._coded, self._settings, triple(job.geometry.shape)
        needed = known = influence = data = None
        if job.known_areas is not None:
            needed = job.to_simulate.reshape(shape)
            known = KnownAreas(DataOnGrid(coded, job.hard, shape), job.known_areas)
        elif job.get(Mask):  # bodies continue across narrow parts that are left out
            needed = ndimage.maximum_filter(job.to_simulate.reshape(shape), self._patch)
        by_weight = settings["weight"] is not None or settings["error"]
        if len(job.wells) and (by_weight or settings["conditioning"] == "split"):
            data = DataOnGrid(coded, job.wells, shape)
        elif len(job.wells):
            influence = job.influence(coded.encode(job.wells.values), coded.correlogram)
            if coded.categorical:
                influence = weighted_by_rarity(influence, coded.shares)
        pairs = soft.pairs if (soft := job.get(SoftData)) else []
        return Conditioning(
            image=coded, searched=self._searched, shape=shape, overlap_cells=self._overlap_cells,
            soft=[SoftMaps(pair, coded, self._patch, self._overlap_cells) for pair in pairs],
            needed=needed, known=known, influence=influence, data=data, weight=settings["weight"],
        )  # fmt: skip

    def _quilter(self, job: Job, given: Conditioning) -> Quilter:
        coded, settings, sizes = self._coded, self._settings, (self._patch, self._overlap)
        goal = job.goal(self.image, coded, given.influence, settings["steering"])
        # Soft data and known areas say how much of what belongs where, so the histogram gives way.
        strength = settings["steering"] if job.asked or not (given.soft or given.known) else 0
        local = bool(job.get(Probability))
        steering = steering_maps(coded, *sizes, local=True) if local else self._steering
        if given.needed is not None:
            steering = steering._replace(counted=job.to_simulate.reshape(given.shape))
        is_free = given.needed is None and not (given.guides_every_patch or given.data or local)
        return Quilter(
            image=coded, searched=self._searched, conditioning=None if is_free else given,
            steering=steering, goal=goal, shape=given.shape, threads=job.threads_each,
            gains=gains_for(coded, goal, bool(job.asked), *sizes).times(strength),
            patch=self._patch, overlap=self._overlap, overlap_cells=self._overlap_cells,
            exact=settings["search"] == "exact",
            connect=settings["connect"],
            any_path=settings["conditioning"] == "mend" and not (given.known or given.data),
            **{name: settings[name] for name in ("candidates", "cut", "jitter", "reuse_penalty")},
        )  # fmt: skip

    def _for_job(self, job: Job) -> "Quilting":
        """Give this model with smaller patches, if its default ones do not suit the run."""
        given, soft = job.get(Probability), job.get(SoftData)
        if any(self._given[name] is not None for name in ("patch", "overlap")):
            return self
        patch = default_patch(self._coded, (1, 1, 1), True) if given or soft else self._patch
        patch = within_layers(patch, triple(job.geometry.shape)[0])
        if given and np.diff(given.levels.reshape(-1, *triple(job.geometry.shape)), axis=1).any():
            patch = thin_patch(self._coded, patch)
        if patch == self._patch:
            return self
        model = copy(self)  # which leaves the tables behind
        model._patch, model._overlap = self._sizes(patch[-self.image.ndim :], None)
        return model

    def _plan(self, job: Job) -> Plan:
        if (model := self._for_job(job)) is not self:
            return model._plan(job)
        coded, values, given = self._coded, self.image.values, self._conditioning(job)
        quilter, searched = self._quilter(job, given), self._searched
        weight, error = self._settings["weight"], self._settings["error"]

        def with_weight(weight: float) -> Quilter:
            return replace(quilter, conditioning=replace(given, weight=weight))

        if error and len(job.wells):
            quilter = with_weight(weight := calibrate(with_weight, values, error, job))
        if weight is not None:  # the wells are approximate then, and only known areas are exact
            job = job.having(job.hard.only(~np.isin(job.hard.cells, job.wells.cells)))
        finish = fitted_to_wells(
            job,
            self.image,
            given.influence,
            lambda: mender(coded.cells, coded.correlogram, searched.fine),
        )

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, np.ndarray]:
            field = finish(source := quilter.source_map(rng, part(tick, 0.9)), rng, tick)
            tick(0.1)
            if not self._given["source_map"]:
                return {"values": field}
            source, own = source.reshape(field.shape), values
            if self._original:
                source, own = self._original[0].take(source), self._original[1]
            return {"values": field, "source": np.where(field == own.take(source), source, -1)}

        ndim = self.image.ndim
        used = {"patch": self._patch[-ndim:], "overlap": self._overlap[-ndim:]} | self._settings
        used |= {"weight": weight, "image_shape": self.image.shape}
        maps = {"source": np.int32} if self._given["source_map"] else {}
        return Plan(realize, used, maps, derived=("weight",) if error else ())
