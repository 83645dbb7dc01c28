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

# These change no result. They were set by timing the images of benchmarks/quilting.py.
LANES = 16  # So many neighbouring positions are compared together.
BATCH = 8  # After at most so many words, it is checked whether any of them can still win.
CHECKS = 4  # About so many checks are made even among the few words of a map's overlap.
MANY = CHECKS * BATCH
CACHE_LINE = 8  # words
OFFSET, MASK, WEIGHT, BITS = range(4)  # a row's columns; each plane has its BITS

WORD = ir.IntType(64)
WORDS = ir.VectorType(WORD, LANES)
BYTES = ir.VectorType(ir.IntType(8), 8 * LANES)
COSTS = ir.VectorType(ir.FloatType(), LANES)


def spread(builder: Any, number: Any) -> Any:
    """Put one number into every lane."""
    blank = ir.VectorType(number.type, LANES)(None)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def prefetch(builder: Any, first: Any) -> None:
    """Have LANES words brought into the cache. Any address is harmless."""
    number = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
    to_read_soon = number(0), number(2), number(1)
    for word in range(0, LANES, CACHE_LINE):
        address = builder.bitcast(builder.gep(first, [WORD(word)]), cgutils.voidptr_t)
        builder.call(hint, [address, *to_read_soon])


def _least(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed("<", one, other), one, other)


def _popcount(builder: Any, vector: Any) -> Any:
    kind = vector.type
    name = f"llvm.ctpop.v{kind.count}i{kind.element.width}"
    count = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
    return builder.call(count, [vector])


def _sum_of_bytes(builder: Any, words: Any) -> Any:
    def shifted(words: Any, bits: int) -> Any:
        return builder.lshr(words, spread(builder, WORD(bits)))

    alternate = spread(builder, WORD(0x00FF00FF00FF00FF))
    sums = builder.add(builder.and_(words, alternate), builder.and_(shifted(words, 8), alternate))
    for bits in (16, 32):
        sums = builder.add(sums, shifted(sums, bits))
    return builder.and_(sums, spread(builder, WORD(0xFFFF)))


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    words, rows, out, costs_table = (
        context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 1, 4, 5)
    )
    position, room, ahead = arguments[2], spread(builder, arguments[3]), arguments[7]
    planes, plane_size = cgutils.unpack_tuple(builder, words.shape)
    cells = builder.sub(plane_size, WORD(LANES))
    count, row_size = cgutils.unpack_tuple(builder, rows.shape)
    costs = builder.bitcast(builder.gep(costs_table.data, [arguments[6]]), COSTS.as_pointer())
    costs = builder.fptosi(builder.load(costs, align=4), ir.VectorType(ir.IntType(32), LANES))
    totals = cgutils.alloca_once_value(builder, builder.zext(costs, WORDS))
    alive = cgutils.alloca_once_value(builder, cgutils.true_bit)
    differing = cgutils.alloca_once(builder, WORDS)

    def mismatching(index: Any, planes: Any) -> tuple[Any, Any]:
        """Give a row, and the bits of its cells that differ from the image."""
        row = builder.gep(rows.data, [builder.mul(index, row_size)])
        at = builder.add(position, builder.load(row))
        at = builder.select(builder.icmp_signed("<", at, cells), at, builder.sub(at, cells))
        builder.store(WORDS(None), differing)
        with cgutils.for_range(builder, planes) as plane:
            cell = builder.add(at, builder.mul(plane.index, plane_size))
            image = builder.bitcast(builder.gep(words.data, [cell]), WORDS.as_pointer())
            prefetch(builder, builder.gep(words.data, [builder.add(cell, ahead)]))
            bits = builder.load(builder.gep(row, [builder.add(plane.index, WORD(BITS))]))
            flipped = builder.xor(builder.load(image, align=8), spread(builder, bits))
            builder.store(builder.or_(builder.load(differing), flipped), differing)
        mask = spread(builder, builder.load(builder.gep(row, [WORD(MASK)])))
        return row, builder.and_(builder.load(differing), mask)

    def add_weighted(first: Any, stop: Any, planes: Any) -> None:
        with cgutils.for_range(builder, stop, start=first) as word:
            row, bits = mismatching(word.index, planes)
            # Factors of 32 bits take one instruction.
            weight = builder.and_(builder.load(builder.gep(row, [WORD(WEIGHT)])), WORD(2**32 - 1))
            found = builder.mul(_popcount(builder, bits), spread(builder, weight))
            builder.store(builder.add(builder.load(totals), found), totals)

    def add_plain(first: Any, stop: Any) -> None:
        """AVX2 counts bits by the byte, so it saves most by adding up the bytes only once."""
        counts = cgutils.alloca_once_value(builder, BYTES(None))
        with cgutils.for_range(builder, stop, start=first) as word:
            found = _popcount(builder, builder.bitcast(mismatching(word.index, WORD(1))[1], BYTES))
            builder.store(builder.add(builder.load(counts), found), counts)
        found = _sum_of_bytes(builder, builder.bitcast(builder.load(counts), WORDS))
        builder.store(builder.add(builder.load(totals), found), totals)

    finished = builder.append_basic_block("finished")
    batch = _least(builder, builder.add(builder.udiv(count, WORD(CHECKS)), WORD(1)), WORD(BATCH))
    with cgutils.for_range_slice(builder, WORD(0), count, batch) as (first, _):
        stop = _least(builder, builder.add(first, batch), count)
        with builder.if_else(builder.icmp_signed("==", planes, WORD(1))) as (binary, several):
            with binary, builder.if_else(arguments[8]) as (plain, weighted):
                with plain:
                    add_plain(first, stop)
                with weighted:
                    add_weighted(first, stop, WORD(1))
            with several:
                add_weighted(first, stop, planes)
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
    context: Any,
    words: Any,
    rows: Any,
    position: Any,
    room: Any,
    out: Any,
    costs_table: Any,
    slot: Any,
    ahead: Any,
    plain: Any,
) -> Any:
    """Count the weighted mismatches at LANES positions from ``position`` on, into ``out``.

    The counts start from the float32 costs in ``costs_table`` from ``slot`` on, rounded down.
    ``words`` is (planes, cells + LANES) and ``rows`` has one row for each word to match. Offsets
    wrap around the image's end. Gives False, with ``out`` unset, once all counts exceed ``room``.
    The words so far ``ahead`` are fetched meanwhile: the processor cannot foresee the next of some
    random lines, and in a large volume it would spend most of its time waiting for them.
    ``plain`` promises that every weight is 1, which pays from about MANY rows on.
    """
    whole = numba.int64
    return numba.boolean(
        words, rows, whole, whole, out, costs_table, whole, whole, numba.boolean
    ), _emit


count_mismatches: Callable[..., bool] = intrinsic(_count_mismatches)
