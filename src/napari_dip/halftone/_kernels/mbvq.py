"""The minimum brightness variation quadruples, which cut the color cube into six tetrahedra.

A corner of the cube is three bits: red 1, green 2 and blue 4. A quadruple is four corners, a byte
each.
"""

import numpy as np

from napari_dip._core.jit import kernel

_NAMES = ("CMYW", "MYGC", "RGMY", "KRGB", "RGBM", "CMGB")
_CORNERS = np.array([["KRGYBMCW".index(ink) for ink in name] for name in _NAMES])
_PACKED = tuple(int.from_bytes(bytes(corners), "little") for corners in _CORNERS.tolist())

# The red, green and blue of each quadruple's four inks in turn.
INKS = (255 * (_CORNERS.reshape(-1, 1) >> np.arange(3) & 1)).astype(np.uint8)

Color = tuple[float, float, float]


def choose(tones: np.ndarray) -> np.ndarray:
    """Return the number of each pixel's quadruple, for rows of interleaved tones."""
    choices = np.empty((len(tones), tones.shape[1] // 3), np.uint8)
    _choose(tones.reshape(-1), choices.reshape(-1))
    return choices


@kernel
def _choose(tones: np.ndarray, choices: np.ndarray) -> None:
    for index in range(choices.size):
        color = tones[3 * index], tones[3 * index + 1], tones[3 * index + 2]
        choices[index] = _by_quadruple(color, (0, 1, 2, 3, 4, 5))


@kernel(inline=True)
def _by_quadruple(color: Color, answers: tuple[int, ...]) -> int:
    cmyw, mygc, rgmy, krgb, rgbm, cmgb = answers
    red, green, blue = color
    total = red + green + blue
    if red + green > 255:
        return (cmyw if total > 510 else mygc) if green + blue > 255 else rgmy
    return cmgb if green + blue > 255 else (krgb if total <= 255 else rgbm)


@kernel(inline=True)
def nearest_corner(original: Color, color: Color) -> int:
    """Find the corner of the original's quadruple that is nearest to a color, with no look-up."""
    corners = _by_quadruple(original, _PACKED)
    best, least = 0, np.inf
    for slot in range(4):
        corner = corners >> 8 * slot
        red = color[0] - (255.0 if corner & 1 else 0.0)
        green = color[1] - (255.0 if corner & 2 else 0.0)
        blue = color[2] - (255.0 if corner & 4 else 0.0)
        distance = red * red + green * green + blue * blue
        best = corner if distance < least else best
        least = distance if distance < least else least
    return best & 7
