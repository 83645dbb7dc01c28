"""Costs of a position that are sums of terms, each from one cell of a map on the image.

The squared differences of an overlap are such a sum. So are soft data and the servosystem's
penalties, on maps of block means. A table of costs is (line, position) for the lines of the image
that are searched, and each line is filled up to whole LANES.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from scipy import ndimage

from ..core.kernels import Triple, either, kernel, lean_kernel, triple
from ..core.search.facies import FORBIDDEN
from ..core.search.lanes import COSTS, LANES, WORD, spread
from ..core.search.weighted import WeightedCells

MOST_COST = 1e8  # One sum of terms stays well below the cost of a forbidden position.
COVERED = 0.55  # A block counts if a clear majority of its cells have a weight.
BATCH = 32  # So many terms are added between two checks of the limit. It changes no result.
VALUE, SQUARE, LINEAR = range(3)


class Terms(NamedTuple):
    """Each term costs ``d * (square * d + linear)``, where d is the map there less a value."""

    cells: np.ndarray  # the map, flat, and its first LANES cells again
    offsets: np.ndarray  # from the patch's first cell; they wrap around the map's end
    numbers: np.ndarray  # (term, VALUE | SQUARE | LINEAR)


class BlockMap(NamedTuple):
    """The mean of the block that starts at each cell of a volume."""

    cells: np.ndarray  # as in Terms
    block: Triple
    shape: Triple


def block_size(patch: Triple, wanted: np.ndarray) -> Triple:
    """Give about a wanted size, so that a patch has 3 to 6 blocks a side, or in 3D 3 to 4."""
    most = 4 if min(patch) > 1 else 6
    return triple(tuple(np.ceil(np.clip(wanted, np.divide(patch, most), np.divide(patch, 3)))))


def block_map(
    cells: np.ndarray, block: Triple, step: Triple = (1, 1, 1), shape: Triple | None = None
) -> BlockMap:
    """Average a volume over blocks. Several volumes, stacked, follow each other in the map.

    The cells may be a sample, a ``step`` apart, of a volume of some ``shape``.
    """
    stack, size = cells.reshape(-1, *cells.shape[-3:]), np.floor_divide(block, step)
    means = ndimage.uniform_filter(stack.astype(np.float32), (1, *size), origin=[0, *-(size // 2)])
    shape = shape or triple(cells.shape)
    for axis in np.flatnonzero(np.greater(step, 1))[::-1]:
        means = means.take(np.arange(shape[axis]) // step[axis], axis + 1)
    return BlockMap(np.append(means, np.resize(means.flat[:LANES], LANES)), block, shape)


@either
def squared_differences(means: BlockMap, wanted: WeightedCells) -> Terms:
    """Give the terms of the weighted squared differences to some cells, block by block."""
    offsets, numbers = _blocks(wanted, means.block, means.shape)
    return Terms(means.cells, offsets, numbers)


def priced(means: BlockMap, prices: np.ndarray) -> Terms:
    """Give the terms of a price for each cell of a patch, times the map's share there."""
    terms = squared_differences(means, WeightedCells(prices, np.ones_like(prices), (0, 0, 0)))
    total = terms.numbers[:, VALUE] * terms.numbers[:, SQUARE]
    # Counted from the cheapest share, which is 0 or 1, no cost is below 0.
    terms.numbers[:] = np.transpose([total < 0, 0 * total, total])
    return terms


