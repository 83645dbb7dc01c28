"""What every constraint declares. The simulator, stores, recipes, flags and forms ask it."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeVar

import numpy as np

from ..core.grid import Grid
from ..core.progress import Progress
from ..geometry.base import Geometry

# The kind of an option says how the command line reads it, and which field a form gives it.
Kind = Literal["number", "choice", "map", "number or map", "wells", "shares", "soft", "chances"]


class Option(NamedTuple):
    """An argument of ``simulate``. Its name is also its key in a recipe, and its flag."""

    name: str
    kind: Kind
    accepts: str  # its type in words, for the docstring of ``simulate``
    help: str  # its text there, and on the command line
    label: str  # the label of its field in a form
    tooltip: str = ""
    choices: tuple[tuple[str, str], ...] = ()  # each label and value; the first is the default

    @property
    def default(self) -> str | None:
        return self.choices[0][1] if self.choices else None


class Constraint(ABC):
    """One thing that a run is told, checked and put on its cells.

    A subclass lists its ``options`` and supplies ``place``. The first option names the constraint,
    and a method that can honour it has that name in ``_takes``.
    """

    options: ClassVar[tuple[Option, ...]]
    recorded_if_absent: ClassVar[dict[str, Any]] = {}  # in place of ``parameters``
    imposed_last: ClassVar[bool] = False  # Hard data and the mask overrule the others.

    @classmethod
    @abstractmethod
    def place(cls, run: "Placement", /, *values: Any) -> Self | None:
        """Check the values of the options, and put them on the grid. None constrains nothing."""

    def digest(self) -> Any:
        """Give the numbers and arrays by which a store tells this constraint from another."""
        return None

    def parameters(self) -> dict[str, Any]:
        """Give what the result records of it."""
        return {}

    def imposed_values(self) -> Any:
        """Give the values that ``impose`` writes, so that the result's dtype can hold them."""
        return []

    def impose(self, cells: np.ndarray) -> None:  # noqa: B027
        """Change a finished realization."""

    def measure(self, cells: np.ndarray) -> Any:
        """Give what ``miss`` needs to know of a finished realization."""
        return None

    def miss(self, measures: list[Any]) -> str | None:
        """Give a warning if the realizations, by their measures, do not honour it."""
        return None


C = TypeVar("C", bound=Constraint)


class Placement:
    """The grid and the image of a run. It places each constraint once, when it is first needed."""

    def __init__(
        self,
        geometry: Geometry,
        image: Grid,
        given: dict[str, Any],
        progress: Progress | None = None,
    ) -> None:
        self.geometry, self.image, self.given, self.progress = geometry, image, given, progress
        self._placed: dict[type[Constraint], Any] = {}

    def get(self, kind: type[C]) -> C | None:
        if kind not in self._placed:
            values = (self.given.get(option.name, option.default) for option in kind.options)
            self._placed[kind] = kind.place(self, *values)
        return self._placed[kind]
