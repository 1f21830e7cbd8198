"""The widget that is built from a list of methods."""

import weakref
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from magicgui import widgets

from napari_dip._core.errors import USER_ERRORS, InputError, explain
from napari_dip._core.parameters import Parameter
from napari_dip._core.work_warnings import collecting_warnings
from napari_dip.viewer.dock import reopening, saving
from napari_dip.viewer.dock.base import WIDTH, BaseDock
from napari_dip.viewer.dock.controls.factory import finish_control
from napari_dip.viewer.dock.controls.fold import Fold
from napari_dip.viewer.dock.form import ControlFactory, Form, align_labels, read_plane_on_view
from napari_dip.viewer.dock.grid_view import end_grid
from napari_dip.viewer.dock.layer_list import bring_into_view
from napari_dip.viewer.dock.method import Method, Request
from napari_dip.viewer.dock.notices import ask_and_save, notify_error
from napari_dip.viewer.dock.outputs import Message, NewLayer, Output, Stage
from napari_dip.viewer.dock.plain import plain_outputs
from napari_dip.viewer.dock.previews import Previews
from napari_dip.viewer.dock.result_tabs import ResultTabs
from napari_dip.viewer.dock.run_bar import button, row
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.dock.sources import unseen_settings
from napari_dip.viewer.dock.wheel import guard_from_wheel
from napari_dip.viewer.dock.workbench import workbench_of

_METHOD = Parameter("method", str, description="What to do. Only its controls are shown.")
# What makes a preview stale when it happens to a source layer.
_SOURCE_EVENTS = (
    *("data", "contrast_limits", "paint", "scale", "translate", "rotate", "affine"),
    "features",  # the only event that napari emits while a point is being dragged
)
# For each viewer and kind of widget, the method and the values that it was closed with.
_settings: weakref.WeakKeyDictionary[Any, dict[type, tuple[str, Any]]] = weakref.WeakKeyDictionary()


@dataclass
class Then:
    """An output that is just something to do on the GUI thread."""

    show: Any  # a function of the `Stage`


