"""Halftoning: pictures in a few tones, and measures of how close they come."""

from napari_dip.halftone.diffusion import error_diffusion
from napari_dip.halftone.matrices import bayer_matrix
from napari_dip.halftone.metrics import compare, fidelity, rmse
from napari_dip.halftone.point import ordered, threshold

__all__ = ["bayer_matrix", "compare", "error_diffusion", "fidelity", "ordered", "rmse", "threshold"]
