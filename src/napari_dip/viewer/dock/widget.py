"""The base of every widget."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from magicgui import widgets
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QFrame

from napari_dip._core.errors import USER_ERRORS
from napari_dip._core.parameters import Parameter, Role
from napari_dip.viewer.console import offer_dip
from napari_dip.viewer.dock.controls.factory import finish_control
from napari_dip.viewer.dock.form import ControlFactory, Form
from napari_dip.viewer.dock.lifetime import Lifetime
from napari_dip.viewer.dock.method import Method, Request
from napari_dip.viewer.dock.notices import notify_error
from napari_dip.viewer.dock.outputs import NewLayer, Output, Stage
from napari_dip.viewer.dock.panel import Panel
from napari_dip.viewer.dock.previews import Previews
from napari_dip.viewer.dock.run_bar import RunBar, row
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.dock.sources import forget_records_on_edit
from napari_dip.viewer.dock.traced import Traced, gray

_METHOD = Parameter("method", str, description="What to do. Only its controls are shown.")
# What makes a preview stale when it happens to a source layer.
_SOURCE_EVENTS = (
    *("data", "contrast_limits", "paint", "scale", "translate", "rotate", "affine"),
    "features",  # the only event that napari emits while a point is being dragged
)


class Dock(widgets.Container):
    """A widget built from ``methods``. Override `compute` to give more than one plain layer.

    Controls are attributes named as their parameters, beside ``method``, ``preview``, ``run``,
    ``cancel``, ``progress``, ``status`` and ``panel`` (the tables and plots, by title).
    """

    methods: ClassVar[Mapping[str, Method]]
    controls: ClassVar[Mapping[str, ControlFactory]] = {}  # in place of the usual, by name
    run_text: ClassVar[str] = "Run"
    # False for work that is long or writes files: it gets no preview and no rehearsal.
    has_preview: ClassVar[bool] = True

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(scrollable=True)
        # napari hands over a proxy, through which no layer `is` itself.
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self._runner, self._previews = Runner(), Previews(self.viewer)
        self._rehearsals = Runner()
        self._form = Form(self.viewer, self.methods, self.controls)
        self._bar = RunBar(self._runner, self.run_text)
        self._watched: list[Any] = []
        self._is_open = False
        self.panel = Panel()
        self._lay_out()
        self._open()
        self._connect()
        self._on_method()
        offer_dip(self.viewer)
        forget_records_on_edit(self.viewer)

    def compute(self, request: Request) -> Iterable[Output]:
        """Do the work. This runs in the background, so it reads ``request`` and no control."""
        yield NewLayer(request.call())

    def add_buttons(self, *buttons: Any) -> None:
        """Add a row of the widget's own buttons under ``run``."""
        self._bar.insert(1, row(*buttons))

    def start(self, *, preview: bool = False, asked: bool = True) -> None:
        """Read the controls and queue the work. Unless ``asked``, unfinished input is no error."""
        method = self.method.value

        def on_error(error: Exception, notify: bool = True) -> None:
            is_repeat = preview and self.status.value == str(error)  # a slider must not flood
            self._bar.fail(error, notify=notify and not is_repeat)

        try:
            request = self._form.request(method, preview=preview)
        except USER_ERRORS as error:
            self._runner.cancel(lambda job: job.preview)
            on_error(error, notify=asked)
            return
        self._runner.submit(
            Job(
                lambda: self._work(request, hurry=preview),
                lambda outputs: self._show(request, outputs),
                on_error,
                preview,
                tuple(self._form.chosen_layers(method)),
            )
        )
        self._bar.watch()

    @property
    def busy(self) -> bool:
        """Whether work is running or waiting."""
        return self._runner.current is not None

    @property
    def native(self) -> Any:
        """The scroll area, so that napari docks it and not its content."""
        return self.root_native_widget

    def reset_choices(self, *_: Any) -> None:
        """Follow the viewer's layer list."""
        if "_form" in vars(self) and self._is_open:
            for control in self._form.layer_controls:
                control.reset_choices()

    def __getattr__(self, name: str) -> Any:
        if "_bar" in vars(self) and not name.startswith("_"):
            if name in ("preview", "run", "cancel", "progress", "status"):
                return getattr(self._bar, name)
            if (
                name != "method"
                and (control := self._form.find(name, self.method.value)) is not None
            ):
                return control
        return super().__getattr__(name)

    def _lay_out(self) -> None:
        choices = [(method.label, name) for name, method in self.methods.items()]
        chooser = finish_control(widgets.ComboBox(choices=choices), _METHOD)
        self.extend([*self._form.layer_controls, chooser, *self._form.other_controls])
        chooser.visible = len(choices) > 1
        self.preview.visible = self.has_preview
        layout = self.native.widget().layout()
        layout.setSpacing(4)
        layout.addWidget(self._bar.native)
        layout.addWidget(self.panel, stretch=1000)
        layout.addStretch(1)
        self.native.setFrameShape(QFrame.Shape.NoFrame)
        self.native.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self.native.setMinimumWidth(410)

    def _connect(self) -> None:
        self.method.changed.connect(self._on_method)
        for control in self._form.layer_controls:
            control.changed.connect(self._watch_sources)
        self.changed.connect(self._refresh_preview)
        self.preview.changed.connect(self._on_preview)
        self.run.changed.connect(lambda: self.start())
        self._lifetime = Lifetime(self.native, self._open, self._close)

    def _open(self) -> None:
        """Follow the viewer; again, if the widget is docked anew after it was closed."""
        if not self._is_open:
            self._is_open = True
            for event, listener in self._viewer_events():
                event.connect(listener)
            self.reset_choices()
            self._watch_sources()
        self._align_labels()

    def _viewer_events(self) -> list[tuple[Any, Any]]:
        layers = self.viewer.layers.events
        return [
            (layers.removed, self._on_removed),
            (layers.inserted, self.reset_choices),
            (self.viewer.dims.events.point, self._on_plane),
        ]

    def _work(self, request: Request, *, hurry: bool = False) -> list[Output]:
        """Compute the outputs. In a ``hurry``, the first layer does not wait for the rest."""
        values = {name: _displayable(value) for name, value in request.values.items()}
        outputs: list[Output] = []
        for output in self.compute(replace(request, values=values)):
            if hurry and isinstance(output, NewLayer):
                hurry = False
                stage = Stage(self.viewer, request, self.panel, self._previews)
                self._runner.deliver_early(partial(self._show_each, [output], stage))
            outputs.append(output)
        return outputs

    def _show_each(self, outputs: list[Output], stage: Stage) -> None:
        try:
            for output in outputs:
                output.show(stage)
        except USER_ERRORS as error:
            notify_error(error)
            stage.lines.append(str(error))

    def _show(self, request: Request, outputs: list[Output]) -> None:
        stage = Stage(self.viewer, request, self.panel, self._previews)
        self._show_each(outputs, stage)
        if request.preview:
            self._previews.keep_only(range(len(stage.layers)))
        self.panel.keep_only(stage.titles)
        self._bar.say("\n".join(stage.lines))

    def _on_method(self) -> None:
        shown = self._form.by_method[self.method.value].values()
        for control in (*self._form.layer_controls, *self._form.other_controls):
            control.visible = any(control is other for other in shown)
        self._align_labels()
        self._watch_sources()
        if self.has_preview and not self.preview.value:
            # Its outcome is of no interest: a real run reports its own errors.
            with suppress(*USER_ERRORS):
                request = self._form.rehearsal(self.method.value)
                job = Job(lambda: self._work(request), lambda _: None, lambda _: None, preview=True)
                self._rehearsals.submit(job)

    def _watch_sources(self) -> None:
        for event in self._watched:
            event.disconnect(self._refresh_preview)
        layers = self._form.chosen_layers(self.method.value) if self._is_open else []
        self._watched = [
            getattr(layer.events, name)
            for layer in layers
            for name in _SOURCE_EVENTS
            if hasattr(layer.events, name)
        ]
        for event in self._watched:
            event.connect(self._refresh_preview)

    def _refresh_preview(self, *_: Any) -> None:
        if self._is_open and self.preview.value:
            self.start(preview=True, asked=False)

    def _on_preview(self, ticked: bool) -> None:
        if ticked:
            self.start(preview=True)
        else:
            self._runner.cancel(lambda job: job.preview)
            self._previews.keep_only()

    def _on_plane(self, _event: Any) -> None:
        if any(layer.ndim > 2 for layer in self._form.chosen_layers(self.method.value)):
            self._refresh_preview()

    def _on_removed(self, event: Any) -> None:
        self._runner.cancel(lambda job: event.value in job.sources)
        self.reset_choices()

    def _align_labels(self) -> None:
        """Line up the visible controls; magicgui measures all labels, and in the wrong font."""
        shown = [control for control in self if not control.native.isHidden()]
        rows = [c.native.parent() for c in shown if not isinstance(c, widgets.bases.ButtonWidget)]
        labels = [row.layout().itemAt(0).widget() for row in rows]
        widths = [label.fontMetrics().horizontalAdvance(label.text()) for label in labels]
        for label in labels:
            label.setFixedWidth(max(widths) + 8)

    def _close(self, viewer_lives: bool) -> None:
        """Stop all work and let go of the viewer. Unless it lives, the Qt objects may be dead."""
        if not self._is_open:
            return
        self._is_open = False
        self._runner.cancel()
        self._rehearsals.cancel()
        self._watch_sources()
        self.panel.unlink_all()
        for event, listener in self._viewer_events():
            event.disconnect(listener)
        if viewer_lives:
            self._previews.keep_only()


def _displayable(value: Any) -> Any:
    """Drop the alpha of a gray picture: napari would show a result that kept it as slivers."""
    if isinstance(value, list):
        return [_displayable(item) for item in value]
    is_picture = isinstance(value, Traced) and value.role is Role.IMAGE
    return gray(value) if is_picture and value.rgb and value.data.shape[-1] == 2 else value
