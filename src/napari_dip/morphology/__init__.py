"""Binary morphology: make a mask, clean it, thin it, and count and classify its objects."""

from napari_dip.morphology.components import clear_border, fill_holes, label, remove_specks
from napari_dip.morphology.erosion import (
    closing,
    dilate,
    erode,
    hit_or_miss,
    isolated_points,
    opening,
)
from napari_dip.morphology.footprints import footprint
from napari_dip.morphology.thinning import shrink, skeletonize, thin, thinning_rounds
from napari_dip.morphology.thresholding import binarize, otsu_threshold

__all__ = [
    "binarize",
    "clear_border",
    "closing",
    "dilate",
    "erode",
    "fill_holes",
    "footprint",
    "hit_or_miss",
    "isolated_points",
    "label",
    "opening",
    "otsu_threshold",
    "remove_specks",
    "shrink",
    "skeletonize",
    "thin",
    "thinning_rounds",
]
