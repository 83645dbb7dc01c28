"""A tiny run that makes numba compile upscaling."""

import numpy as np

from ..geometry.corner_point import CornerPointGeometry, level_cells, vertical_pillars
from .assigning import assign
from .upscaling import upscale


def kernels() -> None:
    rock = assign(np.ones((2, 2, 2)), permeability=1)
    top = np.ones((1, 1, 1))
    cells = CornerPointGeometry.from_file_order(
        vertical_pillars(np.moveaxis(np.indices((2, 2), float), 0, -1)),
        level_cells(top, top - 1),
        top,
    )
    upscale(rock, cells)
    cells.locate(cells.centres().reshape(-1, 3))
