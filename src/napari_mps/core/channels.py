"""Tree-like images: which cells are channel, and where the system is rooted."""

from typing import Any

import numpy as np
from scipy import ndimage

from .checks import by, number
from .grid import MOST_FACIES, Grid, distinct
from .messages import ArgumentError, point_in_words

Cell = tuple[int, int]
AROUND = np.ones((3, 3), int)  # cells that touch at a corner are joined


def channel_code(image: Grid, channel: float | None) -> float:
    """Give the value that is channel. Of two, it is the higher by default."""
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


def largest_body(mask: np.ndarray, joined: np.ndarray | None = None) -> np.ndarray:
    """Give the largest body of a mask, whose cells are by default joined by their faces."""
    bodies = ndimage.label(mask, joined)[0]
    return mask & (bodies == np.bincount(bodies[mask], minlength=1).argmax())


def half_widths(sand: np.ndarray) -> np.ndarray:
    """Give each channel cell's distance to the bank."""
    return np.maximum(ndimage.distance_transform_edt(sand) - 0.5, 0)


def upstream_end(cells: np.ndarray, flow: np.ndarray) -> Cell:
    """Give the middle of the cells that lie furthest against a flow (dy, dx)."""
    along = cells @ flow
    first = cells[along <= along.min() + np.hypot(*flow)]
    y, x = first[np.hypot(*(first - first.mean(axis=0)).T).argmin()]
    return int(y), int(x)


def check_root(root: Any, sand: np.ndarray) -> Cell:
    """Give the channel cell nearest to a root that the user gave."""
    if np.shape(root) != (2,):
        raise ArgumentError("root", "must be a cell's index, as (y, x).")
    point = np.array([number("root", value) for value in root])
    cells = np.argwhere(sand)
    distances = np.hypot(*(cells - point).T)
    y, x = cells[distances.argmin()]
    if distances.min() > max(5, 0.05 * max(sand.shape)):
        raise ValueError(
            f"root ({point[0]:g}, {point[1]:g}) is far from any channel: the nearest is "
            f"{distances.min():.0f} cells away, at {point_in_words((y, x))}. Put it where the "
            "system starts."
        )
    return int(y), int(x)
