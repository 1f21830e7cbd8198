"""Choosing, editing and correcting the layout of raw files."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from magicgui import widgets
from napari.utils import history
from qtpy.QtCore import QSignalBlocker
from qtpy.QtWidgets import QFileDialog

from napari_dip._core.errors import USER_ERRORS, InputError
from napari_dip._core.parameters import Parameter
from napari_dip.raw import AmbiguousLayoutError, Layout
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.mosaic import bayer_pattern
from napari_dip.raw.thumbnails import bytes_at, thumbnail
from napari_dip.viewer.dock.base import BaseDock
from napari_dip.viewer.dock.controls.factory import finish_control
from napari_dip.viewer.dock.layer_list import remove_layer
from napari_dip.viewer.dock.run_bar import button, row, wrapping_label
from napari_dip.viewer.files.layers import LayerData, add_layer
from napari_dip.viewer.raw import preference
from napari_dip.viewer.raw.fields import LayoutFields, arithmetic
from napari_dip.viewer.raw.views import Gallery, Preview
from napari_dip.viewer.raw.work import Survey, read_again, read_all, survey_file
from napari_dip.viewer.reader import GIVEN_KEY, SUFFIXES, Source

_PREVIEW_SIDE = 512
_LAYER = Parameter("layer", str, description="A raw layer whose layout you want to correct.")
_NO_FILE = "Choose raw files, or a layer to correct."


class ImportRawImage(BaseDock):
    """Opens raw files one after another, or corrects a layer.

    The controls are ``browse``, ``layer``, ``gallery``, ``fields[name]``, ``use_for_others``,
    ``run``, ``swap``, ``demosaic``, ``reload`` and ``prefer``; the readouts are ``file``,
    ``reason``, ``arithmetic``, ``preview``, ``pointed`` and ``status``.
    """

    page = "raw"

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, "Open")
        self._previewed: Layout | None = None
        self._pattern: str | None = None
        self._is_adding = False
        self._waiting: list[Source] = []
        self._survey: Survey | None = None
        self._on_view: tuple[Any, Source | None] | None = None
        self._make_controls()
        self._lay_out()
        if (active := self.viewer.layers.selection.active) in self.layer.choices:
            self.layer.value = active
        self.open()

    def ask_about(self, source: Source) -> None:
        """Add a file, or a list of them for a stack, to those that wait for a layout."""
        if source not in self._waiting:
            self._waiting.append(source)
        self.layer.value = None
        self._follow()
        self.tab.bring_to_front()

    def viewer_events(self) -> list[tuple[Any, Any]]:
        return [(self.viewer.layers.selection.events.active, self._on_select)]

    def on_open(self) -> None:
        self.prefer.visible = not preference.is_preferred()
        self._follow()

    def on_close(self, viewer_lives: bool) -> None:
        self._on_view = None

    def reset_choices(self, *_: Any) -> None:
        """Follow the viewer's layer list."""
        if vars(self).get("is_open"):
            self.layer.reset_choices()
            self._follow()

    def _make_controls(self) -> None:
        self.browse = button("Choose files…", "Choose raw files to open.", self._on_browse)
        self.layer = finish_control(widgets.ComboBox(choices=self._layer_choices), _LAYER)
        self.file, self.reason, self.arithmetic, self.pointed = (wrapping_label() for _ in range(4))
        self.gallery, self.preview = Gallery(), Preview(self._on_point)
        self.fields = LayoutFields(self._on_edit)
        self.use_for_others = widgets.CheckBox(
            text="use for the other files",
            tooltip="Open every waiting file that this layout fits, and ask about the rest.",
        )
        self.prefer = button(
            "Always open .raw with napari-dip",
            "Set napari's preference, so that a dropped .raw file opens without a dialog.",
            self._on_prefer,
        )
        self.swap = button("", "Bytes seldom tell which of the two comes first.", self._on_swap)
        self.demosaic = button(
            "Demosaic…", "This is a Bayer mosaic. Make a color picture of it.", self._on_demosaic
        )
        self.reload = button(
            "Reload",
            "Read the layer's file again, after a program has rewritten it.",
            self._on_reload,
        )
        self.bar.add_tools(self.swap, self.demosaic, self.reload)
        self.run.tooltip = "Read the file with this layout."
        self.layer.native.currentIndexChanged.connect(self._follow)  # `changed` skips None
        self.gallery.currentRowChanged.connect(self._on_candidate)
        self.run.changed.connect(self._on_run)

    def _lay_out(self) -> None:
        self._top = row(self.browse, self.layer)
        for part in (
            self._top, self.file, self.gallery, self.reason, self.fields, self.arithmetic,
            self.preview, self.pointed, self.use_for_others, self.bar, self.prefer,
        ):  # fmt: skip
            self.column.addWidget(getattr(part, "native", part), stretch=int(part is self.preview))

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

    def _on_select(self, *_: Any) -> None:
        """Turn to a raw layer that is selected, unless a file waits for its layout."""
        active = self.viewer.layers.selection.active
        if (
            active is not None
            and _was_read_by_us(active)
            and not (self._waiting or self._is_adding)
        ):
            self.layer.reset_choices()
            self.layer.value = active

    def _follow(self, *_: Any) -> None:
        """Turn to the layer that is chosen, or else to the next file, unless that is on view."""
        self._show_queue()
        if self._on_view == (wanted := (self.layer.value, self._source())):
            return
        self._on_view = wanted
        self.bar.say("")
        self.runner.cancel()
        self._survey = None
        self.gallery.fill([], [])
        self._show_preview(None, None, None)
        self.swap.hide()
        self.fields.setEnabled(False)
        self.reason.value = self.arithmetic.value = ""
        if source := self._source():
            self.submit(lambda: survey_file(source), self._show_survey)

    def _show_queue(self) -> None:
        source, is_new = self._source(), self.layer.value is None
        others = max(0, len(self._waiting) - 1) * is_new
        self.file.value = (
            _title(source) + f" ({others} more waiting)" * bool(others) if source else _NO_FILE
        )
        self.use_for_others.visible = bool(others)
        self.run.text = "Open" if is_new else "Correct the layer"
        self.reload.visible = not is_new

    def _show_survey(self, survey: Survey) -> None:
        self._survey = survey
        self.gallery.fill(survey.candidates, survey.thumbnails)
        self.fields.setEnabled(True)
        if survey.problem:
            self.bar.say(survey.problem)
        if (layer := self.layer.value) is not None and layer.metadata["layout"].fits(survey.size):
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
        except InputError as error:
            self.arithmetic.value = str(error)
            self._show_preview(None, None, None)
            return
        self.swap.visible = layout.swapped() is not None
        self.swap.text = "Swap U and V" if isinstance(layout.codec, Yuv) else "Swap red and blue"
        self.arithmetic.value = arithmetic(layout, survey.size)
        index = next((i for i, c in enumerate(survey.candidates) if c.layout == layout), -1)
        self.reason.value = survey.candidates[index].reason if index >= 0 else "Your own layout."
        with QSignalBlocker(self.gallery):
            self.gallery.setCurrentRow(index)
        path = survey.data_path
        self.submit(
            lambda: (thumbnail(path, layout, _PREVIEW_SIDE), bayer_pattern(path, layout)),
            lambda seen: self._show_preview(layout, *seen),
            preview=True,
        )

    def _show_preview(self, layout: Layout | None, picture: Any, pattern: str | None) -> None:
        self._previewed, self._pattern = layout, pattern
        self.preview.show_picture(picture)
        self.demosaic.visible = pattern is not None
        self._on_point(None)

    def _on_point(self, place: tuple[float, float] | None) -> None:
        layout = self._previewed
        self.pointed.value = "Point at the picture to see its bytes." * bool(layout)
        if place and layout and self._survey:
            at = int(place[0] * layout.height), int(place[1] * layout.width)
            with suppress(*USER_ERRORS):  # the file may be gone
                self.pointed.value = bytes_at(self._survey.data_path, layout, *at)

    def _on_swap(self) -> None:
        if self._survey and (layout := self._chosen()) and (swapped := layout.swapped()):
            self.fields.show_layout(swapped, self._survey.size)
            self._on_edit()
            if self.layer.value is not None:
                self._on_run()

    def _on_demosaic(self) -> None:
        pattern, layer = self._pattern, self.layer.value

        def hand_over(mosaic: Any) -> None:
            self.viewer.layers.selection.active = mosaic
            _, widget = self.viewer.window.add_plugin_dock_widget("napari-dip", "Demosaic")
            widget.mosaic.value, widget.pattern.value = mosaic, pattern
            widget.tab.bring_to_front()

        if layer is not None and layer.metadata["layout"] == self._previewed:
            hand_over(layer)
        else:
            self._open(hand_over)

    def _on_reload(self) -> None:
        layer = self.layer.value
        source, layout = layer.metadata["path"], layer.metadata["layout"]
        is_given = layer.metadata.get(GIVEN_KEY, False)

        def show(found: LayerData) -> None:
            self._on_view = None
            self._add([(source, found)], layer)

        def ask(error: Exception) -> None:
            self._on_view = None
            self._follow()
            if isinstance(error, AmbiguousLayoutError):
                error = InputError(
                    "The file's layout has changed; choose one, and correct the layer."
                )
            self.bar.fail(error)

        self.runner.cancel()
        self.submit(lambda: read_again(source, layout, is_given), show, on_error=ask)

    def _on_browse(self) -> None:
        ours = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in SUFFIXES)
        filters = f"Raw files and headers ({ours});;All files (*)"
        folder = history.get_open_history()[0]
        paths, _ = QFileDialog.getOpenFileNames(self.native, "Choose raw files", folder, filters)
        if paths:
            self._waiting.clear()
            self._on_view = None  # the same file may have changed
            self.bar.say("")
        for path in paths:
            self.ask_about(path)

    def _chosen(self) -> Layout | None:
        """Return the layout in the fields, or else say why there is none."""
        try:
            if self._survey is None:
                raise InputError("The file is still being read." if self.busy else _NO_FILE)
            return self.fields.to_layout(self._survey.size)
        except InputError as error:
            self.bar.fail(error)
            return None

    def _on_run(self) -> None:
        self._open(lambda _layer: None)

    def _open(self, then: Callable[[Any], object]) -> None:
        source, target = self._source(), self.layer.value
        if (layout := self._chosen()) is None or source is None:
            return
        self.runner.cancel()  # a double click must not open the file twice
        others = self._waiting[1:] if self.use_for_others.value and target is None else []
        self.submit(
            lambda: read_all(source, others, layout), lambda read: then(self._add(read, target))
        )

    def _add(self, read: list[tuple[Source, LayerData]], target: Any) -> Any:
        """Show what was read, in place of ``target`` if there is one; return the first layer."""
        self.bar.say("")
        self._is_adding = True
        try:
            if target is None:
                added = [add_layer(self.viewer, found) for _, found in read]
                self._waiting = [one for one in self._waiting if one not in [s for s, _ in read]]
            else:
                added = [_replace(self.viewer, target, read[0][1])]
        finally:
            self._is_adding = False
        if target is not None or not self._waiting:  # stay with it, to be corrected at once
            self.layer.reset_choices()
            self.layer.value = added[-1]
        self._follow()
        self._on_edit()  # its preview may have been canceled
        return added[0]

    def _on_prefer(self) -> None:
        preference.prefer()
        self.on_open()
        self.bar.say("napari now opens .raw with napari-dip. To undo: Preferences > Plugins.")


