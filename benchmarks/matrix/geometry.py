"""Geometry against OpenCV and Pillow."""

from functools import partial
from typing import Any

import cv2
import numpy as np
from PIL import Image

from benchmarks.harness import Work
from benchmarks.matrix.agreement import after, equal, within
from benchmarks.matrix.inputs import white
from benchmarks.matrix.job import Job, both
from napari_dip import geometry

SQUARE = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])
TILTED = np.array([(0.03, 0.05), (0.07, 0.95), (0.98, 1.0), (0.93, 0.01)])
FLAGS = {
    "nearest": cv2.INTER_NEAREST,
    "bilinear": cv2.INTER_LINEAR,
    "bicubic": cv2.INTER_CUBIC,
    "area": cv2.INTER_AREA,
}


def saturated(result: np.ndarray) -> np.ndarray:
    """We stop the overshoot of floats too, and the peers do not."""
    return np.clip(result, 0, white(result))


CHECKS = {
    "nearest": within(0),
    "bilinear": within(1.1),
    "bicubic": after(saturated, within(10)),  # OpenCV's cubic has a = −0.75, and ours −0.5
    "area": within(1.1),
}


def perspective(interpolation: Any, image: np.ndarray) -> tuple[Work, Work]:
    side = len(image)
    matrix = geometry.estimate_homography(SQUARE * side, TILTED * side)
    for_xy = matrix[[1, 0, 2]][:, [1, 0, 2]]
    return (
        lambda: geometry.warp(image, matrix, interpolation=interpolation),
        lambda: cv2.warpPerspective(image, for_xy, (side, side), flags=FLAGS[interpolation]),
    )


def rotate(image: np.ndarray) -> tuple[Work, Work]:
    matrix = cv2.getRotationMatrix2D(((len(image) - 1) / 2,) * 2, 30, 1)
    return (
        lambda: geometry.affine(image, rotate=30),
        lambda: cv2.warpAffine(image, matrix, image.shape[:2]),
    )


def swirl(image: np.ndarray) -> np.ndarray:
    """OpenCV has no swirl, so NumPy makes the maps."""
    center = (len(image) - 1) / 2
    x = np.arange(len(image), dtype=np.float32) - center
    y = x[:, None]
    angle = (x * x + y * y) * (2 * np.pi / len(image) ** 2)
    cos, sin = np.cos(angle), np.sin(angle)
    return cv2.remap(
        image, x * cos - y * sin + center, x * sin + y * cos + center, cv2.INTER_LINEAR
    )


def resizing(interpolation: Any, factor: float) -> Job:
    flag = cv2.INTER_NEAREST_EXACT if interpolation == "nearest" else FLAGS[interpolation]
    prepare = both(
        lambda image: geometry.rescale(image, factor, interpolation=interpolation),
        lambda image: cv2.resize(image, (round(len(image) * factor),) * 2, interpolation=flag),
    )
    name = f"Resize by {factor}, {interpolation}"
    return Job(name, "OpenCV", prepare, CHECKS[interpolation])


def lanczos(image: np.ndarray) -> tuple[Work, Work]:
    """Pillow holds deep color only as three pictures. OpenCV's Lanczos does not average."""
    is_whole = image.ndim == 2 or image.dtype == np.uint8
    pictures = [Image.fromarray(part) for part in ([image] if is_whole else cv2.split(image))]
    return (
        lambda: geometry.resize(image, (480, 800)),
        lambda: [picture.resize((800, 480), Image.Resampling.LANCZOS) for picture in pictures],
    )


WARP = {
    name: Job(f"Perspective warp, {name}", "OpenCV", partial(perspective, name), CHECKS[name])
    for name in ("nearest", "bilinear", "bicubic")
}
ROTATE = Job("Rotate", "OpenCV", rotate, within(1.1))
LANCZOS = Job(
    "Lanczos resize to 800×480",
    "Pillow",
    lanczos,
    lambda ours, theirs: within(3)(np.atleast_3d(ours), saturated(np.dstack(theirs))),
)
JOBS = [
    *WARP.values(),
    ROTATE,
    Job("Swirl", "NumPy and OpenCV", both(geometry.swirl, swirl), within(1.1)),
    LANCZOS,
    resizing("area", 0.5),
    resizing("area", 0.3),
    resizing("nearest", 0.5),
    resizing("bilinear", 1.5),
    resizing("bicubic", 1.5),
    Job(
        "Flip",
        "OpenCV",
        both(partial(geometry.flip, axis="horizontal"), partial(cv2.flip, flipCode=1)),
        equal,
    ),
    Job(
        "Quarter turn",
        "OpenCV",
        both(geometry.rotate90, partial(cv2.rotate, rotateCode=cv2.ROTATE_90_COUNTERCLOCKWISE)),
        equal,
    ),
    Job(
        "Pad, mirrored",
        "OpenCV",
        both(
            lambda image: geometry.pad(image, 64, border="mirror"),
            lambda image: cv2.copyMakeBorder(image, 64, 64, 64, 64, cv2.BORDER_REFLECT_101),
        ),
        equal,
    ),
    Job(
        "Crop",
        "NumPy",
        both(
            lambda image: geometry.crop(image, 100, 100, 1800, 1800),
            lambda image: image[100:1900, 100:1900].copy(),
        ),
        equal,
    ),
]
