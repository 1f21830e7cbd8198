"""Making stacks on disk lazy, so that neither they nor their results are ever loaded whole."""

import mmap
import threading
import uuid
import weakref
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from napari_dip._core import limits

MAP_FROM_BYTES = 1 << 26  # a file
LAZY_FROM_BYTES = 1 << 28  # a series of files


def lazy_if_mapped(array: Any, leading_axes: int) -> Any:
    """Return a memory-mapped stack as a dask array of planes, and anything else as it is.

    A read-only map's pixels come by ordinary reads, one plane's at once: touching the map would
    kill the process if the file had shrunk.
    """
    owner = array
    while isinstance(base := getattr(owner, "base", None), np.ndarray) or hasattr(base, "base"):
        owner = base
    if not isinstance(array, np.ndarray) or not isinstance(owner.base, mmap.mmap):
        return array
    is_read_only = getattr(owner, "mode", None) == "r" and owner.filename
    planes = _FilePlanes(array, owner) if is_read_only else _Planes(array)
    if not leading_axes:
        return planes[...] if is_read_only else array
    import dask.array as da

    chunks = (1,) * leading_axes + array.shape[leading_axes:]
    return da.from_array(planes, chunks=chunks, name=False, meta=np.empty(0, planes.dtype))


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


class _FilePlanes(_Planes):
    """Uses a read-only map only to tell where in its file each value lies."""

    def __init__(self, array: np.ndarray, owner: np.memmap) -> None:
        super().__init__(array)
        self._address = owner.ctypes.data - owner.offset  # of the file's first byte
        self._lock = threading.Lock()
        try:
            self._file = Path(owner.filename or "").open("rb")  # noqa: SIM115
        except OSError as error:
            raise OSError(f"Cannot read {owner.filename} any more; open it again.") from error
        weakref.finalize(self, self._file.close)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Planes, (self[...],)

    def __getitem__(self, index: Any) -> np.ndarray:
        return self._read(self._array[index])

    def _read(self, view: np.ndarray) -> np.ndarray:
        first, end = np.lib.array_utils.byte_bounds(view)
        if end - first > max(2 * view.nbytes, 1 << 24):  # one band of many: go by halves
            axis = int(np.argmax(np.abs(view.strides) * (np.array(view.shape) > 1)))
            return np.concatenate([self._read(h) for h in np.array_split(view, 2, axis)], axis)
        limits.check_memory((end - first,), np.uint8, "picture")
        stored = np.empty(max(end - first, 0), np.uint8)
        with self._lock:
            self._file.seek(first - self._address)
            if self._file.readinto(stored.data) < stored.size:
                raise OSError(f"{self._file.name} has shrunk since it was opened; open it again.")
        return np.ndarray(view.shape, view.dtype, stored, view.ctypes.data - first, view.strides)
