"""The root as 0.1.0 estimated it. A store of format 1 is known by the skeleton from there."""

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from ..core.channels import AROUND, Cell, half_widths, largest_body, upstream_end


def _orientations(sand: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give cells on the banks, and the bank's direction at each as a complex number.

    Its angle is twice the direction, since a bank has no sense, and its size is how straight
    the bank is there.
    """
    dy, dx = (
        ndimage.gaussian_filter(sand * 1.0, 1.5, order=o, mode="nearest") for o in ((1, 0), (0, 1))
    )
    squares = (dy - 1j * dx) ** 2 * ndimage.binary_erosion(known, iterations=3, border_value=1)
    along, strength = (ndimage.gaussian_filter(part, 3) for part in (squares, np.abs(squares)))
    bank = sand & ndimage.binary_dilation(known & ~sand)
    return np.argwhere(bank), along[bank] / (strength[bank] + 1e-12)


def first_root(sand: np.ndarray, known: np.ndarray) -> Cell:
    """Give the place on the system's rim from which the channels radiate best."""
    cells = np.argwhere(largest_body(sand, AROUND))
    hull = cells[ConvexHull(cells, qhull_options="QJ").vertices] if len(cells) > 3 else cells
    middles = (hull + np.roll(hull, 1, axis=0)) // 2  # an inlet that crosses the image's edge
    rim = np.concatenate([hull, middles[sand[tuple(middles.T)]]])
    banks, along = _orientations(sand, known)
    step = len(banks) // 5000 + 1
    rays = (banks[::step] - rim[:, None]) @ (1j, 1) + 1e-9
    radial = (along[::step] * np.conj(rays / np.abs(rays)) ** 2).real.sum(axis=1) / max(
        rays.shape[1], 1
    )
    widths = half_widths(sand)
    thick = ndimage.maximum_filter(widths, 2 * int(widths.max()) + 1)[tuple(rim.T)] / widths.max()
    # Thickness decides between the ends of a straight channel; then flow runs toward +x and +y.
    early = 1 - rim.sum(axis=1) / sum(sand.shape)
    best = rim[np.argmax(radial + 0.08 * thick + 0.04 * early)]
    near = cells[np.hypot(*(cells - best).T) <= 2 * widths.max() * thick.max() + 1]
    return upstream_end(near, cells.mean(axis=0) - best)
