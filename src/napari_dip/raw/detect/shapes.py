"""Which shapes pictures tend to have, before any pixel is seen."""

import math
from collections.abc import Iterator

import numpy as np

from napari_dip._core.limits import MAX_PLANE_PIXELS
from napari_dip.raw.detect.hints import Hints
from napari_dip.raw.detect.measures import divisors
from napari_dip.raw.formats import FORMATS
from napari_dip.raw.layout import Layout

_USUAL_ASPECTS = (4 / 3, 3 / 2, 16 / 9, 5 / 4, 2, 3 / 4, 2 / 3)


def shape_odds(width: int, height: int, channels: int, depth: int) -> float:
    """Return the log-odds of a shape: near square, with round sides, and not tiny."""
    odds = -3 * math.log1p((math.log(width / height / 1.15) / 0.7) ** 2)
    if width == height:
        odds += 5.5 if width & (width - 1) == 0 and width >= 64 else 3
    elif width / height in _USUAL_ASPECTS:
        odds += 1.5
    for side in (width, height):
        odds += 0.7 * (side % 8 == 0 or side % 10 == 0) + 0.7 * (side % 32 == 0)
        odds -= 4 * math.log(16 / min(side, 16))
    if depth > 1 and width > 4 * height:  # more likely a picture of stripes
        odds -= 6 * math.log(width / height / 4)
    if width < 24 and depth > 4 * max(width, height):  # more likely a picture of repeats
        odds -= 5
    return odds - 2 * (depth > 1) - (channels == 4)


def fitting_layouts(size: int, dtype: np.dtype, hints: Hints) -> Iterator[Layout]:
    """Yield the squarest layouts of this type that fill a file, and those that its name gives."""
    for name in hints.formats:
        for width, height, *_ in hints.sides:
            codec = FORMATS[name]
            depth, spare = divmod(size, codec.frame_bytes(width, height, None))
            if not (spare or width % codec.width_step) and width * height <= MAX_PLANE_PIXELS:
                yield Layout(width, height, depth=depth, pixel_format=name)
    for channels in (1, 3, 4):
        pixels, spare = divmod(size, channels * dtype.itemsize)
        if spare:
            continue
        planes = [sides[:2][::way] for sides in hints.sides for way in (1, -1)]
        widths = np.array(divisors(pixels))
        squarest = widths[
            np.argsort(np.abs(np.log(widths / math.sqrt(pixels) / 1.07)))[
                : 5 if channels == 1 else 3
            ]
        ]
        planes += [(width, pixels // width) for width in squarest.tolist()]
        for width, height in planes:
            if pixels % (width * height) == 0 and width * height <= MAX_PLANE_PIXELS:
                yield Layout(width, height, channels, pixels // (width * height), dtype.str)
