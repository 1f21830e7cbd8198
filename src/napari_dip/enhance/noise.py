"""Adding noise, and measuring it."""

import math
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from napari_dip._core import pool
from napari_dip._core.bands import row_slices
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Rgb, Seed, TonesResult, ValueRange
from napari_dip._core.stack import Stack
from napari_dip._core.tones import Limits
from napari_dip.enhance._arguments import NoiseLevel
from napari_dip.enhance._curves import from_tones
from napari_dip.enhance._kernels.additive_noise import add_scaled, standard_normal
from napari_dip.enhance._kernels.filter_support import in_kernel_dtype
from napari_dip.enhance._kernels.poisson import poisson_counts

OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
_BLOCK = 8
_FINE, _COARSE = (0.55, 1.0), (0.2, 0.3)  # bands, as shares of the highest frequency
_LEAST_KEPT = 0.2  # of the variance: a block that is clipped further tells nothing
_MOST_BLOCKS = 8000
_DRAWS_AT_ONCE = 1 << 17  # each band has its own generator, so threads change nothing


@operation
def estimate_noise(image: Image, *, rgb: Rgb = None, value_range: ValueRange = None) -> float:
    """Estimate the standard deviation of white noise, on the scale 0–255.

    White noise is equally strong, and independent, at all frequencies. So the 8×8 blocks with the
    weakest low frequencies hold little picture, and their high frequencies measure the noise. Over
    those coefficients c of the blocks' orthonormal discrete cosine transform (DCT):

        σ = √(mean of c²)

    Clipping at black and white is allowed for, and blank or invisible areas do not count.
    Demosaicing and JPEG leave colored blotches in place of white noise; then those are measured.

    Parameters
    ----------
    image
        The picture. Colors give their root mean square, and a stack the median of its planes.

    References
    ----------
    Ponomarenko, Lukin, Zriakhov, Kaarna and Astola, "An automatic approach to lossy compression of
    AVIRIS images", IGARSS 2007.

    Examples
    --------
    >>> round(estimate_noise(add_noise(np.full((256, 256), 128, np.uint8), amount=10)))
    10
    """
    stack = Stack(image, rgb, value_range)
    found = stack.each_plane(lambda plane: noise_of(stack, plane)[0])
    return float(np.median(list(found.values())))


def noise_of(stack: Stack, plane: np.ndarray) -> tuple[float, float]:
    """Return the noise of a plane's channels, and that of their sum divided by √channels."""
    blocks = _sample_blocks(stack.without_alpha(plane), stack.opacity(plane), stack.value_range)
    if not blocks.size:
        return 0.0, 0.0
    spectra = fft.dctn(blocks, axes=(-2, -1), norm="ortho")
    kept = _variance_after_clipping(blocks) * ~_reaches_blank(blocks)
    variance = np.mean([_variance(spectra[:, c], kept[:, c]) for c in range(stack.colors)])
    if stack.colors == 1:
        return math.sqrt(variance), math.sqrt(variance)
    brightness, *hues = np.einsum("ij,bjrc->ibrc", OPPONENT.astype(np.float32), spectra)
    kept = kept.mean(axis=1)
    together = _variance(brightness, kept)
    fine, coarse = (
        np.mean([_variance(hue, kept, band) for hue in hues]) for band in (_FINE, _COARSE)
    )
    if coarse > max(2 * fine, variance):  # blotches; a scene's hues vary little at this scale
        variance, together = coarse, min(_variance(brightness, kept, _COARSE), 3 * coarse)
    return math.sqrt(variance), math.sqrt(together)


def _reaches_blank(blocks: np.ndarray) -> np.ndarray:
    """Say which blocks have a constant side, as at the rim of a frame or a blown highlight."""
    sides = [blocks[..., 0, :], blocks[..., -1, :], blocks[..., 0], blocks[..., -1]]
    return np.any(
        [(np.ptp(side, axis=-1) == 0) & (side.shape[-1] == _BLOCK) for side in sides], axis=0
    )


def _variance_after_clipping(blocks: np.ndarray) -> np.ndarray:
    """Return the share of Gaussian noise's variance that each block's clipping leaves."""
    shares = np.clip(
        [(np.abs(blocks - end) < 1e-4).mean(axis=(-2, -1)) for end in (0, 255)], 1e-9, 0.7
    )
    z = -special.ndtri(shares)
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return np.prod(1 - shares + z * z * shares - z * density - (density - z * shares) ** 2, axis=0)


