"""Photographs that need work: the camera (Lav Varshney, CC0) and the astronaut (NASA)."""

import numpy as np
from skimage import data

from napari_dip import enhance
from napari_dip.viewer.samples import LayerData, layer


def noisy_photo() -> LayerData:
    """Return a photograph with Gaussian noise of σ 25, over the clean one to score against."""
    clean = data.camera()
    return [layer(clean, "clean", "clean"), layer(enhance.add_noise(clean), "noisy", "image")]


def dim_photo() -> LayerData:
    """Return an underexposed, hazy photograph with a blue cast."""
    picture = (20 + data.astronaut() * np.array([0.3, 0.36, 0.5])).astype(np.uint8)
    return [layer(picture, "dim")]


def mosaic() -> LayerData:
    """Return a photograph as an RGGB sensor sees it."""
    picture = data.astronaut()
    rows, cols = np.indices(picture.shape[:2])
    return [layer(picture[rows, cols, rows % 2 + cols % 2], "mosaic")]
