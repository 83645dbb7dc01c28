"""Pasting a patch along minimum-error cuts (sections 2.2 and 2.3)."""

import numpy as np

from ..core.box import Box
from ..core.kernels import kernel, uniform

NOISE = 1e-9  # This settles ties between cuts at random (section 2.4).


@kernel
def cut_surface(error: np.ndarray) -> np.ndarray:
    """Give the depth of the cut for each line of an error volume of (layers, rows, depth).

    Depths of neighbouring rows and layers differ by at most one. With a single layer this is
    the 2D cut. The errors are overwritten by their running totals.
    """
    layers, rows, depth = error.shape
    total = error
    for k in range(1, layers):
        for i in range(rows):
            above, below = max(i - 1, 0), min(i + 1, rows - 1)
            left = here = min(total[k - 1, above, 0], total[k - 1, i, 0], total[k - 1, below, 0])
            for j in range(depth):
                n = min(j + 1, depth - 1)
                right = min(total[k - 1, above, n], total[k - 1, i, n], total[k - 1, below, n])
                total[k, i, j] += min(left, here, right)
                left, here = here, right
    cut = np.empty((layers, rows), np.int64)
    for k in range(layers - 1, -1, -1):
        # A 2D cut through this layer's totals, held within one cell of the next layer's cut.
        for i in range(rows):
            for j in range(depth):
                if k + 1 < layers and abs(j - cut[k + 1, i]) > 1:
                    total[k, i, j] = np.inf
                elif i:
                    low, high = max(j - 1, 0), min(j + 1, depth - 1)
                    total[k, i, j] += min(
                        total[k, i - 1, low], total[k, i - 1, j], total[k, i - 1, high]
                    )
        low, high = 0, depth - 1
        for i in range(rows - 1, -1, -1):
            best = low
            for j in range(low + 1, high + 1):
                if total[k, i, j] < total[k, i, best]:
                    best = j
            cut[k, i] = best
            low, high = max(best - 1, 0), min(best + 1, depth - 1)
    return cut


@kernel
def paste(
    image: np.ndarray,
    categorical: bool,
    source: np.ndarray,
    box: Box,
    position: int,
    cut: bool,
    seed: int,
) -> None:
    """Write the patch at ``position`` of the image into the source map.

    Old cells stay on the near side of each overlap's cut. Without ``cut``, the patch covers all.
    """
    start, size, before, after = box
    values, flat = image.ravel(), source.ravel()
    in_image = (image.shape[1] * image.shape[2], image.shape[2], 1)
    in_grid = (source.shape[1] * source.shape[2], source.shape[2], 1)
    in_box = (size[1] * size[2], size[2], 1)
    corner = start[0] * in_grid[0] + start[1] * in_grid[1] + start[2]
    keep = np.zeros(size[0] * size[1] * size[2], np.bool_)
    for axis in range(3):
        overlap = before[axis] + after[axis]
        if not (cut and overlap):
            continue
        outer, inward = (0, 1) if before[axis] else (size[axis] - 1, -1)
        layer, row = (1 if axis == 0 else 0), (1 if axis == 2 else 2)
        error = np.empty((size[layer], size[row], overlap))
        for k in range(size[layer]):
            for i in range(size[row]):
                old = corner + k * in_grid[layer] + i * in_grid[row] + outer * in_grid[axis]
                new = position + k * in_image[layer] + i * in_image[row] + outer * in_image[axis]
                for j in range(overlap):
                    at = old + j * inward * in_grid[axis]
                    gap = np.float64(values[flat[at]]) - values[new + j * inward * in_image[axis]]
                    gap = gap if flat[at] >= 0 else 0.0  # that box was left out
                    noise = NOISE * uniform(seed + 1 + axis, at)
                    error[k, i, j] = noise + ((1.0 if gap else 0.0) if categorical else gap * gap)
        depth = cut_surface(error)
        for k in range(size[layer]):
            for i in range(size[row]):
                line = k * in_box[layer] + i * in_box[row] + outer * in_box[axis]
                for j in range(depth[k, i]):
                    keep[line + j * inward * in_box[axis]] = True
    for z in range(size[0]):
        for y in range(size[1]):
            for x in range(size[2]):
                if not keep[z * in_box[0] + y * in_box[1] + x]:
                    at = corner + z * in_grid[0] + y * in_grid[1] + x
                    flat[at] = position + z * in_image[0] + y * in_image[1] + x
