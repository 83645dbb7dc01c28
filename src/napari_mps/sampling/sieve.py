"""Finding the positions of an image that meet the most important of some conditions.

A condition is an offset into the words of ``Planes``: it names a plane, and a step from the
position to its neighbour. The conditions are applied in order, each to the positions that those
before it have left. One that would leave too few is skipped.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from ..core.kernels import inlined, popcount
from .planes import BLOCK

WORDS = ir.VectorType(ir.IntType(64), BLOCK)


class Sieve(NamedTuple):
    """Two halves of a list of blocks, which take turns: those that are left, and the next."""

    blocks: np.ndarray
    masks: np.ndarray  # the positions that are left in each, as BLOCK words


def new_sieve(blocks: int) -> Sieve:
    return Sieve(np.zeros(2 * blocks, np.int64), np.zeros(2 * blocks * BLOCK, np.int64))


def _narrow(context: Any, left: Any, at: Any, right: Any, to: Any, out: Any, into: Any) -> Any:
    """AND a block of two arrays into a third, and say if any bit is left.

    numba would not use vector instructions for so short a loop.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def block(which: int) -> Any:
            array = context.make_array(signature.args[which])(context, builder, arguments[which])
            first = builder.gep(array.data, [arguments[which + 1]])
            return builder.bitcast(first, WORDS.as_pointer())

        both = builder.and_(builder.load(block(0), align=8), builder.load(block(2), align=8))
        builder.store(both, block(4), align=8)
        flags = builder.bitcast(builder.icmp_unsigned("!=", both, WORDS(None)), ir.IntType(BLOCK))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return numba.boolean(left, numba.int64, right, numba.int64, out, numba.int64), emit


narrow: Callable[..., bool] = intrinsic(_narrow)


@inlined
def sift(
    words: np.ndarray,
    order: np.ndarray,
    sieve: Sieve,
    conditions: np.ndarray,
    first: int,
    count: int,
    least: int,
    skips: int,
) -> tuple[int, int, int]:
    """Sift ``count`` blocks of an order, from the ``first`` on and around its end.

    A condition is skipped if it leaves fewer than ``least`` positions, and the search ends at
    the first one beyond so many ``skips``. Gives the start and the stop of the blocks that are
    left in the sieve, and the number of conditions before the first that was skipped.
    """
    blocks, masks = sieve
    start, stop, spare, met = 0, 0, len(blocks) // 2, len(conditions)
    for turn in range(first, first + count):
        block = blocks[stop] = order[turn if turn < len(order) else turn - len(order)]
        stop += narrow(words, block, words, block, masks, stop * BLOCK)
    for index in range(len(conditions)):
        offset, end = conditions[index], spare
        for at in range(start, stop):
            block = blocks[np.uint64(end)] = blocks[np.uint64(at)]
            end += narrow(words, block + offset, masks, at * BLOCK, masks, end * BLOCK)
        left = end - spare  # each block holds at least one
        if left < least:
            left = 0
            for word in range(spare * BLOCK, end * BLOCK):
                left += popcount(masks[np.uint64(word)])
        if left >= least:
            start, stop, spare = spare, end, start
        else:
            met, skips = min(met, index), skips - 1
            if skips < 0:
                break
    return start, stop, met
