"""Hard data that cover whole areas, as when the gaps of an image are filled."""

import numpy as np
from scipy import ndimage

from .hard import HardData

SOLID = 5  # Data are an area if they are joined to a block of this side, which no wells make.


def known_areas(hard: HardData, shape: tuple[int, ...]) -> np.ndarray | None:
    """Mark the data that belong to known areas, as opposed to wells, or give None if none do."""
    if len(hard) < SOLID**2:
        return None
    known = np.zeros(shape, bool)
    known.flat[hard.cells] = True
    solid = ndimage.minimum_filter(known, [min(n, SOLID) for n in shape], mode="constant")
    areas = ndimage.binary_propagation(solid, mask=known)
    return areas if areas.any() else None
