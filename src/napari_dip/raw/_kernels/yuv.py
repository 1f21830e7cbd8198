"""From Y, U and V samples to RGB.

What chroma adds to red, green and blue is found once, for all the pixels that share it. The loop
that makes the pixels then only adds plain rows, whatever the format. It works in fixed point, with
five bits of fraction, so that 8-bit pictures fit 16-bit lanes.
"""

import numpy as np

from napari_dip._core.jit import kernel

FRACTION = 5


@kernel(inline=True)
def _gather_every(samples: np.ndarray, step: int, row: np.ndarray) -> None:
    for col in range(row.size):
        row[col] = samples[step * col]


@kernel(inline=True)
def _gather(samples: np.ndarray, step: int, row: np.ndarray) -> np.ndarray:
    """Return every ``step``-th sample. A loop needs a constant step to vectorize."""
    if step == 1:
        return samples
    if step == 2:
        _gather_every(samples, 2, row)
    else:
        _gather_every(samples, 4, row)
    return row


@kernel(inline=True, fastmath={"contract"})
def _mix(us: np.ndarray, vs: np.ndarray, weights: np.ndarray, across: int, row: np.ndarray) -> None:
    by_u, by_v, base = weights[1], weights[2], weights[3]
    if across == 1:
        for col in range(row.size):
            row[col] = np.int32(by_u * np.float32(us[col]) + by_v * np.float32(vs[col]) + base)
    else:
        for col in range(row.size // 2):
            term = np.int32(by_u * np.float32(us[col]) + by_v * np.float32(vs[col]) + base)
            row[2 * col] = row[2 * col + 1] = term


@kernel
def to_rgb(
    samples: np.ndarray,
    places: np.ndarray,
    across: int,
    down: int,
    matrix: np.ndarray,
    white: np.ndarray,
    rgb: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Fill rows of ``rgb``, which has shape (H, 3 W).

    ``places`` holds the start, stride and step of Y, U and V in ``samples``. A chroma sample covers
    ``across`` × ``down`` pixels. ``matrix`` times (Y, U, V, 1) is a color in fixed point. ``white``
    holds one value, in the type of the sums.
    """
    width, wide = rgb.shape[1] // 3, white.dtype.type
    count = -(-width // across)
    gathered, terms = (
        np.empty((3, width), samples.dtype),
        np.empty((3, count * across), white.dtype),
    )
    reds, greens, blues = terms[0], terms[1], terms[2]
    gain, top, zero = samples.dtype.type(4 * matrix[0, 0] + 0.5), white[0], wide(0)
    for row in range(start, stop):
        if row == start or row % down == 0:
            at_u, at_v = (
                (places[1, 0] + row // down * places[1, 1]),
                (places[2, 0] + row // down * places[2, 1]),
            )
            us = _gather(samples[at_u:], places[1, 2], gathered[1, :count])
            vs = _gather(samples[at_v:], places[2, 2], gathered[2, :count])
            for color in range(3):
                _mix(us, vs, matrix[color], across, terms[color])
        ys = _gather(samples[places[0, 0] + row * places[0, 1] :], places[0, 2], gathered[0])
        out = rgb[row]
        for col in range(width):
            y = wide(ys[col] * gain >> 2)
            out[3 * col] = min(max(wide(wide(y + reds[col]) >> FRACTION), zero), top)
            out[3 * col + 1] = min(max(wide(wide(y + greens[col]) >> FRACTION), zero), top)
            out[3 * col + 2] = min(max(wide(wide(y + blues[col]) >> FRACTION), zero), top)
