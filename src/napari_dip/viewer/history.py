"""The widget that shows how the selected layer was made, and exports that."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from magicgui import widgets
from qtpy.QtCore import Qt

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip.history.recipe_writer import write_recipe
from napari_dip.history.records import Record
from napari_dip.history.script_writer import summarize, write_script
from napari_dip.viewer.console import offer_dip
from napari_dip.viewer.dock.lifetime import Lifetime
from napari_dip.viewer.dock.notices import ask_and_save
from napari_dip.viewer.dock.run_bar import RunBar
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.dock.sources import RECORD_KEY

_NO_STEPS = "Select a layer that a napari-dip widget made; an opened or edited one has no steps."


class History(widgets.Container):
    """Lists the steps behind the selected layer, and saves them as a script or a recipe."""

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(labels=False)
        self._layers = getattr(napari_viewer, "__wrapped__", napari_viewer).layers
        self._runner = Runner()
        self._bar = RunBar(self._runner, "Export script…")
        self.script = self._bar.run
        self.script.tooltip = "Save Python code that computes this layer again."
        self.recipe = widgets.PushButton(
            text="Export recipe…", tooltip="Save these steps, to run on other files with Batch."
        )
        self.status = self._bar.status
        self.steps = widgets.TextEdit(tooltip="The steps that made the selected layer, in order.")
        self.steps.read_only = True
        self.steps.native.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._bar.preview.hide()
        self._bar.insert(1, self.recipe)
        self.extend([self.steps, self._bar])
        self.script.changed.connect(lambda: self._ask("Python (*.py)", self.export_script))
        self.recipe.changed.connect(lambda: self._ask("Recipe (*.yaml)", self.export_recipe))
        self._lifetime = Lifetime(self.native, self._open, self._close)
        self._open()
        offer_dip(napari_viewer)

    @property
    def busy(self) -> bool:
        """Whether an export is under way."""
        return self._runner.current is not None

    def export_script(self, path: FilePath) -> None:
        """Save the selected layer's script, in the background."""
        self._export(write_script, Path(path))

    def export_recipe(self, path: FilePath) -> None:
        """Save the selected layer's recipe, in the background."""
        self._export(write_recipe, Path(path))

    def _record(self) -> Record | None:
        layer = self._layers.selection.active
        return None if layer is None else layer.metadata.get(RECORD_KEY)

    def _refresh(self, *_: Any) -> None:
        record = self._record()
        self.steps.native.setPlainText(summarize(record) if record else _NO_STEPS)
        self.script.enabled = self.recipe.enabled = bool(record)

    def _ask(self, filters: str, export: Callable[[Path], None]) -> None:
        ask_and_save(self.native, "steps", filters, export)

    def _export(self, write: Callable[[Record, Any, Path], list[Path]], path: Path) -> None:
        def on_saved(sources: list[Path]) -> None:
            names = " and ".join(dict.fromkeys(source.name for source in sources))
            done = f"Saved {path.name}, and checked that its steps give this layer exactly."
            self._bar.say(f"{done} It reads {names}; keep them together." if names else done)

        self._refresh()
        if not (record := self._record()):
            self._bar.fail(InputError(_NO_STEPS))
            return
        data = self._layers.selection.active.data
        self._runner.submit(Job(lambda: write(record, data, path), on_saved, self._bar.fail))
        self._bar.watch()

    def _open(self) -> None:
        self._layers.selection.events.active.connect(self._refresh)
        self._refresh()

    def _close(self, viewer_lives: bool) -> None:
        self._runner.cancel()
        self._layers.selection.events.active.disconnect(self._refresh)
