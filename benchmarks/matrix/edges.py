"""Sobel and Canny against OpenCV."""

from functools import partial

import cv2
import numpy as np

from benchmarks.harness import Work
from benchmarks.matrix.agreement import after, overlap, within
from benchmarks.matrix.inputs import as_gray, converted
from benchmarks.matrix.job import Job, both
from napari_dip import edges


def gradients(image: np.ndarray, depth: int = cv2.CV_32F) -> list[np.ndarray]:
    gray = as_gray(image)
    return [cv2.Sobel(gray, depth, *order) for order in ((0, 1), (1, 0))]


def magnitude(image: np.ndarray) -> np.ndarray:
    d_row, d_col = gradients(image)
    return cv2.magnitude(d_col, d_row, d_col)


def normalized(image: np.ndarray) -> np.ndarray:
    strengths = magnitude(image)
    return cv2.normalize(strengths, strengths, 1, norm_type=cv2.NORM_INF)


def strongest_tenth(image: np.ndarray) -> np.ndarray:
    strengths = magnitude(image)
    rank = strengths.size * 9 // 10
    return strengths > np.partition(strengths.ravel(), rank)[rank]


def opencv_canny(image: np.ndarray, sigma: float, low: float, high: float, l2: bool) -> np.ndarray:
    """OpenCV takes a deep picture only as int16 gradients, which have room for 12 bits."""
    gray = as_gray(image)
    gray = cv2.GaussianBlur(gray, (0, 0), sigma) if sigma else gray
    if gray.dtype == np.uint8:
        return cv2.Canny(gray, low, high, L2gradient=l2)
    d_row, d_col = gradients(converted(gray, "int16", 16 * 255), cv2.CV_16S)
    return cv2.Canny(d_col, d_row, 16 * low, 16 * high, L2gradient=l2)


def canny(
    image: np.ndarray, sigma: float = 1.4, *given: float, l2: bool = True
) -> tuple[Work, Work]:
    """The peer cannot choose thresholds, so it is handed ours."""
    low, high = given or edges.canny_thresholds(image, sigma)
    return (
        lambda: edges.canny(image, sigma, *given, norm="l2" if l2 else "l1"),
        lambda: opencv_canny(image, sigma, low, high, l2),
    )


SAME_EDGES = overlap(0.93, reach=1)
SOBEL = Job(
    "Sobel magnitude", "OpenCV", both(partial(edges.sobel, normalize=False), magnitude), within(0.5)
)
CANNY = Job("Canny with blur", "OpenCV", lambda image: canny(image, 1.4, 40, 100), SAME_EDGES)
AUTOMATIC_CANNY = Job("Canny with automatic thresholds", "OpenCV", canny, SAME_EDGES)
JOBS = [
    Job(
        "Sobel gradients", "OpenCV", both(edges.gradients, gradients), after(np.hstack, within(0.5))
    ),
    SOBEL,
    Job("Sobel, normalized", "OpenCV", both(edges.sobel, normalized), within(0.5)),
    Job("Sobel edges", "OpenCV", both(edges.sobel_edges, strongest_tenth), overlap(0.99)),
    CANNY,
    AUTOMATIC_CANNY,
    Job("Canny, σ 3", "OpenCV", lambda image: canny(image, 3, 20, 50), SAME_EDGES),
    Job(
        "Canny, L1, no blur", "OpenCV", lambda image: canny(image, 0, 80, 200, l2=False), SAME_EDGES
    ),
]
