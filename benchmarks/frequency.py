"""Frequency filters against OpenCV and scikit-image."""

from functools import partial

import cv2
import numpy as np
from skimage.filters import butterworth

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, photo, take_turns

CUTOFF = 50.0


def gaussian(side: int) -> tuple[Work, Work]:
    """OpenCV gets its quickest form: packed real transforms, and gains made beforehand."""
    image = photo(side)
    impulse_response = np.fft.ifft2(
        np.fft.ifftshift(dip.frequency.transfer_function(image.shape, "gaussian", CUTOFF))
    )
    packed_gains = cv2.dft(impulse_response.real.astype(np.float32))

    def opencv() -> np.ndarray:
        product = cv2.mulSpectrums(cv2.dft(image.astype(np.float32)), packed_gains, 0)
        return cv2.idft(product, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)

    np.testing.assert_allclose(dip.frequency.lowpass(image, CUTOFF), opencv(), atol=0.01)
    return lambda: dip.frequency.lowpass(image, CUTOFF), opencv


def against_skimage(side: int) -> tuple[Work, Work]:
    image = photo(side)
    return (
        lambda: dip.frequency.lowpass(image, CUTOFF, "butterworth"),
        lambda: butterworth(image, CUTOFF / side, high_pass=False),
    )


def convolve(side: int, size: int) -> tuple[Work, Work]:
    """Both give float32, and mirror the border."""
    image, weights = photo(side), np.random.default_rng(0).random((size, size))
    return (
        lambda: dip.frequency.convolve(image, weights, pad=True),
        lambda: cv2.filter2D(image, cv2.CV_32F, weights, borderType=cv2.BORDER_REFLECT),
    )


def prime_side() -> float:
    """Return how many times longer a low-pass takes on 2039×2039 than on 2048×2048."""
    prime, even = (partial(dip.frequency.lowpass, photo(side)) for side in (2039, 2048))
    return float(np.divide(*take_turns(prime, even)))


def bytes_a_pixel() -> float:
    """Measure a high-pass, which can leave nothing out."""
    image = photo(2048)
    return peak_bytes(lambda: dip.frequency.highpass(image, CUTOFF)) / image.size


RACES = [
    Race("Gaussian low-pass", "OpenCV", gaussian, floor=1, goal=1.5),
    Race("Butterworth low-pass", "scikit-image", against_skimage, floor=3),
    Race("Convolve 3×3", "OpenCV", partial(convolve, size=3), floor=1, goal=1.5),
    Race("Convolve 9×9", "OpenCV", partial(convolve, size=9), floor=1, goal=1.5),
]
FIGURES = [
    Figure("Frequency filter, peak memory", bytes_a_pixel, 16, "bytes a pixel"),
    Figure("Gaussian low-pass on a prime side", prime_side, 1.6, "× the time"),
]
