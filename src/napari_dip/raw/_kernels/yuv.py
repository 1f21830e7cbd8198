"""From Y, U and V samples to RGB.

Each row of chroma is widened once, for all the rows of luma that share it. The loop that makes
the pixels then reads three plain rows, whatever the format, and the compiler vectorizes it.
"""

import numpy as np

from napari_dip._core.jit import kernel


@kernel(inline=True)
def _gather(samples: np.ndarray, step: int, row: np.ndarray) -> None:
    for col in range(row.size):
        row[col] = samples[step * col]


@kernel(inline=True)
def _gather_twice(samples: np.ndarray, step: int, row: np.ndarray) -> None:
    for col in range(row.size // 2):
        row[2 * col] = row[2 * col + 1] = samples[step * col]


@kernel(inline=True)
def _widen(samples: np.ndarray, step: int, across: int, row: np.ndarray) -> None:
    """Each branch has a constant step, which its loop needs to vectorize."""
    if across == 1:
        _gather(samples, 1, row)
    elif step == 1:
        _gather_twice(samples, 1, row)
    elif step == 2:
        _gather_twice(samples, 2, row)
    else:
        _gather_twice(samples, 4, row)


@kernel(fastmath={"contract", "nnan", "nsz"})
def to_rgb(
    samples: np.ndarray,
    places: np.ndarray,
    across: int,
    down: int,
    matrix: np.ndarray,
    white: float,
    rgb: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Fill rows of ``rgb``, which has shape (H, 3 W).

    ``places`` holds the start, stride and step of Y, U and V in ``samples``. A chroma sample covers
    ``across`` × ``down`` pixels. ``matrix`` times (Y, U, V, 1) is a color, before truncation.
    """
    width = rgb.shape[1] // 3
    padded = -(-width // across) * across
    work = np.empty((3, padded), samples.dtype)
    lumas, us, vs = work[0], work[1], work[2]
    gain, top, zero = matrix[0, 0], np.float32(white), np.float32(0)
    red_v, green_u, green_v, blue_u = matrix[0, 2], matrix[1, 1], matrix[1, 2], matrix[2, 1]
    red_0, green_0, blue_0 = matrix[0, 3], matrix[1, 3], matrix[2, 3]
    for row in range(start, stop):
        if row == start or row % down == 0:
            _widen(samples[places[1, 0] + row // down * places[1, 1] :], places[1, 2], across, us)
            _widen(samples[places[2, 0] + row // down * places[2, 1] :], places[2, 2], across, vs)
        ys, out = samples[places[0, 0] + row * places[0, 1] :], rgb[row]
        if places[0, 2] == 2:
            _gather(ys, 2, lumas)
            ys = lumas
        for col in range(width):
            y, u, v = gain * np.float32(ys[col]), np.float32(us[col]), np.float32(vs[col])
            red = y + (red_v * v + red_0)
            green = y + (green_u * u + (green_v * v + green_0))
            blue = y + (blue_u * u + blue_0)
            out[3 * col] = np.int32(min(max(red, zero), top))
            out[3 * col + 1] = np.int32(min(max(green, zero), top))
            out[3 * col + 2] = np.int32(min(max(blue, zero), top))
