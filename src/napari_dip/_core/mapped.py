"""Making a memory-mapped stack lazy, so that neither it nor its results are ever loaded whole."""

import mmap
from typing import Any

import numpy as np


def lazy_if_mapped(array: Any, leading_axes: int) -> Any:
    """Return a memory-mapped stack as a dask array of planes, and anything else as it is."""
    owner = array
    while isinstance(owner, np.ndarray) and not isinstance(owner, np.memmap):
        owner = owner.base
    if not leading_axes or not isinstance(owner, np.memmap | mmap.mmap):
        return array
    import dask.array as da

    chunks = (1,) * leading_axes + array.shape[leading_axes:]
    return da.from_array(_Planes(array), chunks=chunks, name=False)


class _Planes:
    """Hides an array's ``copy`` from dask, which would call it."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, array.ndim

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.asarray(self._array[index])
