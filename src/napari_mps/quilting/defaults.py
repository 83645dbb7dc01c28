"""A patch size derived from the training image."""

import numpy as np
from scipy import ndimage

from ..core.kernels import Triple, triple
from .image import CodedImage

# These were set by trial on strebelle, channels_3d and lena_grey. If the image has room, a patch is
# at least LEAST_PATCH cells, and an eighth of the image up to LARGE_PATCH. In a small one it has 8.
PATCH_IN_RANGES, LEAST_PATCH, LARGE_PATCH = 3.0, 12, 50
PATCHES_ACROSS_2D, PATCHES_ACROSS_3D = 5, 3  # So many must fit side by side in the image.
ENOUGH = 0.05  # With NaN, a patch shrinks until there are so many whole ones for each known cell.
OVERLAP = 0.27  # of the patch; section 4.1 finds a quarter to a third best
THINNEST = 6  # In a thin grid a patch keeps so many layers, so that it holds a bed or two.
BEDS, LEAST_LAYERS = 4, 8  # These were set by the curves of ``trends`` in benchmarks/sampling.py.
# Thin, winding channels lose their correlation long before they end. If they are THIN times as long
# as that range, the patch follows their length. This was set on benchmarks/shapes.py's meanders.
THIN, PATCHES_ALONG_BODY, MOST_RANGES = 30, 6, 10


def body_length(image: CodedImage) -> float:
    """Give how far the body of the median cell extends along x or y, leaving out the matrix."""
    labels = ndimage.label(image.categories > 0)[0]
    boxes = ndimage.find_objects(labels)
    lengths = np.array([0, *(max(each.stop - each.start for each in box) for box in boxes)])
    return float(np.median(lengths[labels[labels > 0]])) if boxes else 0.0


def default_patch(image: CodedImage, least: Triple, for_trend: bool = False) -> Triple:
    """Give a few correlation ranges, within bounds that leave many patches to pick from.

    A patch ``for_trend`` is no larger for thin channels, or it could not follow the trend.
    """
    shape = np.array(image.cells.shape)
    ranges = image.ranges[shape > 1].tolist()
    typical = np.exp(np.mean(np.log(ranges or [1])))
    eighth = np.median(shape[shape > 1]) / 8 if ranges else 0
    wanted = max(PATCH_IN_RANGES * typical, min(eighth, LARGE_PATCH), LEAST_PATCH)
    follows = image.categorical and len(ranges) == 2 and not for_trend
    if follows and (length := min(body_length(image), *shape[shape > 1])) > THIN * typical:
        wanted = max(wanted, min(length / PATCHES_ALONG_BODY, MOST_RANGES * typical))
    patch = np.minimum(
        wanted,
        np.maximum(shape / (PATCHES_ACROSS_3D if len(ranges) == 3 else PATCHES_ACROSS_2D), 8),
    )
    patch = np.minimum(patch, np.ceil(shape / 2))
    floor = np.minimum(least, shape)
    while True:  # NaN cells may leave few whole patches of that size
        size = triple(tuple(np.maximum(np.round(patch), floor)))
        if image.whole(size).sum() >= ENOUGH * image.known.sum() or np.all(size == floor):
            return size
        patch = patch * 0.9


def thin_patch(image: CodedImage, patch: Triple) -> Triple:
    """Give a patch that is only a few beds thick, so that the image has one for any proportion."""
    return min(patch[0], max(int(BEDS * image.ranges[0]), LEAST_LAYERS)), patch[1], patch[2]


def within_layers(patch: Triple, layers: int) -> Triple:
    """Give a patch of at most half a grid's layers.

    One as thick as the grid makes each realization a few slabs of the image, which then copies it
    and cannot be steered. This was measured by ``field`` in benchmarks/verdicts.py.
    """
    return min(patch[0], max(layers // 2, THINNEST)), patch[1], patch[2]
