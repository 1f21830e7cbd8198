"""Bit instructions that numba has no spelling for, in LLVM's portable vector operations."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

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
def gather_bits(_typing: Any, pixels: Any, at: Any) -> Any:
    """Pack the 64 bytes from ``pixels[at]`` into a word, a bit for each that is not 0."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        pointer = vector_pointer(context, builder, pixels, arguments[0], arguments[1], _PIXELS)
        flags = builder.icmp_unsigned("!=", builder.load(pointer, align=1), _PIXELS(None))
        return builder.bitcast(flags, _WORD)

    return types.uint64(pixels, types.intp), emit


@intrinsic
def spread_bits(_typing: Any, pixels: Any, at: Any, word: Any) -> Any:
    """Write a word's bits to the 64 bytes from ``pixels[at]``, as 0 and 1."""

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
