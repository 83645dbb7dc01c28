"""What passes between the simulator base and a method: the job, and the plan for it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..constraints.base import C, Constraint
from ..constraints.goal import CategorizedImage, Goal, goal_of
from ..constraints.hard import NO_DATA, HardData
from ..constraints.influence import Influence, influence_of
from ..constraints.known_areas import known_areas
from ..constraints.mask import Mask
from ..constraints.probability import Probability
from ..constraints.target import Target
from ..constraints.transform import Transform
from ..core.facies import recoded
from ..core.grid import Grid
from ..core.kernels import triple
from ..core.messages import ArgumentError
from ..core.progress import Progress, Tick, begin
from ..geometry.base import Geometry
from .blending import blend


@dataclass(frozen=True)
class Job:
    """One call of ``simulate``, with its constraints checked and put on the cells."""

    geometry: Geometry
    constraints: dict[type[Constraint], Any]
    dtype: np.dtype
    workers: int
    threads_each: int  # A realization has several if there are more threads than realizations.
    progress: Progress | None
    transform: Transform | None = None  # for a method that rotates and scales cell by cell
    asked_transform: Transform | None = None  # the same, also if the image was turned for it
    parts: tuple["Part", ...] = ()  # if other jobs carry this one out

    def get(self, kind: type[C]) -> C | None:
        """Give a constraint, or None if the run does not have it."""
        return self.constraints.get(kind)

    def having(self, constraint: Constraint) -> "Job":
        """Give the same job with another constraint of one kind."""
        return replace(self, constraints=self.constraints | {type(constraint): constraint})

    @property
    def domain(self) -> Geometry:
        """This is the name that ``geometry`` has in the docs of earlier releases."""
        return self.geometry

    @property
    def hard(self) -> HardData:
        return self.get(HardData) or NO_DATA

    @cached_property
    def known_areas(self) -> np.ndarray | None:
        """These cells hold hard data that cover an area, and not wells."""
        return known_areas(self.hard, self.geometry.shape)

    @cached_property
    def wells(self) -> HardData:
        """These are the hard data outside the known areas."""
        areas = self.known_areas
        return self.hard if areas is None else self.hard.only(~areas.flat[self.hard.cells])

    @cached_property
    def to_simulate(self) -> np.ndarray:
        """These cells are within the mask, and outside the known areas."""
        mask = self.get(Mask)
        cells = mask.active if mask else np.ones(self.geometry.shape, bool)
        return cells if self.known_areas is None else cells & ~self.known_areas

    @property
    def asked(self) -> Probability | Target | None:
        """These are the proportions that the user asked for. A probability includes the target."""
        return self.get(Probability) or self.get(Target)

    def influence(self, values: np.ndarray, correlogram: np.ndarray) -> Influence:
        """Give the reach of the wells, whose ``values`` are coded as the method codes its image."""
        shape, tick = triple(self.geometry.shape), begin(self.progress, "Weighing the wells")
        return influence_of(self.wells.cells, values, shape, correlogram, tick)

    def goal(
        self, image: Grid, coded: CategorizedImage, influence: Influence | None, steering: float
    ) -> Goal:
        """Give the goal of the servosystem, for a model with this strength of ``steering``."""
        if self.asked and not steering:
            name = self.asked.options[0].name
            raise ArgumentError(name, f"needs steering, which is 0. Raise it, or leave {name} out.")
        return goal_of(image, coded, self.asked, influence, self.wells.values)

    def copy_cells(
        self,
        image: Grid,
        source: np.ndarray,
        adjust: Callable[[np.ndarray, np.ndarray], None] | None = None,
    ) -> np.ndarray:
        """Give the finished realization in which each cell copies the image cell in ``source``.

        ``adjust`` may change the copied values to suit the wells.
        """
        source = source.reshape(self.geometry.shape)
        with np.errstate(invalid="ignore"):  # a cell that is not simulated may point at NaN
            cells = image.values.take(source).astype(self.dtype, copy=False)
        if adjust:
            adjust(cells, source)
        if not image.categorical and self.known_areas is not None:
            self.hard.impose(cells)
            blend(cells, source, image.values, self.known_areas)
        return self.finished(cells)

    def finished(self, cells: np.ndarray) -> np.ndarray:
        """Write the hard data, the mask and the like into a realization."""
        for constraint in sorted(self.constraints.values(), key=lambda each: each.imposed_last):
            constraint.impose(cells)
        return cells

    def measures(self, cells: np.ndarray) -> dict[Any, Any]:
        """Give what ``misses`` needs to know of a finished realization."""
        found: dict[Any, Any] = {k: each.measure(cells) for k, each in self.constraints.items()}
        for at, part in enumerate(self.parts):
            back = {new: old for old, new in part.codes.items()}
            found[at] = part.job.measures(recoded(cells[part.layers], back))
        return found

    def misses(self, measures: list[dict[Any, Any]]) -> list[str]:
        """Give a warning for each constraint that the realizations do not honour."""
        said = [each.miss([one[k] for one in measures]) for k, each in self.constraints.items()]
        for at, part in enumerate(self.parts):
            where = f"In {part.name}{', and in the codes of its image' if part.codes else ''}"
            said += [f"{where}: {m}" for m in part.job.misses([one[at] for one in measures])]
        return [*filter(None, said)]


class Part(NamedTuple):
    """Some layers of a run, or one as a map, with the model and the job that fill them."""

    name: str
    layers: slice | int
    model: Any
    job: Job
    codes: dict[float, float]  # the result's code for each of the model's that differs


@dataclass(frozen=True)
class Plan:
    """How a simulator makes each realization of a job.

    ``realize`` gives "values" and the ensemble's maps, as arrays of the grid's shape, and its
    records, as anything that JSON can hold.
    """

    realize: Callable[[np.random.Generator, Tick], dict[str, Any]]
    parameters: dict[str, Any]
    maps: dict[str, Any] = field(default_factory=dict)  # each one's dtype
    records: tuple[str, ...] = ()
    derived: tuple[str, ...] = ()  # parameters that the user left open, which a version may change


def generator(seed: int, index: int) -> np.random.Generator:
    """Give the random numbers of one realization."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
