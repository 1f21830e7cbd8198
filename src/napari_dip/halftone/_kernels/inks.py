"""Between red, green and blue and the four process inks."""

import numpy as np

from napari_dip._core.jit import kernel

DARKEST = 1e-6  # in place of a tone of 0, so that pure black has the inks of the colors beside it


@kernel(inline=True)
def _amount(tone: int, left: float) -> float:
    return 255 - 255 * max(tone, DARKEST) / left


@kernel
def split(
    colors: np.ndarray, blacks: np.ndarray, limit: int, inks: np.ndarray, start: int, stop: int
) -> None:
    """``blacks`` is the black ink by the lightest channel; ``limit`` is the most of all four."""
    for row in range(start, stop):
        for col in range(colors.shape[1]):
            red, green, blue = colors[row, col, 0], colors[row, col, 1], colors[row, col, 2]
            left = 255.0 - blacks[max(red, green, blue)]
            black = int(255.5 - left)
            amounts = (_amount(red, left), _amount(green, left), _amount(blue, left))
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
