"""The samples by name."""

from itertools import pairwise, product

import numpy as np

from ..core.checks import one_of
from ..core.grid import Grid
from ..core.points import Points
from .bedding import cross_bedding
from .fan import delta, fan
from .rivers import channels, channels_3d, three_facies

NAMES = {"shale": 0, "sand": 1}
IMAGES = {
    make.__name__: make for make in (channels, three_facies, cross_bedding, fan, delta, channels_3d)
}


def sample(name: str) -> Grid | Points:
    """Make one of the synthetic samples.

    Parameters
    ----------
    name : {"channels", "three_facies", "cross_bedding", "fan", "delta", "channels_3d"}
        Or "wells" for Points that suit "channels", and "boreholes" for logs that suit
        "channels_3d" on cells of 1 × 25 × 25 m.

    Examples
    --------
    >>> sample("fan").shape
    (200, 200)
    """
    if one_of("name", name, [*IMAGES, "wells", "boreholes"]) not in IMAGES:
        return wells() if name == "wells" else boreholes()
    names = NAMES if name == "channels_3d" else None
    return Grid(IMAGES[name](), name=name, facies=names)  # type: ignore[operator]


def boreholes() -> Points:
    """Sixteen logs of another part of the same valley fill as the 3D channels, in UTM metres."""
    truth, rng, rows = channels_3d(seed=12), np.random.default_rng(3), []
    for index, (j, i) in enumerate(product(range(4), repeat=2)):
        y, x = (np.array([j, i]) + rng.uniform(0.15, 0.85, 2)) * truth.shape[1:] / 5
        log = truth[:, int(y), int(x)]
        faces = np.flatnonzero(np.diff(log * 1, prepend=-1, append=-1))[::-1]
        place = round(6_230_000 + 25 * y, 1), round(562_000 + 25 * x, 1)
        for top, bottom in pairwise(faces):
            rows.append(
                (f"BH-{index + 1:02}", ((top + bottom) / 2, *place), log[bottom], top - bottom)
            )
    names, coords, values, thickness = zip(*rows, strict=True)
    return Points(
        coords, values, "boreholes", wells=names, thickness=thickness, facies=NAMES, units="m"
    )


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
