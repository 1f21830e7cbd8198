"""The Count and Classify widget."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from magicgui import widgets
from napari.utils import CyclicLabelColormap
from qtpy.QtCore import Qt, QTimer

from napari_dip import morphology
from napari_dip._core.axes import find_axis
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Image, Parameter, Range
from napari_dip._core.work_warnings import collecting_warnings
from napari_dip.viewer.dock import (
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Plot,
    Request,
    Stage,
    Table,
    Then,
    Traced,
    call,
)
from napari_dip.viewer.dock.layer_changes import LayerChange, apply
from napari_dip.viewer.dock.run_bar import wrapping_label
from napari_dip.viewer.dock.sources import RECORD_KEY, TABLE_KEY, read_layer
from napari_dip.viewer.dock.workbench import workbench_of
from napari_dip.viewer.morphology import report
from napari_dip.viewer.morphology.finding import NO_FILTER, find_objects, in_volume
from napari_dip.viewer.morphology.pointer_tools import PAN, SCALE, PointerTools

_CLASS_COLORS = {0: "transparent", None: "transparent"} | dict(enumerate(report.COLORS.values(), 1))
_CLASS_NAMES = pd.DataFrame({"shape": ["background", *morphology.SHAPES]})
_OBJECTS = "components"
# Half of napari's own colors are too dull for a thin line on a gray picture.
_OUTLINE_COLORS = [
    "transparent",
    "#ffd500",
    "#00e5ff",
    "#ff3dcb",
    "#4dff4d",
    "#ff7a1a",
    "#7a8cff",
    "#ff4040",
]
_Limit = Annotated[float, Range(-1e15, 1e15)] | None


def _filter_choices(table: pd.DataFrame) -> list[str]:
    numbers = table.select_dtypes("number").columns.difference(["t", "z", "channel"], sort=False)
    return [NO_FILTER, *numbers, *morphology.SHAPES * ("shape" in table)]


@dataclass(eq=False)
class _Count:
    """A finished count, whose table follows its layers."""

    request: Request
    picture: Traced | None
    how: str
    layers: dict[str | None, Any] = field(default_factory=dict)  # by title


class CountAndClassify(Dock):
    """Finds a picture's objects, measures them and names their shapes."""

    run_text = "Count"
    methods = {
        "count": Method(
            "count",
            Parameter(
                "image",
                Image,
                description="A gray or color picture, a mask, or a Labels layer of objects.",
            ),
            Parameter(
                "intensities",
                Image | None,
                None,
                "Another channel to measure within the objects. By default, the image.",
            ),
            Parameter(
                "find_by",
                Literal["automatic", "threshold", "segment"],
                "automatic",
                "Automatic takes the threshold for a two-toned picture or if you set one, and else "
                "segment, which copes with uneven light and objects that touch.",
            ),
            Parameter(
                "objects",
                Literal["automatic", "bright", "dark"],
                "automatic",
                "Whether the objects are brighter or darker than their background.",
            ),
            morphology.segment,
            morphology.binarize,
            morphology.remove_specks,
            morphology.select_objects,
            Parameter(
                "filter_by",
                str,
                NO_FILTER,
                "Keep only the objects of one shape, or those within limits in a column.",
            ),
            Parameter("at_least", _Limit, None, "The least value that stays, in the table's unit."),
            Parameter(
                "at_most", _Limit, None, "The greatest value that stays, in the table's unit."
            ),
            Parameter("show_classes", bool, False, "Add a layer with a color for each shape."),
            Parameter("show_centroids", bool, False, "Add a point for each object."),
            Parameter("show_holes", bool, False, "Add a point for each hole."),
            without=["invert", "automatic", "units", "mask", "labels"],
            defaults={"min_size": 1},
        )
    }
    tailored = ("count",)
    controls = {
        "filter_by": lambda _: widgets.ComboBox(
            choices=[NO_FILTER, *report.USUAL_COLUMNS, *morphology.SHAPES]
        )
    }
    advanced = (
        *("volume", "connectivity", "min_size", "drop_border", "filter_by", "at_least", "at_most"),
        *("show_classes", "show_centroids", "show_holes"),
    )

    def __init__(self, napari_viewer: Any) -> None:
        self._count: _Count | None = None  # the one that the table and the pointer serve
        self._counts: list[_Count] = []
        super().__init__(napari_viewer)
        self.at_least.auto.text = self.at_most.auto.text = "no limit"
        self.preview.changed.connect(self._show_one_count)
        self.legend = wrapping_label(tooltip="The colors of the classes layer.", visible=False)
        self.legend.native.setTextFormat(Qt.TextFormat.RichText)
        self.pointer = PointerTools(self.viewer, lambda: self.image.value, self._on_click)
        self._soon = QTimer(self.native, singleShot=True, interval=0)
        self._soon.timeout.connect(self._update)
        self.add_buttons(self.legend)
        self.add_buttons(self.pointer)

    def compute(self, request: Request) -> Iterator[Output]:
        earlier = self._count_of(request["image"].source.layer)
        picture = request["intensities"] or (earlier.picture if earlier else None)
        labels, picture, how = yield from find_objects(request, picture)
        count = _Count(request, picture, how)
        components = NewLayer(
            labels, _OBJECTS, opacity=1.0, colormap=CyclicLabelColormap(colors=_OUTLINE_COLORS)
        )
        yield components
        yield from self._describe(count, labels, components)
        yield Then(lambda stage: self._adopt(count, stage))

    def viewer_events(self) -> list[tuple[Any, Any]]:
        return [
            *super().viewer_events(),
            (workbench_of(self.viewer).changed, self._on_history),
            (self.viewer.layers.selection.events.active, self._follow_selection),
        ]

    def on_open(self) -> None:
        super().on_open()
        self.viewer.mouse_drag_callbacks.append(self._on_press)

    def on_close(self, viewer_lives: bool) -> None:
        super().on_close(viewer_lives)
        self._watch(None)
        with suppress(ValueError):
            self.viewer.mouse_drag_callbacks.remove(self._on_press)

    def _describe(self, count: _Count, labels: Traced, link: NewLayer | Traced) -> Iterator[Output]:
        """Yield all that follows from the labels."""
        request, volume = count.request, in_volume(count.request)
        picture = {"image": count.picture} if count.picture else {}
        measured = call(morphology.measure, labels=labels, **picture, **volume)
        table = measured.data
        look: dict[str, Any]
        points: dict[str, Any] = {"size": max(3, max(labels.data.shape[-2:]) / 70)}
        if request["show_classes"] and not volume:
            classes = call(morphology.classify, labels=labels)
            yield NewLayer(
                classes, "classes", colormap=_CLASS_COLORS, features=_CLASS_NAMES, opacity=1.0
            )
        if request["show_centroids"]:
            centroids = call(morphology.centroids, labels=labels, **volume)
            look = {"face_color": "white", "border_color": "black", "border_width": 0.15}
            yield NewLayer(centroids, "centroids", features=table, **points, **look)
        if request["show_holes"] and not volume:
            owners = pd.DataFrame({"label": np.repeat(table["label"].to_numpy(), table["holes"])})
            look = {"symbol": "x", "face_color": "#ff3d3d", "border_width": 0}
            yield NewLayer(
                call(morphology.hole_centroids, labels=labels),
                "holes",
                features=owners,
                **points,
                **look,
            )
        yield Message(report.summary(table))
        yield Message(count.how)
        if "plane" in table and not volume and find_axis(labels.picture, "Z") >= 0:
            yield Message("Each plane is counted alone; for a z-stack, tick volume under advanced.")
        if (unit := table.attrs.get("unit", "px")) != "px":
            sizes = f"volumes in {unit}³" if volume else f"areas in {unit}²"
            yield Message(f"Lengths are in {unit}, and {sizes}.")
        yield Table("Objects", measured.with_data(report.in_reading_order(table)), link)
        yield Plot("Sizes", report.size_histogram(table))
        yield Then(lambda stage: self._annotate(stage.layer_of(link), measured, request))

    def _annotate(self, layer: Any, measured: Traced, request: Request) -> None:
        table = measured.data
        layer.contour = max(1, round(max(layer.data.shape[-2:]) / 500))
        if "plane" not in table:  # each plane counts from 1, so a label has no one set of features
            layer.features = _by_label(table)
        if not request.preview:
            layer.metadata[TABLE_KEY] = measured.node
        self.legend.value = report.legend(table)
        self.legend.visible = request["show_classes"] and bool(self.legend.value)
        with self.filter_by.changed.blocked():
            chosen = self.filter_by.value
            self.filter_by.choices = list(dict.fromkeys([*_filter_choices(table), chosen]))
            self.filter_by.value = chosen

    def _adopt(self, count: _Count, stage: Stage) -> None:
        if stage.request.preview:
            return
        count.layers = {new.title: layer for new, layer in stage.layers.items()}
        old = self._count and self._count.layers[_OBJECTS]
        is_input = old is count.request["image"].source.layer
        if old and old in self.viewer.layers and not is_input and _is_corrected(old):
            stage.lines.append(f"Your corrections stay in {old.name}; select it to go back.")
        self._counts.append(count)
        self._watch(count)
        self.preview.value = False  # its outlines would cover the corrections
        self._show_one_count()

    def _count_of(self, layer: Any) -> _Count | None:
        return next((count for count in self._counts if layer in count.layers.values()), None)

    def _follow_selection(self, _event: Any) -> None:
        self._counts = [c for c in self._counts if c.layers[_OBJECTS] in self.viewer.layers]
        count = self._count_of(self.viewer.layers.selection.active)
        if count and count is not self._count:
            self._watch(count)
            self._show_one_count()
            self._soon.start()

    def _show_one_count(self) -> None:
        """Hide the outlines of other counts, whose objects would seem to be part of this one."""
        for count in self._counts:
            for layer in count.layers.values():
                layer.visible = count is self._count and not self.preview.value

    def _watch(self, count: _Count | None) -> None:
        for held, change in (self._count, "disconnect"), (count, "connect"):
            for name in ("paint", "scale", "units") if held else ():
                getattr(getattr(held.layers[_OBJECTS].events, name), change)(self._on_layer)  # type: ignore[union-attr]
        self._count = count
        self.pointer.hold(None)

    def _on_layer(self, _event: Any) -> None:
        self._soon.start()  # napari may tell of a change before it makes it

    def _on_history(self, layers: list[Any]) -> None:
        if self._count and self._count.layers[_OBJECTS] in layers:
            self._update()

    def _on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        yield from self.pointer.on_press(viewer, event)

    def _on_click(self, tool: str, position: np.ndarray) -> None:
        layer = self._count and self._count.layers[_OBJECTS]
        if not layer or layer not in self.viewer.layers or self.preview.value:
            if tool not in (PAN, SCALE):
                self.bar.fail(InputError("There are no objects to correct yet; click Count first."))
            return
        pixel = tuple(np.floor(np.add(layer.world_to_data(position), 0.5)).astype(int).tolist())
        is_inside = all(0 <= at < side for at, side in zip(pixel, layer.data.shape, strict=True))
        if not is_inside or not (number := int(layer.data[pixel])):
            self.pointer.hold(None)
            return
        layer.selected_label = number
        if tool == "merge" and self.pointer.held is None:
            self.pointer.hold(pixel, number)
        elif tool not in (PAN, SCALE):
            at = [*filter(None, [self.pointer.held]), pixel]
            self.pointer.hold(None)
            self._update({"action": tool, "at": at})

    def _update(self, correction: dict[str, Any] | None = None) -> None:
        """Measure the objects as they are when the work's turn comes, after a correction if any."""
        if (count := self._count) is None or (
            layer := count.layers[_OBJECTS]
        ) not in self.viewer.layers:
            return
        before: list[Traced] = []

        def work() -> list[Output]:
            labels, outputs = before[0], list[Output]()
            if correction:
                labels = call(
                    morphology.correct_objects,
                    labels=labels,
                    **correction,
                    **in_volume(count.request),
                )
                outputs.append(NewLayer(labels, _OBJECTS))
            with collecting_warnings() as texts:
                outputs += self._describe(count, labels, labels)
            return [*outputs, *map(Message, texts)]

        def show(outputs: list[Output]) -> None:
            if correction:  # a layer that was painted on has no node, and undo needs one
                layer.metadata.setdefault(RECORD_KEY, before[0].node)
            reverses = [
                self._replace(count.layers[new.title], new, bool(correction))
                for new in outputs
                if isinstance(new, NewLayer)
            ]
            if correction:
                workbench_of(self.viewer).note_changes(correction["action"], reverses)
            self.show_outputs(count.request, [o for o in outputs if not isinstance(o, NewLayer)])

        self.submit(work, show, prepare=lambda: before.append(read_layer(layer)), sources=(layer,))

    def _replace(self, layer: Any, new: NewLayer, is_new_step: bool) -> LayerChange | None:
        if (old := layer.metadata.get(RECORD_KEY)) is None:
            return None
        # After an undo, the layer has the node that the step before knows it by.
        is_current = not is_new_step and np.array_equal(layer.data, new.data)
        options = {name: new.options[name] for name in ("features",) if name in new.options}
        return apply(
            self.viewer,
            LayerChange(old, old if is_current else new.result.node, options=options),
            new,
        )


def _is_corrected(layer: Any) -> bool:
    node = layer.metadata.get(RECORD_KEY)  # the brush takes it away
    return node is None or getattr(node, "function", None) is morphology.correct_objects


def _by_label(table: pd.DataFrame) -> pd.DataFrame:
    """Make Labels features. Some of napari goes by row position, and some by ``index``."""
    background = pd.DataFrame({name: np.zeros(1, table[name].to_numpy().dtype) for name in table})
    background = background.assign(**{"shape": "background"} if "shape" in table else {}, unit="")
    features = pd.concat([background, table], ignore_index=True)
    return features.assign(index=features["label"])
