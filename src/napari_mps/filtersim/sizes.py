"""The template, the inner patch and the nested grids: checks and defaults."""

import math

import numpy as np

from ..core.checks import Size, by, require_fit, sizes, whole
from ..core.kernels import Triple, triple
from ..core.limits import MOST_NODES
from .image import ByteImage
from .library import whole_patterns

ROOMY = 0.67  # a template that spans more of an axis than this leaves too few patterns along it
ENOUGH = 0.05  # patterns for each known cell, below which a default shrinks


def _odd(name: str, value: Size, ndim: int) -> Triple:
    size = sizes(name, value, ndim)
    if any(n % 2 == 0 for n in size):
        raise ValueError(f"{name} must be odd, so that it has a central node, not {by(size)}.")
    if math.prod(size) > MOST_NODES:
        raise ValueError(
            f"{name} has {by(size)} nodes, above the limit of {MOST_NODES:,}. Use a smaller one, "
            "and more grids to reach as far."
        )
    return triple(size)


def _enough(image: ByteImage, template: Triple, stride: Triple) -> bool:
    return whole_patterns(image, template, stride).sum() >= ENOUGH * image.known.sum()


def _longest_in_3d(image: ByteImage) -> np.ndarray:
    """About 9 × 9 × 9 nodes, drawn out along the axes on which bodies are long."""
    ranges = image.ranges
    stretch = (ranges / np.exp(np.log(ranges).mean())) ** (1 / 3)
    return np.clip(2 * np.rint((9 * stretch - 1) / 2) + 1, 5, 15).astype(int)


def choose_sizes(
    image: ByteImage, ndim: int, template: Size | None, inner: Size | None
) -> tuple[Triple, Triple]:
    shape = np.array(image.cells.shape)
    patch = None if inner is None else _odd("inner", inner, ndim)
    if template is None:
        longest = np.full(3, 15) if shape.min() < 3 else _longest_in_3d(image)
        for limit in range(longest.max(), 2, -2):
            wanted = np.minimum(np.clip(shape // 3, 3, np.minimum(longest, limit)), shape)
            size = triple(tuple(np.maximum((wanted - 1) | 1, patch or 1)))
            if _enough(image, size, (1, 1, 1)):
                break
    else:
        size = _odd("template", template, ndim)
    require_fit("template", size[-ndim:], tuple(shape[-ndim:]))
    if max(size) < 3:
        raise ValueError(
            "template must span at least 3 cells along one axis, and so must the image."
        )
    if not whole_patterns(image, size, (1, 1, 1)).any():
        raise ValueError(
            f"Every template of {by(size[-ndim:])} cells holds NaN. Use a smaller one."
        )
    patch = patch or triple(
        tuple(max(2 * int(0.35 * n) - 2 * (n < 11) + 1, min(n - 2, 3), 1) for n in size)
    )
    if any(p > t for p, t in zip(patch, size, strict=True)):
        raise ValueError(
            f"inner ({by(patch[-ndim:])}) is larger than template ({by(size[-ndim:])}). "
            "About two thirds of the template works well."
        )
    return size, patch


def choose_strides(image: ByteImage, template: Triple, grids: int | None) -> list[Triple]:
    """The node spacing of each grid, coarsest first. It stops doubling along a short axis."""
    shape, spans = np.array(image.cells.shape), np.array(template) - 1
    strides: list[Triple] = [(1, 1, 1)]
    while len(strides) < (3 if grids is None else whole("grids", grids)):
        last = np.array(strides[0])
        grows = (spans > 0) & (2 * last * spans < ROOMY * shape)
        if not grows.any() and grids is not None:
            grows = (spans > 0) & (2 * last * spans < shape)
        stride = triple(tuple(last * (1 + grows)))
        if grids is None and not (grows.any() and _enough(image, template, stride)):
            break
        if not (grows.any() and whole_patterns(image, template, stride).any()):
            raise ValueError(
                f"grids is {grids}, but the image has room for this template on only "
                f"{len(strides)}. Use fewer grids or a smaller template."
            )
        strides.insert(0, stride)
    return strides
