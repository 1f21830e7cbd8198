"""The Demosaic widget."""

from collections.abc import Iterator, Mapping
from typing import Any

from napari_dip import enhance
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

    def compute(self, request: Request) -> Iterator[Output]:
        if not request["black_level"]:
            yield NewLayer(request.call())
            return
        # The level takes the place of the lower contrast limit, and becomes 0.
        result = request.call(value_range=(0.0, request["mosaic"].limits[1]))
        yield NewLayer(result, contrast_limits=result.limits)

    def _take_pattern(self) -> None:
        """Use the pattern that the layer's file named, if any."""
        layout = getattr(self.mosaic.value, "metadata", {}).get("layout")
        if pattern := getattr(layout, "bayer", None):
            self.pattern.value = pattern
