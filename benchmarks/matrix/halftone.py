"""Halftoning against OpenCV, NumPy, Pillow and the dithering package."""

from functools import partial
from typing import Any

import cv2
import dithering
import numpy as np
from PIL import Image

import napari_dip as dip
from benchmarks.harness import Work
from benchmarks.matrix.agreement import overlap, same_tones
from benchmarks.matrix.inputs import GRAY, RGB, as_bytes, white
from benchmarks.matrix.job import Job, both
from napari_dip import halftone

CUBE = [(red, green, blue) for red in (0, 255) for green in (0, 255) for blue in (0, 255)]


def for_pillow(image: np.ndarray) -> Any:
    """Return a call that gives Pillow's picture: made beforehand, unless it must be converted."""
    if image.dtype != np.uint8:
        return lambda: Image.fromarray(as_bytes(image))
    picture = Image.fromarray(image)
    return lambda: picture


def threshold(image: np.ndarray) -> np.ndarray:
    return cv2.compare(image, 127 / 255 * white(image), cv2.CMP_GT)


def ordered(image: np.ndarray) -> tuple[Work, Work]:
    side = len(image)
    tile = (white(image) * (halftone.bayer_matrix(8) + 0.5) / 64).astype(image.dtype)
    tiled = np.ascontiguousarray(np.tile(tile, (side // 8 + 1,) * 2)[:side, :side])
    return lambda: halftone.ordered(image), lambda: (image > tiled) * np.uint8(255)


def random_threshold(image: np.ndarray) -> np.ndarray:
    thresholds = np.random.default_rng(0).random(image.shape, np.float32) * white(image)
    return (image > thresholds) * np.uint8(255)


def floyd_steinberg(image: np.ndarray, levels: int = 2) -> tuple[Work, Work]:
    """Pillow has only two levels."""
    picture = for_pillow(image)
    return lambda: halftone.error_diffusion(image, levels=levels), lambda: picture().convert("1")


def to_palette(count: int, image: np.ndarray) -> tuple[Work, Work]:
    """Pillow looks its nearest color up at 6 bits a channel, and does no gamut mapping."""
    six = dip.panel.PANELS["spectra6-7.3"].nominal
    colors = six if count == 6 else halftone.choose_palette(as_bytes(image[:512, :512]), count)
    picture, palette = for_pillow(image), Image.new("P", (1, 1))
    palette.putpalette(colors.tobytes())
    return (
        lambda: halftone.palette_diffusion(image, colors),
        lambda: picture().quantize(palette=palette),
    )


def diffusing(name: str, ours: Any, kinds: tuple[str, ...], *kernel: str, **options: Any) -> Job:
    prepare = both(
        ours, lambda image: dithering.error_diffusion(as_bytes(image), *kernel, **options)
    )
    return Job(name, "dithering", prepare, same_tones(1), kinds)


ORDERED = Job("Ordered dither", "NumPy", ordered, overlap(0.999), GRAY)
FLOYD_STEINBERG = Job("Floyd-Steinberg", "Pillow", floyd_steinberg, same_tones(1), GRAY)
FOUR_LEVELS = Job(
    "Floyd-Steinberg, 4 levels", "Pillow", partial(floyd_steinberg, levels=4), same_tones(1), GRAY
)
PALETTE = {
    n: Job(f"Palette diffusion, {n} colors", "Pillow", partial(to_palette, n), same_tones(3), RGB)
    for n in (6, 16)
}
SERPENTINE = diffusing(
    "Serpentine diffusion",
    partial(halftone.error_diffusion, serpentine=True),
    GRAY,
    serpentine=True,
)
STUCKI = diffusing(
    "Stucki diffusion", partial(halftone.error_diffusion, kernel="stucki"), GRAY, "stucki"
)
SEPARABLE = diffusing(
    "Color diffusion, separable", partial(halftone.color_diffusion, method="separable"), RGB
)
# The peer has no MBVQ; its nearest job is diffusion to the same eight colors.
MBVQ = diffusing("Color diffusion, MBVQ", halftone.color_diffusion, RGB, palette=CUBE)
JOBS = [
    Job("Threshold", "OpenCV", both(halftone.threshold, threshold), overlap(0.999), GRAY),
    Job(
        "Random threshold",
        "NumPy",
        both(halftone.random_threshold, random_threshold),
        same_tones(4),
        GRAY,
    ),
    *(ORDERED, FLOYD_STEINBERG, FOUR_LEVELS, SERPENTINE, STUCKI, SEPARABLE, MBVQ),
    *PALETTE.values(),
]
