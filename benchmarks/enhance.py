"""Denoising and tones: speed against OpenCV and DIPlib, accuracy, and memory."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from skimage.metrics import structural_similarity

from benchmarks.harness import Figure, Race, Work, peak_bytes, photo, take_turns
from napari_dip import enhance

DATA = Path(
    os.environ.get("NAPARI_DIP_DATA") or Path(__file__).resolve().parents[2] / "shared/data"
)
Filter = Callable[[np.ndarray], np.ndarray]


def versus(ours: Filter, peer: Filter, noise: float = 0) -> Callable[[int], tuple[Work, Work]]:
    def prepare(side: int) -> tuple[Work, Work]:
        image = enhance.add_noise(photo(side), amount=noise)
        return lambda: ours(image), lambda: peer(image)

    return prepare


def medians(size: int) -> Callable[[int], tuple[Work, Work]]:
    return versus(partial(enhance.median, size=size), partial(cv2.medianBlur, ksize=size))


def deep_median(side: int) -> tuple[Work, Work]:
    import diplib  # it prints a banner

    image = enhance.add_noise(photo(side) * np.uint16(257), amount=2)
    window = diplib.Kernel([15, 15], "rectangular")
    return lambda: enhance.median(image, 15), lambda: diplib.MedianFilter(image, window)


def opencv_clahe(image: np.ndarray) -> np.ndarray:
    return cv2.createCLAHE(2.0, (8, 8)).apply(image)


opencv_means = partial(cv2.fastNlMeansDenoising, h=25, templateWindowSize=7, searchWindowSize=21)


def bsds_psnr(method: Filter) -> float:
    """Score on every tenth validation picture, in gray, with rounded and clipped noise of σ 25."""
    scores = []
    for seed, path in enumerate(sorted(DATA.glob("bsds500/**/val/*.jpg"))[::10]):
        clean = np.asarray(Image.open(path).convert("L"))
        scores.append(cv2.PSNR(clean, method(enhance.add_noise(clean, seed=seed))))
    return float(np.mean(scores))


def ssim_difference() -> float:
    clean = photo(512)
    noisy = enhance.add_noise(clean)
    theirs = structural_similarity(clean, noisy, gaussian_weights=True, use_sample_covariance=False)
    return abs(enhance.ssim(clean, noisy) - theirs)


def memory(*methods: Filter, side: int = 2048) -> float:
    """Return the most that any method needs beside its result, in multiples of its 8-bit input."""
    image = enhance.add_noise(photo(side))
    return max((peak_bytes(partial(m, image)) - m(image).nbytes) / image.nbytes for m in methods)


def window_growth(method: Callable[[np.ndarray, int], np.ndarray], small: int, large: int) -> float:
    image = photo(2048)
    times = take_turns(partial(method, image, small), partial(method, image, large))
    return times[1] / times[0]


LIGHT_METHODS = (
    *(enhance.mean, enhance.gaussian, enhance.median, partial(enhance.median, size=15)),
    *(enhance.bilateral, enhance.non_local_means, enhance.sharpen, enhance.subtract_background),
    *(
        enhance.invert,
        enhance.stretch,
        enhance.equalize,
        partial(enhance.equalize, method="buckets"),
    ),
    *(enhance.clahe, lambda image: enhance.match_histogram(image, image)),
    *(enhance.demosaic, enhance.white_balance, enhance.add_noise),
)

RACES = [
    Race(
        "Gaussian, σ 2",
        "OpenCV",
        versus(
            partial(enhance.gaussian, sigma=2), partial(cv2.GaussianBlur, ksize=(0, 0), sigmaX=2)
        ),
        floor=0.8,
        goal=1.5,
    ),
    Race("Median 3", "OpenCV", medians(3), floor=0.8, goal=1.5),
    Race("Median 5", "OpenCV", medians(5), floor=0.8, goal=1.5),
    Race("Median 15", "OpenCV", medians(15), floor=1, goal=2),
    Race("Median 15, uint16", "DIPlib", deep_median, floor=2, goal=5, once=True),
    Race("CLAHE", "OpenCV", versus(enhance.clahe, opencv_clahe), floor=0.8, goal=1.5),
    Race(
        "Bilateral 9",
        "OpenCV",
        versus(
            partial(enhance.bilateral, size=9),
            partial(cv2.bilateralFilter, d=9, sigmaColor=25, sigmaSpace=2),
        ),
        floor=1,
        goal=2,
    ),
    Race(
        "Non-local means, patch 7, search 21",
        "OpenCV",
        versus(partial(enhance.non_local_means, sigma=25, patch=7, search=21), opencv_means, 25),
        floor=1.5,
        goal=3,
        once=True,
    ),
    Race(
        "Denoise (BM3D)",
        "OpenCV's non-local means",
        versus(enhance.denoise, opencv_means, 25),
        floor=0.5,
        goal=1,
        once=True,
    ),
]
FIGURES = [
    Figure(
        "Denoise, BSDS500 at σ 25", partial(bsds_psnr, enhance.denoise), 28.2, "dB", at_least=True
    ),
    Figure(
        "Non-local means, BSDS500 at σ 25",
        partial(bsds_psnr, enhance.non_local_means),
        27.6,
        "dB",
        at_least=True,
    ),
    Figure(
        "CLAHE against OpenCV's",
        lambda: cv2.PSNR(enhance.clahe(photo(1000)), opencv_clahe(photo(1000))),
        40,
        "dB",
        at_least=True,
    ),
    Figure("SSIM against scikit-image's", ssim_difference, 0.001, "apart"),
    Figure(
        "Enhancing, peak memory beside the result",
        partial(memory, *LIGHT_METHODS),
        3,
        "× the input",
    ),
    Figure(
        "Denoise, peak memory beside the result",
        partial(memory, enhance.denoise),
        12,
        "× the input",
    ),
    Figure(
        "Mean, time at size 201 over size 5", partial(window_growth, enhance.mean, 5, 201), 1.3, "×"
    ),
    Figure(
        "Background, time at radius 200 over radius 5",
        partial(window_growth, enhance.subtract_background, 5, 200),
        1.3,
        "×",
    ),
]
