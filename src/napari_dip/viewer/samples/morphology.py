"""A sample to count."""

import numpy as np
from PIL import Image, ImageDraw

from napari_dip.viewer.samples import LayerData, layer

_CELL, _COLUMNS, _ROWS = 120, 5, 4
_OVERSAMPLING = 3
_BACKGROUND = (24, 28, 40)
_INKS = [(250, 200, 90), (140, 210, 250), (160, 230, 160), (250, 170, 170), (225, 225, 235)]


def _regular(corners: int) -> np.ndarray:
    return np.exp(2j * np.pi * np.arange(corners) / corners)


_DISK = _regular(90)
_OUTLINES = {
    "circle": _DISK,
    "ellipse": _DISK.real + 0.55j * _DISK.imag,
    "square": _regular(4),
    "rectangle": np.array([0.9 + 0.45j, -0.9 + 0.45j, -0.9 - 0.45j, 0.9 - 0.45j]),
    "triangle": _regular(3),
    "star": _regular(10) * np.tile([1, 0.5], 5),
}
_HOLES: dict[int, list[float]] = {0: [], 1: [0], 2: [-0.35, 0.35]}
# Each shape in reading order, with its radius in pixels and its number of holes.
_BOARD = [
    *[("circle", 46, 2), ("square", 40, 0), ("triangle", 52, 0), ("ellipse", 50, 0)],
    *[("square", 52, 1), ("rectangle", 52, 2), ("circle", 26, 0), ("star", 52, 0)],
    *[("square", 30, 0), ("circle", 38, 1), ("triangle", 54, 1), ("square", 54, 2)],
    *[("circle", 50, 0), ("rectangle", 44, 0), ("ellipse", 52, 1), ("circle", 20, 0)],
    *[("ellipse", 42, 0), ("rectangle", 50, 0), ("triangle", 42, 0), ("circle", 34, 1)],
]


def shapes() -> LayerData:
    """Return a color drawing of 20 shapes with 11 holes."""
    rng = np.random.default_rng(5)
    size = (_COLUMNS * _CELL * _OVERSAMPLING, _ROWS * _CELL * _OVERSAMPLING)
    picture = Image.new("RGB", size, _BACKGROUND)
    pen = ImageDraw.Draw(picture)
    for place, (shape, radius, holes) in enumerate(_BOARD):
        center = complex(place % _COLUMNS + 0.5, place // _COLUMNS + 0.5) * _CELL
        turn = radius * np.exp(2j * np.pi * rng.random())
        parts = [(_OUTLINES[shape], _INKS[rng.integers(len(_INKS))])]
        parts += [(offset + 0.2 * _DISK, _BACKGROUND) for offset in _HOLES[holes]]
        for outline, color in parts:
            points = (center + turn * outline) * _OVERSAMPLING
            pen.polygon([(point.real, point.imag) for point in points], fill=color)
    return [layer(np.array(picture.reduce(_OVERSAMPLING)), "shapes")]
