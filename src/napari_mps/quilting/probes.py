"""Costs that follow from some cells of a map on the image, such as the means of blocks.

Costs are kept for the lines of positions that are searched, as (line, position), and each line is
filled up to whole LANES.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from scipy import ndimage

from ..core.kernels import Triple, either, kernel, triple
from ..core.search.lanes import COSTS, LANES, WORD, spread
from ..core.search.wanted import Wanted

MOST_COST = 1e8  # of one map, which stays well below that of a forbidden position
COVERED = 0.55  # of a block's cells must be wanted, for it to count


class Probes(NamedTuple):
    """Each costs ``d * (square * d + linear)``, where d is the map there less a value."""

    cells: np.ndarray  # the map, flat, and its first LANES cells again
    offsets: np.ndarray  # from the patch's first cell; they wrap around the map's end
    numbers: np.ndarray  # (probe, value | square | linear)


def block_size(patch: Triple, wanted: np.ndarray) -> Triple:
    """About a wanted size, so that a patch has some dozens of blocks."""
    most = 4 if min(patch) > 1 else 6
    return triple(tuple(np.ceil(np.clip(wanted, np.divide(patch, most), np.divide(patch, 3)))))


class BlockMap(NamedTuple):
    """The mean of the block that starts at each cell of a volume."""

    cells: np.ndarray  # as in Probes
    block: Triple
    shape: Triple


def block_map(cells: np.ndarray, block: Triple) -> BlockMap:
    origin = [-(n // 2) for n in block]
    means = ndimage.uniform_filter(cells.astype(np.float32), block, origin=origin)
    return BlockMap(np.resize(means.ravel(), means.size + LANES), block, triple(cells.shape))


@either
def matching(means: BlockMap, wanted: Wanted) -> Probes:
    """The weighted squared differences to some cells, block by block."""
    offsets, numbers = _blocks(wanted, means.block, means.shape)
    return Probes(means.cells, offsets, numbers)


def pricing(means: BlockMap, prices: np.ndarray) -> Probes:
    """A price for each cell of a patch, times the map's share there, from 0 to 1."""
    probes = matching(means, Wanted(prices, np.ones_like(prices), (0, 0, 0)))
    total = probes.numbers[:, 0] * probes.numbers[:, 1]
    # Counted from the cheapest share, no cost is below 0.
    probes.numbers[:] = np.transpose([total < 0, 0 * total, total])
    return probes


@kernel
def _blocks(wanted: Wanted, block: Triple, shape: Triple) -> tuple[np.ndarray, np.ndarray]:
    values, weights, (cz, cy, cx) = wanted
    (nz, ny, nx), (bz, by, bx), found = values.shape, block, 0
    offsets, numbers = np.empty(values.size, np.int64), np.empty((values.size, 3), np.float32)
    length = shape[0] * shape[1] * shape[2]
    for z0 in range(0, nz, bz):
        for y0 in range(0, ny, by):
            for x0 in range(0, nx, bx):
                z1, y1, x1 = min(z0 + bz, nz), min(y0 + by, ny), min(x0 + bx, nx)
                total, weight, cells = 0.0, 0.0, 0
                for z in range(z0, z1):
                    for y in range(y0, y1):
                        for x in range(x0, x1):
                            total += weights[z, y, x] * values[z, y, x]
                            weight += weights[z, y, x]
                            cells += weights[z, y, x] > 0
                if cells > COVERED * (z1 - z0) * (y1 - y0) * (x1 - x0):
                    z, y, x = max(z1 - bz, 0) + cz, max(y1 - by, 0) + cy, max(x1 - bx, 0) + cx
                    offsets[found] = ((z * shape[1] + y) * shape[2] + x) % length
                    numbers[found, 0] = total / weight
                    numbers[found, 1], numbers[found, 2] = weight, 0
                    found += 1
    return offsets[:found], numbers[:found]


def thinned(probes: Probes, most: int, phase: float) -> Probes:
    """Of more than so many, a sample that is drawn by weight stands for all."""
    if len(probes.offsets) <= most:
        return probes
    totals = np.cumsum(probes.numbers[:, 1], dtype=float)
    step = totals[-1] / most
    weights = np.diff(np.floor(totals / step + phase), prepend=0) * step
    numbers = probes.numbers[weights > 0]
    numbers[:, 1] = weights[weights > 0]
    return Probes(probes.cells, probes.offsets[weights > 0], numbers)


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cells, offsets, numbers, out = (
        context.make_array(signature.args[i])(context, builder, arguments[i]) for i in range(4)
    )
    position, slot = arguments[4:]
    length = builder.sub(cells.nitems, WORD(LANES))
    total = cgutils.alloca_once_value(builder, COSTS(None))
    with cgutils.for_range(builder, offsets.nitems) as probe:
        at = builder.add(position, builder.load(builder.gep(offsets.data, [probe.index])))
        at = builder.select(builder.icmp_signed("<", at, length), at, builder.sub(at, length))
        row = builder.gep(numbers.data, [builder.mul(probe.index, WORD(3))])
        value, square, linear = (
            spread(builder, builder.load(builder.gep(row, [WORD(k)]))) for k in range(3)
        )
        found = builder.bitcast(builder.gep(cells.data, [at]), COSTS.as_pointer())
        gap = builder.fsub(builder.load(found, align=4), value)
        cost = builder.fmul(gap, builder.fadd(builder.fmul(square, gap), linear))
        builder.store(builder.fadd(builder.load(total), cost), total)
    most, cost = spread(builder, ir.FloatType()(MOST_COST)), builder.load(total)
    cost = builder.select(builder.fcmp_ordered("<", cost, most), cost, most)
    costs = builder.bitcast(builder.gep(out.data, [slot]), COSTS.as_pointer())
    builder.store(builder.fadd(builder.load(costs, align=4), cost), costs, align=4)
    return context.get_dummy_value()


def _weigh(
    context: Any, cells: Any, offsets: Any, numbers: Any, out: Any, position: Any, slot: Any
) -> Any:
    """Add the costs of LANES positions from one on, to ``out`` from ``slot`` on."""
    return numba.void(cells, offsets, numbers, out, numba.int64, numba.int64), _emit


weigh: Callable[..., None] = intrinsic(_weigh)


@kernel
def add_costs(probes: Probes, firsts: np.ndarray, costs: np.ndarray) -> None:
    """For the lines that start at some positions."""
    cells, offsets, numbers = probes
    width = costs.shape[1]
    for line in range(len(firsts)):
        for x in range(0, width, LANES):
            weigh(cells, offsets, numbers, costs, firsts[line] + x, line * width + x)
