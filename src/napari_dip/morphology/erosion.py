"""Operations that probe a mask with a footprint."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from napari_dip._core import limits, progress
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Mask, MaskResult, Matrix, Range, Rgb
from napari_dip.morphology._kernels.erosion import fits
from napari_dip.morphology.footprints import as_footprint, centered
from napari_dip.morphology.masks import map_masks, mask_bytes

Iterations = Annotated[int, Range(1, 10_000, slider=(1, 20))]


@operation
def erode(
    mask: Mask, footprint: Matrix | None = None, *, iterations: Iterations = 1, rgb: Rgb = None
) -> MaskResult:
    """Keep the pixels where the whole footprint fits: A ⊖ B = {p : p + b in A for all b in B}.

    Here A is the set of the mask's pixels, and B that of the footprint's cells, as offsets from its
    origin. Objects get thinner, and narrow ones vanish. Everything outside the picture is
    background, as in ``scipy.ndimage.binary_erosion``.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    footprint
        The shape to probe with; by default the 3×3 square. Its origin is its middle cell, or on
        an even side the one after the middle.
    iterations
        How many times to apply the footprint.

    References
    ----------
    Haralick, Sternberg and Zhuang, "Image analysis using mathematical morphology", IEEE
    Transactions on Pattern Analysis and Machine Intelligence, 1987.

    Examples
    --------
    >>> erode([[1, 1, 1, 1, 0]], [[1, 1, 1]]).astype(int)
    array([[0, 1, 1, 0, 0]])
    """
    cells = as_footprint(footprint)
    return map_masks(mask, rgb, lambda plane: _erode(plane, cells, iterations))


@operation
def dilate(
    mask: Mask, footprint: Matrix | None = None, *, iterations: Iterations = 1, rgb: Rgb = None
) -> MaskResult:
    """Stamp the footprint on every set pixel: A ⊕ B = {a + b : a in A, b in B}.

    Here A is the set of the mask's pixels, and B that of the footprint's cells, as offsets from its
    origin. Objects grow, and narrow gaps close. The result is that of
    ``scipy.ndimage.binary_dilation``.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    footprint
        The shape to stamp; by default the 3×3 square. Its origin is its middle cell, or on an
        even side the one after the middle.
    iterations
        How many times to apply the footprint.

    References
    ----------
    Haralick, Sternberg and Zhuang, "Image analysis using mathematical morphology", IEEE
    Transactions on Pattern Analysis and Machine Intelligence, 1987.

    Examples
    --------
    >>> dilate([[0, 0, 1, 0, 0]], [[0, 1, 1]]).astype(int)
    array([[0, 0, 1, 1, 0]])
    """
    cells = as_footprint(footprint)
    return map_masks(mask, rgb, lambda plane: _dilate(plane, cells, iterations))


@operation
def opening(
    mask: Mask, footprint: Matrix | None = None, *, iterations: Iterations = 1, rgb: Rgb = None
) -> MaskResult:
    """Erode, then dilate: (A ⊖ B) ⊕ B removes whatever is too narrow to hold the footprint.

    Here A is the mask and B the footprint. Specks and thin bridges go, while large objects keep
    their size.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    footprint
        The shape that must fit; by default the 3×3 square.
    iterations
        The number of erosions, and then of dilations.

    References
    ----------
    Haralick, Sternberg and Zhuang, "Image analysis using mathematical morphology", IEEE
    Transactions on Pattern Analysis and Machine Intelligence, 1987.

    Examples
    --------
    >>> opening([[1, 0, 1, 1, 1]], [[1, 1, 1]]).astype(int)
    array([[0, 0, 1, 1, 1]])
    """
    cells = as_footprint(footprint)
    return map_masks(mask, rgb, lambda plane: _in_turn(_erode, _dilate, plane, cells, iterations))


@operation
def closing(
    mask: Mask, footprint: Matrix | None = None, *, iterations: Iterations = 1, rgb: Rgb = None
) -> MaskResult:
    """Dilate, then erode: (A ⊕ B) ⊖ B fills gaps too narrow to hold the footprint.

    Here A is the mask and B the footprint. The dilation may reach beyond the picture, so closing
    never removes a pixel. SciPy's does, along the border; ``erode(dilate(mask))`` gives that.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    footprint
        The shape that must fit in a gap for it to stay; by default the 3×3 square.
    iterations
        The number of dilations, and then of erosions.

    References
    ----------
    Haralick, Sternberg and Zhuang, "Image analysis using mathematical morphology", IEEE
    Transactions on Pattern Analysis and Machine Intelligence, 1987.

    Examples
    --------
    >>> closing([[1, 0, 1, 0, 0]], [[1, 1, 1]]).astype(int)
    array([[1, 1, 1, 0, 0]])
    """
    cells = as_footprint(footprint)
    top, left = (side // 2 * iterations for side in cells.shape)

    def close(plane: np.ndarray) -> np.ndarray:
        height, width = plane.shape
        shape = (height + 2 * top, width + 2 * left)
        name = "mask with room for the footprint's iterations"
        limits.check_plane(*shape, name)
        limits.check_memory(shape, np.uint32, name)  # four planes of bytes
        inside = np.s_[top : top + height, left : left + width]
        padded = np.zeros(shape, np.uint8)
        padded[inside] = plane
        return _in_turn(_dilate, _erode, mask_bytes(padded), cells, iterations)[inside].copy()

    return map_masks(mask, rgb, close)


@operation
def hit_or_miss(mask: Mask, hits: Matrix, misses: Matrix, *, rgb: Rgb = None) -> MaskResult:
    """Find a pattern: (A ⊖ hits) ∩ (not A ⊖ misses).

    A pixel is set where all the hits lie on the mask A, and all the misses beside it. Everything
    outside the picture is background. Cells in neither array may be anything.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    hits
        The cells that must lie on objects.
    misses
        The cells that must lie on background.

    References
    ----------
    Serra, Image Analysis and Mathematical Morphology, Academic Press, 1982.

    Examples
    --------
    >>> hit_or_miss([[1, 1, 0, 1, 1]], hits=[[0, 1, 0]], misses=[[0, 0, 1]]).astype(int)
    array([[0, 1, 0, 0, 1]])
    """
    on, off = limits.as_matrix(hits, "hits"), limits.as_matrix(misses, "misses")
    shape = tuple(map(max, on.shape, off.shape))
    on, off = centered(on, shape), centered(off, shape)
    if (on & off).any():
        raise InputError(
            "A cell is in both hits and misses, so nothing could match; clear it in one of them."
        )
    if not (on | off).any():
        raise InputError("Neither hits nor misses has a set cell; set at least one.")

    def match(plane: np.ndarray) -> np.ndarray:
        found = fits(plane, on)
        found &= fits(plane, off, background=True)
        return found

    return map_masks(mask, rgb, match)


@operation
def isolated_points(mask: Mask, *, rgb: Rgb = None) -> MaskResult:
    """Find the set pixels that have no set pixel among their eight neighbors.

    This is `hit_or_miss` with one hit amid eight misses. After `shrink`, each such pixel stands for
    one object.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.

    References
    ----------
    Pratt, Digital Image Processing, Wiley, chapter 14.

    Examples
    --------
    >>> isolated_points([[1, 0, 1, 1]]).astype(int)
    array([[1, 0, 0, 0]])
    """
    return hit_or_miss(mask, [[1]], [[1, 1, 1], [1, 0, 1], [1, 1, 1]], rgb=rgb)


def _erode(plane: np.ndarray, cells: np.ndarray, times: int) -> np.ndarray:
    return _repeat(lambda current: fits(current, cells), plane, times)


def _dilate(plane: np.ndarray, cells: np.ndarray, times: int) -> np.ndarray:
    # A pixel stays unset only where the mirrored footprint fits in the background.
    mirrored = cells[::-1, ::-1]
    return _repeat(lambda now: fits(now, mirrored, background=True, negate=True), plane, times)


def _in_turn(
    first: Callable[..., np.ndarray],
    second: Callable[..., np.ndarray],
    plane: np.ndarray,
    cells: np.ndarray,
    times: int,
) -> np.ndarray:
    with progress.portion(0, 0.5):
        plane = mask_bytes(first(plane, cells, times))
    with progress.portion(0.5, 1):
        return second(plane, cells, times)


def _repeat(step: Callable[[np.ndarray], np.ndarray], plane: np.ndarray, times: int) -> np.ndarray:
    result = step(plane)
    for done in range(1, times):
        progress.report(done, times)
        previous, result = result, step(mask_bytes(result))
        if done % 8 == 0 and np.array_equal(previous, result):  # comparing costs as much as a step
            break
    return result
