"""What counts as a label image, and reading its objects."""

import uuid
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from napari_dip._core import limits, pool, progress
from napari_dip._core.bands import row_slices
from napari_dip._core.errors import InputError
from napari_dip._core.stack import Index, Result, Stack
from napari_dip.morphology._kernels.objects import Objects
from napari_dip.morphology._kernels.runs import connected_runs
from napari_dip.morphology.masks import check_volume, each_volume, mask_bytes

_PIXELS_AT_ONCE = 1 << 19


class LabelPlane:
    """One plane of labels, as runs of equal values."""

    def __init__(self, plane: np.ndarray) -> None:
        self.shape = plane.shape
        values, width = plane.reshape(-1), plane.shape[1]

        def runs_in(rows: slice) -> tuple[np.ndarray, np.ndarray]:
            part = values[rows.start * width : rows.stop * width]
            is_start = np.empty(part.size, bool)
            np.not_equal(part[1:], part[:-1], out=is_start[1:])
            is_start[::width] = True
            starts = np.flatnonzero(is_start)
            return starts.astype(np.int32) + rows.start * width, part[starts]

        found = pool.parallel_map(runs_in, row_slices(0, len(plane), width, _PIXELS_AT_ONCE))
        self._starts, self._values = map(np.concatenate, zip(*found, strict=True))
        self._lengths = np.diff(self._starts, append=np.int32(plane.size))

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

    def __init__(self, labels: Any, rgb: bool | None, name: str = "label image") -> None:
        self.stack = Stack(labels, rgb, name=name)
        if self.stack.rgb:
            raise InputError(
                f"The label image of shape {self.stack.data.shape} looks like a color picture; "
                "binarize and label it first, or pass rgb=False if it is a stack of narrow planes."
            )

    @property
    def result_dtype(self) -> DTypeLike:
        """int32, or a 64-bit type where these labels may hold larger numbers."""
        given = self.stack.dtype
        return next((t for t in (np.int32, np.int64, np.uint64) if np.can_cast(given, t)), np.int64)

    def indices(self, volume: bool) -> list[Index]:
        """List the planes, or the volumes."""
        if volume:
            check_volume(self.stack)
        return list(np.ndindex(self.stack.leading[: -1 if volume else None]))

    def read(self, index: Index) -> np.ndarray:
        """Read one of the `indices`, `numbered`."""
        rest = self.stack.leading[len(index) :]
        if not rest:
            return self.numbered(self.stack.plane(index))
        limits.check_memory(rest + self.stack.plane_shape, np.int64, self.stack.name)
        return self.numbered(np.stack([self.stack.plane((*index, at)) for at in range(rest[0])]))

    def map_parts(self, work: Callable[[Index, np.ndarray], np.ndarray], volume: bool) -> Any:
        """Map each of the `indices`, and a copy of its labels, to new labels."""
        shape, dtype = self.stack.data.shape, self.result_dtype
        depth = len(shape) - 2 - volume
        limits.check_memory(shape[depth:] if self.stack.lazy else shape, dtype)
        indices = self.indices(volume)

        def part(block_id: Index) -> np.ndarray:
            index = block_id[:depth]
            return work(index, self.read(index).astype(dtype))[(None,) * depth]

        if not self.stack.lazy:
            return np.concatenate(progress.steps(part, indices)).reshape(shape)
        import dask.array as da

        chunks = [(1,) * side for side in shape[:depth]] + [(side,) for side in shape[depth:]]
        meta, name = np.empty((0,) * len(shape), dtype), f"napari-dip-{uuid.uuid4().hex}"
        return da.map_blocks(part, chunks=chunks, meta=meta, name=name)

    def numbered(self, pixels: np.ndarray) -> np.ndarray:
        """Return one of the planes, or volumes, as whole numbers. A mask is labeled."""
        if pixels.dtype == bool or self._is_mask:
            return connected_runs(mask_bytes(pixels), 8).paint().reshape(pixels.shape)
        return _whole(pixels)

    @cached_property
    def _is_mask(self) -> bool:
        """Whether all that is not 0 has one value, and that is white."""
        # In int32, the type of labels, 255 is more likely one object that was picked out.
        whites = {1} if self.stack.dtype == np.int32 else {1, 255, 65535}
        for index in np.ndindex(self.stack.leading):
            plane = self.stack.plane(index)
            # One row mostly settles it.
            for part in (plane[len(plane) // 2], plane):
                if most := part.max().item():
                    whites &= {most}
                if not whites or np.count_nonzero(part) != (
                    most and np.count_nonzero(part == most)
                ):
                    return False
        return True

    def each_plane(self, work: Callable[[Objects], Result]) -> dict[Index, Result]:
        """Measure the objects of every plane now."""
        return self.stack.each_plane(lambda plane: work(LabelPlane(self.numbered(plane)).objects))

    def repaint(
        self, values: Callable[[Objects], np.ndarray], dtype: DTypeLike, volume: bool = False
    ) -> Any:
        """Give each object of each plane, or volume, a new value."""

        def on_plane(plane: np.ndarray) -> np.ndarray:
            runs = LabelPlane(self.numbered(plane).reshape(-1, plane.shape[-1]))
            return runs.paint(values(runs.objects).astype(dtype)).reshape(plane.shape)

        if volume:
            return each_volume(self.stack, self.stack.data, on_plane, dtype)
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
