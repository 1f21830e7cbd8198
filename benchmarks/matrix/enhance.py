"""Gray, denoising and tones against OpenCV, DIPlib and scikit-image."""

from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import diplib
import numpy as np
from skimage import exposure, metrics

import napari_dip as dip
from benchmarks.harness import Work
from benchmarks.matrix.agreement import Check, after, equal, numbers, within
from benchmarks.matrix.inputs import (
    BYTES,
    DEEP,
    GRAY,
    RGB,
    as_gray,
    by_channel,
    converted,
    white,
)
from benchmarks.matrix.job import Job, both
from napari_dip import enhance

ROUNDING = within(1.1)
PAST_BORDER = after(lambda result: result[100:-100, 100:-100], within(0.01))


def opencv(name: str, ours: Any, theirs: Any, check: Check = ROUNDING, *more: Any) -> Job:
    return Job(name, "OpenCV", both(ours, theirs), check, *more)


def gaussian(sigma: float) -> Job:
    theirs = partial(cv2.GaussianBlur, ksize=(0, 0), sigmaX=sigma)
    return opencv(
        f"Gaussian, σ {sigma}", partial(enhance.gaussian, sigma=sigma), theirs, within(2.1)
    )


def mean(size: int) -> Job:
    theirs = partial(cv2.blur, ksize=(size, size))
    return opencv(f"Mean {size}", partial(enhance.mean, size=size), theirs)


def median(size: int, *kinds: Any) -> Job:
    theirs = partial(cv2.medianBlur, ksize=size)
    return opencv(f"Median {size}", partial(enhance.median, size=size), theirs, equal, *kinds)


def diplib_median(plane: np.ndarray) -> np.ndarray:
    return np.asarray(diplib.MedianFilter(plane, diplib.Kernel([15, 15], "rectangular")))


def bilateral(image: np.ndarray) -> np.ndarray:
    """OpenCV adds up the colors' differences, and has no uint16."""
    pixels = image.astype(np.float32) if image.dtype == np.uint16 else image
    return cv2.bilateralFilter(
        pixels, 9, 25 / 255 * white(image) * (2.5 if image.ndim == 3 else 1), 2
    )


def non_local_means(image: np.ndarray) -> tuple[Work, Work]:
    noisy = enhance.add_noise(image)
    return (
        lambda: enhance.non_local_means(noisy, sigma=25, patch=7, search=21),
        lambda: cv2.fastNlMeansDenoising(noisy, None, 25, 7, 21),
    )


def saturated(result: np.ndarray) -> np.ndarray:
    """Stop at black and white, as OpenCV does by itself for whole numbers."""
    return np.clip(result, 0, 1, result) if result.dtype.kind == "f" else result


def sharpen(image: np.ndarray) -> np.ndarray:
    return saturated(cv2.addWeighted(image, 2, cv2.GaussianBlur(image, (0, 0), 1), -1, 0))


def subtract_background(image: np.ndarray) -> np.ndarray:
    square = np.ones((101, 101), np.uint8)
    background = cv2.morphologyEx(cv2.medianBlur(image, 3), cv2.MORPH_OPEN, square)
    return saturated(cv2.subtract(image, background))


def invert(image: np.ndarray) -> np.ndarray:
    return 1 - image if image.dtype.kind == "f" else cv2.bitwise_not(image)


def by_curve(curve: Callable[[np.ndarray], np.ndarray], image: np.ndarray) -> np.ndarray:
    """Apply a curve from 0 to 1, through a table for whole numbers."""
    if image.dtype.kind == "f":
        return curve(image)
    table = curve(np.linspace(0, 1, int(white(image)) + 1, dtype=np.float32))
    return cv2.LUT(image, np.rint(table * white(image)).astype(image.dtype))


def stretch(image: np.ndarray) -> np.ndarray:
    limits = tuple(np.percentile(image, (0.5, 99.5)))
    return exposure.rescale_intensity(image, limits, (0, white(image)))


def equalize(image: np.ndarray) -> np.ndarray:
    """By default, scikit-image would put floats in 256 bins."""
    return by_channel(partial(exposure.equalize_hist, nbins=65536), image) * white(image)


def clahe(image: np.ndarray) -> np.ndarray:
    return by_channel(cv2.createCLAHE(2.0, (8, 8)).apply, image)


def with_other(ours: Any, theirs: Any) -> Callable[[np.ndarray], tuple[Work, Work]]:
    def prepare(image: np.ndarray) -> tuple[Work, Work]:
        darker = (image * (image / white(image)) ** 0.3).astype(image.dtype)
        return partial(ours, image, darker), partial(theirs, image, darker)

    return prepare


