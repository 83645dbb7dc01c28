"""The public face of FILTERSIM."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.checks import Size, by, number, one_of, require_memory, whole
from ..core.gaps import areal
from ..core.job import Job, Plan
from ..core.kernels import triple
from ..core.progress import Progress, Tick, begin, part
from ..core.simulator import Simulator
from ..core.target import proportions, target_mean
from .classification import Classification, describe
from .image import FULL, ByteImage
from .library import classify
from .multigrid import Level, PlacedLevel, simulate_grids
from .patching import Rules
from .sizes import choose_sizes, choose_strides


class Filtersim(Simulator):
    """FILTERSIM: patterns classified by filter scores, patched in along a random path.

    The image is classified once, at the first ``simulate`` or ``classification``.

    Parameters
    ----------
    image : array, Grid or layer
        The 2D or 3D training image. Its NaN cells are never copied.
    template, inner : odd int or one for each axis, optional
        Nodes of a pattern, and of its frozen inner patch. By default 15 and 11 in 2D, 9 and 5
        in 3D, or less if the image is small.
    grids : int, optional
        Number of nested grids. By default 3, or as many as fit.
    classifier : {"tree", "quintiles"}
        A tree of binary splits in score space, or the paper's crossed quintiles.
    classes : int, optional
        The most classes that the tree makes on a grid: 768 for two facies or in 3D, else 2,048.
    weights : (hard, frozen, soft)
        Weights of the three kinds of data in the distance (omega).
    candidates : int
        Patterns that compete at each node. 1 draws one from the nearest class, as in the paper.
    repairs : int
        Rounds in which the worst-matched places are simulated again. The paper has none.
    steering : float
        Strength of the pull toward the target. 0 turns it off.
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
    _takes = ("hard", "target", "mask")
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
        usual = 768 if ndim == 3 or self._coded.channels == 2 else 2048
        self._settings: dict[str, Any] = {
            "template": self._template[-ndim:],
            "inner": self._inner[-ndim:],
            "grids": len(self._strides),
            "classifier": one_of("classifier", classifier, ["tree", "quintiles"]),
            "classes": usual if classes is None else whole("classes", classes),
            "weights": tuple(number("weights", weight, 0) for weight in weights),
            "candidates": whole("candidates", candidates),
            "repairs": whole("repairs", repairs, 0),
            "steering": number("steering", steering, 0),
        }
        needed = self.image.values.size * (160 + 100 * self._coded.channels)
        require_memory(needed, f"An image of {by(self.image.shape)} cells", "Crop it.")
        self._levels: list[Level] = []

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

    def _rules(self, target: Any) -> Rules:
        coded, settings = self._coded, self._settings
        if coded.categorical:
            wanted = FULL * proportions(target, self.image)[np.argsort(coded.numbers)]
            gain = 5.0
        else:
            cells = coded.cells[coded.known]
            wanted = np.array([cells.mean()])
            if target is not None:
                shift = target_mean(target, self.image) - np.nanmean(self.image.values, dtype=float)
                wanted += FULL * shift / coded.span
            gain = 3 * FULL / max(cells.std(), 1)
        gain *= 0.4 if target is None else 1  # the image's own needs less, and a push breaks bodies
        weights, candidates = np.array(settings["weights"]), settings["candidates"]
        return Rules(
            weights / weights.sum(), wanted, float(gain * settings["steering"]),
            candidates, classes=min(candidates, 6), neighbours=candidates // 4,
        )  # fmt: skip

    def _plan(self, job: Job) -> Plan:
        rules, shape, hard = self._rules(job.target), triple(job.domain.shape), job.hard
        levels = [
            PlacedLevel(level, self._coded, hard, shape, job.mask)
            for level in self._classified(job.progress)
        ]
        areas = areal(hard, job.domain.shape)
        names = [f"grid {grid}" for grid in range(len(levels), 1, -1)]

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, np.ndarray]:
            fields = {}
            sources = simulate_grids(levels, shape, rules, rng, tick)
            for name, stride, source in zip(
                [*names, "values"], self._strides, sources, strict=True
            ):
                if name == "values":
                    fields[name] = job.copy_cells(self.image, source, areas)
                elif self._stages:  # each node fills the cells up to the next
                    nodes = [np.arange(n) // s * s for n, s in zip(shape, stride, strict=True)]
                    cells = job.copy_cells(self.image, source).reshape(shape)
                    fields[name] = cells[np.ix_(*nodes)].reshape(job.domain.shape)
            return fields

        maps = dict.fromkeys(names if self._stages else (), job.dtype)
        return Plan(realize, self._settings | {"target": job.target}, maps)