@kernel
def _blocks(wanted: WeightedCells, block: Triple, shape: Triple) -> tuple[np.ndarray, np.ndarray]:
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
                    numbers[found, VALUE] = total / weight
                    numbers[found, SQUARE], numbers[found, LINEAR] = weight, 0
                    found += 1
    return offsets[:found], numbers[:found]


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cells, offsets, numbers, out = (
        context.make_array(signature.args[i])(context, builder, arguments[i]) for i in range(4)
    )
    position, slot, limit = arguments[4:]
    length, count = builder.sub(cells.nitems, WORD(LANES)), offsets.nitems
    costs = builder.bitcast(builder.gep(out.data, [slot]), COSTS.as_pointer())
    before, total = builder.load(costs, align=4), cgutils.alloca_once_value(builder, COSTS(None))
    finished, most = (
        builder.append_basic_block("finished"),
        spread(builder, ir.FloatType()(MOST_COST)),
    )

    def so_far() -> Any:
        cost = builder.load(total)
        return builder.fadd(
            before, builder.select(builder.fcmp_ordered("<", cost, most), cost, most)
        )

    with cgutils.for_range_slice(builder, WORD(0), count, WORD(BATCH)) as (first, _):
        within = builder.fcmp_ordered("<=", so_far(), spread(builder, limit))
        flags = builder.bitcast(within, ir.IntType(LANES))
        with builder.if_then(builder.icmp_unsigned("==", flags, flags.type(0))):
            builder.branch(finished)
        stop = builder.add(first, WORD(BATCH))
        stop = builder.select(builder.icmp_signed("<", stop, count), stop, count)
        with cgutils.for_range(builder, stop, start=first) as term:
            at = builder.add(position, builder.load(builder.gep(offsets.data, [term.index])))
            at = builder.select(builder.icmp_signed("<", at, length), at, builder.sub(at, length))
            row = builder.gep(numbers.data, [builder.mul(term.index, WORD(3))])
            value, square, linear = (
                spread(builder, builder.load(builder.gep(row, [WORD(k)]))) for k in range(3)
            )
            found = builder.bitcast(builder.gep(cells.data, [at]), COSTS.as_pointer())
            gap = builder.fsub(builder.load(found, align=4), value)
            cost = builder.fmul(gap, builder.fadd(builder.fmul(square, gap), linear))
            builder.store(builder.fadd(builder.load(total), cost), total)
    builder.branch(finished)
    builder.position_at_end(finished)
    builder.store(so_far(), costs, align=4)
    return context.get_dummy_value()


def _add_terms(
    context: Any, cells: Any, offsets: Any, numbers: Any, out: Any, at: Any, slot: Any, limit: Any
) -> Any:
    """Add the terms of LANES positions from ``at`` on, to ``out`` from ``slot`` on.

    It stops early once all those costs exceed ``limit``. numba would not use vector instructions
    along the positions, so the loop is written for LLVM, as in ``core.search.lanes``.
    """
    return numba.void(cells, offsets, numbers, out, numba.int64, numba.int64, numba.float32), _emit


add_terms: Callable[..., None] = intrinsic(_add_terms)


@lean_kernel
def add_costs(terms: Terms, firsts: np.ndarray, across: int, step: int, costs: np.ndarray) -> None:
    """Add some terms to the costs of the positions that lie a step apart from ``firsts`` on."""
    (cells, offsets, numbers), width = terms, costs.shape[1]
    for line in range(len(firsts)):
        if step == 1:
            for x in range(0, across, LANES):
                at, slot = firsts[line] + x, line * width + x
                add_terms(cells, offsets, numbers, costs, at, slot, np.inf)
            continue
        for term in range(len(offsets)):  # none of those in a coarse search wraps
            value, square, linear = (
                numbers[term, VALUE],
                numbers[term, SQUARE],
                numbers[term, LINEAR],
            )
            first = firsts[line] + offsets[term]
            for x in range(across):
                gap = cells[np.uint64(first + x * step)] - value
                costs[line, x] += gap * (square * gap + linear)


@kernel
def cost_table(base: np.ndarray, firsts: np.ndarray, across: int, step: int) -> np.ndarray:
    """Start a table with the ``base`` cost of ``across`` positions from each of ``firsts``."""
    costs = np.empty((len(firsts), -(-across // LANES) * LANES), np.float32)
    for line in range(len(firsts)):
        for x in range(costs.shape[1]):
            costs[line, x] = base[np.uint64(firsts[line] + x * step)] if x < across else FORBIDDEN
    return costs
