"""What continuous wells add to the error of each position."""

import numpy as np

from ..core.kernels import Triple, kernel, uniform
from ..core.search.wanted import Wanted

MOST_DATA = 64  # that are compared at every position
STRETCH = 2048  # positions whose sums stay in the fastest cache


@kernel
def add_misfit(
    image: np.ndarray, wanted: Wanted, size: Triple, costs: np.ndarray, salt: int
) -> None:
    """Add each position's weighted squared differences to a few cells, such as wells.

    Offsets wrap around the image's end.
    """
    (nz, ny, nx), cells = image.shape, image.ravel()
    offsets, values, weights = _sampled(wanted, image.shape, salt)
    in_layer, totals = (ny - size[1]) * nx + nx - size[2] + 1, np.empty(STRETCH, np.float32)
    for layer in range(0, (nz - size[0] + 1) * ny * nx, ny * nx):
        for first in range(layer, layer + in_layer, STRETCH):
            count = min(STRETCH, layer + in_layer - first)
            for at in range(count):
                totals[at] = 0
            for datum in range(len(offsets)):
                start, value, weight = (
                    (first + offsets[datum]) % len(cells),
                    values[datum],
                    weights[datum],
                )
                straight = min(count, len(cells) - start)
                ahead, rest = cells[start:], totals[straight:]
                for at in range(straight):
                    totals[at] += weight * (ahead[at] - value) * (ahead[at] - value)
                for at in range(count - straight):
                    rest[at] += weight * (cells[at] - value) * (cells[at] - value)
            out = costs[first:]
            for at in range(count):
                out[at] += totals[at]


@kernel
def _sampled(wanted: Wanted, shape: Triple, salt: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The wanted cells' offsets in the image, values and weights.

    Of more than MOST_DATA, a sample that is drawn by weight stands for all.
    """
    (z0, y0, x0), (_, wy, wx), each = wanted.corner, wanted.values.shape, wanted.weights.ravel()
    total, count = 0.0, 0
    for weight in each:
        total, count = total + weight, count + (weight > 0)
    offsets, kept, step = np.empty(count, np.int64), 0, total / MOST_DATA
    values, weights = np.empty(count, np.float32), np.empty(count, np.float32)
    owed = uniform(salt, -1) * step
    for cell in range(len(each)):
        weight = each[cell]
        if weight and count > MOST_DATA:
            owed += weight
            weight, owed = np.float32(owed // step * step), owed % step
        if weight:
            z, y, x = cell // (wy * wx), cell // wx % wy, cell % wx
            offsets[kept] = ((z + z0) * shape[1] + y + y0) * shape[2] + x + x0
            values[kept], weights[kept] = wanted.values[z, y, x], weight
            kept += 1
    return offsets[:kept], values[:kept], weights[:kept]
