"""Seeded chains of operations, and the forms of one picture that must end alike."""

from dataclasses import dataclass

import numpy as np
import yaml
from scipy import ndimage
from skimage import data as pictures

import napari_dip as dip

TONE_STEPS = [
    ("to_gray", {}),
    ("enhance.gaussian", {"sigma": 1.2}),
    ("enhance.mean", {}),
    ("enhance.median", {}),
    ("enhance.bilateral", {}),
    ("enhance.sharpen", {"amount": 0.5}),
    ("enhance.invert", {}),
    ("enhance.gamma", {"gamma": 1.2}),
    ("enhance.subtract_background", {"radius": 12}),
    ("frequency.lowpass", {"cutoff": 14.0, "kind": "ideal"}),
    ("frequency.lowpass", {"cutoff": 12.0, "kind": "butterworth"}),
    ("frequency.bandstop", {"low": 15.0, "high": 20.0}),
    ("frequency.convolve", {"kernel": "gaussian"}),
    ("geometry.affine", {"rotate": 10.0, "interpolation": "bicubic"}),
    ("geometry.swirl", {"angle": 30.0}),
    ("geometry.resize", {"shape": (50, 70)}),
    ("geometry.flip", {"axis": "horizontal"}),
]
CLIP = ("enhance.gamma", {"gamma": 1.0})
LAST_STEPS = [
    ("halftone.error_diffusion", {}),
    ("halftone.ordered", {}),
    ("halftone.threshold", {"threshold": 100.5}),
    ("morphology.binarize", {"threshold": 100.5}),
    ("morphology.binarize", {}),
    ("edges.sobel", {}),
    ("frequency.highpass", {}),
]

_PAGE = np.full((64, 80), 255, np.uint8)
_PAGE[12:50, 10:30], _PAGE[20:24, 40:70] = 0, 60
PICTURES = {
    "photo": pictures.camera()[60:380:5, 100:500:5],
    "dark": pictures.camera()[60:380:5, 100:500:5] // 2,
    "page": _PAGE,
    "color": pictures.astronaut()[:384:6, :480:6],
}


@dataclass
class Chain:
    picture: np.ndarray
    steps: list

    @classmethod
    def draw(cls, seed):
        """Two to four steps, of which only the last may threshold or make a new quantity."""
        rng = np.random.default_rng(seed)
        steps = [TONE_STEPS[i] for i in rng.choice(len(TONE_STEPS), rng.integers(2, 5))]
        if seed % 3:
            steps[-1] = LAST_STEPS[rng.integers(len(LAST_STEPS))]
        # A bicubic warp saturates whole numbers and lets floats overshoot, so a curve clips them.
        steps = [one for step in steps for one in (step, CLIP)[: 1 + ("bicubic" in str(step))]]
        return cls(list(PICTURES.values())[seed % len(PICTURES)], steps)

    @property
    def recipe(self):
        steps = [{name: arguments} for name, arguments in self.steps]
        text = yaml.safe_dump({"version": 1, "steps": steps})
        return dip.batch.Recipe.parse(text)

    @property
    def forms(self):
        return [self.picture, self.picture * np.uint16(257), self.picture / np.float32(255)]

    def assert_alike(self, found, expected):
        """Compare two results, each as pixels and their black and white."""
        first, second = (
            np.clip((np.asarray(pixels, float) - black) * 255 / (white - black), 0, 255)
            for pixels, (black, white) in (found, expected)
        )
        last, note = self.steps[-1][0], str(self.steps)
        if last.endswith(("threshold", "binarize")):
            assert (first != second).mean() < 0.02, note
        elif last.startswith("halftone"):
            difference = ndimage.gaussian_filter(first - second, 4, mode="constant", axes=(0, 1))
            assert np.abs(difference).max() < 8, note
            assert abs(difference.mean()) < 1, note
        else:  # each step may round, and the next magnify that; a quantity is stretched as well
            gain = 4 if last in ("edges.sobel", "frequency.highpass") else 1
            assert np.abs(first - second).mean() < 0.75 * gain, note
            count = len(self.steps) - self.steps.count(CLIP)
            assert np.abs(first - second).max() <= 2 * count * gain, note
