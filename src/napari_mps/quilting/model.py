"""The public face of conditional image quilting."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import ndimage

from ..core.checks import (
    Shape,
    Size,
    axis_names,
    by,
    number,
    one_of,
    require_fit,
    require_memory,
    sizes,
    whole,
)
from ..core.correlation import central_lobe
from ..core.kernels import Triple, triple
from ..core.progress import Tick, begin
from ..core.search.facies import Packed, pack
from ..running.gaps import areal, outside
from ..running.hard import NO_DATA, HardData
from ..running.job import Job, Plan
from ..running.simulator import Simulator
from ..running.target import proportions
from ..running.wells.bending import Bender
from ..running.wells.mending import mender
from ..running.wells.nearby import felt_wells, no_wells, weighted_by_rarity
from .calibrate import calibrate
from .conditioning import EXACT, conditions
from .defaults import default_patch
from .finding import Scales, scales_of
from .guides import KnownAreas, soft_guides
from .image import CodedImage
from .leaning import Leaning
from .pilot import with_head_start
from .quilt import Quilter
from .steering import Steering, no_steering, steering, traits_of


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
        Join patches along the minimum-error cut. If false, each covers its whole overlap.
    jitter : float
        Each realization's patch size varies by up to this share, so that seams do not pile up.
    conditioning : {"mend", "split"}
        "mend" chooses patches by the data in and around them, and then mends the misses.
        "split" is the paper's template splitting along its raster path.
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
        "fast" searches a sample of a large image, and a continuous one from coarse to fine.
        "exact" compares every position, as the paper does.
    reuse_penalty : float
        How strongly the places that a realization has just copied are avoided. 0 is the paper's.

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
    ) -> None:
        super().__init__(image, categorical)
        self._given = {
            "patch": patch, "overlap": overlap, "candidates": candidates, "cut": cut,
            "jitter": jitter, "conditioning": conditioning, "weight": weight, "error": error,
            "steering": steering, "source_map": source_map, "search": search,
            "reuse_penalty": reuse_penalty,
        }  # fmt: skip
        self._candidates = whole("candidates", candidates)
        self._cut, self._source_map = bool(cut), bool(source_map)
        self._strength = number("steering", steering, 0, 100)
        self._exact = one_of("search", search, ["fast", "exact"]) == "exact"
        self._penalty = number("reuse_penalty", reuse_penalty, 0, 100)
        self._jitter = number("jitter", jitter, 0, 0.5)
        self._conditioning = one_of("conditioning", conditioning, ["mend", "split"])
        if weight is not None and error is not None:
            raise ValueError(
                "weight and error are both given, but error sets the weight. Drop one."
            )
        self._weight = None if weight is None else number("weight", weight, 0, 1)
        most = 1 if self.image.categorical else np.inf
        self._error = None if error is None else number("error", error, 0, most)
        cells = self.image.values.size
        if cells >= 2**31:
            raise ValueError("The image has over 2 billion cells. Crop it.")
        require_memory(160 * cells, f"An image of {by(self.image.shape)} cells", "Crop it.")
        self._coded = CodedImage(self.image)
        self._patch, self._overlap = self._sizes(patch, overlap)

    def _sizes(self, patch: Size | None, overlap: Size | None) -> tuple[Shape, Shape]:
        ndim = self.image.ndim
        shared = None if overlap is None else sizes("overlap", overlap, ndim, 0)
        if patch is None:
            least = triple(tuple(max(2 * o, 1) for o in shared or (0,) * ndim))
            size = default_patch(self._coded, least)[-ndim:]
        else:
            size = sizes("patch", patch, ndim)
            require_fit("patch", size, self.image.shape)
        shared = shared or tuple(min(max(round(0.27 * p), 1), p - 1) for p in size)
        for axis, o, p in zip(axis_names(ndim), shared, size, strict=True):
            if o >= p:
                raise ValueError(
                    f"overlap must be smaller than patch, but along {axis} it is {o} against {p}. "
                    "A quarter to a third of the patch works well."
                )
        if not self._coded.whole(triple(size)).any():
            raise ValueError(
                f"Every patch of {by(size)} cells in the image holds NaN. Use a smaller patch."
            )
        return size, shared

    def __getstate__(self) -> dict[str, Any]:
        """The tables are many times the image's size, and quicker to make than to send."""
        return {k: v for k, v in vars(self).items() if k not in ("_search", "_own_histogram")}

    @cached_property
    def _search(self) -> Packed | Scales:
        if self.image.categorical:
            return pack(self._coded.cells, triple(self._patch), triple(self._overlap, 0))
        return scales_of(self._coded.cells, triple(self._overlap, 0))

    @cached_property
    def _own_histogram(self) -> Steering:
        return self._steering(None)

    @cached_property
    def _lobe(self) -> np.ndarray:
        return central_lobe(self._coded.cells, self._coded.categorical)

    def _steering(self, target: Any) -> Steering:
        sizes = triple(self._patch), triple(self._overlap, 0)
        return steering(self.image, self._coded, target, *sizes, self._strength)

    def _free_quilter(self, shape: Triple, steer: Steering) -> Quilter:
        return Quilter(
            image=self._coded, rules=conditions(self._coded, NO_DATA, shape, EXACT),
            wells=no_wells(), search=self._search, exact=self._exact, shape=shape, steer=steer,
            patch=triple(self._patch), overlap=triple(self._overlap, 0), cut=self._cut,
            candidates=self._candidates, jitter=self._jitter, reuse=self._penalty,
        )  # fmt: skip

    def _guided_quilter(self, job: Job, areas: np.ndarray | None) -> Quilter:
        """A quilter that heeds all of a job but its wells."""
        shape, wanted, needed = triple(job.domain.shape), job.mask, None
        sizes = triple(self._patch), triple(self._overlap, 0)
        guides, known, leaning = [], None, None
        if job.soft is not None:
            share = max(1 - np.prod(np.subtract(self._patch, self._overlap) / self._patch), 0.1)
            guides = soft_guides(
                job.soft, self.image, self._coded, job.domain.shape, sizes[0], share
            )
        if wanted is not None:  # bodies continue across narrow parts that are left out
            needed = ndimage.maximum_filter(wanted, self._patch)
        if areas is not None:  # far too many data to match one by one
            known = KnownAreas(self._coded, job.hard, areas)
            wanted = needed = ~areas if wanted is None else wanted & ~areas
        job.require_steering(self._strength)
        if job.chances and len(self._coded.codes) > 1:
            leaning = Leaning(job.chances, self._coded, shape, sizes, self._strength)
            steer = no_steering()
        elif job.target is not None:
            free = self._free_quilter(shape, self._steering(job.target))
            steer = with_head_start(free, begin(job.progress, "Calibrating the steering"))
        else:  # guides say how much of what belongs where, so the image's histogram gives way
            steer = (
                self._own_histogram if self._strength and not (guides or known) else no_steering()
            )
        if wanted is not None and needed is not None:
            steer, needed = steer._replace(counted=wanted.reshape(shape)), needed.reshape(shape)
        quilter = replace(self._free_quilter(shape, steer), needed=needed, threads=job.threads_each)
        return replace(quilter, guides=guides, known=known, leaning=leaning)

    def _among_wells(self, quilter: Quilter, data: HardData, target: Any, tick: Tick) -> Quilter:
        coded, steer = self._coded, quilter.steer
        wells = felt_wells(data.cells, coded.encode(data.values), quilter.shape, self._lobe, tick)
        if target is None and len(steer.traits):
            steer = steer._replace(excused=traits_of(wells.values, self.image, coded, None))
        if not isinstance(quilter.search, Packed):
            return replace(quilter, wells=wells, steer=steer)
        wells = weighted_by_rarity(wells, proportions(None, self.image))
        tools = mender(coded.cells, quilter.search, self._lobe)
        return replace(quilter, wells=wells, steer=steer, mender=tools)

    def _plan(self, job: Job) -> Plan:
        shape, hard, values = job.domain.shape, job.hard, self.image.values.ravel()
        areas = areal(hard, shape)
        quilter, weight, bender = self._guided_quilter(job, areas), self._weight, None
        mended = self._conditioning == "mend" and weight is None and not self._error
        wells = outside(hard, areas) if mended else NO_DATA
        matched = NO_DATA if mended else outside(hard, areas)  # by every patch
        quilter = replace(quilter, rules=conditions(self._coded, matched, quilter.shape, EXACT))
        if len(wells):
            tick = begin(job.progress, "Weighing the wells")
            quilter = self._among_wells(quilter, wells, job.target, tick)
            if not self.image.categorical:
                bender = Bender(self.image.values, wells, quilter.shape, tick)
        if self._error and len(hard):
            weight = calibrate(quilter, values, self._error, job)
        if weight is not None:
            quilter = quilter.with_weight(weight)
            exact = np.zeros(len(hard), bool) if areas is None else areas.flat[hard.cells]
            job = replace(job, hard=hard.only(exact))

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, np.ndarray]:
            source = quilter.source_map(rng, tick).reshape(shape)
            bend = partial(bender.bend, tick=tick) if bender else None
            field = job.copy_cells(self.image, source, areas, bend)
            if not self._source_map:
                return {"values": field}
            own = values
            if self._original:
                source, own = self._original[0].take(source), self._original[1]
            return {"values": field, "source": np.where(field == own.take(source), source, -1)}

        parameters = {
            "patch": self._patch,
            "overlap": self._overlap,
            "candidates": self._candidates,
            "cut": self._cut,
            "jitter": self._jitter,
            "conditioning": self._conditioning,
            "weight": weight,
            "error": self._error,
            "steering": self._strength,
            "search": "exact" if self._exact else "fast",
            "reuse_penalty": self._penalty,
            "target": job.target,
            "image_shape": self.image.shape,
        }
        maps = {"source": np.int32} if self._source_map else {}
        return Plan(realize, parameters, maps, derived=("weight",) if self._error else ())
