"""The samples by name."""

from itertools import product

import numpy as np

from ..core.checks import one_of
from ..core.grid import Grid
from ..core.points import Points
from .bedding import cross_bedding
from .fan import delta, fan
from .rivers import channels, channels_3d, three_facies

IMAGES = {
    make.__name__: make for make in (channels, three_facies, cross_bedding, fan, delta, channels_3d)
}


def sample(name: str) -> Grid | Points:
    """Make one of the synthetic samples.

    Parameters
    ----------
    name : {"channels", "three_facies", "cross_bedding", "fan", "delta", "channels_3d", "wells"}
        "wells" gives Points that suit "channels". The others give a Grid.

    Examples
    --------
    >>> sample("fan").shape
    (200, 200)
    """
    if one_of("name", name, [*IMAGES, "wells"]) == "wells":
        return wells()
    return Grid(IMAGES[name](), name=name)  # type: ignore[operator]


def wells() -> Points:
    """Scattered wells in another stretch of the same floodplain as the channels sample."""
    truth = channels(seed=11)
    rng = np.random.default_rng(7)
    cells = []
    for index, (y, x) in enumerate(product(range(8, 250, 50), repeat=2)):
        block = truth[y : y + 34, x : x + 34]
        sites = np.argwhere(block == block.max() * (index % 2))  # drillers aim for sand
        cells.append(rng.choice(sites) + np.array([y, x]))
    return Points(cells, truth[tuple(np.transpose(cells))])