class Dock(BaseDock):
    """A widget built from ``methods``. Override `compute` to give more than the plain result.

    Controls are attributes named as their parameters, beside ``method``, ``preview``, ``run``,
    ``save``, ``cancel``, ``progress``, ``status`` and ``panel`` (the tables and plots, by title).
    """

    methods: Mapping[str, Method] = {}
    # The methods that `compute` is written for, if not any. Others give their plain result.
    tailored: ClassVar[Collection[str] | None] = None
    controls: ClassVar[Mapping[str, ControlFactory]] = {}  # in place of the usual, by name
    advanced: ClassVar[Collection[str]] = ()  # the controls that fold away
    # Methods that do one job: turning from one to another keeps the input, to compare them.
    alternatives: ClassVar[Collection[str]] = ()
    run_text: ClassVar[str] = "Run"
    # False for work that is long or writes files: it gets no preview and no warm-up.
    has_preview: ClassVar[bool] = True
    makes_layers: ClassVar[bool] = True  # and so has a Save button

    def __init__(self, napari_viewer: Any, methods: Mapping[str, Method] | None = None) -> None:
        super().__init__(napari_viewer, self.run_text, labels=True)
        self._previews, self._warm_ups = Previews(self.viewer), Runner()
        self._watched: list[Any] = []
        self._result: Any = None
        self._result_method = ""
        self._is_paused = self._is_adjusting = False
        self._bench = workbench_of(self.viewer)
        self.panel, self.reopen_notice = ResultTabs(), reopening.ReopenNotice(self.viewer)
        self._lay_out()
        self._build(self.methods if methods is None else methods)
        self._connect()
        self._restore(*_settings.get(self.viewer, {}).get(type(self), ("", {})))
        self.open()
        self._on_method()

    def compute(self, request: Request) -> Iterable[Output]:
        """Do the work. This runs in the background, so it reads ``request`` and no control."""
        return plain_outputs(request.call(), request.method.label)

    def save_result(self, layer: Any) -> None:
        """Ask where and how to save a layer that this widget made, and save it."""
        saving.save_layer(self.native, layer)

    def save_plane(
        self, layer: Any, suffix: str, filters: str, write: Callable[[Path, Any], object]
    ) -> None:
        """Ask where to save a layer's plane on view, and have ``write`` save its pixels."""

        def save(path: Path) -> None:
            write(path, read_plane_on_view(self.viewer, layer).data)
            self.bar.say(f"Saved {path.name}.")

        ask_and_save(self.native, saving.file_name(layer, suffix), filters, save)

    def add_buttons(self, *buttons: Any) -> None:
        """Add a row of the widget's own buttons under ``run``."""
        self.bar.insert(1, row(*buttons))

    def set_methods(self, methods: Mapping[str, Method]) -> None:
        """Offer other methods from now on. Those that stay keep their values."""
        chosen, values = self.method.value, self._form.changed_values()
        for control in self._own_controls:
            self.remove(control)
        self._build(methods)
        self._restore(chosen, values)
        self.reset_choices()
        self._on_method()

    def take_selected_layer(self) -> None:
        """Work on the selected layer, and follow the selection from now on."""
        for chooser in self._form.followers:
            chooser.follow_again()

    def start(self, *, preview: bool = False, asked: bool = True) -> None:
        """Read the controls and queue the work. Unless ``asked``, unfinished input is no error."""
        method = self.method.value

        def on_error(error: Exception, notify: bool = True) -> None:
            is_repeat = preview and self.status.value == explain(error)  # a slider must not flood
            self.bar.fail(error, notify=notify and not is_repeat)

        try:
            request = self._form.request(method, preview=preview)
        except USER_ERRORS as error:
            self.runner.cancel(lambda job: job.preview)
            on_error(error, notify=asked)
            return
        sources = self._form.chosen_layers(method)
        notes = [Message(text) for text in unseen_settings(sources)]
        self.submit(
            lambda: self._work(request, hurry=preview),
            lambda outputs: self.show_outputs(request, [*outputs, *notes]),
            on_error=on_error,
            preview=preview,
            sources=tuple(sources),
        )

    @property
    def result(self) -> Any:
        """The main layer of the last run, while it is in the viewer; else None."""
        layer = self._result and self._result()
        return layer if layer is not None and layer in self.viewer.layers else None

    def reset_choices(self, *_: Any) -> None:
        """Follow the viewer's layer list."""
        if "_form" in vars(self) and self.is_open:
            for control in self._form.layer_controls:
                control.reset_choices()

    def viewer_events(self) -> list[tuple[Any, Any]]:
        layers = self.viewer.layers
        return [
            (layers.events.removed, self._on_removed),
            (layers.events.inserted, self.reset_choices),
            (layers.selection.events.active, self._on_selection),
            (self.viewer.dims.events.point, self._on_plane),
            (self._bench.changed, self._on_recomputed),
        ]

    def on_open(self) -> None:
        self.reset_choices()
        self._watch_sources()

    def on_close(self, viewer_lives: bool) -> None:
        self._warm_ups.cancel()
        self._disconnect_sources()
        self.panel.unlink_all()
        if viewer_lives:
            self._previews.keep_only()
            kept = self.method.value, self._form.changed_values()
            _settings.setdefault(self.viewer, {})[type(self)] = kept

    def open(self) -> None:
        super().open()
        align_labels(self)  # only now is the theme's font known

    def __getattr__(self, name: str) -> Any:
        if "_form" in vars(self) and not name.startswith("_") and name != "method":
            if name in ("preview", "cancel", "progress"):
                return getattr(self.bar, name)
            if (control := self._form.find(name, self.method.value)) is not None:
                return control
        return super().__getattr__(name)

    def _lay_out(self) -> None:
        self.save = button("Save…", "Save the last result to a file.", self._on_save)
        self.reset = button(
            "Reset", "Set the controls back, and follow the selected layer again.", self._on_reset
        )
        self.bar.add_tools(*[self.save] * self.makes_layers, self.reset)
        self.bar.preview.visible = self.has_preview
        self.column.addWidget(self.reopen_notice)
        self.column.addWidget(self.bar.native)
        self.column.addWidget(self.panel, stretch=1000)
        self.column.addStretch(1)

    def _build(self, methods: Mapping[str, Method]) -> None:
        self.methods = methods
        form = Form(self.viewer, methods, self.controls)
        choices = [(method.label, name) for name, method in methods.items()]
        chooser = finish_control(widgets.ComboBox(choices=choices), _METHOD)
        self.fold = Fold()
        usual = [control for control in form.other_controls if control.name not in self.advanced]
        folded = [control for control in form.other_controls if control.name in self.advanced]
        self._own_controls = [*form.layer_controls, chooser, *usual]
        self._own_controls += [self.fold, *folded] if folded else []
        self.extend(self._own_controls)
        self._form = form
        self.native.setMinimumWidth(WIDTH)  # magicgui sets its own with each control
        chooser.visible = len(choices) > 1
        chooser.changed.connect(self._on_method)
        chooser.native.activated.connect(self._go_on_from_result)
        self.fold.changed.connect(self._show_controls)
        for control in form.layer_controls:
            control.changed.connect(self._watch_sources)
        guard_from_wheel(self.native)

    def _connect(self) -> None:
        self.changed.connect(self._refresh_preview)
        self.preview.changed.connect(self._on_preview)
        self.run.changed.connect(lambda: self.start())
        self.tab.front_changed.connect(self._on_front)

    def _restore(self, method: str, values: Any) -> None:
        self._form.set_values(values)
        if method in self.methods:
            self.method.value = method

    def _work(self, request: Request, *, hurry: bool = False) -> list[Output]:
        """Compute the outputs. In a ``hurry``, the first layer does not wait for the rest."""
        is_plain = self.tailored is not None and request.name not in self.tailored
        outputs: list[Output] = []
        with collecting_warnings() as texts:
            for output in Dock.compute(self, request) if is_plain else self.compute(request):
                if hurry and isinstance(output, NewLayer):
                    hurry = False
                    self.runner.deliver_early(partial(self._show_each, request, [output]))
                outputs.append(output)
        return outputs + [Message(text, warning=True) for text in texts]

    def _show_each(self, request: Request, outputs: list[Output]) -> Stage:
        stage = Stage(self.viewer, request, self.panel, self._previews, self._form)
        self._is_adjusting = True
        try:
            for output in outputs:
                output.show(stage)
        except USER_ERRORS as error:
            notify_error(error)
            stage.lines.append(explain(error))
        except Exception as error:
            stage.fault = error
        finally:
            self._is_adjusting = False
        return stage

    def show_outputs(self, request: Request, outputs: list[Output]) -> None:
        """Show what `compute` gave, as the result of a run or of a preview."""
        stage = self._show_each(request, outputs)
        if stage.layers:
            sources = self._form.chosen_layers(request.name)
            end_grid(self.viewer, next(iter(stage.layers.values())), sources)
        if request.preview:
            self._previews.keep_only(range(len(stage.layers)))
        elif stage.result is not None:
            self._result, self._result_method = weakref.ref(stage.result), request.name
            bring_into_view(self.viewer, stage.result)
            self._bench.note_run(request.method.label, stage.added)
        self.panel.keep_only(stage.titles)
        guard_from_wheel(self.panel)
        if stage.fault:
            self.bar.fail(stage.fault)
        else:
            self.bar.say("\n".join(stage.lines))

    def _show_controls(self) -> None:
        shown = self._form.controls_of(self.method.value).values()
        self.fold.visible = self.fold in self._own_controls and any(
            control.name in self.advanced
            for control in shown
            if control in self._form.other_controls
        )
        for control in (*self._form.layer_controls, *self._form.other_controls):
            is_folded = control.name in self.advanced and control in self._form.other_controls
            control.visible = control in shown and (self.fold.value or not is_folded)
        align_labels(self)

    def _on_method(self) -> None:
        self._show_controls()
        self._watch_sources()
        if self.has_preview and not self.preview.value and self.methods:
            # Its outcome is of no interest: a real run reports its own errors.
            with suppress(*USER_ERRORS):
                request = self._form.warm_up_request(self.method.value)
                job = Job(lambda: self._work(request), lambda _: None, lambda _: None, preview=True)
                self._warm_ups.submit(job)

    def _go_on_from_result(self) -> None:
        """When the user turns to another method, start from the result if that makes sense."""
        methods = {self._result_method, self.method.value}
        if len(methods) == 1 or methods.issubset(self.alternatives):
            return
        if self.result is not None and self.result is self.viewer.layers.selection.active:
            for chooser in self._form.followers:
                chooser.go_on_from(self.result)

    def _on_selection(self, _event: Any) -> None:
        # A widget's own result is not its next input: trying another value must not pile steps up.
        for chooser in self._form.followers:
            chooser.note_selection(follow=not self._is_adjusting)

    def _on_recomputed(self, layers: list[Any]) -> None:
        if self.result in layers and (self.panel.views or self.status.value):
            self.panel.keep_only(())
            self.bar.say("History has changed this result, so what was shown here is gone.")

    def _on_save(self) -> None:
        if self.result is None:
            self.bar.fail(InputError(f"There is nothing to save yet; click {self.run.text} first."))
        else:
            self.save_result(self.result)

    def _on_reset(self) -> None:
        self._form.reset()
        if self.result is not self.viewer.layers.selection.active:
            self.take_selected_layer()

    def _disconnect_sources(self) -> None:
        while self._watched:
            self._watched.pop().disconnect(self._on_source)

    def _watch_sources(self) -> None:
        self._disconnect_sources()
        if not self.is_open:
            return
        layers = self._form.chosen_layers(self.method.value)
        self._watched = [
            getattr(layer.events, name)
            for layer in layers
            for name in _SOURCE_EVENTS
            if hasattr(layer.events, name)
        ]
        for event in self._watched:
            event.connect(self._on_source)
        self.reopen_notice.watch(layers)
        self._form.describe_source(self.method.value)

    def _on_source(self, _event: Any) -> None:
        self._form.describe_source(self.method.value)
        self._refresh_preview()

    def _refresh_preview(self, *_: Any) -> None:
        if self.is_open and self.preview.value and not self._is_paused:
            self.start(preview=True, asked=False)

    def _on_preview(self, ticked: bool) -> None:
        self._is_paused = False
        if ticked:
            self.start(preview=True)
        else:
            self._end_preview()

    def _end_preview(self) -> None:
        self.runner.cancel(lambda job: job.preview)
        self._previews.keep_only()

    def _on_front(self, is_in_front: bool) -> None:
        """Pause the preview behind another tab, where it would cover that widget's work."""
        if not self.is_open or not self.preview.value or self._is_paused != is_in_front:
            return
        if is_in_front:
            self._is_paused = False
            self._refresh_preview()
        elif self.native.window().isVisible() and not self.native.window().isMinimized():
            self._is_paused = True
            self._end_preview()

    def _on_plane(self, _event: Any) -> None:
        if any(layer.ndim > 2 for layer in self._form.chosen_layers(self.method.value)):
            self._refresh_preview()

    def _on_removed(self, event: Any) -> None:
        self.runner.cancel(lambda job: event.value in job.sources)
        self.reset_choices()
