"""The table of objects. It is a module of its own because pandas is slow to import."""

import numpy as np
import pandas as pd

from napari_dip._core.operation import operation
from napari_dip._core.parameters import Labels, Rgb
from napari_dip._core.tables import join_planes
from napari_dip.morphology._kernels.objects import Objects
from napari_dip.morphology._kernels.shapes import SHAPES, shape_indices
from napari_dip.morphology.label_images import LabelStack


@operation
def measure(labels: Labels, *, rgb: Rgb = None) -> pd.DataFrame:
    """Measure each object, and name its shape.

    An object is all pixels with one number, connected or not. A hole is a 4-connected region of
    other pixels that the object shuts off from the outside. Lengths are in pixels.

    Parameters
    ----------
    labels
        A number for each object, and 0 for the background. Numbers may have gaps. A bool mask is
        labeled first.

    Returns
    -------
    DataFrame
        One row for each object, by rising ``label``. A stack's has a first column ``plane``.

        - ``area`` counts the object's pixels, and ``filled_area`` also those of its ``holes``.
        - ``perimeter`` counts the pixel sides around the filled object.
        - ``circularity`` is 4π filled_area / perimeter².
        - ``centroid_row`` and ``centroid_col`` are the mean of its pixels.
        - ``shape`` is circle, ellipse, square, rectangle, triangle or other, as the filled object
          fits best at any rotation. One too small to tell is other.
        - ``aspect_ratio`` is the filled object's length over its width, by second moments. Circles
          and squares have up to 1.15.
        - ``orientation`` is the long axis's angle in degrees, counter-clockwise from the
          horizontal, above -90 and up to 90.
        - ``bbox_top``, ``bbox_left``, ``bbox_height`` and ``bbox_width`` give the bounding box.

    Examples
    --------
    >>> frame = np.ones((10, 10), int)
    >>> frame[4:6, 4:6] = 0
    >>> measure(frame)[["area", "filled_area", "perimeter", "holes", "shape"]]
       area  filled_area  perimeter  holes   shape
    0    96          100         40      1  square
    """
    return join_planes(LabelStack(labels, rgb).each_plane(_table))


def _table(objects: Objects) -> pd.DataFrame:
    own, filled = objects.moments, objects.filled.moments
    perimeter = objects.filled.perimeters()
    top, left, bottom, right = (side.astype(np.int64) for side in objects.boxes())
    numbers = objects.numbers
    columns = {
        "label": numbers.astype(np.int64) if np.can_cast(numbers, np.int64) else numbers,
        "area": own.area.astype(np.int64),
        "filled_area": filled.area.astype(np.int64),
        "perimeter": perimeter,
        "circularity": 4 * np.pi * filled.area / perimeter**2,
        "holes": np.bincount(objects.holes()[1], minlength=numbers.size),
        "centroid_row": own.row,
        "centroid_col": own.col,
        "shape": pd.Index(SHAPES).take(shape_indices(objects)),
        "aspect_ratio": np.divide(*filled.axes()),
        "orientation": own.orientation(),
        "bbox_top": top,
        "bbox_left": left,
        "bbox_height": bottom - top,
        "bbox_width": right - left,
    }
    return pd.DataFrame(columns, copy=False)
