"""The halftoning widgets."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

from napari_dip import halftone
from napari_dip._core import progress
from napari_dip._core.parameters import Image, Parameter
from napari_dip.halftone.tone import Gamma
from napari_dip.viewer.dock import Dock, Grid, Method, NewLayer, Output, Request, Table, call


class Halftone(Dock):
    """Turns a picture into black and white dots."""

    methods = {
        "error_diffusion": Method("error diffusion", halftone.error_diffusion),
        "ordered": Method("ordered", halftone.ordered),
        "threshold": Method("threshold", halftone.threshold),
    }


_CONTENDERS: dict[str, tuple[Callable[..., Any], dict[str, Any]]] = {
    "threshold": (halftone.threshold, {}),
    "Bayer 2": (halftone.ordered, {"size": 2}),
    "Bayer 4": (halftone.ordered, {"size": 4}),
    "Bayer 8": (halftone.ordered, {"size": 8}),
    "Floyd-Steinberg": (halftone.error_diffusion, {}),
    "Jarvis-Judice-Ninke": (halftone.error_diffusion, {"kernel": "jarvis-judice-ninke"}),
    "Stucki": (halftone.error_diffusion, {"kernel": "stucki"}),
}


class CompareHalftones(Dock):
    """Lays halftones side by side, with their error figures."""

    run_text = "Compare"
    methods = {
        "compare": Method(
            "compare",
            Parameter("image", Image, description="The original picture."),
            Parameter(
                "halftones",
                list[Literal[tuple(_CONTENDERS)]],  # type: ignore[misc]
                ["threshold", "Bayer 2", "Bayer 8", "Floyd-Steinberg", "Stucki"],
                "The methods to run.",
            ),
            Parameter("layers", list[Image], [], "Halftones that you already have."),
            Parameter("gamma", Gamma, 2.2, "2.2 works in linear light, as fidelity assumes."),
        )
    }

    def compute(self, request: Request) -> Iterator[Output]:
        image = request["image"]
        if not request["halftones"] and not request["layers"]:
            raise ValueError("Tick at least one method or layer to compare.")

        def run(name: str) -> NewLayer:
            function, settings = _CONTENDERS[name]
            return NewLayer(request.call(function, **settings), name)

        made = progress.steps(run, request["halftones"])
        halftones = {layer.title: layer.result for layer in made}
        for layer in request["layers"]:
            name = layer.source.name
            halftones[f"{name} (layer)" if name in halftones else name] = layer
        table = call(halftone.compare, original=image, halftones=halftones)
        yield from made
        yield Table("Errors", table.data, [*made, *request["layers"]])
        yield Grid([image, *made, *request["layers"]])
