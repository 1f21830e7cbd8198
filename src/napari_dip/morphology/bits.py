"""Masks as bits: 64 pixels to a word, with the leftmost pixel in the lowest bit.

numba has no spelling for the few instructions that this needs, so they are given in LLVM's
portable vector operations. Kernels in other files compile these in: after a change here, delete
their cached machine code in ``__pycache__``.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from napari_dip._core.jit import kernel

NO_BITS = np.uint64(0)
ALL_BITS = np.uint64(2**64 - 1)
ONE = np.uint64(1)

_WORD = ir.IntType(64)
_PIXELS = ir.VectorType(ir.IntType(8), 64)
_FLAGS = ir.VectorType(ir.IntType(1), 64)


def vector_pointer(
    context: Any, builder: Any, array_type: Any, array: Any, at: Any, vector: Any
) -> Any:
    """Point at a vector's worth of a 1-D array, honoring NUMBA_BOUNDSCHECK."""
    array = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for index in (at, builder.add(at, at.type(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [at]), vector.as_pointer())


@intrinsic
def _gather(_typing: Any, pixels: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        pointer = vector_pointer(context, builder, pixels, arguments[0], arguments[1], _PIXELS)
        flags = builder.icmp_unsigned("!=", builder.load(pointer, align=1), _PIXELS(None))
        return builder.bitcast(flags, _WORD)

    return types.uint64(pixels, types.intp), emit


@intrinsic
def _spread(_typing: Any, pixels: Any, at: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        pointer = vector_pointer(context, builder, pixels, arguments[0], arguments[1], _PIXELS)
        builder.store(builder.zext(builder.bitcast(arguments[2], _FLAGS), _PIXELS), pointer, 1)

    return types.void(pixels, types.intp, types.uint64), emit


@intrinsic
def lowest_bit(_typing: Any, word: Any) -> Any:
    """Return the position of a word's lowest set bit."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return types.int64(types.uint64), emit


@intrinsic
def count_bits(_typing: Any, word: Any) -> Any:
    """Return how many bits of a word are set."""
    return types.int64(types.uint64), lambda _c, builder, _s, arguments: builder.ctpop(*arguments)


@kernel(inline=True)
def pack_word(row: np.ndarray, index: int) -> np.uint64:
    """Return one word of a row of bytes. Bits beyond the row's end are 0."""
    col = 64 * index
    if col + 64 <= row.size:
        return _gather(row, col)
    word, bit = NO_BITS, ONE
    while col < row.size and bit:  # a loop that LLVM would bloat if it could count it
        word |= bit if row[col] else NO_BITS
        col, bit = col + 1, bit << ONE
    return word


@kernel(inline=True)
def unpack_word(row: np.ndarray, index: int, word: np.uint64) -> None:
    """Write one word into a row of bytes, as 0 and 1."""
    col = 64 * index
    if col + 64 <= row.size:
        _spread(row, col, word)
        return
    bit = ONE
    while col < row.size and bit:
        row[col] = word & bit != 0
        col, bit = col + 1, bit << ONE
