"""The Demosaic widget."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from napari_dip import enhance
from napari_dip.raw.mosaic import pattern_in
from napari_dip.viewer.dock import Dock, Method, NewLayer, Output, Request


class Demosaic(Dock):
    """Makes a color picture of a sensor's Bayer mosaic."""

    methods = {
        "malvar": Method("Malvar-He-Cutler", enhance.demosaic, fixed={"method": "malvar"}),
        "bilinear": Method("bilinear", enhance.demosaic, fixed={"method": "bilinear"}),
    }
    tailored = alternatives = ("malvar", "bilinear")

    def __init__(self, napari_viewer: Any, methods: Mapping[str, Method] | None = None) -> None:
        super().__init__(napari_viewer, methods)
        self.mosaic.changed.connect(self._take_pattern)
        self._take_pattern()
        self.bar.say("If red and blue come out swapped, choose the pattern that swaps r and b.")

    def compute(self, request: Request) -> Iterator[Output]:
        mosaic = request["mosaic"]
        if request["black_level"]:  # it takes the place of the lower contrast limit, and becomes 0
            mosaic = mosaic.with_range((0.0, mosaic.limits[1]))
        yield NewLayer(request.call(mosaic=mosaic))

    def _take_pattern(self) -> None:
        """Use the pattern that the layer's file named, or else one that has its greens."""
        layer = self.mosaic.value
        data = getattr(layer, "data", None)
        if named := getattr(getattr(layer, "metadata", {}).get("layout"), "bayer", None):
            self.pattern.value = named
        elif isinstance(data, np.ndarray) and data.size and not getattr(layer, "rgb", False):
            found = pattern_in(data[(0,) * (data.ndim - 2)])
            # Pixels do not tell red from blue, so a choice between those two stands.
            if found and found.index("g") != self.pattern.value.index("g"):
                self.pattern.value = found
