"""Asking for memory before it is needed, in kernels that jump about a large picture."""

from napari_dip._core.intrinsics.simd import Array, Value, simd, span


@simd
def prefetch(values: Array, at: Value) -> None:
    """Call `Array.prefetch` from a plain kernel."""
    values.prefetch(at)


@simd
def prefetch_run(values: Array, first: Value, count: Value) -> None:
    """Ask for ``count`` values of a 1-D array, which may lie outside it."""
    for at in span(first, first + count, 64 // values.dtype.itemsize):
        values.prefetch(at)
