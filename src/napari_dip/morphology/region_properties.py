"""The table of objects. It is a module of its own because pandas is slow to import."""

from typing import Any

import numpy as np
import pandas as pd

from napari_dip._core import pool
from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Labels, Rgb, Spacing
from napari_dip._core.tables import by_group, join_planes
from napari_dip.morphology._kernels.objects import Objects
from napari_dip.morphology._kernels.outlines import hull_measures, outline_lengths
from napari_dip.morphology._kernels.shapes import SHAPES, shape_indices
from napari_dip.morphology.intensities import Intensities
from napari_dip.morphology.label_images import LabelPlane, LabelStack
from napari_dip.morphology.spacing import pixel_sides
from napari_dip.morphology.volume_properties import volume_columns

_COUNTS = ("area", "filled_area", "perimeter", "volume")  # whole numbers, in pixels


@declares(spreads="TZ")
@operation
def measure(
    labels: Labels,
    image: Image | None = None,
    *,
    spacing: Spacing = None,
    unit: str | None = None,
    volume: bool = False,
    rgb: Rgb = None,
) -> pd.DataFrame:
    """Measure each object, and name its shape.

    An object is all pixels with one number, connected or not. A hole is a 4-connected region of
    other pixels that the object shuts off from the outside.

    Parameters
    ----------
    labels
        A number for each object, and 0 for the background. Numbers may have gaps. A mask, which is
        bool or holds only 0 and one of 1, 255 and 65535, is labeled first.
    image
        A picture whose values to measure, of the labels' shape. It may have channels on a further
        axis, the first or the last.
    spacing
        A pixel's sides along the last axes. By default, lengths are in pixels.
    unit
        The name of the unit of ``spacing``, such as "µm", for the table.
    volume
        Take the last three axes as one volume, not as separate planes.

    Returns
    -------
    DataFrame
        One row for each object, by rising ``label``. A stack's has a first column ``plane``,
        and a `Picture`'s last columns ``t``, ``z`` and ``channel`` for those of its axes.

        - ``area`` is that of the object's pixels, and ``filled_area`` includes its ``holes``.
        - ``perimeter`` adds up the pixel sides around the filled object.
        - ``circularity`` is 4π filled_area / perimeter².
        - ``centroid_row`` and ``centroid_col`` are the mean of its pixels.
        - ``shape`` is circle, ellipse, square, rectangle, triangle or other, as the filled object
          fits best at any rotation. One too small to tell is other, unless exactly square.
        - ``aspect_ratio`` is the filled object's length over its width, by second moments. Circles
          and squares have up to 1.15.
        - ``orientation`` is the long axis's angle in degrees, counter-clockwise from the
          horizontal, above -90 and up to 90.
        - ``bbox_top``, ``bbox_left``, ``bbox_height`` and ``bbox_width`` give the bounding box.
          These and the centroid stay in pixels. A spacing adds ``centroid_y`` and ``centroid_x``.
        - ``outline_length`` is the filled object's, by Crofton's formula, which is right for
          curves. ``outline_circularity`` is 4π filled_area / outline_length², at most 1.
        - ``equivalent_diameter`` is √(4 area / π), that of a disk of the same area.
        - ``feret_max`` and ``feret_min`` are the greatest and least widths between parallel jaws.
        - ``solidity`` is the share of the convex hull that the object fills.
        - ``mean_intensity``, and likewise ``min``, ``max``, ``std`` and ``total``, are in the
          image's own values. Each channel adds a set, such as ``mean_intensity_red`` or ``_0``.
        - ``unit`` is that of all lengths; areas are in its square.

        A volume has ``volume``, ``surface_area``, ``sphericity``, ``equivalent_diameter``,
        ``feret_max``, ``solidity``, the centroid, the box and the intensities. Sphericity is
        π equivalent_diameter² / surface_area.

    References
    ----------
    Lehmann and Legland, "Efficient N-dimensional surface estimation using Crofton formula and
    run-length encoding", The Insight Journal, 2012.

    Examples
    --------
    >>> frame = np.ones((10, 10), int)
    >>> frame[4:6, 4:6] = 0
    >>> measure(frame)[["area", "filled_area", "perimeter", "holes", "shape"]]
       area  filled_area  perimeter  holes   shape
    0    96          100         40      1  square
    """
    stack, sides = LabelStack(labels, rgb), pixel_sides(spacing, 2 + volume)
    intensities = None if image is None else Intensities(image, stack.stack.data.shape)
    if unit and spacing is None:
        raise InputError(f"unit={unit!r} needs a spacing, the size of a pixel in {unit}; give one.")

    def on_part(index: tuple[int, ...]) -> pd.DataFrame:
        pixels = stack.read(index)
        objects = LabelPlane(pixels.reshape(-1, pixels.shape[-1])).objects
        numbers = objects.numbers
        columns: dict[str, Any] = {
            "label": numbers.astype(np.int64) if np.can_cast(numbers, np.int64) else numbers
        }
        if volume:
            columns |= volume_columns(objects, pixels.shape[1], sides)
        else:
            columns |= _plane_columns(objects, sides)
        if spacing is None:
            columns |= {
                name: np.rint(columns[name]).astype(np.int64) for name in _COUNTS if name in columns
            }
        else:
            for axis, name, side in zip("xyz", ("col", "row", "plane"), sides[::-1], strict=False):
                columns[f"centroid_{axis}"] = columns[f"centroid_{name}"] * side
        if intensities:
            columns |= intensities.columns(index, objects)
        name = unit or ("px" if spacing is None else "unit")
        columns["unit"] = pd.Index([name]).repeat(numbers.size)
        table = pd.DataFrame(columns, copy=False)
        table.attrs["unit"] = name  # for a table with no rows
        return table

    indices = stack.indices(volume)
    return join_planes(
        dict(zip(indices, pool.parallel_map(on_part, indices, report=True), strict=True))
    )


