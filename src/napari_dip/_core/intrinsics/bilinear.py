"""Bilinear interpolation of bytes in SIMD registers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WEIGHT_BITS = 14


@intrinsic
def weigh_color(
    typing: Any,
    pixels: Any,
    first: Any,
    stride: Any,
    upper: Any,
    lower: Any,
    line: Any,
    place: Any,
    fill: Any,
) -> Any:
    """Weigh two pairs of pixels for four channels at once, into ``line[place : place + 4]``.

    numba cannot express a short vector, so this is portable LLVM code. It reads 8 bytes of each
    row, which an inner position has, and checks no bounds.
    """
    pairs = [k + side * len(fill) for k in range(4) for side in (0, 1)]
    byte, short, word, vector = ir.IntType(8), ir.IntType(16), ir.IntType(32), ir.VectorType

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def address(array: int, offset: Any, length: int) -> Any:
            data = context.make_array(signature.args[array])(context, builder, values[array]).data
            return builder.bitcast(builder.gep(data, [offset]), vector(byte, length).as_pointer())

        def pick(values: Any, chosen: list[int]) -> Any:
            return builder.shuffle_vector(values, values, vector(word, len(chosen))(chosen))

        def weigh(offset: Any, weights: Any) -> Any:
            row = pick(builder.load(address(0, offset, 8), align=1), pairs)
            spread = pick(builder.insert_element(vector(word, 4)(None), weights, word(0)), [0] * 4)
            factors = builder.sext(builder.bitcast(spread, vector(short, 8)), vector(word, 8))
            products = builder.mul(builder.zext(row, vector(word, 8)), factors)
            return builder.add(pick(products, [0, 2, 4, 6]), pick(products, [1, 3, 5, 7]))

        _, first, stride, upper, lower, _, place, _ = values
        total = builder.add(weigh(first, upper), weigh(builder.add(first, stride), lower))
        total = builder.add(total, vector(word, 4)([1 << WEIGHT_BITS - 1] * 4))
        rounded = builder.lshr(total, vector(word, 4)([WEIGHT_BITS] * 4))
        builder.store(builder.trunc(rounded, vector(byte, 4)), address(5, place, 4), align=1)

    index, weights = types.int64, types.uint32
    return types.void(pixels, index, index, weights, weights, line, index, fill), generate