def _variance(spectra: np.ndarray, kept: np.ndarray, band: Limits = _FINE) -> float:
    """Measure a band of frequencies in the blocks weakest outside it."""
    rows, cols = spectra.shape[1:]
    frequency = np.add.outer(np.arange(rows) / rows, np.arange(cols) / cols)
    in_band = (frequency >= band[0] * frequency.max()) & (frequency <= band[1] * frequency.max())
    if not in_band.any():
        return 0.0
    power = np.square(spectra) / np.maximum(kept, _LEAST_KEPT)[:, None, None]
    high = power[:, in_band].mean(axis=1)
    low = power[:, ~in_band][:, 1:].sum(axis=1) / max(np.count_nonzero(~in_band) - 1, 1)
    is_blank = (high < 1e-9) | (kept < _LEAST_KEPT)
    flattest = np.lexsort((low, is_blank))[
        : min(max(len(low) // 16, 64), np.count_nonzero(~is_blank))
    ]
    if not flattest.size:
        return 0.0
    # In a drawing or a clean page, all that is not blank is edges, whose spectrum is not white.
    is_clean = is_blank.mean() > 0.3 and low[flattest].mean() > 2 * high[flattest].mean()
    return 0.0 if is_clean or is_blank.mean() > 0.95 else float(high[flattest].mean())


def _sample_blocks(colors: np.ndarray, opacity: np.ndarray | None, tones: Limits) -> np.ndarray:
    shape = tuple(min(_BLOCK, side) for side in colors.shape[:2])
    step = max(2, math.ceil(math.sqrt(colors.shape[0] * colors.shape[1] / _MOST_BLOCKS)))
    blocks = sliding_window_view(colors, shape, (0, 1))[::step, ::step]
    if opacity is not None:
        blocks = blocks[sliding_window_view(opacity, shape)[::step, ::step].all(axis=(2, 3))]
    blocks = blocks.reshape(-1, colors.shape[2], *shape)[: None if math.prod(shape) > 1 else 0]
    return ((blocks - tones[0]) * 255 / (tones[1] - tones[0])).astype(np.float32)


@operation
def add_noise(
    image: Image,
    kind: Literal["gaussian", "uniform", "salt_and_pepper", "poisson"] = "gaussian",
    amount: NoiseLevel = 25.0,
    *,
    seed: Seed = 0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Add random noise, clipped at black and white.

    With a the amount, a tone t becomes:

        gaussian          t + a n,      n normal, of mean 0 and standard deviation 1
        uniform           t + a √3 u,   u uniform from −1 to 1
        poisson           q k,          k a Poisson count of mean t / q, and q = a² / 127.5
        salt_and_pepper   0 or 255, each with a chance of a / 2 percent, and else t

    The colors of a pixel get independent noise, except for salt and pepper. Every plane of a stack
    gets the same draws; for independent frames, give each its own seed.

    Parameters
    ----------
    image
        The picture.
    kind
        The noise's distribution. Poisson noise is a count of photons, and grows with the tone.
    amount
        The standard deviation on the scale 0–255, for Poisson noise at middle gray. For salt and
        pepper, the percentage of pixels that turn black or white.
    seed
        The same seed gives the same noise.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> round(float(add_noise(np.full((256, 256), 128, np.uint8), "uniform", 10).std()))
    10
    """
    stack = Stack(image, rgb, value_range)
    if kind != "salt_and_pepper":
        stack.check_tone("amount", amount)
    elif amount > 100:
        raise InputError(
            f"For salt and pepper, amount is a percentage: give at most 100, not {amount:g}."
        )

    def on_plane(colors: np.ndarray) -> np.ndarray:
        result = np.empty_like(colors)

        def on_rows(rows: slice) -> None:
            random = np.random.Generator(np.random.SFC64([seed, rows.start]))
            result[rows] = _noisy(stack, colors[rows], kind, amount, random)

        pool.parallel_map(on_rows, row_slices(0, len(colors), colors[0].size, _DRAWS_AT_ONCE))
        return result

    return stack.map_colors(on_plane, stack.dtype)


def _noisy(
    stack: Stack, colors: np.ndarray, kind: str, amount: float, random: np.random.Generator
) -> np.ndarray:
    black, white = limits = stack.value_range
    if kind == "salt_and_pepper":
        luck = random.uniform(0, 100, (*colors.shape[:2], 1))
        tones = np.where(luck < amount, 255.0 * (luck < amount / 2), stack.tones(colors))
        return from_tones(tones, limits, stack.dtype)
    if kind == "uniform":
        noise = (2 * random.random(colors.size, np.float32) - 1) * math.sqrt(3)
    else:
        noise = standard_normal(random, colors.size)
    if kind != "poisson":
        return in_kernel_dtype(add_scaled, colors, noise, amount / 255 * (white - black), limits)
    photon = min(max(amount, 1e-9), 1e9) ** 2 / 127.5  # in tones
    tones = photon * poisson_counts(stack.tones(colors).ravel() / photon, noise)
    return from_tones(tones.reshape(colors.shape), limits, stack.dtype)
