"""Structured Edges against scikit-image's Canny, and its memory on a large photograph."""

from skimage import color, feature

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, photo


def detection(side: int) -> tuple[Work, Work]:
    """Use a picture of 481×321, or for another ``side`` one scaled in proportion."""
    height, width = (round(length * side / 2048) for length in (321, 481))
    picture = photo(max(width, 512), color=True)[:height, :width].copy()
    gray = color.rgb2gray(picture)
    return lambda: dip.edges.structured_edges(picture), lambda: feature.canny(gray)


def large_photo_memory() -> float:
    picture = photo(4000, color=True)[:3000]
    return peak_bytes(lambda: dip.edges.structured_edges(picture)) / 1e9


RACES = [
    Race("Structured Edges, 481×321", "scikit-image's Canny", detection, floor=1 / 15, goal=1 / 7)
]
FIGURES = [Figure("Structured Edges' peak memory at 12 megapixels", large_photo_memory, 2, "GB")]
