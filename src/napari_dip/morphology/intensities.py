"""A picture's values within objects."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.gray import gray_plane
from napari_dip._core.stack import Index, Stack, frozen
from napari_dip.morphology._kernels.objects import Objects


class Intensities:
    """A checked picture to measure, for labels of some shape."""

    def __init__(self, image: Any, shape: tuple[int, ...]) -> None:
        self._data, self._axis = Stack(image, rgb=False).data, None
        given = self._data.shape
        if given != shape:
            fitting = [
                a for a in (len(shape), *range(len(shape))) if given[:a] + given[a + 1 :] == shape
            ]
            if not fitting:
                raise InputError(
                    f"The image of shape {given} does not match the labels of shape {shape}; pass "
                    "the picture that they were found in, or one of its size."
                )
            self._axis = fitting[0]
            self._data = np.moveaxis(self._data, self._axis, -1)
        self._has_colors = self._axis == len(shape) and given[-1] in (2, 3, 4)

    def columns(self, index: Index, objects: Objects) -> dict[str, np.ndarray]:
        """Measure the objects of one plane or volume in each channel."""
        picture = np.asarray(self._data[index])
        pixels, starts = objects.pixels(picture.shape[-1 if self._axis is None else -2])
        values = picture.reshape(-1, 1 if self._axis is None else picture.shape[-1])[pixels]
        limits.require_finite(values)
        areas, found = np.diff(starts, append=pixels.size), dict[str, np.ndarray]()
        for suffix, channel in self._channels(values):
            total = np.add.reduceat(channel, starts, dtype=np.float64)
            deviations = channel - np.repeat(total / areas, areas)
            found |= {
                f"mean_intensity{suffix}": total / areas,
                f"min_intensity{suffix}": np.minimum.reduceat(channel, starts).astype(float),
                f"max_intensity{suffix}": np.maximum.reduceat(channel, starts).astype(float),
                f"std_intensity{suffix}": np.sqrt(np.add.reduceat(deviations**2, starts) / areas),
                f"total_intensity{suffix}": total,
            }
        return found

    def _channels(self, values: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        names: Any = range(values.shape[1])
        if self._axis is None or (self._has_colors and len(names) == 2):
            yield "", values[:, 0]
        elif self._has_colors:
            colors = frozen(values[None, :, :3], np.float64)
            yield "", gray_plane(colors)[0] if len(values) else values[:, 0]
            names = ("red", "green", "blue", "alpha")
        if self._axis is not None:
            yield from (
                (f"_{name}", channel) for name, channel in zip(names, values.T, strict=False)
            )
