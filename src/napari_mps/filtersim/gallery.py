"""A picture of the most frequent prototypes (the paper's Fig. 10)."""

import numpy as np
from matplotlib.colors import to_rgba_array

from ..core.grid import distinct
from ..core.palette import facies_colours
from .classification import Classification

ROWS, COLUMNS = 5, 4


def gallery(found: Classification) -> np.ndarray:
    """Lay out prototypes row by row, the most frequent first. Of a volume, show the middle slice.

    Facies are mixed into RGBA by their shares. The gaps are transparent, or NaN.
    """
    tiles = found.prototypes[: ROWS * COLUMNS]
    if found.image.ndim == 3:
        tiles = tiles[:, tiles.shape[1] // 2]
    gap = np.nan
    if found.image.categorical:
        colours = facies_colours(distinct(found.image.values))
        mixed = tiles @ to_rgba_array([colours[code] for code in sorted(colours)])
        tiles, gap = np.clip(mixed, 0, 1), 0
    margins = [(0, ROWS * COLUMNS - len(tiles)), (0, 1), (0, 1), (0, 0)][: tiles.ndim]
    tiles = np.pad(tiles, margins, constant_values=gap)
    return np.vstack([np.hstack(list(row)) for row in np.split(tiles, ROWS)]).astype(np.float32)
