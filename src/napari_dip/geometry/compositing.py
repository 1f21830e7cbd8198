"""Laying one picture on another, in perspective."""

from typing import Annotated, Literal, get_args

import numpy as np

from napari_dip._core import pool
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Points, Range, Rgb, Tone, TonesResult, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.geometry._kernels.blending import blend_strip
from napari_dip.geometry.arguments import as_quadrilateral
from napari_dip.geometry.estimation import onto_quadrilateral
from napari_dip.geometry.keying import cut_out
from napari_dip.geometry.patches import polygons
from napari_dip.geometry.points import shift
from napari_dip.geometry.sampler import Interpolation, kept_dtype, resample, value_limits

Blend = Literal["normal", "multiply", "overlay"]

_STRIP_PIXELS = 1 << 16


@operation
def overlay(
    base: Image,
    top: Image,
    corners: Points,
    *,
    blend: Blend = "overlay",
    key: Tone | None = 250,
    opacity: Annotated[float, Range(0, 1)] = 1.0,
    brightness: Annotated[float, Range(0, 1)] = 1.0,
    defringe: bool = False,
    interpolation: Interpolation = "bilinear",
    antialias: bool = False,
    top_range: ValueRange = None,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Put a picture on four points of another, as if it were painted on the plane that they mark.

    With tones from 0 to 1, a for the base and b for the top, the result is ``a + α (f − a)``. The
    blend gives f, and α is ``opacity`` times the top's own opacity.

    Parameters
    ----------
    base
        The picture underneath, or a stack of them. The result has its shape and dtype.
    top
        The picture to put on it. Its alpha channel counts, if it has one.
    corners
        Four points of the base for the top's corner pixels: top-left first, then clockwise.
    blend
        "normal" is b, "multiply" is ab, and "overlay" is 2ab where a < ½, else 1 − 2(1−a)(1−b).
    key
        Pixels of the top with every channel at or above this tone are transparent. 256 or None
        keeps them all.
    opacity
        From 0, invisible, to 1.
    brightness
        Dims the top: b is multiplied by this, after the key has removed its white.
    defringe
        Also remove the white that lies just under the key: the specks that JPEG leaves around a
        logo, and the share of white in its smooth edges.
    interpolation
        How to read between the top's pixels.
    antialias
        Where the top shrinks, average what each pixel covers, so that fine lines stay.
    top_range
        The top's pixel values of black and white. By default they follow its dtype.

    References
    ----------
    Porter and Duff, "Compositing digital images", SIGGRAPH 1984.

    Examples
    --------
    >>> base, top = np.full((3, 4), 100, np.uint8), np.array([[0, 255], [51, 204]], np.uint8)
    >>> overlay(base, top, [(0, 1), (0, 2), (1, 2), (1, 1)])
    array([[100,   0, 100, 100],
           [100,  40, 160, 100],
           [100, 100, 100, 100]], dtype=uint8)
    """
    under = Stack(base, rgb, value_range, name="base", finite=False)
    over = Stack(top, None, top_range, name="top")
    outline = as_quadrilateral(corners)
    inverse = np.linalg.inv(onto_quadrilateral(over.plane_shape, outline))
    mapping = polygons(outline[None], inverse[None])
    first = np.clip(np.floor(outline.min(axis=0)), 0, under.plane_shape).astype(int)
    stop = np.clip(np.floor(outline.max(axis=0)) + 2, 0, under.plane_shape).astype(int)
    rows, cols = (stop - first).tolist()
    precision = np.uint8 if under.dtype == np.uint8 else np.float32
    cutout = cut_out(over, key, defringe, under.colors, precision)
    mode = get_args(Blend).index(blend)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        result = plane.copy()
        pixels = np.atleast_3d(result.view(np.uint8) if result.dtype == bool else result)
        scale = (under.value_range, under.dtype.kind != "f", value_limits(under.dtype))
        strip_rows = max(_STRIP_PIXELS // max(cols, 1), 1)

        def paint(start: int) -> None:
            row, col = int(first[0]) + start, int(first[1])
            strip = resample(
                cutout,
                lambda at, down, across: mapping(at, row + down, col + across),
                (min(strip_rows, rows - start), cols),
                interpolation,
                antialias=inverse @ shift(row, col) if antialias else None,
            )
            blend_strip(pixels, row, col, strip, mode, opacity, brightness, *scale)

        pool.parallel_map(paint, range(0, rows if cols else 0, strip_rows))
        return result

    return under.map_planes(on_plane, kept_dtype(under))
