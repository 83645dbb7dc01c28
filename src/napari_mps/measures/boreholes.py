"""Telling which samples share a borehole, and dealing boreholes into folds."""

from itertools import product

import numpy as np
from scipy import ndimage, sparse

from ..constraints.hard import HardData
from ..core.checks import Shape, counted
from ..core.messages import ArgumentError

RUN = 5  # cells in a straight line that make a borehole in a section


def boreholes(cells: np.ndarray, shape: Shape, names: np.ndarray | None = None) -> np.ndarray:
    """Give a number from 0 for each of some flat cells, in rising order, shared along a borehole.

    In a volume that is samples in one column, or in cells that touch, as along a deviated well.
    On a map samples stand alone, unless they form a straight line, as in a section. Samples that
    have the same name belong together in any case.
    """
    places = np.transpose(np.unravel_index(cells, shape))
    if len(shape) == 3:
        _, first, column = np.unique(cells % (shape[1] * shape[2]), True, True)
        links = [np.array([np.arange(len(cells)), first[column]])]
        links += [_pairs(cells, places, step, shape) for step in product((-1, 0, 1), repeat=3)]
    else:
        links, known = [], np.zeros(shape, bool)
        known.flat[cells] = True
        for step in ((1, 0), (0, 1)):
            line = np.ones(1 + (RUN - 1) * np.array(step))
            pairs = _pairs(cells, places, step, shape)
            links.append(pairs[:, ndimage.binary_opening(known, line).flat[cells[pairs[0]]]])
    if names is not None:
        _, first, well = np.unique(names, True, True)
        links.append(np.array([np.arange(len(cells)), first[well]])[:, names != ""])
    ends = np.hstack(links)
    graph = sparse.coo_array(
        (np.ones(ends.shape[1]), tuple(ends.astype(np.int32))), (len(cells),) * 2
    )
    return sparse.csgraph.connected_components(graph, directed=False)[1]


def _pairs(cells: np.ndarray, places: np.ndarray, step: Shape, shape: Shape) -> np.ndarray:
    """Give the samples that have another one a step away, and that one."""
    there = places + step
    inside = np.flatnonzero(((there >= 0) & (there < shape)).all(axis=1))
    wanted = np.ravel_multi_index(tuple(there[inside].T), shape)
    other = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
    return np.array([inside, other])[:, cells[other] == wanted]


def deal(data: HardData, wells: np.ndarray, folds: int, rng: np.random.Generator) -> np.ndarray:
    """Give each sample's fold. A well stays whole, and each fold gets wells of all kinds."""
    means = np.bincount(wells, data.values) / np.bincount(wells)
    if len(means) < folds:
        found = counted(len(means), "well")
        if len(data) > len(means):
            found += f" ({len(data)} samples)"
        remedy = f"Use at most {len(means)} folds" if len(means) > 1 else "It takes at least 2"
        raise ArgumentError(
            "folds",
            f"is {folds}, but there {'is' if len(means) == 1 else 'are'} only {found}, and "
            f"each fold leaves out whole wells. {remedy}, or add wells.",
        )
    rounds = np.tile(np.arange(folds), (-(-len(means) // folds), 1))
    fold = np.empty(len(means), int)
    order = np.lexsort((rng.random(len(means)), means))
    fold[order] = rng.permuted(rounds, axis=1).ravel()[: len(means)]
    return fold[wells]