@operation
def summarize(table: pd.DataFrame, *, by: str | list[str] | None = None) -> pd.DataFrame:
    """Sum up a table of `measure` in one row, or in one for each frame, slice and channel.

    A row has the number of ``objects``, the total, mean and median area or volume, the means of
    the diameter, the outline's circularity and the intensities, and the ``unit``.

    Parameters
    ----------
    table
        The objects, which may be none.
    by
        The columns whose values each get a row. By default they are ``t``, ``z`` and ``channel``,
        as far as the table has them; ``[]`` pools all.

    Examples
    --------
    >>> summarize(measure([[1, 1, 0, 2]]))[["objects", "total_area", "mean_area"]]
       objects  total_area  mean_area
    0        2           3        1.5
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError("summarize takes the table of measure; measure the labels first.")
    return by_group(table, by, _totals)


def _totals(table: pd.DataFrame) -> dict[str, Any]:
    row: dict[str, Any] = {"objects": len(table)}
    for name in table.columns.intersection(["area", "volume"]):
        sizes = table[name]
        row |= {
            f"total_{name}": sizes.sum(),
            f"mean_{name}": sizes.mean(),
            f"median_{name}": sizes.median(),
        }
    for name in table.columns.intersection(["equivalent_diameter", "outline_circularity"]):
        row[f"mean_{name}"] = table[name].mean()
    row |= {name: table[name].mean() for name in table.columns if name.startswith("mean_int")}
    if "unit" in table:
        row["unit"] = table["unit"].iloc[0] if len(table) else table.attrs.get("unit", "")
    return row


def _plane_columns(objects: Objects, sides: tuple[float, ...]) -> dict[str, Any]:
    own, filled = objects.moments.scaled(sides), objects.filled.moments.scaled(sides)
    upright, level = objects.filled.outline_sides()
    perimeter = upright * sides[0] + level * sides[1]
    outline = outline_lengths(objects.filled, sides)
    longest, narrowest, hull_pixels = hull_measures(objects, sides)
    top, left, bottom, right = (side.astype(np.int64) for side in objects.boxes())
    return {
        "area": own.area,
        "filled_area": filled.area,
        "perimeter": perimeter,
        "circularity": 4 * np.pi * filled.area / perimeter**2,
        "holes": np.bincount(objects.holes()[1], minlength=top.size),
        "centroid_row": objects.moments.row,
        "centroid_col": objects.moments.col,
        "shape": pd.Index(SHAPES).take(shape_indices(objects, sides)),
        "aspect_ratio": np.divide(*filled.axes(min(sides))),
        "orientation": own.orientation(),
        "bbox_top": top,
        "bbox_left": left,
        "bbox_height": bottom - top,
        "bbox_width": right - left,
        "outline_length": outline,
        "outline_circularity": np.minimum(4 * np.pi * filled.area / outline**2, 1),
        "equivalent_diameter": np.sqrt(4 / np.pi * own.area),
        "feret_max": longest,
        "feret_min": narrowest,
        "solidity": objects.moments.area / hull_pixels,
    }
