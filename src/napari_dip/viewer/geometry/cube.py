"""The pinhole camera widget."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import pandas as pd

from napari_dip import geometry
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter, Range
from napari_dip.geometry.arguments import Side
from napari_dip.viewer.dock import (
    Dock,
    Grid,
    Message,
    Method,
    NewLayer,
    Output,
    Request,
    Table,
    Then,
    Traced,
)
from napari_dip.viewer.geometry.controls import FactorControl, control_for
from napari_dip.viewer.geometry.matrix_table import MatrixTable

_Coordinate = Annotated[float, Range(slider=(-10, 10), step=0.1)]
_Vector = tuple[_Coordinate, _Coordinate, _Coordinate]
_TEXTBOOK = geometry.Camera()
_CAMERA = [
    Parameter("position", _Vector, _TEXTBOOK.position, "The pinhole's x, y and z."),
    Parameter(
        "focal_length",
        Annotated[float, Range(0, above=True, slider=(0.2, 6), step=0.01)],
        _TEXTBOOK.focal_length,
        "The distance from the pinhole to the image plane. The cube's side is 2.",
    ),
    Parameter(
        "density",
        Annotated[float, Range(0, above=True, slider=(20, 1000), step=1)],
        _TEXTBOOK.density,
        "Pixels for each world unit of the image plane.",
    ),
    Parameter(
        "target", _Vector, _TEXTBOOK.target, "The x, y and z of the point in the image's center."
    ),
]
_Angle = Annotated[float, Range(slider=(-180, 180), step=1)]
_Offset = Annotated[float, Range(slider=(-3, 3), step=0.05)]
_POSE = [
    Parameter("translate", tuple[_Offset, _Offset, _Offset], (0.0, 0.0, 0.0), "Moves the cube."),
    Parameter(
        "rotate",
        tuple[_Angle, _Angle, _Angle],
        (0.0, 0.0, 0.0),
        "Turns the cube: degrees about x, then y, then z.",
    ),
    Parameter("scale", float, 1.0, "Scales the cube."),
]
_TEXELS = Parameter("texels", bool, False, "List the world coordinates of each face's texels.")
_FACE_NAMES = ("+x", "+y", "+z", "-x", "-y", "-z")
_SHAPE = Parameter("shape", tuple[Side, Side], _TEXTBOOK.shape, "The image's rows and columns.")
_MAPS = Parameter(
    "depth_and_world", bool, True, "Also add the Z-buffer, and x, y and z as red, green and blue."
)


class CubeCamera(Dock):
    """Photographs a textured cube with a pinhole camera, or recovers its faces."""

    methods = {
        "render_cube": Method(
            "render",
            *_CAMERA,
            *_POSE,
            _SHAPE,
            geometry.render_cube,
            _MAPS,
            _TEXELS,
            without=["camera", "pose"],
        ),
        "unproject_cube": Method(
            "unproject", *_CAMERA, *_POSE, geometry.unproject_cube, without=["camera", "pose"]
        ),
    }
    tailored = ("render_cube", "unproject_cube")
    advanced = ("target", "translate", "rotate", "scale", "interpolation", "fill")
    controls = {"scale": lambda scale: FactorControl(scale, axes=3), "fill": control_for(float)}

    def compute(self, request: Request) -> Iterator[Output]:
        if request.name == "render_cube":
            return _render(request, self)
        return _unproject(request)


def _camera(request: Request, shape: tuple[int, int]) -> geometry.Camera:
    settings = {part.name: request[part.name] for part in _CAMERA}
    is_vertical = settings["position"][:2] == settings["target"][:2]  # then z cannot be up
    return geometry.Camera(**settings, up=(-1, 0, 0) if is_vertical else (0, 0, 1), shape=shape)


def _pose(request: Request) -> np.ndarray:
    return geometry.pose_matrix(*(request[part.name] for part in _POSE))


def _matrices(camera: geometry.Camera, pose: np.ndarray) -> Iterator[Output]:
    yield MatrixTable("Pose", pose, "xyz1")
    yield MatrixTable("K", camera.intrinsic, ("Xc", "Yc", "Zc"))
    yield MatrixTable("[R|t]", camera.extrinsic, "xyz1")


def _texels(faces: list[Traced], pose: np.ndarray) -> pd.DataFrame:
    tables = []
    for index, name in enumerate(_FACE_NAMES):
        shape = faces[index % len(faces)].plane_shape
        world = geometry.cube_texels(shape, pose=pose)[index].reshape(-1, 3).round(12) + 0.0
        places = pd.MultiIndex.from_product(
            [[name], *map(range, shape)], names=["face", "row", "col"]
        )
        tables.append(pd.DataFrame(world, places, list("xyz")))
    return pd.concat(tables)


def _render(request: Request, widget: CubeCamera) -> Iterator[Output]:
    faces = request["faces"]
    if not faces:
        raise InputError(
            "Tick one to six pictures as faces; try File > Open Sample > Napari-dip > Cube faces."
        )
    camera, pose = _camera(request, request["shape"]), _pose(request)
    seen = request.call(camera=camera, pose=pose)
    image = seen.pick("image")
    layers = [NewLayer(image, name="cube")]
    if request["depth_and_world"]:
        depth, world = seen.pick("depth"), seen.pick("world")
        layers += [
            NewLayer(depth, name="cube depth", colormap="viridis"),
            NewLayer(world, name="cube world", contrast_limits=(-1, 1)),
        ]
    yield from layers
    yield Grid(layers)
    if not request.preview:  # the rendering becomes the picture that "unproject" reads
        yield Then(lambda stage: widget.image.set_value(stage.layer_of(layers[0])))
    yield from _matrices(camera, pose)
    if request["texels"]:
        yield Table("Texels", _texels(faces, pose))
    if not seen.pick("face").data.any():
        yield Message("The cube is out of view; aim the camera at it.", warning=True)


def _unproject(request: Request) -> Iterator[Output]:
    image = request["image"]
    camera, pose = _camera(request, image.plane_shape), _pose(request)
    found = request.call(camera=camera, pose=pose)
    layers = [
        NewLayer(found.pick("faces"), "faces"),
        NewLayer(found.pick("visible"), "visible"),
    ]
    yield from layers
    yield Grid([image, *layers])
    yield from _matrices(camera, pose)
    yield Message("The slider under the canvas goes through the faces +x, +y, +z, −x, −y and −z.")
