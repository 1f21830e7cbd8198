"""The widgets that make one halftone."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from qtpy.QtWidgets import QMessageBox

from napari_dip import halftone
from napari_dip._core.declaration import describe
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter
from napari_dip.halftone.palettes import ColorCount
from napari_dip.halftone.screening import Resolution, Ruling
from napari_dip.viewer.dock import Message, Method, NewLayer, Output, Request, Table, call
from napari_dip.viewer.dock.controls.matrix import MatrixControl
from napari_dip.viewer.dock.notices import ask_and_save
from napari_dip.viewer.dock.saving import file_name
from napari_dip.viewer.dock.sources import RECORD_KEY
from napari_dip.viewer.halftone.base import (
    GRAY,
    LINEAR_LIGHT,
    TRUE_TONES,
    HalftoneDock,
    picture_of,
)
from napari_dip.viewer.halftone.views import TrueTones

_GRAY_EXTRAS = (LINEAR_LIGHT, GRAY, TRUE_TONES)
_COLOR_EXTRAS = (LINEAR_LIGHT, TRUE_TONES)
_COLORS = Parameter("colors", ColorCount, 16, "How many colors to choose from the picture.")


def _editor(example: str) -> Callable[[Parameter], Any]:
    return lambda parameter: MatrixControl(
        parameter.kind.choices, parameter.default, example=example
    )


KERNEL_EDITOR = _editor("0 0 0\n0 0 7\n3 5 1\n/ 16")


class _MultiplesControl(MatrixControl):
    """None, or a row of numbers in which fractions may be typed."""

    def __init__(self, _parameter: Parameter) -> None:
        super().__init__((), None, optional=True, example="1 4/3 5/3")
        self.editor.native.setFixedHeight(30)

    def get_value(self) -> Any:
        row = super().get_value()
        return None if row is None else tuple(row.ravel().tolist())

    def set_value(self, value: Any) -> None:
        super().set_value(None if value is None else [value])


def _press(operation: Callable[..., Any]) -> list[Parameter]:
    """A press is set by ruling and resolution, so they are never left out."""
    declared = describe(operation).described_parameters
    return [
        replace(declared["lpi"], annotation=Ruling, default=85.0),
        replace(declared["dpi"], annotation=Resolution, default=600.0),
    ]


def _made(request: Request, **overrides: Any) -> NewLayer:
    return NewLayer(request.call(image=picture_of(request), **overrides))


class _Maker(HalftoneDock):
    controls = {
        "kernel": KERNEL_EDITOR,
        "multiples": _MultiplesControl,
        "matrix": _editor("6 8 4\n1 0 3\n5 2 7"),
        "palette": _editor("15 56 15\n48 98 48\n139 172 15\n224 248 208"),
    }

    def compute(self, request: Request) -> Iterator[Output]:
        if TRUE_TONES.name not in request.values:
            yield from super().compute(request)
            return
        chosen = {"palette": request["colors"]} if _COLORS.name in request.values else {}
        made = _made(request, **chosen)
        if not (request["true_tones"] and request.preview):
            yield made
        if request["true_tones"]:
            yield TrueTones(made, request["gamma"])


class Halftone(_Maker):
    """Turns a picture into black and white dots, or a few grays."""

    methods = {
        "error_diffusion": Method("error diffusion", halftone.error_diffusion, *_GRAY_EXTRAS),
        "adaptive_diffusion": Method(
            "adaptive diffusion", halftone.adaptive_diffusion, *_GRAY_EXTRAS
        ),
        "direct_binary_search": Method(
            "direct binary search", halftone.direct_binary_search, GRAY, TRUE_TONES
        ),
        "ordered": Method("ordered", halftone.ordered, *_GRAY_EXTRAS),
        "blue_noise": Method(
            "blue noise",
            halftone.ordered,
            *_GRAY_EXTRAS,
            fixed={"matrix": "blue-noise"},
            defaults={"size": 64},
            without=["noise", "seed", "multiples"],
        ),
        "screen": Method(
            "press screen",
            *_press(halftone.screen),
            halftone.screen,
            *_GRAY_EXTRAS,
            without=["cell"],
        ),
        "dots": Method("manga dots", halftone.dots, *_GRAY_EXTRAS),
        "threshold": Method("threshold", halftone.threshold, *_GRAY_EXTRAS),
        "random_threshold": Method("random threshold", halftone.random_threshold, *_GRAY_EXTRAS),
    }

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.multiples.changed.connect(self._on_multiples)

    def compute(self, request: Request) -> Iterator[Output]:
        yield from super().compute(request)
        if request.name == "ordered":
            indices = halftone.index_matrix(request["matrix"], request["size"])
            yield Table("Index matrix I", pd.DataFrame(indices).rename(columns=str))
            thresholds = halftone.threshold_matrix(indices)
            yield Table("Thresholds T", pd.DataFrame(thresholds).rename(columns=str))

    def _on_multiples(self) -> None:
        with suppress(InputError):  # half-typed
            if multiples := self.multiples.value:
                self.levels.value = min(len(multiples) + 1, 256)


class ColorHalftone(_Maker):
    """Turns a picture into dots of a few colors."""

    saves_one_bit = False
    methods = {
        "mbvq": Method("MBVQ", halftone.color_diffusion, *_COLOR_EXTRAS, fixed={"method": "mbvq"}),
        "separable": Method(
            "separable", halftone.color_diffusion, *_COLOR_EXTRAS, fixed={"method": "separable"}
        ),
        "palette_diffusion": Method(
            "palette",
            halftone.palette_diffusion,
            *_COLOR_EXTRAS,
            defaults={"palette": "seven-color"},
        ),
        "own_colors": Method(
            "own colors", halftone.palette_diffusion, _COLORS, *_COLOR_EXTRAS, without=["palette"]
        ),
        "plates": Method(
            "CMYK plates", *_press(halftone.plates), halftone.plates, without=["cell"]
        ),
    }
    advanced = ("angles", "profile")

    def compute(self, request: Request) -> Iterator[Output]:
        if request.name != "plates":
            yield from super().compute(request)
            return
        plates = _made(request)
        if not request.preview:
            yield plates
        if len(plates.result.picture.axes) == 3:
            printed = call(halftone.overprint, plates=plates.result)
            yield TrueTones(NewLayer(printed, "overprint"), 1.0)
        height, width = (side / request["dpi"] * 25.4 for side in plates.data.shape[-2:])
        yield Message(f"Cyan, magenta, yellow and black, {width:.0f}×{height:.0f} mm.")

    def save_result(self, layer: Any) -> None:
        node = layer.metadata.get(RECORD_KEY)
        if getattr(node, "function", None) is not halftone.plates or layer.ndim != 3:
            super().save_result(layer)
            return

        def save(path: Path) -> None:
            taken = ", ".join(plate.name for plate in halftone.plate_paths(path) if plate.exists())
            yes = QMessageBox.StandardButton.Yes
            if not taken or QMessageBox.question(self.native, "Save", f"Replace {taken}?") == yes:
                self.submit(
                    partial(halftone.write_plates, path, layer.data, node.arguments["dpi"]),
                    lambda paths: self.bar.say(f"Saved {', '.join(path.name for path in paths)}."),
                )

        ask_and_save(self.native, file_name(layer, ".tif"), "Four 1-bit TIFFs (*.tif)", save)
