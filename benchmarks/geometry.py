"""Geometry against OpenCV, Pillow and scikit-image."""

from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import numpy as np
from PIL import Image
from skimage import transform

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, photo, take_turns

_SQUARE = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])
_TILTED = np.array([(0.03, 0.05), (0.07, 0.95), (0.98, 1.0), (0.93, 0.01)])


_FLAGS = {"nearest": cv2.INTER_NEAREST, "bilinear": cv2.INTER_LINEAR, "bicubic": cv2.INTER_CUBIC}


def perspective(
    side: int, *, color: bool = False, dtype: str = "u1", interpolation: Any = "bilinear"
) -> tuple[Work, Work]:
    image = photo(side, color=color).astype(dtype)
    matrix = dip.geometry.estimate_homography(_SQUARE * side, _TILTED * side)
    for_xy = matrix[[1, 0, 2]][:, [1, 0, 2]]
    return (
        lambda: dip.geometry.warp(image, matrix, interpolation=interpolation),
        lambda: cv2.warpPerspective(image, for_xy, (side, side), flags=_FLAGS[interpolation]),
    )


def rotate(side: int) -> tuple[Work, Work]:
    image, matrix = photo(side), cv2.getRotationMatrix2D(((side - 1) / 2,) * 2, 30, 1)
    return (
        lambda: dip.geometry.affine(image, rotate=30),
        lambda: cv2.warpAffine(image, matrix, (side, side)),
    )


def lanczos(side: int) -> tuple[Work, Work]:
    image = photo(side, color=True)
    picture = Image.fromarray(image)
    return (
        lambda: dip.geometry.resize(image, (480, 800)),
        lambda: picture.resize((800, 480), Image.Resampling.LANCZOS),
    )


def agreement_with_pillow() -> float:
    ours, theirs = lanczos(2048)
    return dip.enhance.psnr(np.asarray(theirs()), np.asarray(ours()))


def resize_growth() -> float:
    """Return how many times longer ten times the pixels take to halve."""
    small, large = (partial(dip.geometry.rescale, photo(n, color=True)) for n in (1024, 3238))
    return float(np.divide(*take_turns(large, small)))


def swirl(side: int) -> tuple[Work, Work]:
    """scikit-image's twist fades with the radius and ours grows; both read bilinearly."""
    image = photo(side)
    return (
        lambda: dip.geometry.swirl(image),
        lambda: transform.swirl(image, strength=2, radius=side, order=1, mode="constant"),
    )


def memory(work: Callable[..., np.ndarray], inputs: int = 1, *, color: bool) -> float:
    """Return the peak, with the inputs, over the size of the inputs and the output."""
    images = [photo(2048, color=color) for _ in range(inputs)]
    given = sum(image.nbytes for image in images)
    return (given + peak_bytes(lambda: work(*images))) / (given + work(*images).nbytes)


def _warp(image: np.ndarray) -> np.ndarray:
    return dip.geometry.warp(
        image, dip.geometry.estimate_homography(_SQUARE * 2048, _TILTED * 2048)
    )


def _overlay(base: np.ndarray, top: np.ndarray) -> np.ndarray:
    return dip.geometry.overlay(base, top, _TILTED * 2048)


RACES = [
    Race("Perspective warp, RGB", "OpenCV", partial(perspective, color=True), floor=1, goal=1.5),
    *(
        Race(job, "OpenCV", prepare, floor=1, goal=1.5)
        for job, prepare in {
            "Perspective warp, gray": perspective,
            "Perspective warp, gray uint16": partial(perspective, dtype="u2"),
            "Perspective warp, gray float32": partial(perspective, dtype="f4"),
            "Bicubic warp, RGB": partial(perspective, color=True, interpolation="bicubic"),
            "Nearest warp, gray": partial(perspective, interpolation="nearest"),
            "Rotate, gray": rotate,
        }.items()
    ),
    Race("Lanczos resize of RGB to 800×480", "Pillow", lanczos, floor=2, goal=4),
    Race("Swirl", "scikit-image", swirl, floor=10),
]
FIGURES = [
    Figure(f"{job}: peak memory", measure, 1.5, "× input plus output")
    for job, measure in {
        "Perspective warp, RGB": partial(memory, _warp, color=True),
        "Swirl": partial(memory, dip.geometry.swirl, color=False),
        "Overlay, RGB": partial(memory, _overlay, 2, color=True),
    }.items()
]
FIGURES += [
    Figure(
        "Resize, RGB: peak memory",
        partial(memory, dip.geometry.rescale, color=True),
        3,
        "× input plus output",
    ),
    Figure("Resize: ten times the pixels", resize_growth, 13, "× the time"),
    Figure("Resize against Pillow's Lanczos", agreement_with_pillow, 45, "dB", at_least=True),
]
