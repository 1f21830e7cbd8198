"""The pinhole camera widget."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from napari_dip import geometry
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter, Range, Role
from napari_dip.geometry.cube import Side
from napari_dip.viewer.dock import Dock, Grid, Message, Method, NewLayer, Output, Request, Stage
from napari_dip.viewer.geometry.common import control_for, nearest_for_labels

_Coordinate = Annotated[float, Range(slider=(-10, 10), step=0.1)]
_Vector = tuple[_Coordinate, _Coordinate, _Coordinate]
_TEXTBOOK = geometry.Camera()
_CAMERA = [
    Parameter(name, annotation, getattr(_TEXTBOOK, name), description)
    for name, annotation, description in [
        ("position", _Vector, "The pinhole's x, y and z."),
        (
            "focal_length",
            Annotated[float, Range(0, above=True, slider=(0.2, 6), step=0.01)],
            "The distance from the pinhole to the image plane. The cube's side is 2.",
        ),
        (
            "density",
            Annotated[float, Range(0, above=True, slider=(20, 1000), step=1)],
            "Pixels for each world unit of the image plane.",
        ),
        ("target", _Vector, "The x, y and z of the point in the image's center."),
    ]
]
_SHAPE = Parameter("shape", tuple[Side, Side], _TEXTBOOK.shape, "The image's rows and columns.")
_MAPS = Parameter(
    "depth_and_world", bool, True, "Also add the Z-buffer, and x, y and z as red, green and blue."
)


class CubeCamera(Dock):
    """Photographs a textured cube with a pinhole camera, or recovers its faces."""

    methods = {
        "render_cube": Method(
            "render", *_CAMERA, _SHAPE, geometry.render_cube, _MAPS, without=["camera"]
        ),
        "unproject_cube": Method(
            "unproject", *_CAMERA, geometry.unproject_cube, without=["camera"]
        ),
    }
    controls = {"fill": control_for(float)}

    def compute(self, request: Request) -> Iterator[Output]:
        if request.name == "render_cube":
            return _render(request, self)
        return _unproject(request)


@dataclass
class _OfferToUnproject:
    """Chooses a new rendering as the picture that "unproject" reads."""

    widget: CubeCamera
    rendering: NewLayer

    def show(self, stage: Stage) -> None:
        if not stage.request.preview:
            self.widget.image.value = stage.layer_of(self.rendering)


def _camera(request: Request, shape: tuple[int, int]) -> geometry.Camera:
    settings = {part.name: request[part.name] for part in _CAMERA}
    is_vertical = settings["position"][:2] == settings["target"][:2]  # then z cannot be up
    return geometry.Camera(**settings, up=(-1, 0, 0) if is_vertical else (0, 0, 1), shape=shape)


def _render(request: Request, widget: CubeCamera) -> Iterator[Output]:
    faces = request["faces"]
    if not faces:
        raise InputError(
            "Tick one to six pictures as faces; try File > Open Sample > napari-dip > Cube faces."
        )
    seen = request.call(camera=_camera(request, request["shape"]), **nearest_for_labels(*faces))
    image = seen.pick("image", Role.IMAGE)
    alike = len({(face.data.dtype, face.rgb, face.source.role) for face in faces}) == 1
    layers = [NewLayer(image, like_source=alike, placed=False, name="cube")]
    if request["depth_and_world"]:
        depth, world = seen.pick("depth", Role.IMAGE), seen.pick("world", Role.IMAGE)
        layers += [
            NewLayer(depth, placed=False, name="cube depth", colormap="viridis"),
            NewLayer(world, placed=False, name="cube world", rgb=True, contrast_limits=(-1, 1)),
        ]
    yield from layers
    yield Grid(layers)
    yield _OfferToUnproject(widget, layers[0])
    if not seen.data.face.any():
        yield Message("The cube is out of view; aim the camera at (0, 0, 0).", warning=True)


def _unproject(request: Request) -> Iterator[Output]:
    image = request["image"]
    found = request.call(camera=_camera(request, image.plane_shape), **nearest_for_labels(image))
    layers = [
        NewLayer(found.pick("faces", Role.IMAGE), "faces", like_source=True, placed=False),
        NewLayer(found.pick("visible", Role.MASK), "visible", placed=False),
    ]
    yield from layers
    yield Grid([image, *layers])
    yield Message("The slider under the canvas goes through the faces +x, +y, +z, −x, −y and −z.")
