"""The run button, with the preview box, progress, cancel and a status line."""

import traceback
from collections.abc import Callable
from typing import Any

from magicgui import widgets
from qtpy.QtCore import Qt, QTimer
from qtpy.QtWidgets import QPlainTextEdit, QSizePolicy

from napari_dip._core import jit
from napari_dip._core.errors import USER_ERRORS, explain
from napari_dip.viewer.dock.notices import notify_error, show_window
from napari_dip.viewer.dock.runner import Runner

_POLL_MILLISECONDS = 200  # quicker work never shows a bar


class RunBar(widgets.Container):
    """Shows what a runner is doing. It polls, so that workers never touch a widget."""

    def __init__(self, runner: Runner, run_text: str) -> None:
        super().__init__(labels=False)
        self._runner = runner
        self.preview = widgets.CheckBox(
            text="preview", tooltip="Update one preview layer whenever a control changes."
        )
        self.run = widgets.PushButton(text=run_text, tooltip="Run with these settings.")
        self.progress = widgets.ProgressBar(max=100, tooltip="How far the work is.")
        self.cancel = button("Cancel", "Stop the work.", self._on_cancel)
        self.status = wrapping_label(visible=False)
        self.compiling = widgets.Label(value="Compiling; this happens once.")
        self._busy_row = row(self.progress, self.compiling, self.cancel)
        self._busy_row.hide()
        self.manual = widgets.PushButton(text="?", tooltip="Open this widget's page in the manual.")
        self.manual.native.setFixedWidth(26)
        self.traceback = button(
            "Traceback…", "Show where the bug is, to copy into a report.", self._show_traceback
        )
        self.traceback.hide()
        self._traceback_text = ""
        self._first_row = row(self.preview, self.run, self.manual)
        self._first_row.native.layout().setStretch(1, 1)
        self.extend([self._first_row, self._busy_row, self.status, self.traceback])
        self.margins = (0, 0, 0, 0)
        self._timer = QTimer(self.native, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self.refresh)

    def add_tools(self, *tools: Any) -> None:
        """Put small buttons beside ``run``."""
        for tool in tools:
            self._first_row.insert(len(self._first_row) - 1, tool)

    def watch(self) -> None:
        """Show progress from now until the runner is idle."""
        if not self._timer.isActive():
            self._timer.start()

    def say(self, text: str) -> None:
        """Set the status line."""
        self.status.value = text
        self.status.visible = bool(text)
        self.traceback.hide()

    def fail(self, error: Exception, *, notify: bool = True) -> None:
        """Put an error on the status line, and by default in a notification too."""
        if notify:
            notify_error(error)
        self.say(explain(error))
        if not isinstance(error, USER_ERRORS):
            self._traceback_text = "".join(traceback.format_exception(error))
            self.traceback.show()

    def refresh(self) -> None:
        """Bring the progress bar up to date."""
        job = self._runner.current
        self._busy_row.visible = bool(job and job.is_slow)
        self.compiling.visible = bool(job and jit.is_compiling())
        if job is None:
            self._timer.stop()
        else:  # a bar without a maximum just shows activity
            self.progress.native.setMaximum(0 if job.fraction is None else 100)
            self.progress.native.setValue(round(100 * (job.fraction or 0)))

    def _on_cancel(self) -> None:
        self._runner.cancel()
        self.say("Canceled.")

    def _show_traceback(self) -> None:
        view = QPlainTextEdit(self._traceback_text, readOnly=True)
        view.setStyleSheet("font-family: monospace;")
        show_window(self.native, "A bug in napari-dip", view, (820, 480))


def button(text: str, tooltip: str, action: Callable[[], object]) -> Any:
    """Make a button that calls ``action``."""
    made = widgets.PushButton(text=text, tooltip=tooltip)
    made.changed.connect(action, max_args=0)
    return made


def wrapping_label(**options: Any) -> Any:
    """Make a label for plain text, which wraps to the dock's width and can be copied."""
    label = widgets.Label(**options)
    label.native.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    label.native.setWordWrap(True)
    label.native.setTextFormat(Qt.TextFormat.PlainText)
    label.native.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def row(*parts: Any) -> Any:
    """Put controls side by side."""
    container = widgets.Container(widgets=parts, layout="horizontal", labels=False)
    container.margins = (0, 0, 0, 0)
    return container
