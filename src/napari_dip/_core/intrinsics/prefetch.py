"""Asking for memory before it is needed, in kernels that jump about a large picture."""

from napari_dip._core.intrinsics.simd import Array, Value, simd


@simd
def prefetch(values: Array, at: Value) -> None:
    """Call `Array.prefetch` from a plain kernel."""
    values.prefetch(at)
