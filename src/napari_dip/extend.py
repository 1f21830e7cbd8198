"""What an operation of your own needs.

A function declared with `operation` appears in the My Operations widget. One in a module that a
package names as a ``napari_dip.operations`` entry point is a recipe step too.
"""

from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.grids import GridChange
from napari_dip._core.jit import kernel
from napari_dip._core.operation import operation
from napari_dip._core.parameters import (
    Image,
    ImageResult,
    Labels,
    LabelsResult,
    Mask,
    MaskResult,
    Matrix,
    Points,
    PointsResult,
    QuantityResult,
    Range,
    Rgb,
    Spacing,
    Tone,
    TonesResult,
    ValueRange,
)
from napari_dip._core.stack import Stack

__all__ = [
    "GridChange",
    "Image",
    "ImageResult",
    "InputError",
    "Labels",
    "LabelsResult",
    "Mask",
    "MaskResult",
    "Matrix",
    "Points",
    "PointsResult",
    "QuantityResult",
    "Range",
    "Rgb",
    "Spacing",
    "Stack",
    "Tone",
    "TonesResult",
    "ValueRange",
    "declares",
    "kernel",
    "operation",
]