def _title(source: Source) -> str:
    if isinstance(source, str):
        return Path(source).name
    return f"{Path(source[0]).name}, in a stack of {len(source)} files"


def _was_read_by_us(layer: Any) -> bool:
    return isinstance(layer.metadata.get("layout"), Layout) and "path" in layer.metadata


def _replace(viewer: Any, old: Any, found: LayerData) -> Any:
    """Give a layer new pixels, or put a new one in its place: it cannot change its kind."""
    data, settings, kind = found
    if old not in viewer.layers:
        return add_layer(viewer, found)
    kept = {key: value for key, value in old.metadata.items() if key != GIVEN_KEY}
    metadata, was = kept | settings["metadata"], old.data
    is_alike = (was.shape, was.dtype) == (data.shape, data.dtype)
    if is_alike and getattr(old, "rgb", None) == settings.get("rgb"):
        old.metadata, old.data = metadata, data
        if kind == "image":
            old.reset_contrast_limits_range()
            old.reset_contrast_limits()
            if limits := settings.get("contrast_limits"):
                old.contrast_limits = limits
        return old
    place, name = viewer.layers.index(old), old.name
    remove_layer(viewer, old)
    new = add_layer(viewer, (data, settings | {"name": name, "metadata": metadata}, kind))
    viewer.layers.move(len(viewer.layers) - 1, place)
    viewer.reset_view()
    return new
