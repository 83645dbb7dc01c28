"""The public face of FILTERSIM."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..core.checks import Size, by, number, one_of, require_memory, whole
from ..core.correlation import central_lobe
from ..core.kernels import Triple, triple
from ..core.limits import MOST_WEIGHT
from ..core.progress import Progress, Tick, begin, part
from ..core.search.facies import pack
from ..running.aims import aims, mean_traits
from ..running.gaps import areal, outside
from ..running.hard import HardData
from ..running.job import Job, Plan
from ..running.simulator import Simulator
from ..running.target import proportions, target_mean
from ..running.wells.bending import Bender
from ..running.wells.mending import Mender, mend, mender
from ..running.wells.nearby import Wells, felt_wells, weighted_by_rarity
from .classification import Classification, describe
from .image import FULL, ByteImage
from .library import classify
from .multigrid import Level, PlacedLevel, handed_down, simulate_grids
from .patching import Rules
from .pilot import calibrated
from .sizes import choose_sizes, choose_strides
from .steering import FIRMER, Steering, roughness


class Filtersim(Simulator):
    """FILTERSIM: patterns classified by filter scores, patched in along a random path.

    The image is classified once, at the first ``simulate`` or ``classification``.

    Parameters
    ----------
    image : array, Grid or layer
        The 2D or 3D training image. Its NaN cells are never copied.
    template, inner : odd int or one for each axis, optional
        Nodes of a pattern, and of its frozen inner patch. By default 15 and 11 in 2D; in 3D
        about 9 and 5, and longer along the bodies; less if the image is small.
    grids : int, optional
        Number of nested grids. By default 3, or as many as fit.
    classifier : {"tree", "quintiles"}
        A tree of binary splits in score space, or the paper's crossed quintiles.
    classes : int, optional
        The most classes that the tree makes on a grid: 768 for two facies or in 3D, else 2,048.
    weights : (hard, frozen, soft)
        Weights of the three kinds of data in the distance (omega).
    candidates : int
        Patterns that compete at each node. 1 is the paper's rule: one from the nearest class.
    repairs : int
        Rounds in which the worst-matched places are simulated again. With 0, as in the paper,
        nothing is mended around missed data either.
    steering : float
        Strength of the pull toward the image's proportions and roughness, or the target. 0
        turns it off.
    stages : bool
        Add each realization as it stood after each coarser grid, as ``maps["grid 2"]`` and so on.
    categorical : bool, optional
        Overrides the kind of the image.

    References
    ----------
    Zhang, Switzer and Journel (2006), Mathematical Geology 38, doi 10.1007/s11004-005-9004-x.

    Examples
    --------
    >>> import napari_mps as mps
    >>> model = mps.Filtersim(mps.sample("channels"), template=15, inner=11, grids=3)
    >>> runs = model.simulate(2, target={1: 0.33}, seed=1)
    >>> bool(abs(runs.values.mean() - 0.33) < 0.02)
    True
    """

    _method = "filtersim"
    _takes = ("hard", "target", "mask", "probability", "rotation", "scale")
    _working_bytes = 100

    def __init__(
        self,
        image: Any,
        template: Size | None = None,
        inner: Size | None = None,
        grids: int | None = None,
        *,
        classifier: str = "tree",
        classes: int | None = None,
        weights: Sequence[float] = (0.5, 0.3, 0.2),
        candidates: int = 48,
        repairs: int = 6,
        steering: float = 1.0,
        stages: bool = False,
        categorical: bool | None = None,
    ) -> None:
        super().__init__(image, categorical)
        ndim = self.image.ndim
        if not np.iterable(weights) or len(weights) != 3 or not any(weights):
            raise ValueError(
                "weights must be three numbers, not all 0: hard, frozen and soft data."
            )
        self._coded = ByteImage(self.image)
        self._template, self._inner = choose_sizes(self._coded, ndim, template, inner)
        self._strides = choose_strides(self._coded, self._template, grids)
        self._stages = bool(stages)
        sizes = {"template": template, "inner": inner, "grids": grids}
        self._derived = tuple(name for name, size in sizes.items() if size is None)
        usual = 768 if ndim == 3 or self._coded.channels == 2 else 2048
        self._settings: dict[str, Any] = {
            "template": self._template[-ndim:],
            "inner": self._inner[-ndim:],
            "grids": len(self._strides),
            "classifier": one_of("classifier", classifier, ["tree", "quintiles"]),
            "classes": usual if classes is None else whole("classes", classes),
            "weights": tuple(number("weights", weight, 0, MOST_WEIGHT) for weight in weights),
            "candidates": whole("candidates", candidates),
            "repairs": whole("repairs", repairs, 0),
            "steering": number("steering", steering, 0, MOST_WEIGHT),
        }
        self._given = self._settings | sizes | {"stages": stages}
        needed = self.image.values.size * (160 + 100 * self._coded.channels)
        require_memory(needed, f"An image of {by(self.image.shape)} cells", "Crop it.")
        self._levels: list[Level] = []
        self._own_steerings: list[Steering] = []

    def classification(self, grid: int = 1, progress: Progress | None = None) -> Classification:
        """The score maps, class map and prototypes of one grid, where 1 is the finest."""
        if whole("grid", grid) > len(self._strides):
            raise ValueError(f"grid is {grid}, but this model has {len(self._strides)} grids.")
        return describe(self.image, self._coded, self._classified(progress)[-int(grid)], int(grid))

    def _classified(self, progress: Progress | None) -> list[Level]:
        if not self._levels:
            settings, levels = self._settings, []
            tick = part(begin(progress, "Classifying"), 1 / len(self._strides))
            classes = settings["classes"] if settings["classifier"] == "tree" else None
            for stride in self._strides:
                library = classify(self._coded, self._template, stride, classes, tick)
                # Repairs cost most on the finest grid, and can mend the least there.
                repairs = settings["repairs"] if max(stride) > 1 else -(-settings["repairs"] // 2)
                levels.append(Level(library, self._template, self._inner, stride, repairs))
            self._levels = levels
        return self._levels

    def _wanted(self, target: Any) -> np.ndarray:
        """The mean of each trait."""
        coded = self._coded
        if coded.categorical:
            return proportions(target, self.image)[np.argsort(coded.numbers)]
        if target is None:
            return mean_traits(coded, coded.cells[coded.known])
        return coded.traits_at(target_mean(target, self.image))

    def _rules(self, target: Any) -> Rules:
        settings, wanted = self._settings, FULL * self._wanted(target)[: self._coded.channels]
        weights, candidates = np.array(settings["weights"]), settings["candidates"]
        return Rules(
            weights / weights.sum(), wanted, candidates,
            classes=min(candidates, 6), neighbours=candidates // 4, literal=candidates == 1,
        )  # fmt: skip

    def _steerings(self, rules: Rules, job: Job) -> list[Steering]:
        """For each grid. Those toward the image's own proportions are kept."""
        if job.target is None and self._own_steerings:
            return self._own_steerings
        coded, strength, wanted = self._coded, self._settings["steering"], self._wanted(job.target)
        found = [
            Steering(wanted, roughness(coded, stride), np.zeros(len(wanted) + 1), strength)
            for stride in self._strides
        ]
        if strength:
            tick = begin(job.progress, "Calibrating the steering")
            found = calibrated(self._levels, coded, rules, found, tick)
        if job.target is None:
            self._own_steerings = found
        elif coded.categorical:
            return [replace(steer, strength=FIRMER * strength) for steer in found]
        return found

    @cached_property
    def _lobe(self) -> np.ndarray:
        return central_lobe(self._coded.with_nan(), self._coded.categorical)

    @cached_property
    def _mender(self) -> Mender:
        cells = self._coded.with_nan()
        size = triple(tuple(np.minimum(self._lobe.shape, cells.shape)))
        return mender(cells, pack(cells, size, size), self._lobe)

    def _finishing(self, data: HardData, wells: Wells, tick: Tick) -> tuple[Any, Any]:
        """What mends a source map of facies, and what bends continuous values. One is None."""
        if not self.image.categorical:
            return None, Bender(self.image.values, data, triple(wells.trust.shape), tick).bend
        return partial(mend, self._mender, weighted_by_rarity(wells, self._wanted(None))), None

    def _plan(self, job: Job) -> Plan:
        coded, rules, shape = self._coded, self._rules(job.target), triple(job.domain.shape)
        areas, wanted = areal(job.hard, job.domain.shape), np.ones(shape, bool)
        if job.mask is not None:
            wanted &= job.mask
        if areas is not None:
            wanted &= ~areas
        levels = [
            PlacedLevel(level, coded, job.hard, wanted, self._strides[0])
            for level in self._classified(job.progress)
        ]
        steerings = self._steerings(rules, job)
        if job.chances:
            job.require_steering(self._settings["steering"])
            for level in levels:
                level.take_chances(job.chances, self._settings["steering"])
        data, wells, mend_facies, bend = outside(job.hard, areas), None, None, None
        if len(data):
            tick = begin(job.progress, "Weighing the wells")
            wells = felt_wells(data.cells, coded.encode(data.values), shape, self._lobe, tick)
            if coded.categorical and min(shape) > 1 and len(levels) > 1 and not rules.literal:
                levels[0].take_hints(wells)
            if self._settings["repairs"]:
                mend_facies, bend = self._finishing(data, wells, tick)
        means = steerings[0].wanted[None]
        if job.chances:
            means = job.chances.overall()[np.argsort(coded.numbers)][None]
        elif job.target is None and wanted.any():
            means = aims(coded, means[0], wells, wanted)
        names = [f"grid {grid}" for grid in range(len(levels), 1, -1)] if self._stages else []

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, np.ndarray]:
            aim = rng.choice(means)
            own = [replace(steer, wanted=aim) for steer in steerings]
            sources = list(simulate_grids(levels, rules, own, rng, tick))
            fields = {
                name: job.copy_cells(self.image, cells_of(source, stride))
                for name, stride, source in zip(names, self._strides, sources, strict=False)
            }
            source = cells_of(sources[-1], self._strides[-1])
            if mend_facies:
                mend_facies(source, rng, tick)
            bent = bend and partial(bend, tick=tick)
            return fields | {"values": job.copy_cells(self.image, source, areas, bent)}

        def cells_of(source: np.ndarray, stride: Triple) -> np.ndarray:
            return np.ascontiguousarray(handed_down(source, stride, (1, 1, 1), shape)[1])

        parameters, maps = self._settings | {"target": job.target}, dict.fromkeys(names, job.dtype)
        return Plan(realize, parameters, maps, derived=self._derived)
