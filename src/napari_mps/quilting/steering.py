"""Steering toward a histogram.

Plain quilting drifts toward smooth, common patterns. Here each realization keeps a running
surplus of every facies, or class of values, and a patch costs the more, the richer it is in
what there is too much of. What the wells lead one to expect is no surplus.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..core.box import Box
from ..core.grid import Grid
from ..core.kernels import Triple, kernel
from ..core.search.facies import FORBIDDEN
from ..core.search.lanes import LANES
from ..running.target import contrast, proportions, tilted
from ..running.wells.nearby import Wells
from .image import CodedImage

BINS = 5
MOST_FACIES = 16
# Channels break under a strong push, while a continuous image needs one to keep its extremes.
FACIES_GAIN, VALUE_GAIN = 0.0075, 0.2
FOR_TARGET = 8  # it pushes this much harder toward a histogram that is not the image's
MOST_SURPLUS = 3.0  # patches' worth; it pushes no harder beyond this


class Steering(NamedTuple):
    """Empty arrays turn it off."""

    traits: np.ndarray  # (image cell, trait): how far each cell is above the wanted mean
    richness: np.ndarray  # (trait, position): the same for the new part of a patch, from 0
    highest: np.ndarray  # each trait's highest richness
    counted: np.ndarray  # the grid cells that count; empty for all
    excused: np.ndarray  # (datum, trait): what the cells near each datum may well have more of
    head_start: np.ndarray  # the surplus that a pilot needed to hold the target
    patch_cells: float
    gain: float


def no_steering() -> Steering:
    table, row = np.empty((0, 0), np.float32), np.empty(0)
    return Steering(table, table, row, np.empty((0, 0, 0), bool), table, row, 1.0, 0.0)


def traits_of(values: np.ndarray, image: Grid, coded: CodedImage, target: Any) -> np.ndarray:
    """How far each of some coded values is above the wanted mean, as (value, trait)."""
    traits = (_facies_traits if coded.categorical else _value_traits)(values, image, coded, target)
    traits[np.isnan(values)] = 0
    return traits


def steering(
    image: Grid, coded: CodedImage, target: Any, patch: Triple, overlap: Triple, strength: float
) -> Steering:
    traits, new = traits_of(coded.cells.ravel(), image, coded, target), np.subtract(patch, overlap)
    richness = np.empty(traits.shape[::-1], np.float32)
    for trait, out in zip(traits.T, richness, strict=True):
        ahead = ndimage.uniform_filter(trait.reshape(coded.cells.shape), new, origin=-(new // 2))
        out[:] = ahead.ravel() - ahead.min()
    unit = FACIES_GAIN if coded.categorical else VALUE_GAIN * coded.sill / 2
    unit *= 1 if target is None else FOR_TARGET
    gain = strength * unit * max(np.prod(patch) - new.prod(), 1)
    return no_steering()._replace(
        traits=traits, richness=richness, highest=richness.max(axis=1).astype(float),
        head_start=np.zeros(len(richness)), patch_cells=float(new.prod()), gain=float(gain),
    )  # fmt: skip


def _facies_traits(values: np.ndarray, image: Grid, coded: CodedImage, target: Any) -> np.ndarray:
    wanted = proportions(target, image)
    largest = np.argsort(-wanted, kind="stable")[:MOST_FACIES]
    # Of two facies, one tells all, and stands for both.
    scale, largest = (2**0.5, largest[1:]) if len(wanted) == 2 else (1, largest)
    return (scale * ((values[:, None] == largest) - wanted[largest])).astype(np.float32, order="C")


def _value_traits(values: np.ndarray, image: Grid, coded: CodedImage, target: Any) -> np.ndarray:
    """A value's class among equally frequent ones, the value itself, and its contrast."""
    known = coded.cells[~np.isnan(coded.cells)].astype(float)
    spread, weights = known.std() or 1.0, None
    if target is not None:
        weights = tilted(coded.centre + coded.unit * known, target, image)
    edges = np.quantile(known, np.arange(1, BINS) / BINS)
    shares = np.bincount(np.searchsorted(edges, known), weights, BINS)
    traits = np.empty((len(values), BINS + 2), np.float32)
    traits[:, :BINS] = np.searchsorted(edges, values)[:, None] == np.arange(BINS)
    traits[:, :BINS] -= shares / shares.sum()
    mean = np.average(known, weights=weights)
    traits[:, BINS] = 0.5 * (values - mean) / spread
    own, given = (contrast(each, mean, spread) for each in (known, values))
    traits[:, BINS + 1] = 3 * (given - np.average(own, weights=weights))
    return traits


@kernel
def tally(steer: Steering, source: np.ndarray, box: Box, sign: float, surplus: np.ndarray) -> None:
    """Add a box's simulated cells to the surplus, or take them out."""
    (z0, y0, x0), (nz, ny, nx), _, _ = box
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
def excuse(steer: Steering, wells: Wells, box: Box, surplus: np.ndarray) -> None:
    """Take out of the surplus what the wells lead one to expect in a box's new cells."""
    (z0, y0, x0), (nz, ny, nx), before, after = box
    excused, counted = steer.excused, steer.counted
    for z in range(z0 + before[0], z0 + nz - after[0]):
        for y in range(y0 + before[1], y0 + ny - after[1]):
            for x in range(x0 + before[2], x0 + nx - after[2]):
                if not len(counted) or counted[z, y, x]:
                    datum, share = wells.nearest[z, y, x], wells.trust[z, y, x] / steer.patch_cells
                    for trait in range(excused.shape[1]):
                        surplus[trait] -= share * excused[datum, trait]


@kernel
def tilted_costs(
    steer: Steering,
    surplus: np.ndarray,
    shunned: np.ndarray,
    shape: Triple,
    box: Box,
    firsts: np.ndarray,
    across: int,
) -> np.ndarray:
    """The cost of ``across`` positions from each of some firsts, as (line, position).

    It is what they have in ``shunned``, and the steering's cost of the box's new part.
    """
    costs = np.empty((len(firsts), -(-across // LANES) * LANES), np.float32)
    ahead = (box.before[0] * shape[1] + box.before[1]) * shape[2] + box.before[2]
    for line in range(len(firsts)):
        own, base = costs[line], shunned[firsts[line] :]
        for x in range(across):
            own[x] = base[x]
        for x in range(across, len(own)):
            own[x] = FORBIDDEN
        for trait in range(len(surplus)):
            excess = steer.head_start[trait] + min(max(surplus[trait], -MOST_SURPLUS), MOST_SURPLUS)
            push = np.float32(steer.gain * excess)
            richness = steer.richness[trait, firsts[line] + ahead :]
            floor = np.float32(max(-push * steer.highest[trait], 0.0))
            for x in range(across):
                own[x] += push * richness[x] + floor
    return costs
