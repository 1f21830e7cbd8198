"""What the frequency-domain widgets share."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from napari_dip._core.parameters import Role
from napari_dip._core.placement import Placement
from napari_dip.frequency.transform_cache import TransformCache
from napari_dip.viewer.dock import Dock, Grid, NewLayer, Output, Request, Stage, Traced
from napari_dip.viewer.dock.sources import read_layer, visible_index


class FrequencyDock(Dock):
    """A widget that transforms each source once. Subclasses give `outputs`."""

    tailored: ClassVar[Collection[str]]

    def __init__(self, napari_viewer: Any) -> None:
        self._transforms = TransformCache()
        self._index_on_view: tuple[int, ...] = ()
        super().__init__(napari_viewer)
        self.changed.connect(self._enable_order)
        self._enable_order()

    def outputs(self, request: Request) -> Iterable[Output]:
        """Do the work, in the background."""
        raise NotImplementedError

    def compute(self, request: Request) -> Iterator[Output]:
        # The transforms of a whole stack would be too much to keep.
        with nullcontext() if request["image"].is_stack else self._transforms.in_use():
            yield from self.outputs(request)

    def start(self, *, preview: bool = False, asked: bool = True) -> None:
        if not preview and self.image.value is not None:
            self._index_on_view = visible_index(self.viewer, read_layer(self.image.value))
        super().start(preview=preview, asked=asked)

    def plane_on_view(self, image: Traced) -> Traced:
        """Take the plane of a stack that was on view when the work was asked for."""
        return image.plane(self._index_on_view) if image.is_stack else image

    def _enable_order(self) -> None:
        if {"kind", "order"} <= self.methods[self.method.value].parameters.keys():
            self.order.enabled = (
                self.kind.value == "butterworth" or self.method.value not in self.tailored
            )


def in_frequency_plane(result: Traced, image: Traced, title: str, **options: Any) -> NewLayer:
    """Make a layer whose world coordinates are cycles per image.

    It keeps the picture's leading axes, so that one slider moves both. It also keeps the units,
    since napari stops honoring units as soon as two layers disagree on them.
    """
    is_points = result.role is Role.POINTS
    corner = (0.0, 0.0) if is_points else tuple(-(size // 2) for size in result.data.shape[-2:])
    old = image.placement
    new = replace(
        Placement().last(old.ndim),
        scale=(*old.scale[:-2], 1.0, 1.0),
        translate=(*old.translate[:-2], *corner),
        units=old.units,
        axis_labels=old.axis_labels,
    )
    new = new if is_points else new.last(len(result.picture.axes))
    return NewLayer(replace(result, source=image.source).moved(new), title, **options)


def spectrum_limits(magnitudes: np.ndarray, *, log: bool) -> tuple[float, float]:
    """Choose contrast limits that the few darkest and brightest bins do not decide."""
    sample = magnitudes[:: 1 + len(magnitudes) // 256, :: 1 + magnitudes.shape[1] // 256]
    low, high = np.percentile(sample, [2, 99.5]).tolist()
    high = float(magnitudes.max()) if log or high <= low else high
    return (low, high) if low < high else (0.0, max(high, 1.0))


@dataclass
class Beside:
    """Lays results beside their source, unless napari shows that as slivers."""

    image: Traced
    results: list[NewLayer]

    def show(self, stage: Stage) -> None:
        source = stage.layer_of(self.image)
        is_slivers = source.ndim > 2 and source.data.shape[-1] == 2
        Grid(self.results if is_slivers else [self.image, *self.results]).show(stage)
        if not stage.request.preview:  # the next widget should start from the main result
            stage.viewer.layers.selection.active = stage.layer_of(self.results[0])
