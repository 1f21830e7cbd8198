"""Geometry against OpenCV and scikit-image."""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
from skimage import transform

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, photo

_SQUARE = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])
_TILTED = np.array([(0.03, 0.05), (0.07, 0.95), (0.98, 1.0), (0.93, 0.01)])


def perspective(side: int) -> tuple[Work, Work]:
    image = photo(side, color=True)
    matrix = dip.geometry.estimate_homography(_SQUARE * side, _TILTED * side)
    for_xy = matrix[[1, 0, 2]][:, [1, 0, 2]]
    return (
        lambda: dip.geometry.warp(image, matrix),
        lambda: cv2.warpPerspective(image, for_xy, (side, side), flags=cv2.INTER_LINEAR),
    )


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
    Race("Perspective warp, RGB", "OpenCV", perspective, floor=0.8, goal=1.2),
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
