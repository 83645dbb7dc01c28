"""The public face of conditional image quilting."""

from functools import cached_property
from typing import Any

import numpy as np

from ..core.checks import (
    Shape,
    Size,
    axis_names,
    by,
    number,
    require_fit,
    require_memory,
    sizes,
    whole,
)
from ..core.kernels import triple
from ..core.progress import Tick
from ..core.simulator import Job, Plan, Simulator
from .calibrate import calibrate
from .conditioning import EXACT, conditions
from .defaults import default_patch
from .facies_search import Packed, pack
from .image import CodedImage
from .quilt import Quilter
from .value_search import ValueSearch


class Quilting(Simulator):
    """Conditional image quilting: patches of the image, sewn together along the best cuts.

    Hard data are honoured exactly, by template splitting, unless ``weight`` or ``error`` is given.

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
    weight : float, optional
        Condition by patch selection alone, with this weight (w, from 0 to 1) on the data.
    error : float, optional
        Condition by patch selection, with the weight that leaves this measurement error: a
        standard deviation, or for facies the share of data that may be missed.
    source_map : bool
        Add ``maps["source"]`` to the result: for each cell, the flat index of the image cell
        that it copies, or -1 where a datum took its place.
    categorical : bool, optional
        Overrides the kind of the image.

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

    def __init__(
        self,
        image: Any,
        patch: Size | None = None,
        overlap: Size | None = None,
        candidates: int = 10,
        *,
        cut: bool = True,
        jitter: float = 0.1,
        weight: float | None = None,
        error: float | None = None,
        source_map: bool = False,
        categorical: bool | None = None,
    ) -> None:
        super().__init__(image, categorical)
        self._candidates = whole("candidates", candidates)
        self._cut, self._source_map = bool(cut), bool(source_map)
        self._jitter = number("jitter", jitter, 0, 0.5)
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
        require_memory(80 * cells, f"An image of {by(self.image.shape)} cells", "Crop it.")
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
        if not self._coded.whole_windows(triple(size)):
            raise ValueError(
                f"Every patch of {by(size)} cells in the image holds NaN. Use a smaller patch."
            )
        return size, shared

    @cached_property
    def _search(self) -> Packed | ValueSearch:
        if self.image.categorical:
            return pack(self._coded.cells, triple(self._patch), triple(self._overlap, 0))
        return ValueSearch(self._coded.cells)

    def _plan(self, job: Job) -> Plan:
        shape, hard, values = job.domain.shape, job.hard, self.image.values.ravel()
        quilter = Quilter(
            rules=conditions(self._coded, hard, triple(shape), EXACT),
            search=self._search,
            shape=triple(shape),
            patch=triple(self._patch),
            overlap=triple(self._overlap, 0),
            candidates=self._candidates,
            cut=self._cut,
            jitter=self._jitter,
        )
        weight = self._weight
        if self._error and len(hard):
            weight = calibrate(quilter, values, self._error, job)
        if weight is not None:
            quilter = quilter.with_weight(weight)

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, np.ndarray]:
            source = quilter.source_map(rng, tick).reshape(shape)
            field = values.take(source).astype(job.dtype, copy=False)
            if weight is None:  # continuous data were matched only to within their reach
                data = hard.values.astype(job.dtype)
                source.flat[hard.cells[field.flat[hard.cells] != data]] = -1
                field.flat[hard.cells] = data
            return {"values": field} | ({"source": source} if self._source_map else {})

        parameters = {
            "patch": self._patch,
            "overlap": self._overlap,
            "candidates": self._candidates,
            "cut": self._cut,
            "jitter": self._jitter,
            "weight": weight,
            "error": self._error,
            "image_shape": self.image.shape,
        }
        return Plan(realize, parameters, {"source": np.int32} if self._source_map else {})
