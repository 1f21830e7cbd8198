"""Choosing, editing and correcting the layout of raw files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from magicgui import widgets
from qtpy.QtWidgets import QFileDialog, QFrame

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter
from napari_dip.raw import Layout
from napari_dip.raw.thumbnails import thumbnail
from napari_dip.viewer.console import offer_dip
from napari_dip.viewer.dock.controls.factory import finish_control
from napari_dip.viewer.dock.lifetime import Lifetime
from napari_dip.viewer.dock.run_bar import RunBar, row, wrapping_label
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.raw import preference
from napari_dip.viewer.raw.fields import LayoutFields, arithmetic
from napari_dip.viewer.raw.views import Gallery, Preview
from napari_dip.viewer.raw.work import Survey, read_all, survey_file
from napari_dip.viewer.reader import SUFFIXES, LayerData, Source, add_layer

_PREVIEW_SIDE = 512
_LAYER = Parameter("layer", str, description="A raw layer whose layout you want to correct.")
_NO_FILE = "Choose raw files, or a layer to correct."


class ImportRawImage(widgets.Container):
    """Opens raw files one after another, or corrects a layer.

    The controls are ``browse``, ``layer``, ``gallery``, ``fields[name]``, ``use_for_others``,
    ``run`` and ``prefer``; the readouts are ``file``, ``reason``, ``arithmetic``, ``preview`` and
    ``status``.
    """

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(scrollable=True, labels=False)
        # napari hands over a proxy, through which no layer `is` itself.
        self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self._runner = Runner()
        self._waiting: list[Source] = []
        self._survey: Survey | None = None
        self._on_view: tuple[Any, Source | None] | None = None
        self._make_controls()
        self._lay_out()
        self._lifetime = Lifetime(self.native, self._on_show, self._on_end)
        if (active := self.viewer.layers.selection.active) in self.layer.choices:
            self.layer.value = active
        self._on_show()
        offer_dip(self.viewer)

    def ask_about(self, source: Source) -> None:
        """Add a file, or a list of them for a stack, to those that wait for a layout."""
        if source not in self._waiting:
            self._waiting.append(source)
        self.layer.value = None
        self._follow()
        if (dock := self.native.parent()) is not None:
            dock.show()
            dock.raise_()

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
        if "_lifetime" in vars(self):
            self.layer.reset_choices()
            self._follow()

    def _make_controls(self) -> None:
        self.browse = widgets.PushButton(text="Choose files…", tooltip="Choose raw files to open.")
        self.layer = finish_control(widgets.ComboBox(choices=self._layer_choices), _LAYER)
        self.file, self.reason, self.arithmetic = (wrapping_label() for _ in range(3))
        self.gallery, self.preview = Gallery(), Preview()
        self.fields = LayoutFields(self._on_edit)
        self.use_for_others = widgets.CheckBox(
            text="use for the other files",
            tooltip="Open every waiting file that this layout fits, and ask about the rest.",
        )
        self.prefer = widgets.PushButton(
            text="Always open .raw with napari-dip",
            tooltip="Set napari's preference, so that a dropped .raw file opens without a dialog.",
        )
        self._bar = RunBar(self._runner, "Open")
        self._bar.preview.hide()  # ours is always live
        self.run, self.status = self._bar.run, self._bar.status
        self.run.tooltip = "Read the file with this layout."
        self.browse.changed.connect(self._on_browse)
        self.layer.native.currentIndexChanged.connect(self._follow)  # `changed` skips None
        self.gallery.currentRowChanged.connect(self._on_candidate)
        self.run.changed.connect(self._on_run)
        self.prefer.changed.connect(self._on_prefer)

    def _lay_out(self) -> None:
        self._top = row(self.browse, self.layer)
        column = self.native.widget().layout()
        column.setSpacing(4)
        for part in (
            self._top, self.file, self.gallery, self.reason, self.fields, self.arithmetic,
            self.preview, self.use_for_others, self._bar, self.prefer,
        ):  # fmt: skip
            column.addWidget(getattr(part, "native", part), stretch=int(part is self.preview))
        self.native.setFrameShape(QFrame.Shape.NoFrame)
        self.native.setMinimumWidth(400)

    def _layer_choices(self, _control: Any = None) -> list[tuple[str, Any]]:
        ours = [layer for layer in self.viewer.layers if _was_read_by_us(layer)]
        return [
            ("open as a new layer", None),
            *((f"correct {layer.name}", layer) for layer in ours),
        ]

    def _source(self) -> Source | None:
        if (layer := self.layer.value) is not None:
            return layer.metadata["path"]
        return self._waiting[0] if self._waiting else None

    def _submit(
        self, work: Callable[[], Any], then: Callable[[Any], object], **options: Any
    ) -> None:
        self._runner.submit(Job(work, then, self._bar.fail, **options))
        self._bar.watch()

    def _follow(self, *_: Any) -> None:
        """Turn to the layer that is chosen, or else to the next file, unless that is on view."""
        self._show_queue()
        if self._on_view == (wanted := (self.layer.value, self._source())):
            return
        self._on_view = wanted
        self._runner.cancel()
        self._survey = None
        self.gallery.fill([], [])
        self.preview.show_picture(None)
        self.fields.setEnabled(False)
        self.reason.value = self.arithmetic.value = ""
        if source := self._source():
            self._submit(lambda: survey_file(source), self._show_survey)

    def _show_queue(self) -> None:
        source, is_new = self._source(), self.layer.value is None
        others = max(0, len(self._waiting) - 1) * is_new
        self.file.value = (
            _title(source) + f" ({others} more waiting)" * bool(others) if source else _NO_FILE
        )
        self.use_for_others.visible = bool(others)
        self.run.text = "Open" if is_new else "Correct the layer"

    def _show_survey(self, survey: Survey) -> None:
        self._survey = survey
        self.gallery.fill(survey.candidates, survey.thumbnails)
        self.fields.setEnabled(True)
        self._bar.say(survey.problem)
        if (layer := self.layer.value) is not None:
            self.fields.show_layout(layer.metadata["layout"], survey.size)
        elif survey.candidates:
            self.fields.show_layout(survey.candidates[0].layout, survey.size)
        self._on_edit()

    def _on_candidate(self, index: int) -> None:
        if self._survey and index >= 0:
            self.fields.show_layout(self._survey.candidates[index].layout, self._survey.size)
            self._on_edit()

    def _on_edit(self) -> None:
        if (survey := self._survey) is None:
            return
        try:
            layout = self.fields.to_layout(survey.size)
        except ValueError as error:
            self.arithmetic.value = str(error)
            return
        self.arithmetic.value = arithmetic(layout, survey.size)
        index = next((i for i, c in enumerate(survey.candidates) if c.layout == layout), -1)
        self.reason.value = survey.candidates[index].reason if index >= 0 else "Your own layout."
        self.gallery.blockSignals(True)
        self.gallery.setCurrentRow(index)
        self.gallery.blockSignals(False)
        self._submit(
            lambda: thumbnail(survey.data_path, layout, _PREVIEW_SIDE),
            self.preview.show_picture,
            preview=True,
        )

    def _on_browse(self) -> None:
        ours = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in SUFFIXES)
        filters = f"Raw files and headers ({ours});;All files (*)"
        paths, _ = QFileDialog.getOpenFileNames(self.native, "Choose raw files", "", filters)
        if paths:
            self._waiting.clear()
            self._on_view = None  # the same file may have changed
            self._bar.say("")
        for path in paths:
            self.ask_about(path)

    def _on_run(self) -> None:
        source, target = self._source(), self.layer.value
        try:
            if source is None or self._survey is None:
                raise InputError("The file is still being read." if self.busy else _NO_FILE)
            layout = self.fields.to_layout(self._survey.size)
        except ValueError as error:
            self._bar.fail(error)
            return
        self._runner.cancel()  # a double click must not open the file twice
        others = self._waiting[1:] if self.use_for_others.value and target is None else []
        self._submit(lambda: read_all(source, others, layout), lambda read: self._add(read, target))

    def _add(self, read: list[tuple[Source, LayerData]], target: Any) -> None:
        self._bar.say("")
        if target is not None:
            corrected = _replace(self.viewer, target, read[0][1])
            self.reset_choices()
            self.layer.value = corrected
            return
        for source, found in read:
            layer = add_layer(self.viewer, found)
            self._waiting.remove(source)
        if not self._waiting:  # stay with the last file, so that it can be corrected at once
            self.layer.reset_choices()
            self.layer.value = layer
        self._follow()

    def _on_prefer(self) -> None:
        preference.prefer()
        self._on_show()
        self._bar.say("napari now opens .raw with napari-dip. To undo: Preferences > Plugins.")

    def _on_show(self) -> None:
        self.prefer.visible = not preference.is_preferred()
        self._follow()

    def _on_end(self, _viewer_lives: bool) -> None:
        self._runner.cancel()
        self._on_view = None


def _title(source: Source) -> str:
    if isinstance(source, str):
        return Path(source).name
    return f"{Path(source[0]).name}, in a stack of {len(source)} files"


def _was_read_by_us(layer: Any) -> bool:
    return isinstance(layer.metadata.get("layout"), Layout) and "path" in layer.metadata


def _replace(viewer: Any, old: Any, found: LayerData) -> Any:
    """Put a new layer in an old one's place; a layer cannot change between gray and color."""
    data, settings, kind = found
    place, name = viewer.layers.index(old), old.name
    viewer.layers.remove(old)
    metadata = old.metadata | settings["metadata"]
    new = add_layer(viewer, (data, settings | {"name": name, "metadata": metadata}, kind))
    viewer.layers.move(len(viewer.layers) - 1, place)
    viewer.reset_view()
    return new
