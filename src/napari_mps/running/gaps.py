"""Gap filling: hard data that cover whole areas, and a seamless join to them."""

import numpy as np
from scipy import ndimage

from .hard import HardData

FADE = 3.0  # cells over which a step at the edge of a gap is spread


def areal(hard: HardData, shape: tuple[int, ...]) -> np.ndarray | None:
    """The data that belong to known areas, as opposed to wells; None if there are none."""
    if len(hard) < 25:
        return None
    known = np.zeros(shape, bool)
    known.flat[hard.cells] = True
    block = [min(n, 5) for n in shape]
    areas = ndimage.binary_propagation(
        ndimage.minimum_filter(known, block, mode="constant"), mask=known
    )
    return areas if areas.any() else None


def outside(hard: HardData, areas: np.ndarray | None) -> HardData:
    """The data that are not in some areas."""
    return hard if areas is None else hard.only(~areas.flat[hard.cells])


def blend(field: np.ndarray, source: np.ndarray, image: np.ndarray, areas: np.ndarray) -> None:
    """Bend a continuous fill so that it meets the known areas, which ``field`` already holds.

    A filled cell's source says what would lie across the edge. What does lie there differs,
    and that difference is added to the fill, fading inward.
    """
    steps, counts = np.zeros(field.shape), np.zeros(field.shape)
    for axis in range(field.ndim):
        stride = int(np.prod(image.shape[axis + 1 :]))
        views: list[np.ndarray] = [
            np.moveaxis(each, axis, 0) for each in (field, source, areas, steps, counts)
        ]
        for way in (1, -1):
            values, sources, known, step, count = (view[::way] for view in views)
            edge = known[1:] & ~known[:-1] & (sources[:-1] >= 0)
            expected = image.take(sources[:-1][edge] + way * stride, mode="clip").astype(float)
            expected = np.where(np.isnan(expected), values[:-1][edge], expected)
            step[:-1][edge] += values[1:][edge] - expected
            count[:-1][edge] += 1
    if not counts.any():
        return
    distance, nearest = ndimage.distance_transform_edt(counts == 0, return_indices=True)
    spread = (steps / np.maximum(counts, 1))[tuple(nearest)]
    smooth = ndimage.gaussian_filter(spread, 2)
    change = (smooth + (spread - smooth) * 0.7 * np.exp(-distance)) * np.exp(-distance / FADE)
    low, high = np.quantile(field[areas], [0.01, 0.99])
    bent = np.clip(field + change, np.minimum(field, low), np.maximum(field, high))[~areas]
    field[~areas] = bent if field.dtype.kind == "f" else np.rint(bent)
