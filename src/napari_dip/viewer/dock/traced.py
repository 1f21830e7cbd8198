"""Values that remember how they were made: a node of a graph, with what it gave."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from napari_dip._core.declaration import describe
from napari_dip._core.gray import to_gray
from napari_dip._core.inheritance import items_of
from napari_dip._core.metadata import set_metadata
from napari_dip._core.operation import map_items, pixels_of
from napari_dip._core.parameters import Role, Tones
from napari_dip._core.picture import Picture
from napari_dip._core.placement import Placement
from napari_dip._core.tones import Limits, unless_default
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.pipeline.graph import Call, Node, Pick, kind_of, sources_of, with_metadata
from napari_dip.viewer.files.layers import placement_of

_OF_LABELS = (0.0, 1.0)  # every object is white


@dataclass(frozen=True, eq=False)
class Origin:
    """The layer that a value descends from. Only the GUI thread may touch ``layer``."""

    name: str = "result"
    role: Role = Role.IMAGE
    layer: Any = None
    stem: str = ""  # what the names of its results start with, if not with its own
    placement: Placement = field(default_factory=Placement)  # of a value that is no picture
    is_moved: bool = False  # by a widget, to where its steps would not put it


@dataclass(frozen=True, eq=False)
class Traced:
    """A layer's or an operation's value, with its node. A picture is a `Picture`."""

    value: Any
    node: Node
    source: Origin = field(default_factory=Origin)
    holds_points: bool = False  # although no annotation says so

    @staticmethod
    def of(node: Node, evaluator: Evaluator, source: Origin | None = None) -> "Traced":
        """Compute a node. By default it descends from its first source."""
        value, under = evaluator.value(node), evaluator.picture(node)
        source = source or Origin(next((one.name for one in sources_of(node)), "result"))
        return Traced(
            value, node, replace(source, placement=placement_of(under)) if under else source
        )

    @property
    def data(self) -> Any:
        """The value, with a picture as its pixels."""
        return pixels_of(self.value)

    @property
    def picture(self) -> Picture:
        """The value as a picture."""
        return self.value if isinstance(self.value, Picture) else Picture(self.value)

    @property
    def role(self) -> Role | None:
        """The kind of layer that holds it. What keeps an Image layer's tones stays an image."""
        if isinstance(self.value, Picture):
            return Role.IMAGE if self.value.look else self.value.role
        return Role.POINTS if self.holds_points else kind_of(self.node).role

    @property
    def tones(self) -> Tones:
        """What all steps since the layer have done to black and white."""
        if self.picture.look is not None:
            return Tones.KEPT
        return Tones.NONE if self.picture.quantity else Tones.OWN

    @property
    def placement(self) -> Placement:
        """Where it lies in the viewer."""
        return (
            placement_of(self.value) if isinstance(self.value, Picture) else self.source.placement
        )

    @property
    def rgb(self) -> bool:
        """Whether the last axis holds color."""
        return getattr(self.value, "rgb", False)

    @property
    def is_stack(self) -> bool:
        """Whether there are axes before the rows and columns."""
        return bool(self.picture.stack.leading)

    @property
    def plane_shape(self) -> tuple[int, int]:
        """The picture's height and width."""
        return self.picture.stack.plane_shape

    @property
    def value_range(self) -> Limits | None:
        """Black and white, or None where the default holds."""
        limits = _OF_LABELS if self.role is Role.LABELS else self.picture.value_range
        return unless_default(limits, self.data.dtype)

    @property
    def is_stretched(self) -> bool:
        """Whether it is shown from its least to its most, as a new quantity is."""
        return self.tones is Tones.NONE and self.data.dtype != np.uint8

    @cached_property
    def limits(self) -> Limits:
        """The black and white that it is shown with. One plane stands for a lazy stack."""
        if self.value_range and not self.is_stretched:
            return self.value_range
        picture = self.first_plane().picture if self.picture.stack.lazy else self.picture
        return picture.span() if self.is_stretched else picture.stack.value_range

    def in_units(self, tone: float) -> float:
        """Convert a tone on the 0–255 scale to this picture's own values."""
        black, white = self.limits
        return black + tone * (white - black) / 255

    def pick(self, part: str | int | tuple[int, ...]) -> "Traced":
        """Take an attribute, a key or an index of the value."""
        node = Pick(self.node, part)
        return Traced(Evaluator({self.node: self.value}).value(node), node, self.source)

    def plane(self, index: tuple[int, ...]) -> "Traced":
        """Take one plane of a stack."""
        return self.pick(index) if index else self

    def first_plane(self) -> "Traced":
        """Take a stack's first plane, or the picture itself."""
        return self.plane((0,) * len(self.picture.stack.leading))

    def with_data(self, data: Any) -> "Traced":
        """Put other pixels, points or rows in its place, only to be shown."""
        is_picture = isinstance(self.value, Picture)
        return replace(self, value=self.value.with_pixels(data) if is_picture else data)

    def with_range(self, limits: Limits | None) -> "Traced":
        """Give it another black and white, in its history too."""
        value = set_metadata(self.picture, value_range=limits)
        return replace(self, value=value, node=with_metadata(self.node, value_range=limits))

    def moved(self, placement: Placement) -> "Traced":
        """Lay it elsewhere than its steps would."""
        is_picture = isinstance(self.value, Picture)
        value = replace(self.value, placement=placement) if is_picture else self.value
        return replace(
            self, value=value, source=replace(self.source, placement=placement, is_moved=True)
        )

    def in_pixels_of(self, image: "Traced") -> np.ndarray:
        """Convert points, through the world, to ``(row, col)`` in an image."""
        points = np.asarray(self.data, float)[:, -2:]
        here, there = self.placement.to_world(), image.placement.to_world()
        if np.array_equal(here, there):
            return points
        matrix = np.linalg.solve(there, here)
        return points @ matrix[:2, :2].T + matrix[:2, 2]


def call(function: Callable[..., Any], /, **arguments: Any) -> Traced:
    """Add a call to the graph of its arguments, and compute it.

    Arguments may be `Traced`, or lists or dicts of them. The first such one that is no Points layer
    lends the result its source. Points layers are converted to its pixels.
    """
    operation = describe(function)
    names = [n for n in operation.parameters if any(map(_is_traced, items_of(arguments.get(n))))]
    points = [name for name in names if items_of(arguments[name])[0].source.role is Role.POINTS]
    traced = {name: arguments.pop(name) for name in names if name not in points}
    main = next((items_of(given)[0] for given in traced.values()), None)
    for name in points:
        arguments[name] = arguments[name].in_pixels_of(main) if main else arguments[name].data
    if main and "interpolation" in operation.parameters:
        *_, moved = traced.values()  # of two pictures, the second is laid on the first
        if all(one.source.role is Role.LABELS for one in items_of(moved)):
            arguments["interpolation"] = "nearest"
    uses_tones = "value_range" in operation.implied or operation.result.tones is Tones.KEPT
    known: dict[Node, Any] = {}

    def node_of(one: Traced) -> Node:
        if uses_tones and one.role is Role.LABELS and one.picture.value_range != _OF_LABELS:
            one = one.with_range(_OF_LABELS)
        known[one.node] = one.value
        return one.node

    node = Call(function, {name: map_items(node_of, v) for name, v in traced.items()}, arguments)
    return Traced.of(node, Evaluator(known), main.source if main else Origin())


def gray(image: Traced) -> Traced:
    """Convert to gray if need be, keeping black and white."""
    return call(to_gray, image=image) if image.rgb else image


def _is_traced(value: object) -> bool:
    return isinstance(value, Traced)
