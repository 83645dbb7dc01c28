"""What passes between the simulator base and a method: the job, and the plan for it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.grid import Grid
from ..core.progress import Progress, Tick
from .chances import Chances
from .domain import Domain
from .gaps import blend
from .hard import HardData
from .turning import Turning


@dataclass(frozen=True)
class Job:
    """One call of ``simulate``, checked."""

    domain: Domain
    hard: HardData
    dtype: np.dtype
    workers: int
    progress: Progress | None
    target: Any
    soft: Any
    mask: np.ndarray | None
    chances: Chances | None = None
    turning: Turning | None = None
    zones: np.ndarray | None = None
    threads_each: int = 1  # for a realization, if there are more threads than realizations

    @property
    def is_steered(self) -> bool:
        return self.target is not None or self.chances is not None

    def require_steering(self, strength: float) -> None:
        if self.is_steered and not strength:
            name = "probability" if self.chances else "target"
            raise ValueError(f"{name} needs steering, which is 0. Raise it, or leave {name} out.")

    def copy_cells(
        self,
        image: Grid,
        source: np.ndarray,
        areas: np.ndarray | None = None,
        bend: Callable[[np.ndarray, np.ndarray], None] | None = None,
    ) -> np.ndarray:
        """The realization that a source map stands for, with the hard data and the mask.

        ``areas`` are the known areas to which a continuous fill is joined. ``bend`` changes
        the copied values to suit the wells.
        """
        source = source.reshape(self.domain.shape)
        with np.errstate(invalid="ignore"):  # a cell that is not simulated may point at NaN
            cells = image.values.take(source).astype(self.dtype, copy=False)
        if bend:
            bend(cells, source)
        if areas is not None and not image.categorical:
            cells.flat[self.hard.cells] = self.hard.values
            blend(cells, source, image.values, areas)
        return self.finished(cells)

    def finished(self, cells: np.ndarray) -> np.ndarray:
        """Put the hard data and the mask into a realization."""
        cells.flat[self.hard.cells] = self.hard.values
        if self.mask is not None:
            cells[~self.mask] = np.nan
        return cells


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
    """The random numbers of one realization."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
