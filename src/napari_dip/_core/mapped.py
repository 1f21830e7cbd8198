"""Making stacks on disk lazy, so that neither they nor their results are ever loaded whole."""

import mmap
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

MAP_FROM_BYTES = 1 << 26  # a file
LAZY_FROM_BYTES = 1 << 28  # a series of files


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


def lazy_series(
    readers: Sequence[Callable[[], np.ndarray]], shape: tuple[int, ...], dtype: DTypeLike
) -> Any:
    """Stack what each reader will return, which has this shape and dtype, as a dask array."""
    import dask.array as da

    def read(block_id: tuple[int, ...]) -> np.ndarray:
        return np.asarray(readers[block_id[0]](), dtype)[None]

    chunks = ((1,) * len(readers), *((side,) for side in shape))
    name = f"napari-dip-{uuid.uuid4().hex}"
    return da.map_blocks(read, chunks=chunks, name=name, meta=np.empty((0,) * len(chunks), dtype))


class _Planes:
    """Hides an array's ``copy`` from dask, which would call it."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, array.ndim

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.asarray(self._array[index])
