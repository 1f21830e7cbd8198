"""Halftoning: pictures in a few tones, and measures of how close they come."""

from napari_dip.halftone.adaptive import adaptive_diffusion
from napari_dip.halftone.averaging import tone_curve, true_tones
from napari_dip.halftone.color import color_diffusion, palette_diffusion
from napari_dip.halftone.diffusion import error_diffusion
from napari_dip.halftone.manga import dots
from napari_dip.halftone.matrices import bayer_matrix, blue_noise_matrix
from napari_dip.halftone.metrics import compare, fidelity, rmse
from napari_dip.halftone.palettes import choose_palette
from napari_dip.halftone.png import write_1bit_png
from napari_dip.halftone.search import direct_binary_search
from napari_dip.halftone.thresholding import ordered, random_threshold, threshold

__all__ = [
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
    "ordered",
    "palette_diffusion",
    "random_threshold",
    "rmse",
    "threshold",
    "tone_curve",
    "true_tones",
    "write_1bit_png",
]
