"""Local proportions of facies: from maps, a vertical curve or uncertain wells."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy import fft, ndimage

from ..core.checks import Size, number, require_memory
from ..core.correlation import central_lobe
from ..core.facies import code_of, label_of, labels_of
from ..core.from_layers import layer_type
from ..core.grid import Grid, as_grid, as_numbers, distinct
from ..core.kernels import triple
from ..core.points import Points, layer_points
from .domain import Domain, on_domain
from .hard import HardData, is_points, place_hard
from .target import proportions

LEVELS = 128
BLUR = 3.0  # levels over which a surplus is shared
SLACK = 0.011  # by which rounded chances may sum to more than 1


class Chances:
    """Each facies' wanted share in each cell, as one of a few levels.

    A method leans toward them, counts what it has made at each level, and pushes against any
    surplus. Cells of one level may lie anywhere, so that leaves each place its own variation.
    """

    def __init__(self, wanted: np.ndarray, usual: np.ndarray, wells: np.ndarray) -> None:
        """``wanted`` is (facies, cell), and ``usual`` has the image's shares."""
        self.wells = wells  # the cells of uncertain wells
        self.levels = np.ceil(np.arcsin(np.sqrt(wanted.clip(0, 1))) * (LEVELS - 2) * 2 / np.pi)
        self.levels = self.levels.astype(np.uint8, order="C")
        totals = np.array(
            [np.bincount(*each, LEVELS) for each in zip(self.levels, wanted, strict=True)]
        )
        self.means = totals / np.maximum([np.bincount(row, None, LEVELS) for row in self.levels], 1)
        self.pull = np.log((self.means + 0.02 * usual[:, None]) / (1.02 * usual[:, None]))

    def overall(self) -> np.ndarray:
        """Each facies' share of the whole grid."""
        return np.array([row[at].mean() for row, at in zip(self.means, self.levels, strict=True)])

    def count(self, facies: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """The facies numbers of some cells, as (found | seen, facies, level)."""
        counts = np.empty((2, *self.means.shape))
        for kind, levels in enumerate(self.levels[:, cells]):
            counts[0, kind] = np.bincount(levels[facies == kind], None, LEVELS)
            counts[1, kind] = np.bincount(levels, None, LEVELS)
        return counts

    def surplus(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In cells, about each level; and how many cells that is of."""
        both = np.array([counts[0] - counts[1] * self.means, counts[1]])
        excess, seen = ndimage.gaussian_filter1d(both, BLUR, mode="constant") * 2.5 * BLUR
        return excess, seen


def chances_of(
    probability: Any, domain: Domain, image: Grid, target: Any, hard: HardData, outside: str
) -> Chances:
    """What is not given is shared out as in the target, or the image."""
    if not image.categorical:
        raise ValueError("probability needs facies, but the image is continuous. Use soft.")
    if isinstance(probability, str) and probability == "wells":
        probability = _curves(hard, domain, image)
    if not isinstance(probability, Mapping) or not probability:
        raise ValueError('probability must be like {1: chance}, or "wells" for their curve.')
    codes, usual = distinct(image.values), proportions(target, image)
    cells = int(np.prod(domain.shape))
    require_memory(cells * (16 * len(codes) + 40), "probability", "Use a smaller grid.")
    given, sparse = np.full((len(codes), cells), np.nan, np.float32), []
    for key, chance in probability.items():
        code = number("A facies in probability", code_of(key, image.facies, "probability"))
        if code not in codes:
            have = labels_of(codes, image.facies)
            raise ValueError(f"probability names facies {code:g}, but the image has {have}.")
        kind = int(np.searchsorted(codes, code))
        name = f"probability of {label_of(code, image.facies)}"
        given[kind] = _as_map(name, chance, domain, image, outside).ravel()
        _require_chances(name, given[kind], domain)
        if is_points(chance):
            sparse.append(kind)
    total, all_given = np.nansum(given, axis=0), ~np.isnan(given).any(axis=0)
    if len(wrong := np.flatnonzero((total > 1 + SLACK) | (all_given & (total < 1 - SLACK)))):
        raise ValueError(
            f"The chances in probability sum to {total[wrong[0]]:.3g} at "
            f"{domain.place(wrong[0])}, and are wrong in {len(wrong):,} cells. All facies "
            "together make 1."
        )
    wells = np.flatnonzero(~np.isnan(given[sparse]).all(axis=0))
    if sparse:
        lobe = central_lobe(image.values.reshape(triple(image.shape)).astype(np.float32), True)
        given[sparse] = [_spread(given[kind], usual[kind], lobe, domain) for kind in sparse]
    free = np.isnan(given) * np.maximum(usual, 1e-9).astype(np.float32)[:, None]
    left = np.maximum(1 - np.nansum(given, axis=0), 0) / np.maximum(free.sum(axis=0), 1e-20)
    wanted = np.nan_to_num(given) + free * left
    wanted /= np.maximum(wanted.sum(axis=0), 1e-20)
    return Chances(wanted, proportions(None, image), wells)


def _as_map(name: str, chance: Any, domain: Domain, image: Grid, outside: str) -> np.ndarray:
    if isinstance(chance, Real | str):
        return np.full(domain.shape, number(name, chance, 0, 1))
    if is_points(chance):
        return _at_wells(name, chance, domain, image, outside)
    if layer_type(chance) or np.ndim(chance) != 1:
        return on_domain(name, chance, domain, image.units, smooth=True)
    curve = as_numbers(name, chance).astype(float)
    if len(curve) != domain.shape[0]:
        raise ValueError(
            f"{name} is a curve of {len(curve)} numbers, but the grid has {domain.shape[0]} "
            "layers. Give one for each, from the bottom up."
        )
    return np.broadcast_to(curve, domain.shape[::-1]).T


def _at_wells(name: str, wells: Any, domain: Domain, image: Grid, outside: str) -> np.ndarray:
    points = wells if isinstance(wells, Points) else layer_points(wells)
    if len(wrong := np.flatnonzero((points.values < 0) | (points.values > 1))):
        place = ", ".join(f"{at:.10g}" for at in points.coords[wrong[0]])
        raise ValueError(
            f"{name} must be from 0 to 1, but is {points.values[wrong[0]]:g} at ({place})."
        )
    values = Grid(np.zeros((1,) * image.ndim), categorical=False, units=image.units)
    try:
        data = place_hard(points, domain, values, "majority", outside)
    except ValueError as error:
        raise ValueError(str(error).replace("hard", name, 1)) from None
    cells = np.full(domain.shape, np.nan)
    cells.flat[data.cells] = data.values
    return cells


def _require_chances(name: str, cells: np.ndarray, domain: Domain) -> None:
    if np.isnan(cells).all():
        raise ValueError(f"{name} is NaN all over the grid. Leave it out.")
    if len(wrong := np.flatnonzero((cells < -1e-6) | (cells > 1 + 1e-6))):
        raise ValueError(
            f"{name} must be from 0 to 1, but is {cells[wrong[0]]:g} at {domain.place(wrong[0])}"
            f", and is wrong in {len(wrong):,} cells. Divide percentages by 100."
        )


def _spread(chances: np.ndarray, usual: float, lobe: np.ndarray, domain: Domain) -> np.ndarray:
    """Around a lone well its chance fades as the image's correlation does, as by kriging."""
    odds, chances = lobe / (1.001 - lobe.astype(float)), chances.reshape(triple(domain.shape))
    padded = [fft.next_fast_len(n, real=True) for n in np.add(chances.shape, odds.shape)]
    middle = tuple(
        slice(n // 2, n // 2 + size) for n, size in zip(odds.shape, chances.shape, strict=True)
    )
    total, weight = (
        fft.irfftn(fft.rfftn(cells.astype(float), padded) * fft.rfftn(odds, padded), padded)[middle]
        for cells in (np.nan_to_num(chances), ~np.isnan(chances))
    )
    return np.round((usual + total) / (1 + weight), 5).clip(0, 1).ravel()


def proportion_curve(
    wells: Any,
    image: Any,
    *,
    shape: Size | None = None,
    origin: Any = None,
    spacing: Any = None,
) -> dict[float, np.ndarray]:
    """Each facies' share of the wells in each layer of a grid, for ``probability``.

    Layers with few samples borrow from those above and below. Data outside are left out.

    Parameters
    ----------
    wells : Points, Points layer or array
    image : array, Grid or layer
        The training image. It gives the facies, and the grid unless that is given.
    shape, origin, spacing : optional
        The grid, as for ``simulate``.

    Examples
    --------
    >>> import napari_mps as mps
    >>> logs = mps.sample("boreholes")
    >>> grid = mps.grid_around(logs, spacing=(1, 25, 25), margin=0)
    >>> mps.proportion_curve(logs, mps.sample("channels_3d"), **grid)[1].shape
    (30,)
    """
    like = as_grid(image, True)
    domain = Domain(like.shape, like.origin, like.spacing).changed(shape, origin, spacing)
    return _curves(place_hard(wells, domain, like, "majority", "drop"), domain, like)


def _curves(hard: HardData, domain: Domain, image: Grid) -> dict[float, np.ndarray]:
    if not len(hard):
        raise ValueError("A proportion curve needs wells. Give them as hard.")
    codes, layers = distinct(image.values), domain.shape[0]
    layer = np.unravel_index(hard.cells, domain.shape)[0]
    counts = np.array([np.bincount(layer, hard.values == code, layers) for code in codes])
    near = (
        ndimage.gaussian_filter1d(counts, 2, mode="constant")
        + 1e-3 * proportions(None, image)[:, None]
    )
    counts += 5 * near / near.sum(axis=0)  # as if from five more wells
    return dict(zip(codes.tolist(), counts / counts.sum(axis=0), strict=True))
