"""The base of every widget: its viewer, its background work and its place in the window."""

from collections.abc import Callable
from typing import Any, ClassVar

from magicgui import widgets
from qtpy.QtWidgets import QFrame

from napari_dip.batch import warm_up
from napari_dip.viewer.console import offer_dip
from napari_dip.viewer.dock import manual
from napari_dip.viewer.dock.lifetime import Lifetime
from napari_dip.viewer.dock.run_bar import RunBar
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.dock.sources import forget_records_on_edit
from napari_dip.viewer.dock.tabs import TabPlace
from napari_dip.viewer.dock.wheel import guard_from_wheel
from napari_dip.viewer.private import unwrap

WIDTH = 410


class BaseDock(widgets.Container):
    """A scrolling widget with a `Runner` and the `RunBar` that shows it.

    A subclass puts its parts and ``bar`` in ``column``, and calls `open` last.
    """

    page: ClassVar[str] = ""  # in the manual; by default that of the widget's topic

    def __init__(
        self,
        napari_viewer: Any,
        run_text: str = "Run",
        *,
        labels: bool = False,
        runner: Runner | None = None,
    ) -> None:
        super().__init__(scrollable=True, labels=labels)
        self.viewer = unwrap(napari_viewer)
        self.is_open = False
        self.runner = runner or Runner()
        self.bar = RunBar(self.runner, run_text)
        self.run, self.status = self.bar.run, self.bar.status
        self.bar.preview.hide()
        self.bar.manual.changed.connect(self._show_manual)
        self.native.widget().layout().setSpacing(4)
        self.native.setFrameShape(QFrame.Shape.NoFrame)
        self.tab = TabPlace(self.native, self.viewer)
        self._lifetime = Lifetime(self.native, self.open, self._close)
        offer_dip(self.viewer)
        warm_up.start_in_background()
        forget_records_on_edit(self.viewer)

    @property
    def native(self) -> Any:
        """The scroll area, so that napari docks it and not its content."""
        return self.root_native_widget

    @property
    def column(self) -> Any:
        """The Qt layout of the content."""
        return self.native.widget().layout()

    @property
    def busy(self) -> bool:
        """Whether work is running or waiting."""
        return self.runner.current is not None

    def submit(
        self, work: Callable[[], Any], then: Callable[[Any], object], **options: Any
    ) -> None:
        """Queue work for the background. Its result goes to ``then``, and an error to the user."""
        self.runner.submit(Job(work, then, options.pop("on_error", self.bar.fail), **options))
        self.bar.watch()

    def viewer_events(self) -> list[tuple[Any, Any]]:
        """List the events to follow while the widget is open, each with its listener."""
        return []

    def on_open(self) -> None:
        """Catch up with the viewer, at first and when the widget is docked anew."""

    def on_close(self, viewer_lives: bool) -> None:
        """Let go of the viewer. Unless it lives, the Qt objects may be dead."""

    def open(self) -> None:
        """Follow the viewer, unless the widget does so already."""
        self.native.setMinimumWidth(WIDTH)
        guard_from_wheel(self.native)
        if not self.is_open:
            self.is_open = True
            for event, listener in self.viewer_events():
                event.connect(listener)
            self.on_open()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} widget>"  # magicgui's fails on two controls of one name

    def _close(self, viewer_lives: bool) -> None:
        if self.is_open:
            self.is_open = False
            self.runner.cancel()
            for event, listener in self.viewer_events():
                event.disconnect(listener)
            self.on_close(viewer_lives)

    def _show_manual(self) -> None:
        manual.show_page(self.native, self.page or manual.page_of(type(self)))
