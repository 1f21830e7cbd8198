"""Halftoning against NumPy and Pillow."""

import numpy as np
from PIL import Image

import napari_dip as dip
from benchmarks.harness import Race, Work, photo


def ordered(side: int) -> tuple[Work, Work]:
    image = photo(side)
    tile = (255 * (dip.halftone.bayer_matrix(8) + 0.5) / 64).astype(np.uint8)
    tiled = np.ascontiguousarray(np.tile(tile, (side // 8 + 1,) * 2)[:side, :side])
    return lambda: dip.halftone.ordered(image), lambda: (image > tiled) * np.uint8(255)


def floyd_steinberg(side: int) -> tuple[Work, Work]:
    image = photo(side)
    picture = Image.fromarray(image)
    return lambda: dip.halftone.error_diffusion(image), lambda: picture.convert("1")


RACES = [
    Race("Ordered dither", "NumPy", ordered, floor=1, goal=2),
    Race("Floyd-Steinberg", "Pillow", floyd_steinberg, floor=2, goal=4),
]
