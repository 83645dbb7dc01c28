"""The bodies of facies: cells of one facies that are joined by their faces."""

import numpy as np
from scipy import ndimage


def body_sizes(categories: np.ndarray) -> np.ndarray:
    """Give the number of cells in each cell's body, flat.

    Category 0 is the matrix between the bodies, and gets 0.
    """
    sizes = np.zeros(categories.shape, np.int32)
    for category in range(1, categories.max() + 1):
        labels = ndimage.label(own := categories == category)[0][own]
        sizes[own] = np.bincount(labels)[labels]
    return sizes.ravel()
