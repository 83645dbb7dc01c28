"""Joining a continuous fill to the known areas around its gap without a step."""

import numpy as np
from scipy import ndimage

# These were set by trial, by the step across the gap's edge in Bengladesh_hole.
FADE = 3.0  # The step at the edge of a gap is spread over so many cells.
SMOOTHING = 2.0  # The step is averaged along the edge over so many cells.
DETAIL = 0.7  # This share of what the averaging took away is put back right at the edge.


def blend(field: np.ndarray, source: np.ndarray, image: np.ndarray, areas: np.ndarray) -> None:
    """Shift a continuous fill so that it meets the known areas, which ``field`` already holds.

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
    smooth = ndimage.gaussian_filter(spread, SMOOTHING)
    change = (smooth + (spread - smooth) * DETAIL * np.exp(-distance)) * np.exp(-distance / FADE)
    low, high = np.quantile(field[areas], [0.01, 0.99])
    shifted = np.clip(field + change, np.minimum(field, low), np.maximum(field, high))[~areas]
    field[~areas] = shifted if field.dtype.kind == "f" else np.rint(shifted)
