"""Reading grids from files."""

from os import PathLike
from pathlib import Path

from ..core.grid import Grid
from .gslib import read_gslib


def read_grids(path: str | PathLike[str]) -> list[Grid]:
    """Every variable of a grid file."""
    return read_gslib(Path(path))


def read_grid(path: str | PathLike[str]) -> Grid:
    """Read the first variable of a GSLIB or SGeMS grid."""
    return read_grids(path)[0]
