"""Error diffusion that works out its weights anew at each pixel."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def diffuse(
    tones: np.ndarray,
    values: np.ndarray,
    top: int,
    taps: tuple[np.ndarray, np.ndarray, np.ndarray],
    serpentine: bool,
    contrast: float,
    result: np.ndarray,
) -> None:
    down, ahead, shares = taps
    height, width = values.shape
    adapted = np.empty(len(shares))
    for row in range(len(result)):
        direction = -1 if serpentine and (top + row) % 2 else 1
        for count in range(width):
            col = count if direction > 0 else width - 1 - count
            result[row, col] = 255 if values[row, col] > 127 else 0
            error = values[row, col] - result[row, col]
            sign = 1.0 if error > 0 else -1.0
            before = after = 0.0
            for tap in range(len(shares)):
                to_row, to_col = row + down[tap], col + direction * ahead[tap]
                step = 0.0  # beyond the border, where the share is dropped
                if to_row < height and 0 <= to_col < width:
                    step = sign * (tones[to_row, to_col] - tones[row, col])
                adapted[tap] = shares[tap] * (1 + step / (contrast + abs(step)))
                before += shares[tap]
                after += adapted[tap]
            error *= before / after
            for tap in range(len(shares)):
                to_row, to_col = row + down[tap], col + direction * ahead[tap]
                if to_row < height and 0 <= to_col < width:
                    values[to_row, to_col] += error * adapted[tap]
