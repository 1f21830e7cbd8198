"""The matrix's columns: photos in each type, and masks."""

from collections.abc import Callable
from functools import cache

import cv2
import numpy as np
from scipy import ndimage

from benchmarks.harness import photo

GRAY = ("gray uint8", "gray uint16", "gray float32")
RGB = ("RGB uint8", "RGB uint16", "RGB float32")
PHOTOS = GRAY + RGB
MASKS = ("photo mask", "blobs", "noise")
BYTES = tuple(kind for kind in PHOTOS if kind.endswith("uint8"))
DEEP = tuple(kind for kind in PHOTOS if kind not in BYTES)

_DEPTHS = {"uint8": cv2.CV_8U, "uint16": cv2.CV_16U, "int16": cv2.CV_16S, "float32": cv2.CV_32F}


@cache
def picture(kind: str, side: int) -> np.ndarray:
    """Make a column's input. Deep photos get noise within one 8-bit level, so all bits count."""
    random = np.random.default_rng(0)
    if kind == "photo mask":
        return photo(side) > 128
    if kind in MASKS:
        noise = random.standard_normal((side, side), np.float32)
        return (ndimage.gaussian_filter(noise, 12) if kind == "blobs" else noise) > 0
    pixels = photo(side, color=kind in RGB)
    if kind in BYTES:
        return pixels
    shares = (pixels + random.random(pixels.shape, np.float32)) / 256
    return shares if kind.endswith("float32") else np.rint(shares * 65535).astype(np.uint16)


def white(image: np.ndarray) -> float:
    return 1.0 if image.dtype.kind in "bf" else np.iinfo(image.dtype).max


def converted(image: np.ndarray, dtype: str, top: float) -> np.ndarray:
    """Convert for a peer that lacks a type, in OpenCV's quickest way. White becomes ``top``."""
    if image.dtype == dtype:
        return image
    if dtype == "uint8":
        return cv2.convertScaleAbs(image, alpha=top / white(image))
    return cv2.addWeighted(image, top / white(image), image, 0, 0, dtype=_DEPTHS[dtype])


def as_bytes(image: np.ndarray) -> np.ndarray:
    return converted(image, "uint8", 255)


def as_gray(image: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) if image.ndim == 3 else image


def by_channel(work: Callable[[np.ndarray], np.ndarray], image: np.ndarray) -> np.ndarray:
    return cv2.merge([work(one) for one in cv2.split(image)]) if image.ndim == 3 else work(image)
