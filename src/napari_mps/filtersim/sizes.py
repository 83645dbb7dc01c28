"""The template, the inner patch and the nested grids: checks and defaults."""

import math

import numpy as np

from ..core.checks import Size, by, require_fit, sizes, whole
from ..core.kernels import Triple, triple
from ..core.limits import MOST_NODES
from ..core.messages import ArgumentError
from .image import ByteImage
from .library import whole_patterns

SIDE_2D, SIDE_3D, GRIDS = 15, 9, 3  # 15 and 3 are the paper's, and 9 suits channels_3d.
INNER = {1: 1, 3: 1, 5: 3, 7: 3, 9: 5}  # A larger template has 70%, as the paper's 11 of 15.
# By judgement, a default shrinks if it spans more of an axis or has fewer patterns for each cell.
ROOMY, ENOUGH = 0.67, 0.05


def _odd(name: str, value: Size, ndim: int) -> Triple:
    size = sizes(name, value, ndim)
    if any(n % 2 == 0 for n in size):
        raise ArgumentError(name, f"must be odd, so that it has a central node, not {by(size)}.")
    if math.prod(size) > MOST_NODES:
        raise ArgumentError(
            name,
            f"has {by(size)} nodes, above the limit of {MOST_NODES:,}. Use a smaller one, "
            "and more grids to reach as far.",
        )
    return triple(size)


def _enough(image: ByteImage, template: Triple, stride: Triple = (1, 1, 1)) -> bool:
    return whole_patterns(image, template, stride).sum() >= ENOUGH * image.known.sum()


def _longest_in_3d(image: ByteImage) -> np.ndarray:
    """Give about 9 × 9 × 9 nodes, drawn out along the axes on which bodies are long."""
    ranges = image.ranges
    stretch = (ranges / np.exp(np.log(ranges).mean())) ** (1 / 3)
    return np.clip(2 * np.rint((SIDE_3D * stretch - 1) / 2) + 1, 5, SIDE_2D).astype(int)


def choose_sizes(
    image: ByteImage, ndim: int, template: Size | None, inner: Size | None
) -> tuple[Triple, Triple]:
    shape = np.array(image.categories.shape)
    patch = None if inner is None else _odd("inner", inner, ndim)
    if template is None:
        longest = np.full(3, SIDE_2D) if shape.min() < 3 else _longest_in_3d(image)
        for limit in range(longest.max(), 2, -2):
            wanted = np.minimum(np.clip(shape // 3, 3, np.minimum(longest, limit)), shape)
            size = triple(tuple(np.maximum((wanted - 1) | 1, patch or 1)))
            if _enough(image, size):
                break
    else:
        size = _odd("template", template, ndim)
    require_fit("template", size[-ndim:], tuple(shape[-ndim:]))
    if max(size) < 3:
        raise ArgumentError(
            "template", "must span at least 3 cells along one axis, and so must the image."
        )
    if not whole_patterns(image, size, (1, 1, 1)).any():
        raise ValueError(f"Every template of {by(size[-ndim:])} cells holds NaN. Make it smaller.")
    patch = patch or triple(tuple(INNER.get(n, 2 * int(0.35 * n) + 1) for n in size))
    if any(p > t for p, t in zip(patch, size, strict=True)):
        raise ValueError(
            f"inner ({by(patch[-ndim:])}) is larger than template ({by(size[-ndim:])}). "
            "About two thirds of the template works well."
        )
    return size, patch


def choose_strides(image: ByteImage, template: Triple, grids: int | None) -> list[Triple]:
    """Give the node spacing of each grid, coarsest first. It stops doubling along a short axis."""
    shape, spans = np.array(image.categories.shape), np.array(template) - 1
    strides: list[Triple] = [(1, 1, 1)]
    while len(strides) < (GRIDS if grids is None else whole("grids", grids)):
        last = np.array(strides[0])
        grows = (spans > 0) & (2 * last * spans < ROOMY * shape)
        if not grows.any() and grids is not None:
            grows = (spans > 0) & (2 * last * spans < shape)
        stride = triple(tuple(last * (1 + grows)))
        if grids is None and not (grows.any() and _enough(image, template, stride)):
            break
        if not (grows.any() and whole_patterns(image, template, stride).any()):
            raise ArgumentError(
                "grids",
                f"is {grids}, but the image has room for this template on only "
                f"{len(strides)}. Use fewer grids or a smaller template.",
            )
        strides.insert(0, stride)
    return strides
