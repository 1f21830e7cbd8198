"""What counts as a label image, and reading its objects."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from napari_dip._core.errors import InputError
from napari_dip._core.stack import Index, Result, Stack
from napari_dip.morphology._kernels.objects import Objects
from napari_dip.morphology._kernels.runs import connected_runs
from napari_dip.morphology.masks import mask_bytes


class LabelPlane:
    """One plane of labels, as runs of equal values. A bool mask is labeled first."""

    def __init__(self, plane: np.ndarray) -> None:
        if plane.dtype == bool:
            plane = connected_runs(mask_bytes(plane), 8).paint()
        self.shape = plane.shape
        is_start = np.ones(plane.size + 1, bool)
        values = plane.reshape(-1)
        np.not_equal(values[1:], values[:-1], out=is_start[1:-1])
        is_start[:: self.shape[1]] = True
        starts = np.flatnonzero(is_start).astype(np.int32)
        self._starts, self._lengths = starts[:-1], np.diff(starts)
        self._values = _whole(values[self._starts])

    @cached_property
    def objects(self) -> Objects:
        """The objects: all pixels with one value other than 0, connected or not."""
        kept = np.flatnonzero(self._values)
        rows, cols = np.divmod(self._starts[kept], np.int32(self.shape[1]))
        spans = np.column_stack([cols, cols + self._lengths[kept]])
        return Objects.from_runs(self._values[kept], rows, spans)

    def paint(self, values: np.ndarray) -> np.ndarray:
        """Draw each of the `objects` in its value, on a background of 0."""
        painted, is_object = np.zeros(self._values.size, values.dtype), self._values != 0
        painted[is_object] = values[np.searchsorted(self.objects.numbers, self._values[is_object])]
        return np.repeat(painted, self._lengths).reshape(self.shape)


class LabelStack:
    """A checked label image, or a stack of them."""

    def __init__(self, labels: Any, rgb: bool | None) -> None:
        self.stack = Stack(labels, rgb, name="label image")
        if self.stack.rgb:
            raise InputError(
                f"The label image of shape {self.stack.data.shape} looks like a color picture; "
                "binarize and label it first, or pass rgb=False if it is a stack of narrow planes."
            )

    def each_plane(self, work: Callable[[Objects], Result]) -> dict[Index, Result]:
        """Measure the objects of every plane now."""
        return self.stack.each_plane(lambda plane: work(LabelPlane(plane).objects))

    def repaint(self, values: Callable[[Objects], np.ndarray], dtype: DTypeLike) -> Any:
        """Give each object of each plane a new value."""

        def on_plane(plane: np.ndarray) -> np.ndarray:
            labeling = LabelPlane(plane)
            return labeling.paint(values(labeling.objects).astype(dtype))

        return self.stack.map_planes(on_plane, dtype)


def _whole(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind != "f":
        return values
    if (wrong := (values != np.rint(values)) | (abs(values) >= 2.0**63)).any():
        raise InputError(
            f"Labels must be whole numbers of up to 64 bits, not {values[wrong][0]:g}; binarize "
            "and label the picture first."
        )
    return values.astype(np.int64)
