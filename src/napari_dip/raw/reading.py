"""Reading raw files."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from napari_dip._core import limits, pool
from napari_dip._core.files import FilePath
from napari_dip._core.mapped import lazy_if_mapped
from napari_dip.raw import pixels
from napari_dip.raw.access import as_path
from napari_dip.raw.guessing import identify, identify_alike
from napari_dip.raw.headers import encodings
from napari_dip.raw.headers.header import Header
from napari_dip.raw.layout import Layout


def read(
    path: FilePath | Sequence[FilePath], layout: Layout | None = None, *, bands_first: bool = False
) -> np.ndarray:
    """Read a headerless image file.

    From 64 MB, a file is memory-mapped: the array is read-only and keeps the file's byte order.
    A video in a ``pixel_format`` that decodes to as much is a dask array, decoded frame by frame.

    Parameters
    ----------
    path
        A raw file or its header, or a list of such files with one layout, to be stacked.
    layout
        Where the pixels are. By default, the first of `guess_layouts`, if that is sure.
    bands_first
        Whether channels that are not RGB or RGBA go before the rows, as a stack of gray planes.
        That is how napari shows them, and how operations take them.

    Returns
    -------
    ndarray
        Of shape ``([files,] [depth,] height, width[, channels])``.

    Raises
    ------
    AmbiguousLayoutError
        If there is no layout, and no guess is sure. It holds the candidates.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.arange(8, dtype=">u2").tofile(f"{folder}/dump.bin")
    ...     read(f"{folder}/dump.bin", Layout(3, 2, dtype="uint16", byteorder="big", offset=4))
    array([[2, 3, 4],
           [5, 6, 7]], dtype=uint16)
    """
    if isinstance(path, Sequence) and not isinstance(path, str | bytes):
        files = identify_alike([as_path(one) for one in path], layout)
        array = load_stack(files)
    else:
        files = [identify(as_path(path), layout)]
        array = load_described(files[0])
    return pixels.as_planes(array, files[0].layout) if bands_first else array


def load_described(found: Header) -> Any:
    """Read the pixels that `identify` found, also if they are compressed or text."""
    if found.encoding:
        return pixels.decode(encodings.decoded(found), found.layout)
    return pixels.load(found.data_path, found.layout)


def load_stack(files: Sequence[Header]) -> np.ndarray:
    """Read files with one layout into one array."""
    layout = files[0].layout
    limits.check_memory((len(files), *layout.shape), layout.dtype, "stack of files")
    stack = np.empty((len(files), *layout.shape), layout.dtype)

    def fill(index: int) -> None:
        stack[index] = lazy_if_mapped(load_described(files[index]), 0)

    pool.parallel_map(fill, range(len(files)), report=True)
    return stack
