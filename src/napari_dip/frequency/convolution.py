"""Filtering in the pixel domain, and what a kernel does to each frequency."""

import itertools
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np

from napari_dip._core import limits, pool
from napari_dip._core._kernels.crop_pad_flip import padded_indices
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Matrix, QuantityResult, Rgb, TonesResult
from napari_dip._core.stack import Stack, frozen
from napari_dip.frequency import fourier
from napari_dip.frequency._kernels.correlation import correlate, taps_of
from napari_dip.frequency.arguments import as_result_shape
from napari_dip.frequency.spectra import magnitudes

Kernel = Literal["gaussian", "laplacian"] | Matrix

_PRESETS = {
    "gaussian": np.array([[1, 2, 1], [2, 4, 2], [1, 2, 1]]) / 16,
    "laplacian": np.array([[0, -1, 0], [-1, 4, -1], [0, -1, 0]]),
}
_TILE = 256  # pixels a side
_MOST_DIRECT_WEIGHTS = 121  # beyond this, transforms are quicker than sums


def _sums_to_one(arguments: Mapping[str, Any]) -> bool:
    """Say whether flat areas keep their tone. Weights typed as 0.11 for a ninth count too."""
    return bool(abs(_as_weights(arguments["kernel"]).sum() - 1) < 0.05)


@operation
def convolve(
    image: Image, kernel: Kernel, *, pad: bool = False, rgb: Rgb = None
) -> Annotated[TonesResult, _sums_to_one]:
    """Replace each pixel by a weighted sum of its neighbors.

    For the picture f and the kernel k, with (i, j) counted from the kernel's element
    ``[h // 2, w // 2]``:

        g(y, x) = Σ k(i, j) f(y − i, x − j)

    This is true convolution: a single bright pixel gives the kernel as written, not mirrored.

    Parameters
    ----------
    image
        The picture to filter.
    kernel
        The weights: "gaussian" is [1 2 1; 2 4 2; 1 2 1]/16, and "laplacian" is
        [0 −1 0; −1 4 −1; 0 −1 0]. Any other matrix is used as given, and not normalized.
    pad
        Mirror the picture at its borders. Otherwise it wraps around, as in the frequency filters.

    Returns
    -------
    ndarray
        float32, on the picture's own scale and not clipped.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> convolve(np.array([[0, 0, 8, 0, 0]]), [[1, 2, 3]])
    array([[ 0.,  8., 16., 24.,  0.]], dtype=float32)
    """
    stack, weights = Stack(image, rgb), _as_weights(kernel)
    total = float(np.abs(weights).sum())
    is_small = np.count_nonzero(weights) <= _MOST_DIRECT_WEIGHTS
    mode: Any = "symmetric" if pad else "wrap"
    margins = [((side - 1) // 2, side // 2) for side in weights.shape]
    limits.check_memory(np.add(stack.plane_shape, weights.shape).tolist(), np.float64, "padding")

    def on_plane(plane: np.ndarray) -> np.ndarray:
        weight = max(total, 1) * (1 if is_small else plane.size)
        fourier.require_summable(plane, weight, find=stack.extremes)
        if is_small:
            return _by_sums(plane, weights, margins, mode)
        return _by_transforms(np.pad(plane, margins, mode), weights, plane.shape)

    if is_small and not stack.has_alpha:
        return stack.map_planes(on_plane, np.float32)
    is_mean = weights.min() >= 0 and abs(total - 1) < 1e-6
    return stack.map_channels(on_plane, np.float32, weighted=is_mean)


@operation
def frequency_response(kernel: Kernel, shape: tuple[int, int] = (256, 256)) -> QuantityResult:
    """Show the gain that convolving with a kernel gives each frequency.

    By the convolution theorem, convolving multiplies a picture's transform by the kernel's. This is
    its magnitude, for a picture of H rows and W columns:

        |K(v, u)| = |Σ k(y, x) exp(−2πi (vy/H + ux/W))|

    It is laid out as the `spectrum` is, so it compares directly with a `transfer_function`.

    Parameters
    ----------
    kernel
        A preset's name or the weights, as for `convolve`.
    shape
        The picture's height and width.

    Returns
    -------
    ndarray
        float32.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> frequency_response("gaussian", (1, 4))
    array([[0. , 0.5, 1. , 0.5]], dtype=float32)
    """
    return magnitudes(_laid_on(_as_weights(kernel), as_result_shape(shape)))


def _as_weights(kernel: Any) -> np.ndarray:
    matrix = _PRESETS[kernel] if isinstance(kernel, str) else limits.as_matrix(kernel, "kernel")
    fourier.require_summable(matrix, matrix.size, "kernel")
    return matrix.astype(np.float64)


def _laid_on(weights: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Put a kernel in the corner of an empty picture; what sticks out wraps around."""
    picture = np.zeros(shape, np.float32)
    rows, cols = np.arange(len(weights))[:, None], np.arange(weights.shape[1])
    np.add.at(picture, (rows % shape[0], cols % shape[1]), weights.astype(np.float32))
    return picture


def _by_transforms(padded: np.ndarray, weights: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Filter overlapping tiles, which stay in the cache, and keep what has not wrapped around."""
    from scipy import fft

    reach, result = np.subtract(weights.shape, 1), np.empty(shape, np.float32)
    steps = np.ceil(shape / np.ceil(shape / np.maximum(_TILE, 4 * reach))).astype(int)
    sides = tuple(fft.next_fast_len(int(side), real=True) for side in steps + reach)
    response = fft.rfft2(_laid_on(weights, sides))

    def on_tile(corner: tuple[int, ...]) -> None:
        out = result[tuple(map(slice, corner, corner + steps))]
        part = padded[tuple(map(slice, corner, corner + steps + reach))]
        tile = np.zeros(sides, np.float32)
        tile[: len(part), : part.shape[1]] = part
        spectrum = fft.rfft2(tile, workers=1)
        spectrum *= response
        full = fft.irfft2(spectrum, sides, overwrite_x=True, workers=1)
        out[:] = full[tuple(map(slice, reach, reach + out.shape))]

    corners = itertools.product(*map(range, (0, 0), shape, steps))
    pool.parallel_map(on_tile, list(corners))
    return result


def _by_sums(plane: np.ndarray, weights: np.ndarray, margins: Any, mode: Any) -> np.ndarray:
    pixels = frozen(plane, plane.dtype if plane.dtype in (np.uint8, np.uint16) else np.float32)
    lines, channels = pixels.reshape(len(plane), -1), plane[0, 0].size
    rows, cols = (padded_indices(plane.shape[axis], *margins[axis], mode) for axis in (0, 1))
    padding = rows, np.add.outer(cols * channels, range(channels)).ravel(), margins[1][0] * channels
    taps, result = taps_of(weights[::-1, ::-1], channels), np.empty(lines.shape, np.float32)
    pool.for_bands(correlate, *lines.shape, lines, *padding, *taps, result)
    return result.reshape(plane.shape)
