"""What a widget's work produces. Each is made in the background and shown on the GUI thread."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd
from napari.layers import Points
from napari.utils import notifications

from napari_dip._core.parameters import Role
from napari_dip._core.picture import Picture
from napari_dip._core.tones import unless_default
from napari_dip.pipeline.graph import sources_of
from napari_dip.viewer.dock import table_links
from napari_dip.viewer.dock.controls.values import OptionalControl
from napari_dip.viewer.dock.form import Form
from napari_dip.viewer.dock.layer_list import add_layer
from napari_dip.viewer.dock.mask_colors import with_mask_color
from napari_dip.viewer.dock.method import Request
from napari_dip.viewer.dock.previews import Previews
from napari_dip.viewer.dock.result_tabs import ResultTabs
from napari_dip.viewer.dock.sources import (
    MADE_KEY,
    RECORD_KEY,
    TABLE_KEY,
    VIEW_ONLY_KEY,
)
from napari_dip.viewer.dock.table_view import TableView
from napari_dip.viewer.dock.traced import Traced
from napari_dip.viewer.files.layers import FILE_KEY, displayable, file_facts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LAYER_TYPES = {Role.MASK: "labels", Role.LABELS: "labels", Role.POINTS: "points"}
_LONGEST_STEM = 40
_CHANGEABLE = ("axes", "spacing", "unit", "unknown_steps", "channels", "value_range")  # in a layer


@dataclass
class Stage:
    """Where the outputs of one request go, and what they have put there so far."""

    viewer: Any
    request: Request
    panel: ResultTabs
    previews: Previews
    form: Form
    layers: dict["NewLayer", Any] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    added: list[Any] = field(default_factory=list)  # what undo takes away
    fault: Exception | None = None

    @property
    def result(self) -> Any:
        """The first layer so far that is more than a view, or None."""
        return next((x for x in self.layers.values() if not x.metadata.get(VIEW_ONLY_KEY)), None)

    def layer_of(self, item: "NewLayer | Traced") -> Any:
        """Return the layer of an output shown earlier, or of an input."""
        return self.layers[item] if isinstance(item, NewLayer) else item.source.layer


class Output(Protocol):
    """Anything that a widget's ``compute`` may yield."""

    def show(self, stage: Stage) -> None:
        """Appear, on the GUI thread."""


class NewLayer:
    """A result as a layer that lies on its source, named "<first source> <title>".

    Parameters
    ----------
    result
        Its role decides between Image, Labels and Points.
    title
        By default the method's label.
    **options
        Arguments for napari's layer, which override ours.
    """

    def __init__(self, result: Traced, title: str | None = None, **options: Any) -> None:
        self.result, self.title, self.data = result, title, result.data
        self.layer_type = _LAYER_TYPES.get(result.role or Role.IMAGE, "image")
        source, metadata = result.source, dict(options.pop("metadata", {}))
        made: dict[str, Any] = {"stem": source.stem or source.name[:_LONGEST_STEM]}
        if self.layer_type == "points":
            self.options = result.placement.last(self.data.shape[1]).as_options()
        else:
            self.options = result.placement.as_options()
            metadata[FILE_KEY] = file_facts(result.picture) | _folder_of(result)
            made |= self._take_picture(result.picture)
        if not source.is_moved:  # so it moves when its steps do
            made["place"] = (*self.options["scale"], *self.options["translate"])
        self.options |= options | {"metadata": metadata | {RECORD_KEY: result.node, MADE_KEY: made}}

    def _take_picture(self, picture: Picture) -> dict[str, Any]:
        """Set the pixels and their look, and return what `read_layer` needs to undo that."""
        result, stack = self.result, picture.stack
        if stack.lazy:  # meet any error and any compilation here, not on the GUI thread
            first_plane = self.data[(0,) * len(stack.leading)].compute()
            self.data = self.data if stack.leading else first_plane
        made: dict[str, Any] = {
            "tones": result.tones.value,
            "mask": self.data.dtype == bool,
            "gray_alpha": stack.channel_shape == (2,),
            "labels": picture.labels,
            "quantity": picture.quantity,
            "stated": {name: getattr(picture, name) for name in _CHANGEABLE},
            "range": picture.value_range,  # what its first contrast limits stand for
        }
        if self.layer_type == "image":
            self.data = displayable(picture.with_pixels(self.data, picture.rgb))
            made["limits"] = result.limits
            if stack.lazy and (result.is_stretched or not picture.value_range):
                made["range"] = unless_default(result.limits, stack.dtype)
            elif result.is_stretched:
                made["range"] = "auto"
            self.options |= {"rgb": picture.rgb, "multiscale": False, **(picture.look or {})}
            self.options["contrast_limits"] = result.limits
        return made

    def show(self, stage: Stage) -> None:
        made = self.options["metadata"][MADE_KEY]
        name = f"{made['stem']} {self.title or stage.request.method.label}"
        options = with_mask_color(stage.viewer, self.layer_type, {"name": name} | self.options)
        made["name"] = options["name"]
        if stage.request.preview:
            options["name"] += " (preview)"
            layer = stage.previews.show(len(stage.layers), self.layer_type, self.data, options)
        else:
            layer = add_layer(stage.viewer, self.layer_type, self.data, options)
            stage.added.append(layer)
        stage.layers[self] = layer
        if not stage.request.preview and stage.result is not None:
            stage.viewer.layers.selection.active = stage.result


