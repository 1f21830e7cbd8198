"""Between red, green and blue and the four process inks."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def split(
    colors: np.ndarray, blacks: np.ndarray, limit: int, inks: np.ndarray, start: int, stop: int
) -> None:
    """``blacks`` is the black ink for each gray part, and ``limit`` the most that four add to."""
    for row in range(start, stop):
        for col in range(colors.shape[1]):
            red, green, blue = colors[row, col, 0], colors[row, col, 1], colors[row, col, 2]
            black = blacks[255 - max(red, green, blue)]
            left = 255.0 - black
            gain = 255.0 / max(left, 1.0)
            amounts = ((left - red) * gain, (left - green) * gain, (left - blue) * gain)
            total = amounts[0] + amounts[1] + amounts[2]
            room = float(limit - black)
            # Near the limit, rounding up could pass it.
            scale, half = (
                (min(room / max(total, 1.0), 1.0), 1e-6) if total > room - 2 else (1.0, 0.5)
            )
            for ink in range(3):
                inks[ink, row, col] = int(amounts[ink] * scale + half)
            inks[3, row, col] = black


@kernel
def mix(used: np.ndarray, colors: np.ndarray, result: np.ndarray, start: int, stop: int) -> None:
    """Give each pixel the color of its set of inks."""
    for row in range(start, stop):
        for col in range(used.shape[1]):
            for channel in range(3):
                result[row, col, channel] = colors[used[row, col], channel]
