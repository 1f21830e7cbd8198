"""Halftoning: pictures in a few tones, and measures of how close they come."""

from napari_dip.halftone.adaptive import adaptive_diffusion
from napari_dip.halftone.averaging import tone_curve, true_tones
from napari_dip.halftone.color import color_diffusion, palette_diffusion
from napari_dip.halftone.diffusion import error_diffusion
from napari_dip.halftone.manga import dots
from napari_dip.halftone.matrices import (
    bayer_matrix,
    blue_noise_matrix,
    index_matrix,
    threshold_matrix,
)
from napari_dip.halftone.metrics import compare, fidelity, rmse
from napari_dip.halftone.palettes import choose_palette
from napari_dip.halftone.png import write_1bit_png
from napari_dip.halftone.screening import screen
from napari_dip.halftone.search import direct_binary_search
from napari_dip.halftone.separation import overprint, plate_paths, plates, separate, write_plates
from napari_dip.halftone.thresholding import ordered, random_threshold, threshold
from napari_dip.halftone.weights import Kernel, kernel_matrix

__all__ = [
    "Kernel",
    "adaptive_diffusion",
    "bayer_matrix",
    "blue_noise_matrix",
    "choose_palette",
    "color_diffusion",
    "compare",
    "direct_binary_search",
    "dots",
    "error_diffusion",
    "fidelity",
    "index_matrix",
    "kernel_matrix",
    "ordered",
    "overprint",
    "palette_diffusion",
    "plate_paths",
    "plates",
    "random_threshold",
    "rmse",
    "screen",
    "separate",
    "threshold",
    "threshold_matrix",
    "tone_curve",
    "true_tones",
    "write_1bit_png",
    "write_plates",
]
