"""Projection profiles: a picture summed along slanted lines."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def slanted_profiles(
    strips: np.ndarray, places: np.ndarray, slopes: np.ndarray, profiles: np.ndarray
) -> None:
    """Add up ``(columns, rows)`` strips for each slope, each moved down by slope × its place.

    A quadratic B-spline shares a value among three bins. It blurs all shifts nearly alike, so the
    slope 0, whose shifts are whole, has no advantage.
    """
    rows = strips.shape[1]
    middle = (profiles.shape[1] - rows) // 2
    for index, slope in enumerate(slopes):
        for strip in range(len(strips)):
            shift = slope * places[strip]
            whole = int(np.floor(shift + 0.5))
            t = shift - whole
            for step, share in enumerate(((0.5 - t) ** 2 / 2, 0.75 - t * t, (0.5 + t) ** 2 / 2)):
                bins, values = profiles[index, middle + whole + step - 1 :], strips[strip]
                for row in range(rows):
                    bins[row] += np.float32(share) * values[row]
