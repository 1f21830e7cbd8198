"""The widgets that move pixels by sliders or by points."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import pandas as pd
from magicgui import widgets

from napari_dip import geometry
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Image, Parameter, Range
from napari_dip.geometry.points import move
from napari_dip.viewer.dock import Dock, Message, Method, NewLayer, Output, Request, Table
from napari_dip.viewer.geometry.common import PointsInFront, control_for, nearest_for_labels

_CANVASES = [("keep the canvas", None), ("grow to fit", "fit")]


class Transform(Dock):
    """Moves, turns, scales, swirls or squeezes a picture."""

    methods = {
        "affine": Method("affine", geometry.affine, defaults={"rotate": 30.0}),
        "swirl": Method("swirl", geometry.swirl),
        "diamond": Method("diamond", geometry.diamond, fixed={"method": "triangles"}),
        "diamond_rows": Method("diamond by rows", geometry.diamond, fixed={"method": "rows"}),
    }
    controls = {
        "scale": control_for(Annotated[float, Range(0, above=True, slider=(0.1, 4), step=0.01)]),
        "output_shape": lambda _: widgets.ComboBox(choices=_CANVASES),
        "fill": control_for(float),
    }

    def compute(self, request: Request) -> Iterator[Output]:
        yield NewLayer(request.call(**nearest_for_labels(request["image"])), like_source=True)


_ONTO = Parameter(
    "onto",
    Image | None,
    None,
    "A picture to register with: the result takes its size and place. By default the image's own.",
)
_WORKED_OUT = ("matrix", "output_shape", "front")


class WarpByPoints(Dock):
    """Takes the points of one layer to those of another, and the picture with them."""

    methods = {
        "homography": Method(
            "homography", geometry.warp, geometry.estimate_homography, _ONTO, without=_WORKED_OUT
        ),
        "affine": Method(
            "affine", geometry.warp, geometry.estimate_affine, _ONTO, without=_WORKED_OUT
        ),
        "piecewise_affine": Method(
            "piecewise",
            geometry.piecewise_affine,
            _ONTO,
            defaults={"pin_corners": True},
            without=_WORKED_OUT,
        ),
    }
    controls = {"fill": control_for(float)}

    def compute(self, request: Request) -> Iterator[Output]:
        image, onto = request["image"], request["onto"]
        if request["src"].source.layer is request["dst"].source.layer is not None:
            raise InputError(
                "src and dst are the same layer; duplicate it, choose the copy as dst and drag its "
                "points to where they should go."
            )
        src, dst = request["src"].in_pixels_of(image), request["dst"].in_pixels_of(onto or image)
        settings: dict[str, Any] = {**nearest_for_labels(image)}
        if onto:
            settings["output_shape"] = onto.plane_shape
        if request.name == "piecewise_affine":
            result = request.call(src=src, dst=dst, **settings)
            yield Message(f"Each of the {len(src)} points lands exactly on its partner.")
        else:
            matrix = request.method.operations[1](src, dst)
            if request.name == "homography":  # the points are on the near side of any horizon
                settings["front"] = tuple(src.mean(axis=0).tolist())
            result = request.call(matrix=matrix, **settings)
            yield from _report_fit(request, matrix, src, dst)
        place = onto.source.placement.last(image.source.placement.ndim).as_options() if onto else {}
        yield NewLayer(result, like_source=True, **place)
        yield PointsInFront([request["src"], request["dst"]])


def _report_fit(
    request: Request, matrix: np.ndarray, src: np.ndarray, dst: np.ndarray
) -> Iterator[Output]:
    misses = np.round(move(matrix, src) - dst, 9) + 0.0  # without rounding dust, or −0
    distances = np.hypot(*misses.T)
    yield Message(
        f"Residual: {np.sqrt(np.mean(distances**2)):.3f} px RMS, {distances.max():.3f} px at most."
    )
    entries = pd.DataFrame(np.round(matrix, 14) + 0.0, columns=["row", "col", "1"])
    yield Table("Matrix", entries)
    residuals = pd.DataFrame({"residual": distances, "rows": misses[:, 0], "cols": misses[:, 1]})
    yield Table("Residuals", residuals.rename_axis("point"), request["dst"])


class Overlay(Dock):
    """Paints one picture on four points of another, or cuts such a quadrilateral out."""

    methods = {
        "overlay": Method(
            "overlay", geometry.overlay, defaults={"defringe": True}, without=["top_range"]
        ),
        "rectify": Method("rectify", geometry.rectify),
    }
    controls = {
        "key": control_for(Annotated[float, Range(slider=(0, 256), step=1)]),
        "fill": control_for(float),
    }

    def compute(self, request: Request) -> Iterator[Output]:
        if request.name == "overlay":
            top = request["top"]
            settings = {"top_range": top.value_range} if top.value_range else {}
            yield NewLayer(request.call(**settings, **nearest_for_labels(top)), like_source=True)
        else:
            yield NewLayer(request.call(**nearest_for_labels(request["image"])), like_source=True)
        yield PointsInFront([request["corners"]])
