"""A picture's own range of tones, which lets one set of thresholds serve any dtype."""

import numpy as np

from napari_dip.frequency import fourier


def tone_scale(plane: np.ndarray) -> tuple[float, float]:
    """Return black and a 255th of the span of tones, leaving out a few hot or dead pixels."""
    stride = (plane.size >> 15) | 1
    while np.gcd(stride, plane.shape[1]) > 1:  # or the sample would miss most columns
        stride += 2
    black, white = np.percentile(plane.ravel()[::stride].astype(np.float64), [0.1, 99.9])
    if black == white:
        black, white = float(plane.min()), float(plane.max())
    return black, (white - black) / 255 or 1.0


def rescaled(plane: np.ndarray, black: float, unit: float) -> np.ndarray:
    """Return a float32 copy on the scale that `tone_scale` gives."""
    scaled = np.empty(plane.shape, np.float32)

    def do_rows(rows: slice) -> None:
        with np.errstate(over="ignore"):
            tones = np.subtract(plane[rows], black, dtype=np.float64) / unit
        scaled[rows] = np.clip(tones, -1e4, 1e4)  # wild pixels get no weight anyway

    fourier.for_blocks(do_rows, *plane.shape)
    return scaled


def clipped_pixels(plane: np.ndarray) -> np.ndarray:
    """Mark pixels at the end of a common range, where the stripes may have been cut off."""
    least, most = float(plane.min()), float(plane.max())
    clipped = np.zeros(plane.shape, bool)
    if least == 0:
        clipped |= plane == 0
    if most in (1, 255, 1023, 4095, 16383, 65535):
        clipped |= plane == most
    return clipped
