"""Keeping the objects whose measures lie in a range."""

from functools import cache

import numpy as np
import pandas as pd

from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Labels, LabelsResult, Rgb, Spacing, not_one_of
from napari_dip._core.stack import Index
from napari_dip.morphology._kernels.shapes import SHAPES
from napari_dip.morphology.label_images import LabelStack
from napari_dip.morphology.region_properties import measure


@declares(spreads="TZ")
@operation
def filter_objects(
    labels: Labels,
    column: str = "area",
    low: float | None = None,
    high: float | None = None,
    *,
    image: Image | None = None,
    spacing: Spacing = None,
    volume: bool = False,
    rgb: Rgb = None,
) -> LabelsResult:
    """Keep the objects whose value in a column of `measure` lies in a range, with their numbers.

    Parameters
    ----------
    labels
        A number for each object, and 0 for the background. A mask is labeled first.
    column
        Any column of numbers; or a shape, such as "circle", to keep the objects of that shape.
    low
        The least value that stays. By default there is no limit.
    high
        The greatest value that stays. By default there is no limit.
    image
        The picture for the columns of intensity.
    spacing
        A pixel's sides along the last axes. By default, lengths are in pixels.
    volume
        Take the last three axes as one volume, not as separate planes.

    Examples
    --------
    >>> filter_objects([[7, 0, 9, 9]], "area", high=1).tolist()
    [[7, 0, 0, 0]]
    """
    if low is not None and high is not None and low > high:
        raise InputError(f"low={low:g} is above high={high:g}, so nothing could stay; swap them.")
    stack = LabelStack(labels, rgb)

    @cache  # on first use, so that lazy labels stay lazy
    def chosen() -> pd.DataFrame:
        table = measure(labels, image, spacing=spacing, volume=volume, rgb=rgb)
        valid = [*table.select_dtypes("number"), *SHAPES * ("shape" in table)]
        if column not in valid:
            raise InputError(not_one_of("column", column, valid))
        if column in SHAPES:
            return table[table["shape"] == column]
        limits = -np.inf if low is None else low, np.inf if high is None else high
        return table[table[column].between(*limits)]

    def keep(index: Index, pixels: np.ndarray) -> np.ndarray:
        rows = chosen()
        if index:
            rows = rows[
                rows["plane"] == np.ravel_multi_index(index, stack.stack.leading[: len(index)])
            ]
        return pixels * np.isin(pixels, rows["label"])

    return stack.map_parts(keep, volume)
