"""Steering toward a histogram.

Plain quilting drifts toward smooth, common patterns. Here each realization keeps a running
surplus of every facies, or class of values, and a patch costs the more, the richer it is in
what there is too much of.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, optimize, special

from ..core.grid import Grid
from ..core.kernels import Triple, kernel
from ..core.target import proportions, target_mean
from .boxes import Box
from .image import CodedImage

BINS = 5
MOST_FACIES = 16
REFRESH = 4  # patches between two updates of the costs
# Channels break under a strong push, while a continuous image needs one to keep its extremes.
FACIES_GAIN, VALUE_GAIN = 0.006, 0.2
FOR_TARGET = 8  # it pushes this much harder toward a histogram that is not the image's
MOST_SURPLUS = 3.0  # patches' worth; it pushes no harder beyond this


class Steering(NamedTuple):
    """Empty arrays turn it off."""

    traits: np.ndarray  # (image cell, trait): how far each cell is above the wanted mean
    richness: np.ndarray  # (trait, position): the same for the new part of a patch, from 0
    highest: np.ndarray  # each trait's highest richness
    counted: np.ndarray  # the grid cells that count; empty for all
    patch_cells: float
    gain: float
    whole: bool  # costs in whole mismatches, which the categorical search needs


def no_steering() -> Steering:
    empty = np.empty((0, 0), np.float32)
    return Steering(empty, empty, np.empty(0), np.empty((0, 0, 0), bool), 1.0, 0.0, False)


def steering(
    image: Grid, coded: CodedImage, target: Any, patch: Triple, overlap: Triple, strength: float
) -> Steering:
    known = ~np.isnan(coded.cells)
    traits = (_facies_traits if coded.categorical else _value_traits)(image, coded, target)
    traits[~known.ravel()] = 0
    new = np.subtract(patch, overlap)
    richness = np.empty(traits.shape[::-1], np.float32)
    for trait, out in zip(traits.T, richness, strict=True):
        ahead = ndimage.uniform_filter(trait.reshape(known.shape), new, origin=-(new // 2))
        ahead = np.pad(
            ahead[overlap[0] :, overlap[1] :, overlap[2] :], [(0, o) for o in overlap], "edge"
        )
        out[:] = ahead.ravel() - ahead.min()
    unit = FACIES_GAIN if coded.categorical else VALUE_GAIN * coded.sill() / 2
    unit *= 1 if target is None else FOR_TARGET
    gain = strength * unit * max(np.prod(patch) - new.prod(), 1)
    return no_steering()._replace(
        traits=traits, richness=richness, highest=richness.max(axis=1).astype(float),
        patch_cells=float(new.prod()), gain=float(gain), whole=coded.categorical,
    )  # fmt: skip


def _facies_traits(image: Grid, coded: CodedImage, target: Any) -> np.ndarray:
    wanted = proportions(target, image)
    largest = np.argsort(-wanted, kind="stable")[:MOST_FACIES]
    # Of two facies, one tells all, and stands for both.
    scale, largest = (2**0.5, largest[1:]) if len(wanted) == 2 else (1, largest)
    return (scale * ((coded.cells.reshape(-1, 1) == largest) - wanted[largest])).astype(
        np.float32, order="C"
    )


def _value_traits(image: Grid, coded: CodedImage, target: Any) -> np.ndarray:
    """The value itself, and its class among equally frequent ones."""
    cells = coded.cells.ravel()
    known = cells[~np.isnan(cells)].astype(float)
    spread, weights = known.std() or 1.0, None
    if target is not None:
        mean = (target_mean(target, image) - coded.centre) / coded.unit
        low, high = np.quantile(known, [0.05, 0.95])
        if not low <= mean <= high:
            low, high = (coded.centre + coded.unit * end for end in (low, high))
            raise ValueError(
                f"target must be a mean that the image can give: {low:.4g} to {high:.4g}."
            )

        def tilted(slope: float) -> np.ndarray:  # the histogram nearest to the image's with a mean
            return special.softmax(slope * known / spread)

        found = optimize.minimize_scalar(lambda s: abs(tilted(s) @ known - mean), bounds=(-30, 30))
        weights = tilted(found.x)
    classes = np.searchsorted(np.quantile(known, np.arange(1, BINS) / BINS), cells)
    traits = np.empty((len(cells), BINS + 1), np.float32)
    for index in range(BINS + 1):
        trait = classes == index if index < BINS else 0.5 * cells / spread
        traits[:, index] = trait - np.average(trait[~np.isnan(cells)], weights=weights)
    return traits


@kernel
def tally(steer: Steering, source: np.ndarray, box: Box, sign: float, surplus: np.ndarray) -> None:
    """Add a box's simulated cells to the surplus, or take them out."""
    (z0, y0, x0), (nz, ny, nx), _ = box
    traits, counted = steer.traits, steer.counted
    for trait in range(traits.shape[1]):
        total = 0.0
        for z in range(z0, z0 + nz):
            for y in range(y0, y0 + ny):
                for x in range(np.uint64(x0), np.uint64(x0 + nx)):
                    if source[z, y, x] >= 0 and (not len(counted) or counted[z, y, x]):
                        total += traits[np.uint64(source[z, y, x]), trait]
        surplus[trait] += sign * total / steer.patch_cells


@kernel
def retilt(steer: Steering, surplus: np.ndarray, tilt: np.ndarray) -> None:
    """Count a patch, in the surplus's last entry, and now and then set each position's cost."""
    surplus[-1] += 1
    for trait in range(len(steer.richness) if surplus[-1] % REFRESH == 0 else 0):
        push = np.float32(steer.gain * min(max(surplus[trait], -MOST_SURPLUS), MOST_SURPLUS))
        floor, richness = np.float32(max(-push * steer.highest[trait], 0.0)), steer.richness[trait]
        keep, rounded = np.float32(trait > 0), steer.whole and trait == len(steer.richness) - 1
        for at in range(len(richness)):
            cost = keep * tilt[at] + max(push * richness[at] + floor, np.float32(0))
            tilt[at] = np.rint(cost) if rounded else cost