def colors(image: np.ndarray) -> Any:
    return 2 if image.ndim == 3 else None


def ssim(first: np.ndarray, second: np.ndarray) -> float:
    return metrics.structural_similarity(
        first,
        second,
        data_range=white(first),
        channel_axis=colors(first),
        gaussian_weights=True,
        use_sample_covariance=False,
    )


def gray_world(image: np.ndarray) -> np.ndarray:
    means = np.array(cv2.mean(image)[:3])
    return saturated(cv2.transform(image, np.diag(means.mean() / means)))


def add_noise(image: np.ndarray) -> np.ndarray:
    noise = np.empty(image.shape, np.float32)
    cv2.randn(noise.reshape(len(image), -1), 0, 25 / 255 * white(image))
    return np.clip(np.add(image, noise, noise), 0, white(image), noise).astype(
        image.dtype, copy=False
    )


def roughness(image: np.ndarray) -> float:
    return float(np.diff(image[::7].astype(np.float32), axis=1).std())


def converting(dtype: Any, top: float, kinds: tuple[str, ...]) -> Job:
    ours, theirs = partial(enhance.convert, dtype=dtype), partial(converted, dtype=dtype, top=top)
    return opencv(f"Convert to {dtype}", ours, theirs, ROUNDING, kinds)


GAUSSIAN = {sigma: gaussian(sigma) for sigma in (1, 2, 8)}
MEDIAN = {3: median(3), 5: median(5), 15: median(15, BYTES)}
DEEP_MEDIAN = Job(
    "Median 15",
    "DIPlib",
    both(partial(enhance.median, size=15), partial(by_channel, diplib_median)),
    equal,
    DEEP,
    side=512,
)
BILATERAL = opencv("Bilateral 9", partial(enhance.bilateral, size=9), bilateral, within(8))
NON_LOCAL_MEANS = Job(
    "Non-local means, patch 7, search 21", "OpenCV", non_local_means, within(40), BYTES, side=512
)
CLAHE = opencv("CLAHE", enhance.clahe, clahe, within(3), BYTES)
JOBS = [
    opencv("To gray", dip.to_gray, as_gray, ROUNDING, RGB),
    converting("uint8", 255, DEEP),
    converting("float32", 1, (*GRAY[:2], *RGB[:2])),
    *(mean(3), mean(15), *GAUSSIAN.values(), *MEDIAN.values(), DEEP_MEDIAN),
    *(BILATERAL, NON_LOCAL_MEANS),
    opencv("Sharpen", enhance.sharpen, sharpen, within(2.1)),
    opencv("Subtract background", enhance.subtract_background, subtract_background, PAST_BORDER),
    opencv("Invert", enhance.invert, invert),
    opencv(
        "Gamma", partial(enhance.gamma, gamma=0.45), partial(by_curve, lambda x: cv2.pow(x, 0.45))
    ),
    Job(
        "Log",
        "NumPy and OpenCV",
        both(enhance.log, partial(by_curve, lambda x: np.log1p(255 * x) / np.float32(np.log(256)))),
        ROUNDING,
    ),
    Job("Stretch", "scikit-image", both(enhance.stretch, stretch), ROUNDING, side=1024),
    opencv("Equalize", enhance.equalize, partial(by_channel, cv2.equalizeHist), within(2), BYTES),
    Job("Equalize", "scikit-image", both(enhance.equalize, equalize), within(2), DEEP, side=1024),
    CLAHE,
    Job(
        "Match histogram",
        "scikit-image",
        with_other(
            enhance.match_histogram,
            lambda image, other: exposure.match_histograms(
                image, other, channel_axis=colors(image)
            ),
        ),
        within(2),
        side=1024,
    ),
    opencv("White balance", enhance.white_balance, gray_world, ROUNDING, RGB),
    opencv(
        "Demosaic, bilinear",
        partial(enhance.demosaic, method="bilinear"),
        partial(cv2.cvtColor, code=cv2.COLOR_BayerRGGB2RGB),
        ROUNDING,
        GRAY[:2],
    ),
    Job(
        "Add noise",
        "NumPy and OpenCV",
        both(enhance.add_noise, add_noise),
        lambda *results: numbers(0.02)(*map(roughness, results)),
        side=1024,
    ),
    Job(
        "PSNR",
        "OpenCV",
        with_other(enhance.psnr, lambda a, b: cv2.PSNR(a, b, white(a))),
        numbers(1e-4),
    ),
    Job("SSIM", "scikit-image", with_other(enhance.ssim, ssim), numbers(1e-3), side=1024),
]
