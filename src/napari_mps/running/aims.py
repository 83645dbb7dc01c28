"""Proportions of a realization's own to steer toward, so that steering leaves it its variation."""

from typing import Protocol

import numpy as np

from ..core.kernels import Triple
from .wells.nearby import Wells

WINDOWS, SAMPLED = 200, 30_000  # windows that stand for the image's variation, and cells of each


class Traited(Protocol):
    cells: np.ndarray  # a volume of small whole numbers
    known: np.ndarray
    traits: np.ndarray  # (number, trait)


def mean_traits(image: Traited, cells: np.ndarray) -> np.ndarray:
    """Of some of its numbers."""
    return np.bincount(cells.ravel(), minlength=len(image.traits)) @ image.traits / cells.size


def natural_swings(image: Traited, shape: Triple) -> np.ndarray:
    """How the mean traits of windows of a grid's size differ from each other, as (window, trait).

    Windows are at most half the image along each axis. Those that stand for a larger grid have
    their swing shrunk, as the mean of so many more cells would.
    """
    size = np.minimum(shape, -(-np.array(image.cells.shape) // 2))
    room, found = image.cells.shape - size + 1, []
    every = max(1, round((size.prod() / SAMPLED) ** (1 / 3)))
    for corner in np.random.default_rng(0).integers(room, size=(WINDOWS, 3)):
        window = tuple(slice(at, at + n, every) for at, n in zip(corner, size, strict=True))
        if image.known[window].mean() > 0.5:
            found.append(mean_traits(image, image.cells[window][image.known[window]]))
    swings = np.array(found or [np.zeros(image.traits.shape[1])])
    return (swings - swings.mean(axis=0)) * np.sqrt(size.prod() / np.prod(shape))


def aims(image: Traited, usual: np.ndarray, wells: Wells | None, wanted: np.ndarray) -> np.ndarray:
    """Mean traits to draw a realization's own from, as (aim, trait), for the ``wanted`` cells.

    Each cell leans toward its nearest datum as far as it is correlated with it, and the more
    the wells settle, the less is left to vary.
    """
    z, y, x = (int(wanted.any(others).sum()) for others in ((1, 2), (0, 2), (0, 1)))
    swings = natural_swings(image, (z, y, x))
    if wells is None:
        return usual + swings
    felt = np.bincount(wells.nearest[wanted], wells.trust[wanted], len(wells.cells)) / wanted.sum()
    lean = felt @ (image.traits[wells.values.astype(int)] - usual)
    return usual + lean + np.sqrt(max(1 - felt.sum(), 0)) * swings
