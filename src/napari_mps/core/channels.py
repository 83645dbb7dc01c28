"""Tree-like images: which cells are channel, and where the system is rooted."""

from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from .checks import by, number
from .grid import MOST_FACIES, Grid, distinct

Cell = tuple[int, int]


def channel_code(image: Grid, channel: float | None) -> float:
    """The value that is channel. Of two, it is the higher by default."""
    if image.ndim != 2:
        raise ValueError(
            f"The image is 3D ({by(image.shape)}), but this method takes a 2D map of channels. "
            "Take a slice of it."
        )
    codes = distinct(image.values).astype(float)
    if len(codes) > MOST_FACIES:
        raise ValueError(
            f"The image has {len(codes)} different values, but this method takes channels and "
            "background. Threshold it first, as in image > 127."
        )
    listed = ", ".join(f"{code:g}" for code in codes)
    if len(codes) == 1:
        raise ValueError(
            f"The image is empty: it shows no channel, for every cell is {listed} or NaN. Give "
            "channels and background each a value."
        )
    if channel is None and len(codes) > 2:
        raise ValueError(f"The image has {len(codes)} facies ({listed}). Choose one as channel.")
    if isinstance(channel, bool | np.bool_):
        channel = int(channel)
    if channel is not None and number("channel", channel) not in codes:
        raise ValueError(f"The image has no channel of value {channel:g}. It holds {listed}.")
    return float(codes[-1] if channel is None else channel)


def half_widths(sand: np.ndarray) -> np.ndarray:
    """Each channel cell's distance to the bank."""
    return np.maximum(ndimage.distance_transform_edt(sand) - 0.5, 0)


def orientations(sand: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cells on the banks, and the bank's direction at each as a complex number.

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


def find_root(sand: np.ndarray, known: np.ndarray) -> Cell:
    """The place on the system's rim from which the channels radiate best."""
    bodies = ndimage.label(sand, np.ones((3, 3)))[0]
    cells = np.argwhere(bodies == np.bincount(bodies[sand]).argmax())
    hull = cells[ConvexHull(cells, qhull_options="QJ").vertices] if len(cells) > 3 else cells
    middles = (hull + np.roll(hull, 1, axis=0)) // 2  # an inlet that crosses the image's edge
    rim = np.concatenate([hull, middles[sand[tuple(middles.T)]]])
    banks, along = orientations(sand, known)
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


def upstream_end(cells: np.ndarray, flow: np.ndarray) -> Cell:
    """The middle of the cells that lie furthest against a flow (dy, dx)."""
    along = cells @ flow
    first = cells[along <= along.min() + np.hypot(*flow)]
    y, x = first[np.hypot(*(first - first.mean(axis=0)).T).argmin()]
    return int(y), int(x)


def check_root(root: Any, sand: np.ndarray) -> Cell:
    """The channel cell nearest to a root that the user gave."""
    if np.shape(root) != (2,):
        raise ValueError("root must be a cell's index, as (y, x).")
    point = np.array([number("root", value) for value in root])
    cells = np.argwhere(sand)
    distances = np.hypot(*(cells - point).T)
    y, x = cells[distances.argmin()]
    if distances.min() > max(5, 0.05 * max(sand.shape)):
        raise ValueError(
            f"root ({point[0]:g}, {point[1]:g}) is far from any channel: the nearest is "
            f"{distances.min():.0f} cells away, at ({y}, {x}). Put it where the system starts."
        )
    return int(y), int(x)
