"""The innermost loop of the categorical search, in vector instructions.

numba leaves this loop scalar, or vectorizes it along the wrong index, which is three times
slower. LLVM's vector types are portable: it fits them to whatever the processor has.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16  # neighbouring positions that are compared together
BATCH = 8  # words between two looks at whether any of them can still win
OFFSET, MASK, WEIGHT, BITS = range(4)  # a row's columns; each plane has its BITS

WORD = ir.IntType(64)
WORDS = ir.VectorType(WORD, LANES)
COSTS = ir.VectorType(ir.FloatType(), LANES)


def spread(builder: Any, number: Any) -> Any:
    """One number in every lane."""
    blank = ir.VectorType(number.type, LANES)(None)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    words, rows, out, tilt = (
        context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 1, 4, 5)
    )
    position, room = arguments[2], spread(builder, arguments[3])
    planes, plane_size = cgutils.unpack_tuple(builder, words.shape)
    cells = builder.sub(plane_size, WORD(LANES))
    count, row_size = cgutils.unpack_tuple(builder, rows.shape)
    popcount = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(WORDS, [WORDS]), f"llvm.ctpop.v{LANES}i64"
    )
    costs = builder.bitcast(builder.gep(tilt.data, [arguments[6]]), COSTS.as_pointer())
    costs = builder.fptosi(builder.load(costs, align=4), ir.VectorType(ir.IntType(32), LANES))
    totals = cgutils.alloca_once_value(builder, builder.zext(costs, WORDS))
    alive = cgutils.alloca_once_value(builder, cgutils.true_bit)
    differing = cgutils.alloca_once(builder, WORDS)

    def add_words(first: Any, stop: Any, planes: Any) -> None:
        with cgutils.for_range(builder, stop, start=first) as word:
            row = builder.gep(rows.data, [builder.mul(word.index, row_size)])
            at = builder.add(position, builder.load(row))
            at = builder.select(builder.icmp_signed("<", at, cells), at, builder.sub(at, cells))
            builder.store(WORDS(None), differing)
            with cgutils.for_range(builder, planes) as plane:
                cell = builder.add(at, builder.mul(plane.index, plane_size))
                image = builder.bitcast(builder.gep(words.data, [cell]), WORDS.as_pointer())
                bits = builder.load(builder.gep(row, [builder.add(plane.index, WORD(BITS))]))
                flipped = builder.xor(builder.load(image, align=8), spread(builder, bits))
                builder.store(builder.or_(builder.load(differing), flipped), differing)
            mask = spread(builder, builder.load(builder.gep(row, [WORD(MASK)])))
            found = builder.call(popcount, [builder.and_(builder.load(differing), mask)])
            # Factors of 32 bits take one instruction.
            weight = builder.and_(builder.load(builder.gep(row, [WORD(WEIGHT)])), WORD(2**32 - 1))
            found = builder.mul(found, spread(builder, weight))
            builder.store(builder.add(builder.load(totals), found), totals)

    finished = builder.append_basic_block("finished")
    with cgutils.for_range_slice(builder, WORD(0), count, WORD(BATCH)) as (first, _):
        stop = builder.add(first, WORD(BATCH))
        stop = builder.select(builder.icmp_signed("<", stop, count), stop, count)
        with builder.if_else(builder.icmp_signed("==", planes, WORD(1))) as (binary, several):
            with binary:
                add_words(first, stop, WORD(1))
            with several:
                add_words(first, stop, planes)
        within = builder.icmp_signed("<=", builder.load(totals), room)
        flags = builder.bitcast(within, ir.IntType(LANES))
        with builder.if_then(builder.icmp_unsigned("==", flags, flags.type(0))):
            builder.store(cgutils.false_bit, alive)
            builder.branch(finished)
    builder.store(builder.load(totals), builder.bitcast(out.data, WORDS.as_pointer()), align=8)
    builder.branch(finished)
    builder.position_at_end(finished)
    return builder.load(alive)


def _count_mismatches(
    context: Any, words: Any, rows: Any, position: Any, room: Any, out: Any, tilt: Any, slot: Any
) -> Any:
    """Count the weighted mismatches at LANES positions from ``position`` on, into ``out``.

    The counts start from the float32 costs in ``tilt`` from ``slot`` on, rounded down.
    ``words`` is (planes, cells + LANES) and ``rows`` has one row for each word to match. Offsets
    wrap around the image's end. Gives False, with ``out`` unset, once all counts exceed ``room``.
    """
    return numba.boolean(words, rows, numba.int64, numba.int64, out, tilt, numba.int64), _emit


count_mismatches: Callable[..., bool] = intrinsic(_count_mismatches)
