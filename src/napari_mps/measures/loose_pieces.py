"""How much of a facies lies in pieces that have broken off its bodies.

A count of bodies cannot tell. Where channels join up, an image has two or three bodies, and any
window on the same geology has many times as many for each cell, since its sides cut them. So only
bodies that end inside the grid count here, and they count by their volume.
"""

import numpy as np
from scipy import ndimage


def enclosed_sizes(mask: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Give the cells in each body that reaches no side of the grid and no unknown cell.

    The smallest come first. The top and the base of a volume are no sides.
    """
    labels, count = ndimage.label(mask)
    sizes = np.bincount(labels.ravel(), minlength=count + 1)
    for side in (labels[..., [0, -1], :], labels[..., [0, -1]]):
        sizes[side] = 0
    if not known.all():
        beside = np.zeros((3,) * mask.ndim, bool)
        beside[(1,) * (mask.ndim - 2)] = ndimage.generate_binary_structure(2, 1)
        sizes[labels[ndimage.binary_dilation(~known, beside)]] = 0
    return np.sort(sizes[1:][sizes[1:] > 0])


class LoosePieces:
    """The enclosed bodies beyond the number that the image has in as many cells are loose."""

    def __init__(self, masks: list[np.ndarray], known: np.ndarray) -> None:
        self._densities = [len(enclosed_sizes(mask, known)) / known.sum() for mask in masks]

    def of(self, masks: list[np.ndarray], known: np.ndarray) -> list[float]:
        """Give the share of each facies that is loose. The smallest bodies are taken for that."""
        shares = []
        for mask, density in zip(masks, self._densities, strict=True):
            sizes = enclosed_sizes(mask, known)
            surplus = max(len(sizes) - round(density * known.sum()), 0)
            shares.append(float(sizes[:surplus].sum() / max(mask.sum(), 1)))
        return shares
