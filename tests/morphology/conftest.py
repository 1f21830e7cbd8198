import numpy as np
import pytest

import napari_dip as dip

SHAPES = {
    "ee569_2015f/Horseshoe": (108, 91),
    "ee569_2015f/Horse1": (275, 360),
    "ee569_2017s/squares": (480, 480),
    "ee569_2017s/board": (480, 480),
} | {f"ee569_2019s/pattern{number}": (375, 375) for number in (1, 2, 3, 4)}


@pytest.fixture
def real_mask(data):
    """Reads a real binary picture by its file's stem."""

    def read(stem):
        [name] = [name for name in SHAPES if name.endswith(f"/{stem}")]
        pixels = np.fromfile(data / "raw" / f"{name}.raw", np.uint8).reshape(SHAPES[name])
        return dip.morphology.binarize(pixels)

    return read
