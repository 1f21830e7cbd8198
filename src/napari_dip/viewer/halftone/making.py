"""The widgets that make one halftone."""

from collections.abc import Callable, Iterator
from typing import Any

from napari_dip import halftone
from napari_dip._core.parameters import Parameter
from napari_dip.halftone.palettes import ColorCount
from napari_dip.viewer.dock import Method, NewLayer, Output, Request
from napari_dip.viewer.dock.controls.matrix import MatrixControl
from napari_dip.viewer.halftone.base import GRAY, LINEAR_LIGHT, TRUE_TONES, HalftoneDock, picture_of
from napari_dip.viewer.halftone.views import TrueTones

_GRAY_EXTRAS = (LINEAR_LIGHT, GRAY, TRUE_TONES)
_COLOR_EXTRAS = (LINEAR_LIGHT, TRUE_TONES)
_COLORS = Parameter("colors", ColorCount, 16, "How many colors to choose from the picture.")


def _editor(example: str) -> Callable[[Parameter], Any]:
    return lambda parameter: MatrixControl(
        parameter.kind.choices, parameter.default, example=example
    )


class _Maker(HalftoneDock):
    controls = {
        "kernel": _editor("0 0 0\n0 0 7\n3 5 1\n/ 16"),
        "matrix": _editor("6 8 4\n1 0 3\n5 2 7"),
        "palette": _editor("15 56 15\n48 98 48\n139 172 15\n224 248 208"),
    }

    def compute(self, request: Request) -> Iterator[Output]:
        chosen = {"palette": request["colors"]} if _COLORS.name in request.values else {}
        made = NewLayer(request.call(image=picture_of(request), **chosen))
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
            without=["noise", "seed"],
        ),
        "dots": Method("manga dots", halftone.dots, *_GRAY_EXTRAS),
        "threshold": Method("threshold", halftone.threshold, *_GRAY_EXTRAS),
        "random_threshold": Method("random threshold", halftone.random_threshold, *_GRAY_EXTRAS),
    }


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
    }
