"""What a widget's work produces. Each is made in the background and shown on the GUI thread."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd
from napari.layers import Points
from napari.utils import notifications

from napari_dip._core.parameters import Role
from napari_dip._core.stack import is_lazy
from napari_dip._core.tones import BYTE_RANGE
from napari_dip.viewer.dock import table_links
from napari_dip.viewer.dock.method import Request
from napari_dip.viewer.dock.panel import Panel
from napari_dip.viewer.dock.placement import Placement
from napari_dip.viewer.dock.previews import Previews
from napari_dip.viewer.dock.sources import RECORD_KEY
from napari_dip.viewer.dock.table_view import TableView
from napari_dip.viewer.dock.traced import Traced

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LAYER_TYPES = {Role.MASK: "labels", Role.LABELS: "labels", Role.POINTS: "points"}


@dataclass
class Stage:
    """Where the outputs of one request go, and what they have put there so far."""

    viewer: Any
    request: Request
    panel: Panel
    previews: Previews
    layers: dict["NewLayer", Any] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)

    def layer_of(self, item: "NewLayer | Traced") -> Any:
        """Return the layer of an output shown earlier, or of an input."""
        return self.layers[item] if isinstance(item, NewLayer) else item.source.layer


class Output(Protocol):
    """Anything that a widget's ``compute`` may yield."""

    def show(self, stage: Stage) -> None:
        """Appear, on the GUI thread."""


class NewLayer:
    """A result as a layer that lies on its source, named "<source> <title>".

    Parameters
    ----------
    result
        Its role decides between Image, Labels and Points.
    title
        By default the method's label.
    like_source
        Take the source's layer type, contrast limits and colormap, as a moved picture should.
    placed
        False for a result that is not in the source's space, such as a spectrum.
    **options
        Arguments for napari's layer, which override ours.
    """

    def __init__(
        self,
        result: Traced,
        title: str | None = None,
        *,
        like_source: bool = False,
        placed: bool = True,
        **options: Any,
    ) -> None:
        self.result, self.title = result, title
        source, data = result.source, result.data
        role = source.role if like_source else result.role
        self.layer_type = _LAYER_TYPES.get(role or Role.IMAGE, "image")
        rgb = self.layer_type == "image" and options.get("rgb", result.rgb)
        ndim = data.shape[1] if self.layer_type == "points" else data.ndim - rgb
        first_plane = data[(0,) * (ndim - 2)] if self.layer_type != "points" else data
        if is_lazy(data):  # meet any error and any compilation here, not on the GUI thread
            first_plane = first_plane.compute()
            data = first_plane if ndim == 2 else data
        self.data = data
        self.options = (source.placement if placed else Placement()).last(ndim).as_options()
        if self.layer_type == "image":
            look = dict(source.look) if like_source else {}
            if "contrast_limits" not in look | options:
                look["contrast_limits"] = _fitting_limits(first_plane if is_lazy(data) else data)
            self.options |= {"rgb": rgb, "multiscale": False} | look
        self.options |= options
        self.options["metadata"] = {**options.get("metadata", {}), RECORD_KEY: result.record}

    def show(self, stage: Stage) -> None:
        name = f"{self.result.source.name} {self.title or stage.request.method.label}"
        options = {"name": name} | self.options
        if stage.request.preview:
            options["name"] += " (preview)"
            layer = stage.previews.show(len(stage.layers), self.layer_type, self.data, options)
        else:
            layer = getattr(stage.viewer, f"add_{self.layer_type}")(self.data, **options)
        stage.layers[self] = layer


@dataclass
class Table:
    """A table in a tab, selecting in step with ``link``.

    ``link`` is a Labels layer (by the ``label`` column), a Points layer, or one layer for each row.
    """

    title: str
    frame: pd.DataFrame
    link: NewLayer | Traced | Sequence[NewLayer | Traced] | None = None

    def show(self, stage: Stage) -> None:
        view, unlink = TableView(self.frame, self.title), None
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


def _fitting_limits(values: np.ndarray) -> tuple[float, float]:
    if values.dtype == np.uint8:
        return BYTE_RANGE
    low, high = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
    if not math.isfinite(high - low):
        finite = values[np.isfinite(values)]
        return _fitting_limits(finite) if finite.size else (0.0, 1.0)
    return (low, high) if low < high else (min(low, 0.0), max(high, 1.0))
