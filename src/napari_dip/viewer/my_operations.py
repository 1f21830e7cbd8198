"""The widget for operations that are not ours."""

from typing import Any

from napari_dip._core import declaration
from napari_dip.pipeline.catalog import other_operations
from napari_dip.viewer.dock import Dock, Method
from napari_dip.viewer.dock.runner import on_gui_thread

_NONE_YET = (
    "A function that you declare with @dip.extend.operation, in a script or in napari's console, "
    "appears here. The manual shows how."
)


class MyOperations(Dock):
    """Offers each operation from an entry point, a script or the console, as soon as it exists."""

    page = "extending.md"

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, {})

    def on_open(self) -> None:
        super().on_open()
        self._refresh()  # first, since loading the entry points declares their operations
        declaration.listeners.append(self._on_declared)

    def on_close(self, viewer_lives: bool) -> None:
        declaration.listeners.remove(self._on_declared)
        super().on_close(viewer_lives)

    def _on_declared(self) -> None:
        on_gui_thread(lambda: self._refresh() if self.is_open else None)

    def _refresh(self) -> None:
        methods = {
            name: Method(name.removeprefix(f"{declaration.LOCAL}.").replace("_", " "), function)
            for name, function in other_operations().items()
        }
        self.set_methods(methods)
        self.method.visible = bool(methods)  # even one alone, since the title does not name it
        self.bar.say("" if methods else _NONE_YET)
