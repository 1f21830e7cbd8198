"""The widget that lays halftones side by side."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Literal

import numpy as np

from napari_dip import halftone
from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Image, Parameter
from napari_dip.halftone.tone import DISPLAY_GAMMA, Gamma
from napari_dip.viewer.dock import (
    Grid,
    Method,
    NewLayer,
    Output,
    Plot,
    Request,
    Table,
    Traced,
)
from napari_dip.viewer.halftone.base import GRAY, LINEAR_LIGHT, TRUE_TONES, HalftoneDock, picture_of
from napari_dip.viewer.halftone.contenders import CONTENDERS, curve_of, draw_curves, run_timed
from napari_dip.viewer.halftone.views import TrueTones


class CompareHalftones(HalftoneDock):
    """Lays halftones side by side, with their error figures and tone curves."""

    run_text = "Compare"
    methods = {
        "compare": Method(
            "compare",
            Parameter("image", Image, description="The original picture."),
            Parameter(
                "halftones",
                list[Literal[tuple(CONTENDERS)]],  # type: ignore[misc]
                ["threshold", "Bayer 2", "Bayer 8", "Floyd-Steinberg", "Stucki"],
                "The methods to run.",
            ),
            Parameter("layers", list[Image], [], "Halftones that you already have."),
            Parameter(
                "gamma",
                Gamma,
                DISPLAY_GAMMA,
                "For the methods and the mean tones. 2.2 is linear light, as fidelity assumes.",
            ),
            LINEAR_LIGHT,
            GRAY,
            TRUE_TONES,
            defaults={"linear_light": True, "true_tones": True},
        )
    }

    def compute(self, request: Request) -> Iterator[Output]:
        names, given, gamma = request["halftones"], request["layers"], request["gamma"]
        if not names and not given:
            raise InputError("Tick at least one method or layer to compare.")
        picture = picture_of(request)
        with progress.portion(0, 0.7):
            runs = progress.steps(partial(run_timed, picture, gamma), names)
        made = [layer for layer, _ in runs]
        halftones = {name: layer.result for name, layer in zip(names, made, strict=True)}
        for layer in given:
            name = layer.source.name
            halftones[f"{name} (layer)" if name in halftones else name] = layer
        measure = partial(
            request.call, halftone.compare, original=request["image"], halftones=halftones
        )
        with progress.portion(0.7, 1):
            whole, *by_plane = progress.steps(
                lambda per_plane: measure(per_plane=per_plane).data.round({"tone_error": 3}),
                [False, True] if picture.is_stack else [False],
            )
        times = [milliseconds for _, milliseconds in runs] + [math.nan] * len(given)
        errors = whole.assign(time_ms=np.round(times, 2))

        rows: Sequence[NewLayer | Traced] = [*made, *given]
        shown = rows
        with progress.portion(0, 0):
            curves = {name: curve_of(name, gamma) for name in names}
            views = []
            if request["true_tones"]:
                shown = views = [TrueTones(layer, _gamma_of(layer, gamma)) for layer in rows]
        if views and request.preview:  # nobody would see the exact ones
            rows, made = shown, []
        yield from made
        yield from views
        yield Table("Errors", errors, rows)
        yield from (Table("By plane", table) for table in by_plane)
        if curves:
            yield Plot("Tone curve", partial(draw_curves, curves))
        yield Grid([request["image"], *shown])


def _gamma_of(layer: NewLayer | Traced, otherwise: float) -> float:
    """Return the gamma that a halftone was made with, if we made it."""
    record = (layer.result if isinstance(layer, NewLayer) else layer).record
    while "of" in record:  # one plane of it
        record = record["of"]
    return record.get("arguments", {}).get("gamma", otherwise)
