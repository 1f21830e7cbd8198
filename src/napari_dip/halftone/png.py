"""Saving halftones as compact PNG files."""

from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.encoders import write_bilevel
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip._core.stack import Stack
from napari_dip.halftone.pairing import halftone_range


def write_1bit_png(path: FilePath, halftone: Any) -> None:
    """Save a black and white halftone as a PNG with one bit a pixel, whole or not at all.

    Parameters
    ----------
    path
        The file, ending in .png.
    halftone
        One opaque picture, in which every pixel is black (0) or white (1 or 255).

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_1bit_png(f"{folder}/dots.png", np.eye(8, dtype=bool))
    """
    if Path(path).suffix.lower() != ".png":
        raise InputError(f"A 1-bit PNG's name must end in .png, and {Path(path).name!r} does not.")
    stack = Stack(halftone, name="halftone")
    plane = np.atleast_3d(stack.single_plane("A 1-bit PNG"))
    black, white = halftone_range(stack)
    colors = stack.without_alpha(plane)
    is_white = (colors == white).all(axis=2)
    if others := int(np.count_nonzero(~is_white & (colors != black).any(axis=2))):
        raise InputError(
            f"A 1-bit PNG holds only black and white, but {others:,} pixels are neither; halftone "
            "to two levels of gray first, or save an ordinary PNG."
        )
    if stack.opacity(plane) is not None:
        raise InputError(
            "A 1-bit PNG is opaque, but the halftone has transparent pixels; drop its alpha "
            "first, or save an ordinary PNG."
        )
    write_bilevel(path, is_white)
