"""A grid made from another."""

from typing import Any, Self

import numpy as np

from .grid import Grid, kind_of, place_of
from .version import __version__


class Derived(Grid):
    """A grid made from another, with ``method``, ``parameters`` and ``version``."""

    method: str
    parameters: dict[str, Any]
    version = __version__

    @classmethod
    def _of(cls, image: Grid, values: np.ndarray, suffix: str, **attributes: Any) -> Self:
        name = f"{image.name.removesuffix(f' {suffix}')} {suffix}"
        made = cls(values, name=name, **place_of(image), **kind_of(image))
        vars(made).update(attributes)
        made.facies = made.facies if made.categorical else {}
        return made
