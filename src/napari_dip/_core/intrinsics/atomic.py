"""Counters that kernels on several threads share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import intrinsic


@intrinsic
def _atomic_add(_context: Any, counter: Any, _amount: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", first, arguments[1], "acq_rel")

    return counter.dtype(counter, counter.dtype), emit


# Adds to an array's first number, and returns the old one. Earlier writes become visible with it.
fetch_add: Callable[[np.ndarray, int], int] = _atomic_add
