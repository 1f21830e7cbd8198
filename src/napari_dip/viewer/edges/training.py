"""The Train Edge Model widget."""

import tempfile
import uuid
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from magicgui import widgets

from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.files import replacing
from napari_dip._core.parameters import Parameter
from napari_dip._core.stack import Stack
from napari_dip.edges import structured_edges, train_structured_edges
from napari_dip.edges.structured.inputs import color_bytes
from napari_dip.viewer.dock import Dock, Message, Method, NewLayer, Output, Request, Traced, call

_SAVE_AS = Parameter(
    "save_as",
    Path,
    description="The model file to write, for the Edges widget. Left empty, it is a temporary one.",
)


class TrainEdgeModel(Dock):
    """Trains Structured Edges on Image and Labels layers, saves the model, and tries it."""

    methods = {"train_structured_edges": Method("trained edges", train_structured_edges, _SAVE_AS)}
    controls = {"save_as": lambda _: widgets.FileEdit(mode="w", filter="*.npz")}
    tailored = ("train_structured_edges",)
    advanced = ("min_leaf", "augment", "seed")
    page = "structured-edges.md"
    run_text = "Train"
    has_preview = False

    def compute(self, request: Request) -> Iterator[Output]:
        pairs = _paired(request["images"], request["segmentations"])
        path = _destination(request["save_as"])
        # A folder that cannot be written fails before the work.
        with replacing(path) as draft, progress.portion(0, 0.95):
            images = [_as_seen(image) for image, _ in pairs]
            regions = [segmentation.data for _, segmentation in pairs]
            request.call(images=images, segmentations=regions, rgb=True).data.save(draft)
        with progress.portion(0.95, 1):
            edges = call(structured_edges, image=pairs[0][0], model=str(path))
        yield NewLayer(edges, contrast_limits=(0, 1))
        yield Message(
            f"Saved {path}. To use it on other pictures, choose it as the model in Edges."
        )


def _paired(images: list[Traced], segmentations: list[Traced]) -> list[tuple[Traced, Traced]]:
    """Pair the layers in their order. A single picture takes all the Labels layers."""
    if not images or not segmentations:
        raise InputError(
            "Tick the pictures under images, and under segmentations a Labels layer for each, in "
            "which every region has its own label."
        )
    images = images * len(segmentations) if len(images) == 1 else images
    if len(images) != len(segmentations):
        raise InputError(
            f"Each picture needs one Labels layer, but {len(images)} and {len(segmentations)} are "
            "ticked; they pair up in their order."
        )
    pairs = list(zip(images, segmentations, strict=True))
    for image, regions in pairs:
        if regions.data.shape[-2:] != image.plane_shape:
            raise InputError(
                f'"{regions.source.name}" does not have the size of "{image.source.name}"; layers '
                "pair up in their order, so reorder them or tick others."
            )
    return pairs


def _as_seen(image: Traced) -> Any:
    """Return a layer as RGB bytes, because each has contrast limits of its own."""
    stack = Stack(image.data, image.rgb, image.value_range, name=f'layer "{image.source.name}"')
    with progress.portion(0, 0):
        return stack.map_planes(partial(color_bytes, stack), np.uint8, (*stack.plane_shape, 3))


def _destination(chosen: Path) -> Path:
    if not chosen.name:
        return Path(tempfile.gettempdir(), f"edge-model-{uuid.uuid4().hex[:8]}.npz")
    return chosen.expanduser().absolute()
