"""How an image was classified, for the user to look at."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.checks import axis_names
from ..core.grid import Grid
from ..core.kernels import triple
from .filters import FILTERS, filter_axes, scores
from .image import FULL, ByteImage
from .library import Library, centres


@dataclass(eq=False, repr=False)
class Classification:
    """The patterns of one grid. Classes are numbered from 1, the most frequent first.

    Attributes
    ----------
    image : Grid
    grid : int
        1 is the finest.
    filters : list of str
        What each score is.
    scores : array, (filters, *image.shape)
        NaN where the template does not fit.
    classes : array
        The class of the pattern around each cell, or 0. In a large image, that of the nearest
        pattern that was classified.
    counts : array, (classes,)
    prototypes : array, (classes, *template) or, for facies, (classes, *template, facies)
        Each class's mean pattern; for facies the share of each code, in rising order.
    """

    image: Grid
    grid: int
    filters: list[str]
    scores: np.ndarray
    classes: np.ndarray
    counts: np.ndarray
    prototypes: np.ndarray


def describe(image: Grid, coded: ByteImage, library: Library, grid: int) -> Classification:
    template, shape = library.template, triple(image.shape)
    found = np.concatenate([scores(cells, template, library.stride) for cells in coded.filtered()])
    maps = np.full((len(found), *shape), np.nan, np.float32)
    maps[(slice(None), *centres(shape, template, library.stride))] = found
    maps[:, ~library.whole.reshape(shape)] = np.nan
    names = [f"{axis_names(3)[axis]} {kind}" for kind in FILTERS for axis in filter_axes(template)]
    counts = np.diff(library.starts)
    order = np.argsort(-counts, kind="stable")
    classes = np.zeros(image.shape, np.int32)
    classes.flat[library.members] = np.repeat(np.argsort(order) + 1, counts)
    if len(library.members) < np.count_nonzero(library.whole):  # only some were classified
        nearest = ndimage.distance_transform_edt(classes == 0, None, False, True)
        classes = classes[tuple(nearest)] * library.whole.reshape(image.shape)
    patterns = len(order), *template[-image.ndim :]
    if coded.categorical:
        prototypes = library.prototypes.T[order].reshape(*patterns, -1)[..., coded.numbers] / FULL
        codes = coded.codes[np.argsort(coded.numbers)][-len(found) // len(names) :]
        names = [f"{name} of facies {code:g}" for code in codes for name in names]
    else:  # the library's own are means of bytes, not of values
        at_nodes = (coded.values.take(library.members + offset) for offset in library.offsets)
        totals = [np.add.reduceat(each, library.starts[:-1], dtype=float) for each in at_nodes]
        prototypes = np.divide(totals, counts).T[order].reshape(patterns)
    maps = maps.reshape(-1, *image.shape)
    return Classification(image, grid, names, maps, classes, counts[order], prototypes)
