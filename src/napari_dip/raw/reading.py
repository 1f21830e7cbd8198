"""Reading raw files."""

from collections.abc import Sequence

import numpy as np

from napari_dip._core import limits
from napari_dip._core.files import FilePath
from napari_dip.raw import pixels
from napari_dip.raw.access import as_path
from napari_dip.raw.guessing import identify
from napari_dip.raw.layout import Layout


def read(path: FilePath | Sequence[FilePath], layout: Layout | None = None) -> np.ndarray:
    """Read a headerless image file."""
    if isinstance(path, list | tuple):
        arrays = [read(one, layout) for one in path]
        limits.check_memory((len(arrays), *arrays[0].shape), arrays[0].dtype)
        return np.stack(arrays)
    found = identify(as_path(path), layout)  # type: ignore[arg-type]
    return pixels.load(found.data_path, found.layout)
