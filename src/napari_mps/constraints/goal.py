"""What the servosystem steers toward: the image's proportions, a target or a probability."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from ..core.grid import Grid, distinct
from .influence import Influence
from .probability import Probability
from .target import Target, proportions

RARE = 0.02  # This share of the image's proportion is added, so that a chance of 0 has a logarithm.
SLOPES = np.linspace(
    -8, 8, 3201
)  # tilts of a histogram, for each standard deviation of its categories
# So many windows give the spread of their proportions within 5%, and so many cells of each its own.
WINDOWS, CELLS_IN_WINDOW = 200, 30_000


class CategorizedImage(Protocol):
    """A training image whose cells are sorted into categories: facies, or ranges of values."""

    categories: np.ndarray  # a volume
    known: np.ndarray  # false where the image is NaN
    # (category, statistic): the mean of each is steered. For facies they are the indicators.
    statistics: np.ndarray

    def categorize(self, values: np.ndarray) -> np.ndarray:
        """Give the category of each value."""


class Goal(NamedTuple):
    """The mean of each statistic that a realization should have. An empty array is not used."""

    statistics: np.ndarray
    wanted: np.ndarray  # (statistic, level), with one level unless there is a probability
    log_ratio: np.ndarray  # for facies, the logarithm of that over the image's proportion
    levels: np.ndarray  # (statistic, cell of the grid)
    nearest: np.ndarray  # as in ``Influence``, and flat
    correlation: np.ndarray
    at_data: np.ndarray  # (datum, statistic): how far each datum is from the image's mean

    def shifted(self, by: np.ndarray) -> "Goal":
        return self._replace(wanted=self.wanted + by[:, None])


def goal_of(
    image: Grid,
    coded: CategorizedImage,
    asked: Probability | Target | None = None,
    influence: Influence | None = None,
    data: np.ndarray | None = None,
) -> Goal:
    """Give the goal of a run. With nothing ``asked``, it is the image's own histogram.

    Each cell is then expected to resemble the nearest of the ``data`` as far as the two are
    correlated, so that the wells have a say in the proportions.
    """
    statistics = np.ascontiguousarray(coded.statistics, float)
    categories = coded.categories[coded.known]
    usual = _means(statistics, categories)
    wanted, levels = usual[:, None], np.empty((0, 0), np.uint8)
    wells = np.empty(0, np.int32), np.empty(0, np.float32), np.empty((0, 0))
    if isinstance(asked, Probability):
        facies = np.unique(coded.categorize(distinct(image.values)), return_index=True)[1]
        wanted, levels = asked.means[facies], asked.levels[facies]
    elif asked and image.categorical:
        shares = proportions(asked.given, image)
        wanted = np.bincount(coded.categorize(distinct(image.values)), shares)[:, None]
    elif asked:
        values = image.values.ravel()[coded.known.ravel()]
        wanted = (_tilted(categories, values, len(statistics), asked.given) @ statistics)[:, None]
    elif influence and data is not None:
        at_data = statistics[coded.categorize(data)] - usual
        wells = influence.nearest.ravel(), influence.correlation.ravel(), at_data
    log_ratio = np.zeros(wanted.shape)
    if image.categorical:
        log_ratio[:] = np.log((wanted / usual[:, None] + RARE) / (1 + RARE))
    return Goal(statistics, np.ascontiguousarray(wanted), log_ratio, levels, *wells)


def _means(statistics: np.ndarray, categories: np.ndarray) -> np.ndarray:
    return np.bincount(categories, minlength=len(statistics)) @ statistics / len(categories)


def _tilted(categories: np.ndarray, values: np.ndarray, count: int, mean: float) -> np.ndarray:
    """Give each category's share in the histogram that has this mean and is nearest to the image's.

    That is the image's histogram times an exponential of the category number.
    """
    cells, totals = np.bincount(categories, None, count), np.bincount(categories, values, count)
    weights = special.softmax(np.outer(SLOPES, np.arange(count) / (categories.std() or 1)), axis=1)
    with np.errstate(invalid="ignore"):
        shares = cells * weights[np.nanargmin(np.abs(weights @ totals / (weights @ cells) - mean))]
    return shares / shares.sum()


def natural_variation(
    coded: CategorizedImage, goal: Goal, cells: np.ndarray, asked: object
) -> np.ndarray:
    """Give shifts of the goal, as (shift, statistic), of which each realization draws one.

    A firmly steered method would give all realizations the same proportions. With these shifts
    they vary as windows of the image do that are as large as the ``cells`` to simulate. A window
    is at most half the image along each axis, and its shift is shrunk for a larger grid as the
    mean of so many more cells would be. The more the wells settle, the less is left to vary.
    Proportions that the user ``asked`` for do not vary.
    """
    if asked or not cells.any():
        return np.zeros((1, len(goal.wanted)))
    extent = np.array([cells.any(others).sum() for others in ((1, 2), (0, 2), (0, 1))])
    size = np.minimum(extent, -(-np.array(coded.categories.shape) // 2))
    room, found = coded.categories.shape - size + 1, []
    every = max(1, round((size.prod() / CELLS_IN_WINDOW) ** (1 / 3)))
    for corner in np.random.default_rng(0).integers(room, size=(WINDOWS, 3)):
        window = tuple(slice(at, at + n, every) for at, n in zip(corner, size, strict=True))
        if (known := coded.known[window]).mean() > 0.5:
            found.append(_means(goal.statistics, coded.categories[window][known]))
    means = np.array(found or [np.zeros(len(goal.wanted))])
    settled = goal.correlation[cells.ravel()].mean() if len(goal.at_data) else 0.0
    return (means - means.mean(axis=0)) * np.sqrt((1 - settled) * size.prod() / extent.prod())
