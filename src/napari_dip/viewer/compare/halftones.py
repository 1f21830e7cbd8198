"""The widget that lays halftones side by side."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, Literal

import numpy as np

from napari_dip import halftone
from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Image, Parameter
from napari_dip.halftone.tone import DISPLAY_GAMMA, Gamma
from napari_dip.viewer.compare.base import ComparingDock
from napari_dip.viewer.compare.comparison import Comparison, Entry, stacked
from napari_dip.viewer.compare.halftone_methods import METHODS, curve_of, draw_curves, run_timed
from napari_dip.viewer.dock import Method, NewLayer, Output, Request
from napari_dip.viewer.halftone.base import GRAY, LINEAR_LIGHT, HalftoneDock, picture_of


class CompareHalftones(ComparingDock, HalftoneDock):
    """Lays halftones side by side, with their error figures and tone curves."""

    tailored = ("compare",)
    methods = {
        "compare": Method(
            "compare",
            Parameter("image", Image, description="The original picture."),
            Parameter(
                "halftones",
                list[Literal[tuple(METHODS)]],  # type: ignore[misc]
                ["threshold", "Bayer 2", "Bayer 4", "Bayer 8", "Floyd-Steinberg"],
                "The methods to run.",
            ),
            Parameter("layers", list[Image], [], "Halftones that you already have."),
            Parameter(
                "gamma",
                Gamma,
                DISPLAY_GAMMA,
                "For the mean tones, and all methods but threshold. 2.2 is linear light.",
            ),
            LINEAR_LIGHT,
            GRAY,
            Parameter(
                "true_tones",
                bool,
                True,
                "Average the dots when zoomed out. Picking pixels shows false tones and moiré.",
            ),
            defaults={"linear_light": True},
        )
    }

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.one_to_one.changed.connect(lambda: self.view.cells.one_to_one())

    def compute(self, request: Request) -> Iterator[Output]:
        names, given, gamma = request["halftones"], request["layers"], request["gamma"]
        if not names and not given:
            raise InputError("Tick at least one method or layer to compare.")
        image, picture = request["image"], picture_of(request)
        with progress.portion(0, 0.7):
            runs = progress.steps(partial(run_timed, picture, gamma), names)
        entries = [Entry(name, result) for name, (result, _) in zip(names, runs, strict=True)]
        stack = None
        if entries and not request.preview:
            result, entries = stacked(entries)
            stack = NewLayer(result, "halftones")
        for layer in given:
            name = layer.source.name
            entries.append(
                Entry(f"{name} (layer)" if name in names else name, layer, is_layer=True)
            )
        halftones = {entry.name: entry.result for entry in entries}
        measure = partial(request.call, halftone.compare, original=image, halftones=halftones)
        with progress.portion(0.7, 1):
            whole, *by_plane = progress.steps(
                lambda per_plane: measure(per_plane=per_plane).data.round({"tone_error": 3}),
                [False, True] if picture.is_stack else [False],
            )
        times = [milliseconds for _, milliseconds in runs] + [math.nan] * len(given)
        tables = {"Errors": whole.assign(time_ms=np.round(times, 2))}
        tables |= {"By plane": by_plane[0]} if by_plane else {}
        with progress.portion(0, 0):
            curves = {name: curve_of(name, gamma) for name in names}
        comparison = Comparison(
            f"Halftones of {image.source.name}",
            entries,
            Entry(image.source.name, image, is_layer=True),
            tables,
            {"Tone curve": partial(draw_curves, curves)} if curves else {},
            "fidelity",
            gamma if request["true_tones"] else None,
        )
        yield from self.outputs(comparison, stack)
