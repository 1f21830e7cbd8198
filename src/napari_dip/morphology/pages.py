"""Finding the ink on a stained or unevenly lit page."""

import numpy as np

from napari_dip._core import progress
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, MaskResult, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.morphology.components import label
from napari_dip.morphology.distances import distance
from napari_dip.morphology.erosion import dilate, erode
from napari_dip.morphology.footprints import footprint
from napari_dip.morphology.gray_levels import gray_dilate
from napari_dip.morphology.gray_planes import (
    blur,
    estimate_background,
    float_tones,
    is_blank,
    means_by_label,
    otsu,
    quantile,
    sample,
)


@operation
def binarize_page(
    image: Image, *, invert: bool = False, rgb: Rgb = None, value_range: ValueRange = None
) -> MaskResult:
    """Set the dark ink on a page, whatever its stains, shadows and show-through.

    A gray closing estimates the paper's tone g behind each pixel of tone f. The pixel's darkness is
    about d = 1 − f / g, which shadows do not change. It is ink where

        d > m − 0.45 s

    Here m and s are the mean and the deviation of d along the sharp edges nearby. Blots with no
    sharp edge along most of their outline are dropped. A blank page has no ink, and one of two
    tones keeps its darker one as it is.

    Parameters
    ----------
    image
        A gray or color scan or photo.
    invert
        Set the paper instead, which gives black on white when the mask is saved.

    References
    ----------
    Su, Lu and Tan, "Robust document image binarization technique for degraded document images",
    IEEE Transactions on Image Processing, 2013.

    Examples
    --------
    >>> page = np.tile(np.linspace(90, 250, 80), (40, 1))
    >>> page[18:22, 10:70] *= 0.5
    >>> binarize_page(page)[16:24, [15, 65]].T.astype(int)
    array([[0, 0, 1, 1, 1, 1, 0, 0],
           [0, 0, 1, 1, 1, 1, 0, 0]])
    """
    stack = Stack(image, rgb, value_range)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        with progress.portion(0, 0):
            return _ink(float_tones(stack, plane)) != invert

    return stack.map_planes(on_plane, bool, stack.plane_shape)


def _ink(tones: np.ndarray) -> np.ndarray:
    if is_blank(tones):
        return np.zeros(tones.shape, bool)
    if not ((tones > tones.min()) & (tones < tones.max())).any():
        return tones == tones.min()
    rough = _darkness(tones, 41)
    depth = distance(rough > otsu(sample(rough)))
    ridges = depth[(depth > 0) & (depth >= gray_dilate(depth))]
    width = min(2 * quantile(ridges, 0.75), 60) if ridges.size else 2
    dark = _darkness(tones, max(31, 3 * width))
    smooth = blur(dark, 0.8)
    edges, cross = _sharp_edges(smooth), footprint("cross")
    if not edges.any():
        return edges
    rim, usual = dilate(edges, cross), float(smooth[edges].mean())
    if usual < 0.02:  # too faint for ink: the paper's grain, or the blocks of a JPEG
        return np.zeros(tones.shape, bool)
    weight = blur(rim, 0.45 * width) + 1e-4
    mean = (blur(rim * smooth, 0.45 * width) + 1e-4 * usual) / weight
    spread = np.sqrt(
        np.maximum(blur(rim * smooth * smooth, 0.45 * width) / weight - mean * mean, 0)
    )
    mask = blur(dark, 0.6) > np.maximum(mean - 0.45 * spread, 0.4 * usual)
    blots, outline = label(mask), mask & ~erode(mask, cross)
    areas = np.bincount(blots[mask], minlength=1)
    sharp = means_by_label(blots[outline], rim[outline], areas.size - 1)
    return ((sharp > 0.5) & (areas >= 0.5 * width**2))[blots]


def _darkness(tones: np.ndarray, side: float) -> np.ndarray:
    """Return how much darker than the paper around it each pixel is, from 0 to 1."""
    lift = 0.04 * float(tones.max())  # or the noise in a black margin would count as ink
    reach = int(side) // 2 + 1  # mirrored, a shadow along the border would be as narrow as ink
    paper = -estimate_background(np.pad(-tones, reach, "edge"), side, 1.5)[
        reach:-reach, reach:-reach
    ]
    return 1 - (tones + lift) / (paper + lift)


def _sharp_edges(plane: np.ndarray) -> np.ndarray:
    """Find Canny's edges, with thresholds from Otsu's split of the gradient."""
    padded = np.pad(plane, 1, "edge")
    down, right = padded[2:] - padded[:-2], padded[:, 2:] - padded[:, :-2]
    down = down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:]
    right = right[:-2] + 2 * right[1:-1] + right[2:]
    slope = np.sqrt(down * down + right * right)
    strong = min(1.7 * otsu(slope), 0.8 * quantile(slope, 0.9999))
    rows, cols = np.nonzero(slope > 0.6 * strong)
    own, around = slope[rows, cols], np.pad(slope, 1)
    # The nearest of the eight directions: sin 22.5° is 0.383.
    dy, dx = (
        np.trunc(np.clip(part[rows, cols] / own / 0.383, -1, 1)).astype(int)
        for part in (down, right)
    )
    ridge = np.zeros(plane.shape, bool)
    ridge[rows, cols] = (own > around[rows + 1 - dy, cols + 1 - dx]) & (
        own >= around[rows + 1 + dy, cols + 1 + dx]
    )
    lines = label(ridge)
    return np.bincount(lines[ridge & (slope > strong)], minlength=lines.max() + 1).astype(bool)[
        lines
    ]
