"""What all readers share."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.grid import Grid


class FileError(ValueError):
    """A file that cannot be read, with the place and the cause."""

    def __init__(self, path: Path, line: int | None, cause: str) -> None:
        super().__init__(f"{path.name}{f', line {line}' if line else ''}: {cause}")


def file_grid(
    values: np.ndarray, origin: Sequence[float], spacing: Sequence[float], name: str
) -> Grid:
    """A grid from a text file: 2D if it has one layer, and integers if it holds only facies."""
    if values.ndim == 3 and len(values) == 1:
        values, origin, spacing = values[0], origin[1:], spacing[1:]
    grid = Grid(values, origin, spacing, name)
    if grid.categorical and values.min() > -(2**31) and values.max() < 2**31:  # false with NaN
        grid.values = values.astype(np.int32)
    return grid
