"""The widgets that move pixels by sliders or by points."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any

import numpy as np
import pandas as pd

from napari_dip import geometry
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Image, Parameter, Range
from napari_dip._core.wording import counted
from napari_dip.geometry.points import move
from napari_dip.viewer.dock import (
    Automatic,
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Request,
    Stage,
    Table,
    Then,
    Traced,
    call,
)
from napari_dip.viewer.dock.layer_list import raise_above
from napari_dip.viewer.dock.sources import VIEW_ONLY_KEY
from napari_dip.viewer.geometry.controls import CanvasControl, FactorControl, control_for
from napari_dip.viewer.geometry.matrix_table import MatrixTable

_SMOOTH = {"antialias": True}


class Transform(Dock):
    """Moves, turns, scales, swirls or squeezes a picture, or straightens a page."""

    methods = {
        "affine": Method("affine", geometry.affine, defaults={"rotate": 30.0} | _SMOOTH),
        "swirl": Method("swirl", geometry.swirl),
        "diamond": Method("diamond", geometry.diamond, fixed={"method": "triangles"}),
        "diamond_rows": Method("diamond by rows", geometry.diamond, fixed={"method": "rows"}),
        "deskew": Method("deskew", geometry.deskew),
    }
    advanced = ("limit",)
    controls = {
        "scale": FactorControl,
        "output_shape": CanvasControl,
        "fill": lambda fill: control_for(float | None if fill.kind.optional else float)(fill),
    }

    def compute(self, request: Request) -> Iterator[Output]:
        yield from super().compute(request)
        if request.name == "affine":
            matrix = request.call(geometry.affine_matrix, shape=request["image"].plane_shape)
            yield MatrixTable("Matrix", matrix.data)
        elif request.name == "deskew" and request["angle"] is None:
            yield from _report_skew(request["image"], request["limit"])


def _report_skew(image: Traced, limit: float) -> Iterator[Output]:
    if image.is_stack:
        yield Message("Each page is turned by its own angle.")
        return
    angle = call(geometry.estimate_skew, image=image, limit=limit).data
    yield Automatic(angle=angle)
    if angle:
        way = "counter-clockwise" if angle > 0 else "clockwise"
        yield Message(f"The lines were turned {abs(angle):.2f}° {way}, and are now level.")
    else:
        yield Message("Found no slanted lines, so the page is unchanged.")


_ONTO = Parameter(
    "onto",
    Image | None,
    None,
    "A picture to register with: the result takes its size and place. By default the image's own.",
)
_MOST_LISTED = 8
_WORKED_OUT = ("matrix", "output_shape", "front")


def _fitted(label: str, estimate: Callable[..., Any]) -> Method:
    return Method(label, geometry.warp, estimate, _ONTO, defaults=_SMOOTH, without=_WORKED_OUT)


class WarpByPoints(Dock):
    """Takes the points of one layer to those of another, and the picture with them."""

    methods = {
        "homography": _fitted("homography", geometry.estimate_homography),
        "affine": _fitted("affine", geometry.estimate_affine),
        "piecewise_affine": Method(
            "piecewise",
            geometry.piecewise_affine,
            _ONTO,
            defaults={"pin_corners": True},
            without=_WORKED_OUT,
        ),
    }
    tailored = ("homography", "affine", "piecewise_affine")
    controls = {"fill": control_for(float)}

    def compute(self, request: Request) -> Iterator[Output]:
        image, onto = request["image"], request["onto"]
        if request["src"].source.layer is request["dst"].source.layer is not None:
            raise InputError(
                "src and dst are the same layer; duplicate it, choose the copy as dst and drag its "
                "points to where they should go."
            )
        src, dst = request["src"].in_pixels_of(image), request["dst"].in_pixels_of(onto or image)
        settings: dict[str, Any] = {"output_shape": onto.plane_shape} if onto else {}
        if request.name == "piecewise_affine":
            result = request.call(src=src, dst=dst, **settings)
            report: list[Output] = [
                Message(f"Each of the {len(src)} points lands exactly on its partner.")
            ]
        else:
            is_homography = request.name == "homography"
            wrong = geometry.find_outliers(src, dst) if is_homography else np.zeros(len(src), bool)
            used = ~(wrong & request.values.get("robust", False))
            matrix = request.method.operations[1](src[used], dst[used])
            if is_homography:  # the points are on the near side of any horizon
                settings["front"] = tuple(src[used].mean(axis=0).tolist())
            result = request.call(matrix=matrix, **settings)
            report = [
                *_report_fit(request, matrix, src, dst, used),
                *_report_outliers(request, wrong),
            ]
        yield NewLayer(result.moved(onto.placement.last(image.placement.ndim)) if onto else result)
        yield from report
        yield Then(_points_in_front)


def _points_in_front(stage: Stage) -> None:
    """Keep Points layers above a preview, which would hide the points that steer it."""
    for name in ("src", "dst", "corners"):
        if stage.request.preview and (points := stage.request.values.get(name)):
            raise_above(stage.viewer, stage.layer_of(points), stage.layers.values())


def _report_fit(
    request: Request, matrix: np.ndarray, src: np.ndarray, dst: np.ndarray, used: np.ndarray
) -> Iterator[Output]:
    misses = np.round(move(matrix, src) - dst, 9) + 0.0  # without rounding dust, or −0
    distances = np.hypot(*misses.T)
    rms, most = np.sqrt(np.mean(distances[used] ** 2)), distances[used].max()
    yield Message(f"Residual: {rms:.3f} px RMS, {most:.3f} px at most.")
    yield MatrixTable("Matrix", matrix)
    residuals = pd.DataFrame({"residual": distances, "rows": misses[:, 0], "cols": misses[:, 1]})
    if request.values.get("robust"):
        residuals["outlier"] = ~used
    yield Table("Residuals", residuals.rename_axis("point"), request["dst"])


def _report_outliers(request: Request, wrong: np.ndarray) -> Iterator[Output]:
    if not wrong.any():
        return
    numbers = np.flatnonzero(wrong).tolist()
    listed = ", ".join(map(str, numbers[:_MOST_LISTED])) + ", …" * (len(numbers) > _MOST_LISTED)
    which = f"{counted(len(numbers), 'outlier')} (numbered {listed})"
    if not request["robust"]:
        yield Message(f"The fit includes {which}; tick robust to leave outliers out.")
        return
    yield Message(f"Left out {which}, ringed in red.")
    dst = request["dst"]
    yield NewLayer(
        dst.with_data(dst.data[wrong]),
        "outliers",
        size=max(np.ptp(dst.data, axis=0).max() / 12, 1),
        face_color="transparent",
        border_color="red",
        border_width=0.15,
        metadata={VIEW_ONLY_KEY: True},
    )


class Overlay(Dock):
    """Paints one picture on four points of another, or cuts such a quadrilateral out."""

    methods = {
        "overlay": Method("overlay", geometry.overlay, defaults={"defringe": True} | _SMOOTH),
        "rectify": Method("rectify", geometry.rectify, defaults=_SMOOTH),
    }
    controls = {
        "key": control_for(Annotated[float, Range(slider=(0, 256), step=1)]),
        "fill": control_for(float),
    }

    def compute(self, request: Request) -> Iterator[Output]:
        yield from super().compute(request)
        yield Then(_points_in_front)
