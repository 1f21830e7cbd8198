"""The model of the eye behind `fidelity`: a Gaussian blur of the light, then a cube root."""

import numpy as np

from napari_dip._core.jit import kernel

REACH = 3
_BELL = np.exp(-(np.arange(-REACH, REACH + 1) ** 2) / 4)
BLUR = _BELL / _BELL.sum()  # along one axis
_W0, _W1, _W2, _W3 = BLUR[REACH:].tolist()


def with_surround(rows: slice, height: int) -> slice:
    """Return the rows whose light reaches these."""
    return slice(max(rows.start - REACH, 0), min(rows.stop + REACH, height))


def seen(light: np.ndarray, rows: slice) -> np.ndarray:
    """Return how bright some rows look, from 0 to 255. There is no light outside the picture.

    ``light`` holds the ``(H, W, C)`` linear tones of these rows `with_surround`.
    """
    _, width, channels = light.shape
    result = np.empty((rows.stop - rows.start, width * channels))
    _see(light.reshape(len(light), -1), min(rows.start, REACH), channels, result)
    return result.reshape(-1, width, channels)


@kernel(fastmath={"contract"})
def _see(light: np.ndarray, first: int, channels: int, result: np.ndarray) -> None:
    size, margin = light.shape[1], REACH * channels
    dark, inverses, line = np.zeros(size), np.zeros(size), np.zeros(size + 2 * margin)
    for index in range(len(result)):
        row, out = first + index, result[index]
        up1, down1 = _row(light, row - 1, dark), _row(light, row + 1, dark)
        up2, down2 = _row(light, row - 2, dark), _row(light, row + 2, dark)
        up3, down3 = _row(light, row - 3, dark), _row(light, row + 3, dark)
        for at in range(size):
            line[np.uintp(margin + at)] = (
                _W0 * light[row, at]
                + _W1 * (up1[at] + down1[at])
                + _W2 * (up2[at] + down2[at])
                + _W3 * (up3[at] + down3[at])
            )
        for at in range(size):
            out[at] = (
                _W0 * line[np.uintp(margin + at)]
                + _W1 * _both_sides(line, margin + at, channels)
                + _W2 * _both_sides(line, margin + at, 2 * channels)
                + _W3 * _both_sides(line, margin + at, 3 * channels)
            )
        _to_brightness(out, inverses)


@kernel(inline=True)
def _row(light: np.ndarray, row: int, dark: np.ndarray) -> np.ndarray:
    return light[row] if 0 <= row < len(light) else dark


@kernel(inline=True)
def _both_sides(line: np.ndarray, at: int, distance: int) -> float:
    return line[np.uintp(at - distance)] + line[np.uintp(at + distance)]


@kernel(fastmath={"contract"})
def _to_brightness(light: np.ndarray, inverses: np.ndarray) -> None:
    """Map x to 255 (x/255)^(1/3), to 14 digits, in loops that vectorize as C's cbrt does not.

    A third of the exponent, negated, is x^(−1/3) within 4%. Each step quadruples the digits.
    """
    for at in range(light.size):
        third = np.int32(np.float32(light[at]).view(np.int32) * np.float32(1 / 3))
        inverses[at] = np.int32(0x54A2FA8C - third).view(np.float32)
    for _ in range(2):
        for at in range(light.size):
            inverse = inverses[at]
            miss = 1.0 - light[at] * inverse * (inverse * inverse)
            inverses[at] = inverse + inverse * miss * (1 / 3 + miss * (2 / 9 + miss * (14 / 81)))
    for at in range(light.size):
        light[at] *= 255 ** (2 / 3) * inverses[at] * inverses[at]
