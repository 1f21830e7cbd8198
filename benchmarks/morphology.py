"""Morphology against OpenCV, DIPlib and scikit-image."""

from collections.abc import Callable
from functools import cache, partial

import cv2
import numpy as np
from scipy import ndimage
from skimage import measure

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes

# What scikit-image calls our columns. It has none for the shape, which we compute all the same.
PROPERTIES = (
    "label",
    "area",
    "area_filled",
    "perimeter",
    "euler_number",
    "centroid",
    "orientation",
    "bbox",
)


@cache
def blobs(side: int) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal((side, side), np.float32)
    return ndimage.gaussian_filter(noise, 12) > 0


def erode(side: int) -> tuple[Work, Work]:
    mask, disk = blobs(side), dip.morphology.footprint("disk", 7)
    pixels, cells = mask.view(np.uint8), disk.view(np.uint8)
    return (
        lambda: dip.morphology.erode(mask, disk),
        lambda: cv2.erode(pixels, cells, borderType=cv2.BORDER_CONSTANT, borderValue=(0,)),
    )


def thin(side: int) -> tuple[Work, Work]:
    import diplib  # it prints a banner

    mask = blobs(side)
    image = diplib.Image(mask)
    return (
        lambda: dip.morphology.thin(mask),
        lambda: diplib.ConditionalThinning2D(image, endPixelCondition="keep"),
    )


def label(side: int) -> tuple[Work, Work]:
    mask = blobs(side)
    pixels = mask.view(np.uint8)
    return lambda: dip.morphology.label(mask), lambda: cv2.connectedComponents(pixels)


def label_and_measure(side: int) -> tuple[Work, Work]:
    mask = blobs(side)
    return (
        lambda: dip.morphology.measure(dip.morphology.label(mask)),
        lambda: measure.regionprops_table(measure.label(mask), properties=PROPERTIES),
    )


def memory(name: str, prepare: Callable[[np.ndarray], tuple[object, ...]]) -> float:
    """Return an operation's peak memory as a multiple of its input plus its output."""
    arguments = prepare(blobs(2048))
    work = partial(getattr(dip.morphology, name), *arguments)
    return peak_bytes(work) / (np.asarray(arguments[0]).nbytes + np.asarray(work()).nbytes)


RACES = [
    Race("Erode, disk of radius 7", "OpenCV", erode, floor=3, goal=8),
    Race("Thin", "DIPlib", thin, floor=1.5, goal=4),
    Race("Label", "OpenCV", label, floor=1, goal=1.5),
    Race("Label and measure", "scikit-image", label_and_measure, floor=10),
]
FIGURES = [
    Figure(f"Peak memory of {name}", partial(memory, name, prepare), 3, "× input plus output")
    for name, prepare in {
        "erode": lambda mask: (mask, dip.morphology.footprint("disk", 7)),
        "thin": lambda mask: (mask,),
        "label": lambda mask: (mask,),
        "fill_holes": lambda mask: (mask,),
        "prune": lambda mask: (dip.morphology.thin(mask),),
        "measure": lambda mask: (dip.morphology.label(mask),),
    }.items()
]