def _folder_of(result: Traced) -> dict[str, str]:
    """Name the folder of a result's first file, which is where saving starts."""
    paths = [path for one in sources_of(result.node) if (path := getattr(one.value, "path", None))]
    return {"folder": str(Path(np.atleast_1d(paths[0])[0]).parent)} if paths else {}


@dataclass
class Table:
    """A table in a tab, selecting in step with ``link``.

    ``link`` is a Labels layer (by the ``label`` column), a Points layer, or one layer for each row.
    History can export the steps of a ``frame`` that is `Traced`.
    """

    title: str
    frame: pd.DataFrame | Traced
    link: NewLayer | Traced | Sequence[NewLayer | Traced] | None = None

    def show(self, stage: Stage) -> None:
        frame = self.frame
        if isinstance(frame, Traced):
            if not stage.request.preview and stage.result is not None:
                stage.result.metadata.setdefault(TABLE_KEY, frame.node)
            frame = frame.data
        view, unlink = TableView(frame, self.title), None
        if isinstance(self.link, Sequence):
            layers = [stage.layer_of(item) for item in self.link]
            unlink = table_links.link_to_layers(view, layers, stage.viewer)
        elif self.link and isinstance(layer := stage.layer_of(self.link), Points):
            unlink = table_links.link_to_points(view, layer)
        elif self.link:
            unlink = table_links.link_to_labels(view, layer, stage.viewer)
        stage.panel.put(self.title, view, unlink)
        stage.titles.append(self.title)


@dataclass
class Plot:
    """A plot in a tab. ``draw`` runs on the GUI thread, so compute its numbers beforehand."""

    title: str
    draw: Callable[["Figure"], object]

    def show(self, stage: Stage) -> None:
        from napari_dip.viewer.dock.plot_view import PlotView  # matplotlib is slow to load

        stage.titles.append(self.title)
        if isinstance(view := stage.panel.views.get(self.title), PlotView):
            view.redraw(self.draw)
            return
        view = PlotView(self.draw, self.title, stage.viewer.theme)
        theme = stage.viewer.events.theme
        follow = theme.connect(lambda event: view.redraw(theme=event.value))
        stage.panel.put(self.title, view, lambda: theme.disconnect(follow))


@dataclass
class Message:
    """A line under the run button. A warning is a notification too."""

    text: str
    warning: bool = False

    def show(self, stage: Stage) -> None:
        stage.lines.append(self.text)
        if self.warning and not stage.request.preview:
            notifications.show_warning(self.text)


class Automatic:
    """The values that were found for controls on "auto", by name. Each shows its own."""

    def __init__(self, **values: Any) -> None:
        self.values = values

    def show(self, stage: Stage) -> None:
        controls = stage.form.controls_of(stage.request.name)
        for name, value in self.values.items():
            if isinstance(controls.get(name), OptionalControl):
                controls[name].show_automatic(value)
