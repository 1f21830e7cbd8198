"""Frequency filters against OpenCV and scikit-image."""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np

from benchmarks.harness import Work
from benchmarks.matrix.agreement import within
from benchmarks.matrix.inputs import GRAY, by_channel
from benchmarks.matrix.job import Job, both
from napari_dip import frequency

CUTOFF = 50.0


def filtering(name: str, ours: Callable[..., np.ndarray], gains: Callable[..., np.ndarray]) -> Job:
    """OpenCV gets its quickest form: packed real transforms, and gains made beforehand."""

    def prepare(image: np.ndarray) -> tuple[Work, Work]:
        half = np.fft.ifftshift(gains(image.shape[:2]))[:, : image.shape[1] // 2 + 1]
        packed_gains = cv2.dft(np.fft.irfft2(half, image.shape[:2]).astype(np.float32))

        def opencv(plane: np.ndarray) -> np.ndarray:
            product = cv2.mulSpectrums(cv2.dft(np.asarray(plane, np.float32)), packed_gains, 0)
            return cv2.idft(product, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)

        return partial(ours, image), partial(by_channel, opencv, image)

    return Job(name, "OpenCV", prepare, within(0.05))


def cutting(kind: str, *, highpass: bool) -> Job:
    return filtering(
        f"{kind.capitalize()} {'high' if highpass else 'low'}-pass",
        partial(frequency.highpass if highpass else frequency.lowpass, cutoff=CUTOFF, kind=kind),
        partial(frequency.transfer_function, kind=kind, cutoff=CUTOFF, highpass=highpass),
    )


def convolving(size: int) -> Job:
    """Both give float32, and mirror the border."""
    weights = np.random.default_rng(0).random((size, size))
    flipped = weights[::-1, ::-1].copy()
    prepare = both(
        lambda image: frequency.convolve(image, weights, pad=True),
        lambda image: cv2.filter2D(image, cv2.CV_32F, flipped, borderType=cv2.BORDER_REFLECT),
    )
    return Job(f"Convolve {size}×{size}", "OpenCV", prepare, within(0.05))


def magnitudes(image: np.ndarray) -> np.ndarray:
    transform = cv2.dft(np.asarray(image, np.float32), flags=cv2.DFT_COMPLEX_OUTPUT)
    return np.fft.fftshift(cv2.log(cv2.magnitude(*cv2.split(transform)) + 1))


GAUSSIAN = cutting("gaussian", highpass=False)
CONVOLVE = {size: convolving(size) for size in (3, 9, 31)}
BAND = {"low": 20, "high": 200, "kind": "ideal"}
JOBS = [
    GAUSSIAN,
    cutting("butterworth", highpass=True),
    filtering(
        "Ideal band-pass",
        partial(frequency.bandpass, **BAND),
        partial(frequency.band_transfer_function, **BAND),
    ),
    *CONVOLVE.values(),
    Job("Spectrum", "OpenCV", both(frequency.spectrum, magnitudes), within(2), GRAY),
]
