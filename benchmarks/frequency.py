"""Frequency filters against OpenCV and scikit-image."""

import cv2
import numpy as np
from skimage.filters import butterworth

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, photo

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


def bytes_a_pixel() -> float:
    """Measure a high-pass, which can leave nothing out."""
    image = photo(2048)
    return peak_bytes(lambda: dip.frequency.highpass(image, CUTOFF)) / image.size


RACES = [
    Race("Gaussian low-pass", "OpenCV", gaussian, floor=1, goal=1.5),
    Race("Butterworth low-pass", "scikit-image", against_skimage, floor=3),
]
FIGURES = [Figure("Frequency filter, peak memory", bytes_a_pixel, 16, "bytes a pixel")]
