"""A patch size derived from the training image."""

import numpy as np

from ..core.kernels import Triple, triple
from .image import CodedImage

PATCH_IN_RANGES = 3.0


def default_patch(image: CodedImage, least: Triple) -> Triple:
    """A few correlation ranges, within bounds that leave many different patches to pick from."""
    shape = np.array(image.cells.shape)
    ranges = image.ranges[shape > 1].tolist()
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
        if image.whole(size).sum() >= enough or np.all(size == floor):
            return size
        patch = patch * 0.9
