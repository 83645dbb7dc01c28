"""A patch size derived from the training image."""

import numpy as np

from ..core.grid import sill
from ..core.kernels import Triple, triple
from .image import CodedImage

PATCH_IN_RANGES = 3.0
SAMPLED_LINES = 2000


def default_patch(image: CodedImage, least: Triple) -> Triple:
    """A few correlation ranges, within bounds that leave many different patches to pick from."""
    shape = np.array(image.cells.shape)
    ranges = [
        _correlation_range(image.cells, image.categorical, axis)
        for axis in range(3)
        if shape[axis] > 1
    ]
    typical = np.exp(np.mean(np.log(ranges or [1])))
    wanted = max(
        PATCH_IN_RANGES * typical, min(np.median(shape[shape > 1]) / 8, 50) if ranges else 0, 12
    )
    patch = np.minimum(wanted, np.maximum(shape / (3 if len(ranges) == 3 else 5), 8))
    patch = np.minimum(patch, np.ceil(shape / 2))
    floor = np.minimum(least, shape)
    while True:  # NaN cells may leave few whole patches of that size
        size = triple(tuple(np.maximum(np.round(patch), floor)))
        enough = 0.05 * np.count_nonzero(~np.isnan(image.cells))
        if image.whole_windows(size) >= enough or np.all(size == floor):
            return size
        patch = patch * 0.9


def _correlation_range(cells: np.ndarray, categorical: bool, axis: int) -> int:
    """The lag at which cells differ nearly as much as unrelated ones."""
    lines = np.moveaxis(cells, axis, -1).reshape(-1, cells.shape[axis])
    lines = lines[:: len(lines) // SAMPLED_LINES + 1]
    known = lines[~np.isnan(lines)]
    if not len(known):
        return 1
    unrelated = sill(known, categorical)
    longest = min(lines.shape[1] // 2, 50)
    for lag in range(1, longest):
        gaps = lines[:, lag:] - lines[:, :-lag]
        gaps = gaps[~np.isnan(gaps)]
        if not len(gaps) or np.mean(gaps != 0 if categorical else gaps**2) >= 0.9 * unrelated:
            return lag
    return longest
