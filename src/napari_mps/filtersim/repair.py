"""Finding the places where patterns fit together worst, to simulate them again."""

import math

import numpy as np

from ..core.kernels import Triple, kernel, triple
from .image import ByteImage

SHARE = 0.15  # places in a round, as a share of the inner patches that would tile the grid


def worst_places(
    image: ByteImage,
    values: np.ndarray,
    source: np.ndarray,
    template: Triple,
    inner: Triple,
    stride: Triple,
) -> tuple[np.ndarray, np.ndarray]:
    """The worst nodes, well apart, and a mask of small holes around them."""
    _, ny, nx = image.cells.shape
    steps = np.multiply(stride, (ny * nx, nx, 1))
    misfit = _misfit(image.cells.ravel(), image.categorical, values, source, triple(tuple(steps)))
    for axis in np.flatnonzero(np.array(template) > 1):
        along = np.moveaxis(misfit, axis, 0)
        along[1:-1] = along[:-2] + along[1:-1] + along[2:]
    nodes = np.flatnonzero((misfit > 0) & (source >= 0))
    ranked = nodes[np.argsort(-misfit.flat[nodes], kind="stable")]
    wanted = math.ceil(SHARE * np.count_nonzero(source >= 0) / math.prod(inner))
    radius = triple(tuple(min(t // 6, i // 2) for t, i in zip(template, inner, strict=True)))
    apart = triple(tuple(t // 4 for t in template))
    return _dig(ranked, triple(source.shape), radius, apart, wanted)


@kernel
def _misfit(
    cells: np.ndarray, categorical: bool, values: np.ndarray, source: np.ndarray, steps: Triple
) -> np.ndarray:
    """How much each node and its neighbours differ from what lies beside their sources."""
    _, ny, nx = source.shape
    misfit = np.zeros(source.shape, np.int32)
    out, found, sources = misfit.ravel(), values.ravel(), source.ravel()
    for axis in range(3):
        if source.shape[axis] == 1:
            continue
        across, step = (ny * nx, nx, 1)[axis], steps[axis]
        for a in range(len(sources) - across):
            b = a + across
            if found[a] < 0 or found[b] < 0 or sources[b] - sources[a] == step:
                continue
            for node, other, beside in ((a, b, sources[a] + step), (b, a, sources[b] - step)):
                if sources[node] >= 0 and 0 <= beside < len(cells):
                    gap = abs(cells[beside] - found[other])
                    out[a] += min(gap, 1) if categorical else gap
                    out[b] += min(gap, 1) if categorical else gap
    return misfit


@kernel
def _dig(
    ranked: np.ndarray, shape: Triple, radius: Triple, apart: Triple, wanted: int
) -> tuple[np.ndarray, np.ndarray]:
    holes, near = np.zeros(shape, np.bool_), np.zeros(shape, np.bool_)
    centres, found = np.empty(wanted, np.int64), 0
    for node in ranked:
        z, y, x = node // (shape[1] * shape[2]), node // shape[2] % shape[1], node % shape[2]
        if found == wanted:
            break
        if near[z, y, x]:
            continue
        centres[found] = node
        found += 1
        for k in range(-apart[0], apart[0] + 1):  # the margin has room for these
            for j in range(-apart[1], apart[1] + 1):
                for i in range(-apart[2], apart[2] + 1):
                    near[z + k, y + j, x + i] = True
                    if abs(k) <= radius[0] and abs(j) <= radius[1] and abs(i) <= radius[2]:
                        holes[z + k, y + j, x + i] = True
    return centres[:found], holes
