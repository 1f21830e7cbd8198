"""Morphology against OpenCV, DIPlib and scikit-image."""

import importlib.util
import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image
from scipy import ndimage
from skimage import data, measure, segmentation

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, take_turns
from tests.naive.morphology_scores import mask_f, object_f1

DATA = Path(
    os.environ.get("NAPARI_DIP_DATA") or Path(__file__).resolve().parents[2] / "shared/data"
)
TRIAL = DATA.parent / "tools/counting_trial.py"
FLOORS = {
    "dsb_train_fluo": 0.86,
    "coelho_u2os": 0.93,
    "coelho_nih3t3": 0.90,
    "dsb_train_stained": 0.61,
    "emps_particles": 0.63,
    "dibco2011": 0.90,
    "dibco2014": 0.94,
}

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


def distance(side: int) -> tuple[Work, Work]:
    mask = blobs(side)
    pixels = mask.view(np.uint8)
    return lambda: dip.morphology.distance(mask), lambda: cv2.distanceTransform(
        pixels, cv2.DIST_L2, cv2.DIST_MASK_PRECISE
    )


def watershed(side: int, *, masked: bool = True) -> tuple[Work, Work]:
    """Flood objects from the maxima of their distance, or a whole smooth relief from its pits."""
    mask = blobs(side)
    relief = (
        -dip.morphology.distance(mask)
        if masked
        else ndimage.gaussian_filter(mask * np.float32(1), 20)
    )
    markers = ndimage.label((relief == ndimage.minimum_filter(relief, 15)) & (mask | (not masked)))[
        0
    ]
    region = mask if masked else None
    return lambda: dip.morphology.watershed(
        relief, markers, region
    ), lambda: segmentation.watershed(relief, markers, mask=region)


def label_volume(side: int) -> tuple[Work, Work]:
    noise = np.random.default_rng(0).standard_normal((64, side // 8, side // 8), np.float32)
    mask = ndimage.gaussian_filter(noise, 3) > 0.02
    return lambda: dip.morphology.label(mask, volume=True), lambda: ndimage.label(
        mask, np.ones((3, 3, 3))
    )


def coins(side: int) -> np.ndarray:
    return np.pad(data.coins(), (0, side), "symmetric")[:side, :side].copy()


def segment(side: int) -> tuple[Work, Work]:
    spec: Any = importlib.util.spec_from_file_location("trial", TRIAL)
    spec.loader.exec_module(trial := importlib.util.module_from_spec(spec))
    picture = coins(side // 2)
    return lambda: dip.morphology.segment(picture), lambda: trial.segment(picture)


def count(picture: np.ndarray) -> object:
    return dip.morphology.measure(dip.morphology.segment(picture), picture)


def growth(cost: Callable[..., list[float]]) -> float:
    """Return how much more ten times the pixels and objects cost."""
    small, large = cost(*(partial(count, coins(side)) for side in (1024, 3238)))
    return large / small


def score(name: str) -> float:
    is_page = name.startswith("dibco")
    find = dip.morphology.binarize_page if is_page else dip.morphology.segment
    scores = []
    for path in sorted((DATA / "objects" / name / "images").glob("*.png")):
        picture, truth = (
            np.array(Image.open(p)) for p in (path, path.parents[1] / "truth" / path.name)
        )
        scores.append((mask_f if is_page else object_f1)(truth, find(picture)))
    return float(np.mean(scores))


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
    Race("Distance", "OpenCV", distance, floor=1),
    Race("Watershed of a distance", "scikit-image", watershed, floor=5, once=True),
    Race(
        "Watershed of a whole float relief",
        "scikit-image",
        partial(watershed, masked=False),
        floor=5,
        once=True,
    ),
    Race("Label a volume", "SciPy", label_volume, floor=3),
    *[Race("Segment 1024×1024", "OpenCV and scikit-image", segment, floor=1.5, goal=4, once=True)]
    * TRIAL.exists(),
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
FIGURES += [
    Figure("Time to count ten times as much", partial(growth, take_turns), 13, "×"),
    Figure(
        "Memory to count ten times as much",
        partial(growth, lambda *works: [*map(peak_bytes, works)]),
        13,
        "×",
    ),
    *(
        Figure(f"F on {name}", partial(score, name), floor, "", at_least=True)
        for name, floor in FLOORS.items()
        if (DATA / "objects" / name).exists()
    ),
]
