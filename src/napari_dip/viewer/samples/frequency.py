"""A photograph with interference."""

import numpy as np
from skimage import data

from napari_dip.viewer.samples import LayerData, layer

# Vertical and horizontal cycles per image, which fall between bins, and the amplitude.
STRIPES = ((23.4, 57.7, 18.0), (-88.3, 30.5, 11.0), (46.8, 115.4, 6.0))


def stripes() -> LayerData:
    """Return the camera photograph (Lav Varshney, CC0) under two hums, one with a harmonic."""
    picture = 40 + data.camera() * (175 / 255)  # room for the stripes, so that none is clipped
    y, x = np.indices(picture.shape) / 512
    for vertical, horizontal, amplitude in STRIPES:
        picture += amplitude * np.cos(2 * np.pi * (vertical * y + horizontal * x))
    return [layer(np.rint(picture).astype(np.uint8), "stripes")]
