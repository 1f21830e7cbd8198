"""Gray-level morphology with flat footprints."""

from collections.abc import Callable
from functools import partial

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.min_max_filters import min_or_max, open_or_close
from napari_dip._core.bands import row_slices
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Matrix, QuantityResult, Rgb, TonesResult
from napari_dip._core.stack import Stack
from napari_dip.morphology.footprints import as_footprint

_BYTES_AT_ONCE = 1 << 18


@operation
def gray_erode(image: Image, footprint: Matrix | None = None, *, rgb: Rgb = None) -> TonesResult:
    """Take the least value under the footprint: (f ⊖ B)(p) = min f(p + b) over b in B.

    Here f is the picture, B the footprint and p a pixel. Bright things shrink, and dark ones grow.

    Parameters
    ----------
    image
        The picture. Each color is done alone, and the border is mirrored.
    footprint
        The shape to probe with; by default the 3×3 square.

    References
    ----------
    Sternberg, "Grayscale morphology", Computer Vision, Graphics, and Image Processing, 1986.

    Examples
    --------
    >>> gray_erode(np.array([[5, 5, 9, 5, 1, 5, 5]], np.uint8))
    array([[5, 5, 5, 1, 1, 1, 5]], dtype=uint8)
    """
    return _filter(image, footprint, rgb, _erode)


@operation
def gray_dilate(image: Image, footprint: Matrix | None = None, *, rgb: Rgb = None) -> TonesResult:
    """Spread the greatest value over the footprint: (f ⊕ B)(p) = max f(p − b) over b in B.

    Here f is the picture, B the footprint and p a pixel. Bright things grow, and dark ones shrink.

    Parameters
    ----------
    image
        The picture. Each color is done alone, and the border is mirrored.
    footprint
        The shape to probe with; by default the 3×3 square.

    References
    ----------
    Sternberg, "Grayscale morphology", Computer Vision, Graphics, and Image Processing, 1986.

    Examples
    --------
    >>> gray_dilate(np.array([[5, 5, 9, 5, 1, 5, 5]], np.uint8))
    array([[5, 9, 9, 9, 5, 5, 5]], dtype=uint8)
    """
    return _filter(image, footprint, rgb, _dilate)


@operation
def gray_opening(image: Image, footprint: Matrix | None = None, *, rgb: Rgb = None) -> TonesResult:
    """Erode, then dilate: (f ⊖ B) ⊕ B levels what is bright and narrower than the footprint.

    Here f is the picture and B the footprint. With a footprint wider than the objects, what is left
    is their background.

    Parameters
    ----------
    image
        The picture. Each color is done alone, and the border is mirrored.
    footprint
        The shape to probe with; by default the 3×3 square.

    References
    ----------
    Sternberg, "Grayscale morphology", Computer Vision, Graphics, and Image Processing, 1986.

    Examples
    --------
    >>> gray_opening(np.array([[5, 5, 9, 5, 1, 5, 5]], np.uint8))
    array([[5, 5, 5, 5, 1, 5, 5]], dtype=uint8)
    """
    return _filter(image, footprint, rgb, partial(open_or_close, close=False))


@operation
def gray_closing(image: Image, footprint: Matrix | None = None, *, rgb: Rgb = None) -> TonesResult:
    """Dilate, then erode: (f ⊕ B) ⊖ B levels what is dark and narrower than the footprint.

    Here f is the picture and B the footprint. With a footprint wider than the strokes, what is left
    of a page is its paper.

    Parameters
    ----------
    image
        The picture. Each color is done alone, and the border is mirrored.
    footprint
        The shape to probe with; by default the 3×3 square.

    References
    ----------
    Sternberg, "Grayscale morphology", Computer Vision, Graphics, and Image Processing, 1986.

    Examples
    --------
    >>> gray_closing(np.array([[5, 5, 9, 5, 1, 5, 5]], np.uint8))
    array([[5, 5, 9, 5, 5, 5, 5]], dtype=uint8)
    """
    return _filter(image, footprint, rgb, partial(open_or_close, close=True))


@operation
def top_hat(
    image: Image, footprint: Matrix | None = None, *, dark: bool = False, rgb: Rgb = None
) -> QuantityResult:
    """Keep what is bright and narrower than the footprint: the picture less its opening.

    For a picture f and a footprint B, the result is

        f − (f ⊖ B) ⊕ B

    This takes uneven light from under small objects. Unsigned types and floats are kept. Signed
    whole numbers give float32.

    Parameters
    ----------
    image
        The picture. Each color is done alone, and the border is mirrored.
    footprint
        A shape too large to fit in the details; by default the 3×3 square.
    dark
        Keep what is dark instead: the closing less the picture.

    References
    ----------
    Soille, Morphological Image Analysis: Principles and Applications, Springer, 2003.

    Examples
    --------
    >>> top_hat(np.array([[5, 5, 9, 5, 1, 5, 5]], np.uint8))
    array([[0, 0, 4, 0, 0, 0, 0]], dtype=uint8)
    """
    stack, cells = Stack(image, rgb), as_footprint(footprint)
    dtype = np.dtype(np.float32) if stack.dtype.kind == "i" else stack.dtype

    def details(plane: np.ndarray) -> np.ndarray:
        leveled = open_or_close(plane, cells, close=dark)
        upper, lower = (leveled, plane) if dark else (plane, leveled)
        if dtype.kind == "b":
            return upper > lower
        result = np.empty(plane.shape, dtype)

        def subtract(rows: slice) -> None:
            # At the border, a lopsided footprint's opening can lie above the picture.
            higher = np.maximum(upper[rows], lower[rows])
            np.subtract(higher, lower[rows], result[rows], dtype=dtype)

        pool.parallel_map(subtract, row_slices(0, len(plane), result[0].nbytes, _BYTES_AT_ONCE))
        return result

    return stack.map_channels(details, dtype)


def _filter(
    image: Image, footprint: Matrix | None, rgb: Rgb, work: Callable[..., np.ndarray]
) -> np.ndarray:
    stack, cells = Stack(image, rgb), as_footprint(footprint)
    return stack.map_channels(lambda plane: work(plane, cells), stack.dtype)


def _erode(plane: np.ndarray, cells: np.ndarray) -> np.ndarray:
    return min_or_max(plane, cells, np.minimum)


def _dilate(plane: np.ndarray, cells: np.ndarray) -> np.ndarray:
    return min_or_max(plane, cells[::-1, ::-1], np.maximum)
