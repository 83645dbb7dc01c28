"""Pasting a patch along minimum-error cuts (sections 2.2 and 2.3)."""

import numpy as np

from ..core.box import Box
from ..core.kernels import kernel, lean_kernel, scramble

NOISE = 1e-9 * np.random.default_rng(0).random(1024)  # It settles ties between cuts (section 2.4).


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
def cuts_of(
    image: np.ndarray, categorical: bool, source: np.ndarray, box: Box, position: int, seed: int
) -> tuple[np.ndarray, int]:
    """Cut each overlap of the patch at ``position`` of the image.

    The result tells which cells of the box stay as they are, on the near side of a cut. For a map
    of facies it also counts the dead ends: stretches of one facies along a cut, on either side of
    it, of which the other side holds no cell.
    """
    start, size, before, after = box
    values, flat = image.ravel(), source.ravel()
    in_image = (image.shape[1] * image.shape[2], image.shape[2], 1)
    in_grid = (source.shape[1] * source.shape[2], source.shape[2], 1)
    in_box = (size[1] * size[2], size[2], 1)
    corner = start[0] * in_grid[0] + start[1] * in_grid[1] + start[2]
    keep = np.zeros(size[0] * size[1] * size[2], np.bool_)
    seam, length = np.empty((size[1] + size[2], 3), np.int64), 0
    for axis in range(3):
        overlap = before[axis] + after[axis]
        if not overlap:
            continue
        outer, inward = (0, 1) if before[axis] else (size[axis] - 1, -1)
        layer, row = (1 if axis == 0 else 0), (1 if axis == 2 else 2)
        to_old, to_new, to_own = (
            inward * in_grid[axis],
            inward * in_image[axis],
            inward * in_box[axis],
        )
        error = np.empty((size[layer], size[row], overlap))
        for k in range(size[layer]):
            for i in range(size[row]):
                old = corner + k * in_grid[layer] + i * in_grid[row] + outer * in_grid[axis]
                new = position + k * in_image[layer] + i * in_image[row] + outer * in_image[axis]
                noise = scramble(seed, old)
                for j in range(overlap):
                    at = flat[np.uint64(old + j * to_old)]
                    gap = (
                        np.float64(values[np.uint64(max(at, 0))])
                        - values[np.uint64(new + j * to_new)]
                    )
                    gap = gap * gap if at >= 0 else 0.0  # that box was left out
                    error[k, i, j] = NOISE[(noise + j) & 1023] + (
                        min(gap, 1.0) if categorical else gap
                    )
        depth = cut_surface(error)
        for k in range(size[layer]):
            for i in range(size[row]):
                line = k * in_box[layer] + i * in_box[row] + outer * in_box[axis]
                for j in range(depth[k, i]):
                    keep[np.uint64(line + j * to_own)] = True
        for turn in range(size[row] if size[0] == 1 else 0):  # toward the corner, and then away
            i = size[row] - 1 - turn if (axis == 1) == (before[row] > 0) else turn
            j = outer + inward * depth[0, i]
            seam[length, 0] = i * in_box[row] + j * in_box[axis]
            seam[length, 1] = flat[corner + i * in_grid[row] + j * in_grid[axis]]
            seam[length, 2], length = position + i * in_image[row] + j * in_image[axis], length + 1
    ends = 0
    for side in range(1, 3):
        facies, goes_on = -1.0, True
        for step in range(length):
            if not keep[seam[step, 0]] and seam[step, 1] >= 0:
                if values[seam[step, side]] != facies:
                    ends, facies, goes_on = ends + (not goes_on), values[seam[step, side]], False
                goes_on |= values[seam[step, 3 - side]] == facies
        ends += not goes_on
    return keep, ends


@lean_kernel
def paste(
    image: np.ndarray, source: np.ndarray, box: Box, position: int, keep: np.ndarray, cut: bool
) -> None:
    """Write the patch at ``position`` of the image into the source map, but ``keep`` some cells.

    Without ``cut``, the patch covers them too.
    """
    (z0, y0, x0), (nz, ny, nx), (_, down, across) = box.start, box.size, image.shape
    for z in range(nz):
        for y in range(ny):
            first, own = position + (z * down + y) * across, (z * ny + y) * nx
            for x in range(nx):
                if not (cut and keep[np.uint64(own + x)]):
                    source[z0 + z, y0 + y, np.uint64(x0 + x)] = first + x
