"""Denoising, sharpening, tones and demosaicing.

Sizes are odd side lengths in pixels. Noise and tone arguments are on the scale 0–255. Results keep
the dtype, rounded and saturated, and borders are mirrored.
"""

from napari_dip.enhance.demosaicing import demosaic
from napari_dip.enhance.denoising import bilateral, denoise, non_local_means
from napari_dip.enhance.histograms import clahe, equalize, match_histogram
from napari_dip.enhance.noise import add_noise, estimate_noise
from napari_dip.enhance.quality import psnr, ssim
from napari_dip.enhance.sharpening import sharpen, subtract_background
from napari_dip.enhance.smoothing import gaussian, mean, median
from napari_dip.enhance.tones import convert, gamma, invert, log, stretch, white_balance

__all__ = [
    "add_noise",
    "bilateral",
    "clahe",
    "convert",
    "demosaic",
    "denoise",
    "equalize",
    "estimate_noise",
    "gamma",
    "gaussian",
    "invert",
    "log",
    "match_histogram",
    "mean",
    "median",
    "non_local_means",
    "psnr",
    "sharpen",
    "ssim",
    "stretch",
    "subtract_background",
    "white_balance",
]
