"""The widgets for denoising, tones and demosaicing."""

from napari_dip.viewer.enhance.demosaicing import Demosaic
from napari_dip.viewer.enhance.denoising import DenoiseAndSharpen
from napari_dip.viewer.enhance.tones import Tones

__all__ = ["Demosaic", "DenoiseAndSharpen", "Tones"]
