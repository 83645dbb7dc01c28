"""The permeability of coarse cells, from steady flow through blocks of them with a skin around.

A pressure falls along one axis, and the other sides are sealed. The permeability is the mean flux
in a cell over its mean pressure gradient (Wen, Durlofsky and Edwards 2003). Fluxes are two-point
ones, as in the simulators.
"""

from itertools import product

import numpy as np

from ..core.kernels import kernel
from ..core.progress import Tick
from ..core.threads import spread, worker_count
from .overlay import Overlay
from .pressure import solve

SKIN = 1.0  # in coarse cells; benchmarks/flow.py measures it with half and twice that, and none
MOST_SKIN = 16  # in parts, which bounds the work where coarse cells are very large
BLOCK = 24  # Neighbouring cells share a solution up to so many parts along each axis, to save time.
CONTRAST = 1e-9  # A part that does not conduct counts as this share of its block's mean.


def flow_ratios(
    overlay: Overlay, parts: list[np.ndarray], wanted: np.ndarray, has_rows: bool, tick: Tick
) -> np.ndarray:
    """Give (axis, z, y, x) from the parts' permeability along z, y and x, or one for all axes.

    Only cells that are ``wanted`` are sure to have a value.
    """
    found = np.full((3, *wanted.shape), np.nan)
    each = (_blocks(overlay, axis, has_rows or axis == 0) for axis in range(3))
    blocks = [tuple(zip(*block, strict=True)) for block in product(*each)]
    blocks = [(cells, span) for cells, span in blocks if wanted[cells].any()]
    owners = [np.repeat(np.arange(len(each) - 1), np.diff(each)) for each in overlay.starts]

    def task(number: int, tick: Tick) -> None:
        cells, span = blocks[number]
        own = [each[part] for each, part in zip(owners, span, strict=True)]
        lengths = [
            _usual_sizes(overlay.sizes[axis], cells, axis)[own[axis]]
            * overlay.shares[axis][span[axis]]
            for axis in range(3)
        ]
        k = np.array([each[span] for each in (parts * 3)[:3]])
        counted = ~np.isnan(k[0]) & overlay.inside[span[1:]]
        shifted = [each - part.start for each, part in zip(own, cells, strict=True)]
        for axis in range(3):
            sums = np.zeros((2, *wanted[cells].shape))
            _flow(k, counted, tuple(lengths), tuple(shifted), axis, sums)
            with np.errstate(all="ignore"):
                found[axis][cells] = np.abs(sums[0] / sums[1])
            tick(1 / 3)

    spread(task, len(blocks), worker_count(None), tick)
    return found


def _blocks(overlay: Overlay, axis: int, has_neighbours: bool) -> list[tuple[slice, slice]]:
    """Divide an axis into runs of cells, each with its parts and those of its skin."""
    starts, shares, found = overlay.starts[axis], overlay.shares[axis], []
    middles, first = np.cumsum(shares) - shares / 2, 0
    while first < len(starts) - 1:
        stop = int(np.searchsorted(starts, starts[first] + BLOCK * has_neighbours, "right")) - 1
        stop, skin = max(stop, first + 1), SKIN * has_neighbours
        low, high = np.searchsorted(middles, [first - skin, stop + skin])
        span = slice(max(low, starts[first] - MOST_SKIN), min(high, starts[stop] + MOST_SKIN))
        found.append((slice(first, stop), span))
        first = stop
    return found


def _usual_sizes(sizes: np.ndarray, cells: tuple[slice, ...], axis: int) -> np.ndarray:
    """Give the mean length of each layer, row or column of a block, which is solved as a box."""
    through = np.moveaxis(sizes[(*cells[:axis], slice(None), *cells[axis + 1 :])], axis, 0)
    means = through.sum(axis=(1, 2)) / np.maximum(np.count_nonzero(through, axis=(1, 2)), 1)
    return np.where(means > 0, means, means.max())


@kernel
def _flow(
    k: np.ndarray,
    counted: np.ndarray,
    lengths: tuple[np.ndarray, ...],
    owners: tuple[np.ndarray, ...],
    axis: int,
    sums: np.ndarray,
) -> None:
    """Add up the flux and the gradient by volume, for the cell that ``owners`` give each part."""
    shape = nz, ny, nx = counted.shape
    count, strides = nz * ny * nx, (ny * nx, nx, 1)
    total, conductance, resistance = 0.0, 0.0, 0.0
    for z, y, x in np.ndindex(shape):
        if k[axis, z, y, x] >= 0:
            volume = lengths[0][z] * lengths[1][y] * lengths[2][x]
            total += volume
            conductance += volume * k[axis, z, y, x]
            resistance += volume / k[axis, z, y, x]
    if not conductance:
        return
    # Where the fine grid does not reach, it is the mean that leaves flat layers exact.
    least = CONTRAST * conductance / total
    unknown = max(conductance / total if axis else total / resistance, least)
    halves = np.empty((3, count))  # the resistance from a part's centre to a face
    for at, (z, y, x) in enumerate(np.ndindex(shape)):
        sides = lengths[0][z], lengths[1][y], lengths[2][x]
        for way in range(3):
            value = max(k[way, z, y, x], least) if k[way, z, y, x] >= 0 else unknown
            halves[way, at] = sides[way] ** 2 / (2 * value * sides[0] * sides[1] * sides[2])
    # Every array has a margin of one layer, so that a neighbour's index is always valid.
    margin = strides[0]
    links, work = np.zeros((3, count + 2 * margin)), np.zeros((7, count + 2 * margin))
    diagonal, inflow, pressure = work[0], work[1], work[2]
    faces = np.cumsum(lengths[axis])
    for at, index in enumerate(np.ndindex(shape)):
        for way in range(3):
            if index[way] + 1 < shape[way]:
                link = 1 / (halves[way, at] + halves[way, at + strides[way]])
                links[way, margin + at] = link
                diagonal[margin + at] += link
                diagonal[margin + at + strides[way]] += link
        place = index[axis]
        diagonal[margin + at] += ((place == 0) + (place == shape[axis] - 1)) / halves[axis, at]
        inflow[margin + at] = (place == 0) / halves[axis, at]
        pressure[margin + at] = 1 - (faces[place] - lengths[axis][place] / 2) / faces[-1]
    solve(links, work, nz, margin, nx)
    stride = strides[axis]
    for at, index in enumerate(np.ndindex(shape)):
        a, b, c = owners[0][index[0]], owners[1][index[1]], owners[2][index[2]]
        is_own = 0 <= a < sums.shape[1] and 0 <= b < sums.shape[2] and 0 <= c < sums.shape[3]
        if is_own and counted[index]:
            place, here = index[axis], margin + at
            entering = links[axis, here - stride] * (pressure[here - stride] - pressure[here])
            leaving = links[axis, here] * (pressure[here] - pressure[here + stride])
            entering += (place == 0) * (1 - pressure[here]) / halves[axis, at]
            leaving += (place == shape[axis] - 1) * pressure[here] / halves[axis, at]
            flux = (entering + leaving) / 2 * lengths[axis][place]
            sums[0, a, b, c] += flux
            sums[1, a, b, c] += flux / max(k[axis][index], least)
