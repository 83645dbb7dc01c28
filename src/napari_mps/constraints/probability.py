"""Local proportions of facies: from maps, a vertical curve or uncertain wells."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy import fft

from ..core.checks import number, require_memory
from ..core.correlation import correlogram_of
from ..core.facies import code_of, label_of, labels_of
from ..core.from_layers import layer_type
from ..core.grid import Grid, as_numbers, distinct
from ..core.kernels import triple
from ..core.messages import ArgumentError, point_in_words
from ..core.points import Points, layer_points
from ..geometry.base import Geometry, describe_cell
from ..geometry.resampling import resample
from .base import Constraint, Option, Placement
from .hard import NO_DATA, HardData, is_points, place_hard
from .proportion_curves import curves_of
from .target import Target, proportions

LEVELS = 128  # Stores know a probability by its levels, so their number is part of that format.
ROUNDING = 0.011  # Chances that were rounded to two decimals may miss a sum of 1 by this much.
# A miss is reported beyond these shares. They are set by judgement: the first is twice the slack of
# a target, and the second about the error of a probability that is drawn by hand.
OVERALL_SLACK, LOCAL_SLACK = 0.03, 0.1
BANDS = 4  # The share is checked in so many equal ranges of the wanted chance.
LEAST_PART = 0.05  # A band with a smaller share of the grid varies too much by chance.


class Probability(Constraint):
    """Each facies' wanted share in each cell, rounded to one of a few levels.

    The servosystem counts what has been simulated at each level. The cells of one level may lie
    anywhere, so that leaves each place free to vary from one realization to the next.
    """

    options = (
        Option(
            "probability",
            "chances",
            '{code: chance} or "wells", optional',
            "Local proportions of facies. A chance is a map, a number, a curve with a number for "
            'each layer from the bottom up, or the Points of uncertain wells. "wells" is the '
            "vertical proportion curve of the hard data. A warning says so if they are missed.",
            "Chance",
            "A map of its chance from 0 to 1, or uncertain wells with that as their value.",
        ),
    )

    def __init__(self, wanted: np.ndarray, image: Grid, wells: np.ndarray) -> None:
        """``wanted`` is (facies, cell), and ``wells`` has the flat cells of uncertain wells."""
        self.wells, self.codes, self.names = wells, distinct(image.values), image.facies
        # The arcsine makes the levels finer toward 0 and 1, where a small change matters most.
        levels = np.ceil(np.arcsin(np.sqrt(wanted.clip(0, 1))) * (LEVELS - 2) * 2 / np.pi)
        self.levels = levels.astype(np.uint8, order="C")
        totals = [np.bincount(*each, LEVELS) for each in zip(self.levels, wanted, strict=True)]
        self.means = totals / np.maximum([np.bincount(row, None, LEVELS) for row in self.levels], 1)

    @classmethod
    def place(cls, run: Placement, probability: Any) -> Self | None:
        if probability is None:
            return None
        if not run.image.categorical:
            raise ArgumentError(
                "probability", "needs facies, but the image is continuous. Use soft."
            )
        if isinstance(probability, str) and probability == "wells":
            probability = curves_of(run.get(HardData) or NO_DATA, run.geometry, run.image)
        if not isinstance(probability, Mapping) or not probability:
            raise ArgumentError(
                "probability", 'must be like {1: chance}, or "wells" for their curve.'
            )
        wanted, wells = _wanted(probability, run)
        return cls(wanted, run.image, wells)

    def digest(self) -> Any:
        return self.levels, self.means

    def measure(self, cells: np.ndarray) -> np.ndarray:
        """Count the cells of each facies, and all cells, as (found | all, facies, level)."""
        known = np.flatnonzero(~np.isnan(cells))
        facies, counts = np.searchsorted(self.codes, cells.flat[known]), []
        for k, levels in enumerate(self.levels[:, known]):
            counts.append(
                [np.bincount(each, None, LEVELS) for each in (levels[facies == k], levels)]
            )
        return np.swapaxes(counts, 0, 1)

    def miss(self, measures: list[Any]) -> str | None:
        counts = np.stack(measures, axis=2)
        misses = [miss for k in range(len(self.codes)) if (miss := self._miss(k, *counts[:, k]))]
        if not misses:
            return None
        # Of two facies, one only mirrors the other.
        said = "; and for ".join(misses[-1:] if len(self.codes) == 2 else misses)
        return (
            f"The probability is missed. It asks for {said}. Raise steering, or edit the image "
            "toward it. Of all methods, DirectSampling follows it most closely."
        )

    def _miss(self, facies: int, found: np.ndarray, seen: np.ndarray) -> str | None:
        """Check one facies over the whole grid, and then in each band of its chance."""
        means, total = self.means[facies], seen[0].sum()
        band = np.minimum(means * BANDS, BANDS - 1).astype(int)
        parts = [(band >= 0, OVERALL_SLACK), *((band == at, LOCAL_SLACK) for at in range(BANDS))]
        for levels, slack in parts:
            if (cells := seen[0, levels].sum()) < max(LEAST_PART * total, 1):
                continue
            wanted = seen[0, levels] @ means[levels] / cells
            share = found[:, levels].sum(axis=1).mean() / cells
            if abs(share - wanted) > slack:
                where = "" if cells == total else f" in {cells / total:.0%} of the grid"
                name = label_of(float(self.codes[facies]), self.names)
                return (
                    f"{wanted:.2f} of facies {name}{where}, but the realizations have {share:.2f}"
                )
        return None


def _wanted(probability: Mapping[Any, Any], run: Placement) -> tuple[np.ndarray, np.ndarray]:
    """Give every facies' chance in every cell, and the cells of uncertain wells.

    What is not given is shared out as in the target, or as in the image.
    """
    geometry, image, target = run.geometry, run.image, run.get(Target)
    outside = run.given.get("outside", "error")
    codes, usual = distinct(image.values), proportions(target and target.given, image)
    cells = int(np.prod(geometry.shape))
    require_memory(cells * (16 * len(codes) + 40), "probability", "Use a smaller grid.")
    given, sparse = np.full((len(codes), cells), np.nan, np.float32), []
    for key, chance in probability.items():
        code = number("A facies in probability", code_of(key, image.facies, "probability"))
        if code not in codes:
            have = labels_of(codes, image.facies)
            raise ArgumentError("probability", f"names facies {code:g}, but the image has {have}.")
        kind = int(np.searchsorted(codes, code))
        name = f"probability of {label_of(code, image.facies)}"
        given[kind] = _as_map(name, chance, geometry, image, outside).ravel()
        _require_chances(name, given[kind], geometry)
        if is_points(chance):
            sparse.append(kind)
    total, all_given = np.nansum(given, axis=0), ~np.isnan(given).any(axis=0)
    if len(wrong := np.flatnonzero((total > 1 + ROUNDING) | (all_given & (total < 1 - ROUNDING)))):
        raise ValueError(
            f"The chances in probability sum to {total[wrong[0]]:.3g} at "
            f"{describe_cell(geometry, wrong[0])}, and are wrong in {len(wrong):,} cells. "
            "All facies together make 1."
        )
    wells = np.flatnonzero(~np.isnan(given[sparse]).all(axis=0))
    if sparse:
        if (correlogram := image._correlogram) is None:
            volume = image.values.reshape(triple(image.shape))
            correlogram = correlogram_of(volume.astype(np.float32), True)
        given[sparse] = [
            _spread(given[kind], usual[kind], correlogram, geometry) for kind in sparse
        ]
    free = np.isnan(given) * np.maximum(usual, 1e-9).astype(np.float32)[:, None]
    left = np.maximum(1 - np.nansum(given, axis=0), 0) / np.maximum(free.sum(axis=0), 1e-20)
    wanted = np.nan_to_num(given) + free * left
    wanted /= np.maximum(wanted.sum(axis=0), 1e-20)
    return wanted, wells


def _as_map(name: str, chance: Any, geometry: Geometry, image: Grid, outside: str) -> np.ndarray:
    if isinstance(chance, Real | str):
        return np.full(geometry.shape, number(name, chance, 0, 1))
    if is_points(chance):
        return _at_wells(name, chance, geometry, image, outside)
    if layer_type(chance) or np.ndim(chance) != 1:
        return resample(name, chance, geometry, image.units, smooth=True)
    curve = as_numbers(name, chance).astype(float)
    if len(curve) != geometry.shape[0]:
        raise ArgumentError(
            name,
            f"is a curve of {len(curve)} numbers, but the grid has {geometry.shape[0]} "
            "layers. Give one for each, from the bottom up.",
        )
    return np.broadcast_to(curve, geometry.shape[::-1]).T


def _at_wells(name: str, wells: Any, geometry: Geometry, image: Grid, outside: str) -> np.ndarray:
    points = wells if isinstance(wells, Points) else layer_points(wells)
    if len(wrong := np.flatnonzero((points.values < 0) | (points.values > 1))):
        place = point_in_words(points.coords[wrong[0]])
        raise ArgumentError(
            name, f"must be from 0 to 1, but is {points.values[wrong[0]]:g} at {place}."
        )
    values = Grid(np.zeros((1,) * image.ndim), categorical=False, units=image.units)
    try:
        data = place_hard(points, geometry, values, "majority", outside)
    except ArgumentError as error:
        raise ArgumentError(
            name if error.argument == "hard" else error.argument, error.problem
        ) from None
    cells = np.full(geometry.shape, np.nan)
    cells.flat[data.cells] = data.values
    return cells


def _require_chances(name: str, cells: np.ndarray, geometry: Geometry) -> None:
    if np.isnan(cells).all():
        raise ArgumentError(name, "is NaN all over the grid. Leave it out.")
    if len(wrong := np.flatnonzero((cells < -1e-6) | (cells > 1 + 1e-6))):
        raise ArgumentError(
            name,
            f"must be from 0 to 1, but is {cells[wrong[0]]:g} at "
            f"{describe_cell(geometry, wrong[0])}, and is wrong in {len(wrong):,} cells. "
            "Divide percentages by 100.",
        )


def _spread(
    chances: np.ndarray, usual: float, correlogram: np.ndarray, geometry: Geometry
) -> np.ndarray:
    """Interpolate uncertain wells. A lone well's chance fades as the image's correlation does."""
    odds, chances = (
        correlogram / (1.001 - correlogram.astype(float)),
        chances.reshape(triple(geometry.shape)),
    )
    padded = [fft.next_fast_len(n, real=True) for n in np.add(chances.shape, odds.shape)]
    middle = tuple(
        slice(n // 2, n // 2 + size) for n, size in zip(odds.shape, chances.shape, strict=True)
    )
    total, weight = (
        fft.irfftn(fft.rfftn(cells.astype(float), padded) * fft.rfftn(odds, padded), padded)[middle]
        for cells in (np.nan_to_num(chances), ~np.isnan(chances))
    )
    return np.round((usual + total) / (1 + weight), 5).clip(0, 1).ravel()
