"""Comparing rows of pixels with a tile of thresholds."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def exceeds(
    pixels: np.ndarray, tile: np.ndarray, result: np.ndarray, start: int, stop: int
) -> None:
    """Make white each value that is above the tile's."""
    width, period = pixels.shape[1], tile.shape[1]
    for row in range(start, stop):
        values, limits, dots = pixels[row], tile[row % len(tile)], result[row]
        for first in range(0, width, period):
            for place in range(min(period, width - first)):
                col = np.uintp(first + place)
                dots[col] = 255 if values[col] > limits[place] else 0


@kernel
def to_levels(
    tones: np.ndarray,
    tile: np.ndarray,
    top: int,
    steps: tuple[np.ndarray, ...],
    result: np.ndarray,
) -> None:
    """Give each tone the level below it, or the next if it is far enough on the way there."""
    codes, level_tones, slopes, inner_tones, counts = steps
    width, period = tones.shape[1], tile.shape[1]
    for row in range(len(tones)):
        values, limits, dots = tones[row], tile[(top + row) % len(tile)], result[row]
        for first in range(0, width, period):
            for place in range(min(period, width - first)):
                col = np.uintp(first + place)
                tone = values[col]
                if len(codes) == 2:
                    dots[col] = 255 if tone > limits[place] else 0
                    continue
                below = np.uintp(counts[np.uintp(min(tone, 255.0) if tone > 0 else 0.0)])
                while tone > inner_tones[below]:
                    below += np.uintp(1)
                goes_up = tone > level_tones[below] + slopes[below] * limits[place]
                dots[col] = codes[below + np.uintp(goes_up)]
