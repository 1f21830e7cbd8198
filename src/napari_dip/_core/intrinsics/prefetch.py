"""Asking for memory before it is needed, in kernels that jump about a large picture."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def _prefetch(_typing: Any, values: Any, _at: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = context.make_array(values)(context, builder, arguments[0]).data
        pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.bitcast(builder.gep(first, [arguments[1]]), pointer)
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(hint, [address, number(0), number(3), number(1)])  # read, keep close, data

    return types.void(values, types.intp), emit


# Starts to load an element of a contiguous 1-D array into the cache. No index can make it fail.
prefetch: Callable[[np.ndarray, int], None] = _prefetch
