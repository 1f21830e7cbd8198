"""Morphology against OpenCV, DIPlib and scikit-image."""

from functools import partial
from typing import Any

import cv2
import diplib
import numpy as np
from skimage import filters, measure, segmentation

from benchmarks.harness import Work
from benchmarks.matrix.agreement import Check, equal, numbers, overlap, same_objects, within
from benchmarks.matrix.inputs import GRAY, MASKS, PHOTOS, as_bytes, as_gray, white
from benchmarks.matrix.job import Job, both
from napari_dip import morphology

# What scikit-image calls our columns. It has none for the shape, which we compute all the same.
PROPERTIES = (
    *("label", "area", "area_filled", "perimeter"),
    *("euler_number", "centroid", "orientation", "bbox"),
)
FOOTPRINTS = {
    "3×3": morphology.footprint("square", 1),
    "31×31": morphology.footprint("square", 15),
    "disk of radius 7": morphology.footprint("disk", 7),
}
CORNER = np.array([[-1, -1, 0], [-1, 1, 1], [0, 1, 0]])


def on_masks(name: str, ours: Any, theirs: Any, check: Check = equal) -> Job:
    return Job(name, "OpenCV", both(ours, lambda mask: theirs(mask.view(np.uint8))), check, MASKS)


def sliding(name: str, operation: int, shape: str) -> Job:
    cells = FOOTPRINTS[shape]
    ours = partial(getattr(morphology, name), footprint=cells)
    theirs = partial(cv2.morphologyEx, op=operation, kernel=cells.view(np.uint8))
    title = f"{name.replace('_', ' ').capitalize()}, {shape}"
    if name.startswith(("gray", "top")):
        return Job(title, "OpenCV", both(ours, theirs), equal, GRAY)
    return on_masks(title, ours, theirs)


def binarizing(method: Any, flag: int) -> Job:
    prepare = both(
        partial(morphology.binarize, automatic=method),
        lambda image: cv2.threshold(as_bytes(as_gray(image)), 0, 1, flag)[1],
    )
    return Job(f"Binarize, {method}", "OpenCV", prepare, overlap(0.98), PHOTOS)


def above_mean(image: np.ndarray) -> np.ndarray:
    gray = as_gray(image)
    if gray.dtype == np.uint8:
        return cv2.adaptiveThreshold(gray, 1, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY, 25, 0)
    return gray > cv2.blur(gray, (25, 25))


def sauvola(image: np.ndarray) -> np.ndarray:
    gray = as_gray(image)
    return gray > filters.threshold_sauvola(gray, 25, 0.2, white(gray) / 2)


def labeling(connectivity: Any) -> Job:
    return on_masks(
        f"Label, {connectivity} neighbors",
        partial(morphology.label, connectivity=connectivity),
        lambda mask: cv2.connectedComponents(mask, connectivity=connectivity)[1],
        same_objects,
    )


def fill_holes(mask: np.ndarray) -> np.ndarray:
    framed = cv2.copyMakeBorder(mask, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=(0,))
    cv2.floodFill(framed, None, (0, 0), (2,))
    return framed[1:-1, 1:-1] != 2


def clear_border(mask: np.ndarray) -> np.ndarray:
    framed = cv2.copyMakeBorder(mask, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=(1,))
    cv2.floodFill(framed, None, (0, 0), (0,), flags=8)
    return framed[1:-1, 1:-1]


def remove_specks(mask: np.ndarray) -> np.ndarray:
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(mask)
    is_kept = statistics[:, cv2.CC_STAT_AREA] >= 10
    is_kept[0] = False
    return is_kept.take(labels)


def thin(mask: np.ndarray) -> tuple[Work, Work]:
    image = diplib.Image(mask)
    return (
        lambda: morphology.thin(mask),
        lambda: diplib.ConditionalThinning2D(image, endPixelCondition="keep"),
    )


def same_topology(ours: Any, theirs: Any) -> str | None:
    """Skeletons differ in their branches, but are thin and keep each object."""
    masks = [np.asarray(result, np.uint8) for result in (ours, theirs)]
    counts = [(cv2.connectedComponents(mask)[0], np.count_nonzero(mask)) for mask in masks]
    return numbers(0.02)(counts[0][0], counts[1][0]) or numbers(0.5)(counts[0][1], counts[1][1])


def watershed(image: np.ndarray) -> tuple[Work, Work]:
    relief, markers = cv2.GaussianBlur(image, (0, 0), 2), np.zeros(image.shape, np.int32)
    seeds = markers[16::32, 16::32]
    seeds[:] = np.arange(1, seeds.size + 1).reshape(seeds.shape)
    return (
        lambda: morphology.watershed(relief, markers),
        lambda: segmentation.watershed(relief, markers),
    )


ERODE = sliding("erode", cv2.MORPH_ERODE, "disk of radius 7")
LABEL = labeling(8)
THIN = Job("Thin", "DIPlib", thin, same_topology, MASKS)
MEASURE = Job(
    "Label and measure",
    "scikit-image",
    both(
        lambda mask: morphology.measure(morphology.label(mask)),
        lambda mask: measure.regionprops_table(measure.label(mask), properties=PROPERTIES),
    ),
    lambda ours, theirs: numbers(0)(ours["area"], theirs["area"]),
    MASKS,
    side=512,
)
JOBS = [
    binarizing("otsu", cv2.THRESH_OTSU),
    binarizing("triangle", cv2.THRESH_TRIANGLE),
    Job(
        "Local threshold, mean",
        "OpenCV",
        both(partial(morphology.local_threshold, method="mean"), above_mean),
        overlap(0.75),  # OpenCV rounds the mean, which decides all flat places
    ),
    Job(
        "Local threshold, Sauvola",
        "scikit-image",
        both(morphology.local_threshold, sauvola),
        overlap(0.99),
        side=1024,
    ),
    *(sliding("gray_erode", cv2.MORPH_ERODE, shape) for shape in FOOTPRINTS),
    sliding("gray_closing", cv2.MORPH_CLOSE, "3×3"),
    sliding("top_hat", cv2.MORPH_TOPHAT, "31×31"),
    Job(
        "Watershed",
        "scikit-image",
        watershed,
        lambda ours, theirs: numbers(0.1)(np.mean(ours == theirs), 1),
        GRAY,
        side=1024,
    ),
    sliding("erode", cv2.MORPH_ERODE, "3×3"),
    ERODE,
    sliding("dilate", cv2.MORPH_DILATE, "31×31"),
    sliding("opening", cv2.MORPH_OPEN, "3×3"),
    sliding("closing", cv2.MORPH_CLOSE, "disk of radius 7"),
    on_masks(
        "Hit or miss",
        partial(morphology.hit_or_miss, hits=CORNER > 0, misses=CORNER < 0),
        partial(cv2.morphologyEx, op=cv2.MORPH_HITMISS, kernel=CORNER),
    ),
    on_masks("Smooth", morphology.smooth, partial(cv2.medianBlur, ksize=3)),
    on_masks("Fill holes", morphology.fill_holes, fill_holes),
    on_masks("Clear border", morphology.clear_border, clear_border),
    on_masks("Remove specks", morphology.remove_specks, remove_specks),
    on_masks(
        "Distance",
        morphology.distance,
        lambda mask: cv2.distanceTransform(mask, cv2.DIST_L2, cv2.DIST_MASK_PRECISE),
        within(0.01),
    ),
    *(LABEL, labeling(4), THIN, MEASURE),
]
