"""The widget that shows how the selected layer was made, and changes that."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from magicgui import widgets
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QApplication, QFileDialog

from napari_dip._core.errors import USER_ERRORS, InputError
from napari_dip._core.files import FilePath
from napari_dip._core.parameters import Parameter, Role
from napari_dip._core.tables import write_csv
from napari_dip._core.work_warnings import collecting_warnings
from napari_dip.pipeline.editing import Edit, can_bypass, steps_of, without_skipped
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.pipeline.graph import Call, Node, Source
from napari_dip.pipeline.recipe import Recipe
from napari_dip.pipeline.recipe_writer import write_recipe
from napari_dip.pipeline.script_writer import as_line, summarize, write_script
from napari_dip.pipeline.workspace import SourceError
from napari_dip.viewer.dock.base import BaseDock
from napari_dip.viewer.dock.controls.factory import finish_control
from napari_dip.viewer.dock.controls.fold import Fold
from napari_dip.viewer.dock.notices import ask_and_save, start_folder
from napari_dip.viewer.dock.run_bar import button, row, wrapping_label
from napari_dip.viewer.dock.sources import (
    LAYER_TYPES,
    RECORD_KEY,
    TABLE_KEY,
    VIEW_ONLY_KEY,
    graph_behind,
    read_layer,
)
from napari_dip.viewer.dock.workbench import Step, title_of, workbench_of
from napari_dip.viewer.history import workspaces
from napari_dip.viewer.history.step_form import StepForm
from napari_dip.viewer.history.step_list import StepList
from napari_dip.viewer.private import unwrap

_NO_STEPS = "Select a layer that a napari-dip widget made; an opened or edited one has no steps."
_SWAP = Parameter("swap", str, description="Run the same steps on another layer instead.")
_CHECKED = "and checked that its steps give this layer exactly"
_WORKSPACES, _RECIPES = "Workspace (*.yaml)", "Recipe (*.yaml)"


class History(BaseDock):
    """Lists the steps behind the selected layer, to change, undo, export and save them.

    ``step_list`` picks a step, whose controls are then ``form.<parameter>``, or ``swap`` for a
    source. ``steps`` has them all as text.
    """

    def __init__(self, napari_viewer: Any) -> None:
        bench = workbench_of(unwrap(napari_viewer))
        super().__init__(napari_viewer, "Apply", runner=bench.runner)
        self.bench = bench
        self.form: Any = None
        self._step: Step | None = None
        self._offered: list[Any] = []  # the layers that a source can be swapped for
        self._lost: tuple[Path, dict[Path, Path], Path] | None = None
        self._make_controls()
        self._lay_out()
        self.open()

    def export_script(self, path: FilePath) -> None:
        """Save the selected layer's script, in the background."""
        self._export(write_script, Path(path))

    def export_recipe(self, path: FilePath) -> None:
        """Save the selected layer's recipe, in the background."""
        self._export(write_recipe, Path(path))

    def open_recipe(self, path: FilePath) -> None:
        """Run a recipe on the selected layer, in the background, leaving a layer for each step."""
        layer = self.viewer.layers.selection.active
        if not isinstance(layer, LAYER_TYPES[Role.IMAGE]):
            self.bar.fail(InputError("Select the picture that the recipe should run on."))
            return
        self.bench.open_recipe(lambda: Recipe.load(path), layer)
        self.bar.watch()

    def save_workspace(self, path: FilePath) -> None:
        """Save all layers with their steps, in the background."""
        try:
            self.submit(workspaces.prepare_saving(self.viewer, Path(path)), self.bar.say)
        except USER_ERRORS as error:
            self.bar.fail(error)

    def open_workspace(self, path: FilePath, found: dict[Path, Path] | None = None) -> None:
        """Add a workspace's layers, in the background. ``found`` says where sources are now."""
        path, found = Path(path), found or {}

        def add(opened: workspaces.Opened) -> None:
            workspaces.add_workspace(self.viewer, opened, path)
            self.bar.say(f"Opened {path.name}.")

        def on_error(error: Exception) -> None:
            self.bar.fail(error)
            if isinstance(error, SourceError):
                self._lost = path, found, error.path
                self.locate.text = f"Point to {error.path.name[:40]}…".replace("&", "&&")
                self.locate.show()

        self.locate.hide()
        self.submit(lambda: workspaces.compute_workspace(path, found), add, on_error=on_error)

    def reset_choices(self, *_: Any) -> None:
        """Follow the viewer's layer list."""
        if "swap" not in vars(self) or not self.is_open:
            return
        source = self._step and self._step.node
        self._offered = [
            layer
            for layer in (self.viewer.layers if isinstance(source, Source) else ())
            if isinstance(layer, LAYER_TYPES[Role.IMAGE]) and not layer.metadata.get(VIEW_ONLY_KEY)
            if source not in graph_behind(layer)
        ]
        self.swap.native.clear()
        self.swap.native.addItems(["swap for…", *(layer.name for layer in self._offered)])

    def viewer_events(self) -> list[tuple[Any, Any]]:
        return [
            (self.viewer.layers.selection.events.active, self._refresh),
            (self.viewer.layers.events.inserted, self.reset_choices),
            (self.viewer.layers.events.removed, self.reset_choices),
            (self.bench.changed, self._refresh),
            (self.bench.said, self._on_said),
            (self.bench.failed, self._on_failed),
        ]

    def on_open(self) -> None:
        self._refresh()

    def open(self) -> None:
        super().open()
        if self.form is not None:
            self.form.align()  # only now is the theme's font known

    def _make_controls(self) -> None:
        def saving(name: str, filters: str, save: Callable[[Path], None]) -> Callable[[], None]:
            return lambda: ask_and_save(self.native, name, filters, save)

        self.undo = button("Undo", "", lambda: self._start(self.bench.undo))
        self.redo = button("Redo", "", lambda: self._start(self.bench.redo))
        self.remove_step = button(
            "Remove step", "Take this step and its layer out of the chain.", self._on_remove
        )
        self.copy_step = button(
            "Copy as Python", "Copy this step as a line for napari's console.", self._on_copy
        )
        self.script = button(
            "Export script…",
            "Save Python code that computes this layer again.",
            saving("steps", "Python (*.py)", self.export_script),
        )
        self.recipe = button(
            "Export recipe…",
            "Save these steps, to run on other files with Batch.",
            saving("steps", _RECIPES, self.export_recipe),
        )
        self.load_recipe = button(
            "Open recipe…",
            "Run a recipe on the selected layer, as steps that you can change.",
            lambda: self._ask("Recipe (*.yaml *.yml)", self.open_recipe),
        )
        self.save_table = button(
            "Save table…",
            "Save the table of this layer as it is now.",
            saving("table", "CSV (*.csv)", self._save_table),
        )
        self.save_all = button(
            "Save workspace…",
            "Save all layers with their steps and their display settings.",
            saving("workspace", _WORKSPACES, self.save_workspace),
        )
        self.load_all = button(
            "Open workspace…",
            "Add the layers of a saved workspace.",
            lambda: self._ask("Workspace (*.yaml *.yml)", self.open_workspace),
        )
        self.locate = button("", "Choose the file that the workspace needs.", self._on_locate)
        self.with_table = widgets.CheckBox(
            value=True,
            text="exports end in the table",
            tooltip="Export the steps up to this layer's table, so that a run writes a CSV.",
        )
        self.step_list, self.hint = StepList(), wrapping_label(value=_NO_STEPS)
        self.swap = finish_control(widgets.ComboBox(), _SWAP)
        self.as_text = Fold("as text", "Show or hide every step with all its values.")
        self.steps = widgets.TextEdit(tooltip="The steps that made the selected layer, in order.")
        self.steps.read_only = True
        self.steps.native.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.preview = self.bar.preview
        self.preview.value = True
        self.preview.tooltip = "Update the layers whenever a control changes, without Apply."
        self.run.tooltip = "Compute this step and all that rest on it again, with these values."
        self.run.changed.connect(self._apply)
        self.bar.cancel.changed.connect(self._show_again)
        self.step_list.picked.connect(self._show_step)
        self.step_list.switched.connect(self._on_switch)
        self.swap.native.activated.connect(self._on_swap)
        self.as_text.changed.connect(self._on_fold)

    def _lay_out(self) -> None:
        self._table_row = row(self.with_table, self.save_table)
        self._parts = [
            row(self.undo, self.redo, self.remove_step, self.copy_step),
            *(self.step_list, self.hint, self.swap, self.bar, self.locate, self._table_row),
            row(self.script, self.recipe, self.load_recipe),
            row(self.save_all, self.load_all),
            *(self.as_text, self.steps),
        ]
        for part in self._parts:
            self.column.addWidget(
                getattr(part, "native", part), stretch=1000 * (part is self.steps)
            )
        self.column.addStretch(1)
        self.preview.show()
        self.locate.hide()
        self.steps.hide()

    def _node(self, key: str = RECORD_KEY) -> Node | None:
        layer = self.viewer.layers.selection.active
        return None if layer is None else layer.metadata.get(key)

    def _refresh(self, *_: Any) -> None:
        """Show the selected layer's steps, staying on the same step or in the same row."""
        node, table, old = self._node(), self._node(TABLE_KEY), self.step_list.steps
        steps = steps_of(node) if node else []
        held = self._step and self._step.node
        row = next((index for index, step in enumerate(steps) if step is held), len(steps) - 1)
        is_alike = list(map(title_of, steps)) == list(map(title_of, old))
        self.step_list.show_steps(steps, self.step_list.currentRow() if is_alike else row)
        self.steps.native.setPlainText(summarize(without_skipped(node)) if node else _NO_STEPS)
        self.hint.visible = not node
        self._table_row.visible = bool(table)
        self.script.enabled = self.recipe.enabled = bool(node)
        for control, entries, keys in (
            (self.undo, self.bench.undos, "Ctrl+Z"),
            (self.redo, self.bench.redos, "Ctrl+Shift+Z"),
        ):
            control.enabled = bool(entries)
            control.tooltip = f"{control.text} {entries[-1].label if entries else ''} ({keys})"
        self._show_step()

    def _show_step(self) -> None:
        step = self.step_list.step
        self.remove_step.enabled = can_bypass(step)
        self.copy_step.enabled = bool(step)
        self.run.enabled = self.preview.enabled = isinstance(step, Call)
        if self._step is not None and self._step.node is step:
            return  # the form is in use, perhaps in the middle of a drag
        self._step = (step and self.bench.step(step)) or None
        if self.form is not None:
            self.form.native.hide()
            self.form.native.deleteLater()
        self.form = StepForm(step) if isinstance(step, Call) else None
        if self.form is not None:
            self.column.insertWidget(self.column.indexOf(self.bar.native), self.form.native)
            self.form.align()
            self.form.changed.connect(self._on_value)
        self.swap.visible = isinstance(step, Source)
        self.reset_choices()

    def _show_again(self) -> None:
        """Put the controls back to what the layers hold."""
        self._step = None
        self._refresh()

    def _start(self, action: Callable[..., object], *arguments: Any) -> None:
        action(*arguments)
        self.bar.watch()

    def _on_value(self) -> None:
        if self.preview.value:
            self._apply()

    def _apply(self) -> None:
        try:
            arguments = self.form.arguments()
        except InputError as error:  # half-typed text
            self.bar.fail(error, notify=False)
            return
        if arguments and self._step:
            label = f"the change of {title_of(self._step.node)}"
            self._start(self.bench.edit, self._step, Edit(arguments), label, self.form.gesture())

    def _on_switch(self, index: int, is_off: bool) -> None:
        step = self.bench.step(self.step_list.steps[index])
        label = f"switching {title_of(step.node)} {'off' if is_off else 'on'}"
        self._start(self.bench.edit, step, Edit(off=is_off), label)

    def _on_remove(self) -> None:
        if self._step:
            step, self._step = self._step, None
            self._start(self.bench.edit, step, Edit(remove=True), f"removing {title_of(step.node)}")

    def _on_swap(self, index: int) -> None:
        if index and self._step:
            source = read_layer(self._offered[index - 1])
            self.swap.native.setCurrentIndex(0)
            self._start(
                self.bench.edit, self._step, Edit(source=source.node), "the swap", None, source
            )

    def _on_copy(self) -> None:
        if step := self.step_list.step:
            line = as_line(step)
            QApplication.clipboard().setText(line)
            self.bar.say(f"Copied: {line[:300]}")

    def _on_fold(self, is_open: bool) -> None:
        self.steps.visible = is_open

    def _on_said(self, text: str) -> None:
        self.bar.say(text)

    def _on_failed(self, error: Exception) -> None:
        self.bar.fail(error, notify=False)
        self._refresh()  # a tick goes back; a value stays, to be corrected

    def _on_locate(self) -> None:
        if self._lost:
            path, found, lost = self._lost
            self._ask("All files (*)", lambda new: self.open_workspace(path, found | {lost: new}))

    def _ask(self, filters: str, then: Callable[[Path], object]) -> None:
        if path := QFileDialog.getOpenFileName(self.native, "Open", str(start_folder()), filters)[
            0
        ]:
            then(Path(path))

    def _save_table(self, path: Path) -> None:
        if table := self._node(TABLE_KEY):
            self.submit(
                lambda: write_csv(_value_of(without_skipped(table)), path),
                lambda _: self.bar.say(f"Saved {path.name}."),
            )

    def _export(self, write: Callable[[Node, Any, Path], list[Path]], path: Path) -> None:
        def save() -> tuple[list[Path], list[str]]:
            with collecting_warnings() as notes:
                return write(node, _value_of(node) if table else layer.data, path), notes

        def on_saved(outcome: tuple[list[Path], list[str]]) -> None:
            sources, notes = outcome
            names = " and ".join(dict.fromkeys(source.name for source in sources))
            check = "which ends in the table" if table else _CHECKED
            done = " ".join([f"Saved {path.name}, {check}.", *dict.fromkeys(notes)])
            self.bar.say(f"{done} It reads {names}; keep them together." if names else done)

        self._refresh()
        if not self._node():
            self.bar.fail(InputError(_NO_STEPS))
            return
        table = self._node(TABLE_KEY) if self.with_table.value else None
        layer = read_layer(self.viewer.layers.selection.active)
        node = without_skipped(table or self._node() or layer.node)
        self.submit(save, on_saved)


def _value_of(node: Node) -> Any:
    return Evaluator(keep=False).value(node)
