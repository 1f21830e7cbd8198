"""What the comparing widgets share: the view, the selected result, keeping it, and the report."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip.viewer.compare.captioned_pictures import Tile
from napari_dip.viewer.compare.comparison import Comparison
from napari_dip.viewer.compare.report import render_plot, write_report
from napari_dip.viewer.compare.view import ComparisonView
from napari_dip.viewer.dock import (
    Dock,
    Message,
    NewLayer,
    Output,
    Plot,
    Request,
    Stage,
    Table,
    Then,
)
from napari_dip.viewer.dock.notices import ask_and_save
from napari_dip.viewer.dock.run_bar import button
from napari_dip.viewer.dock.sources import visible_index
from napari_dip.viewer.private import canvas_widget


class ComparingDock(Dock):
    """Its ``compute`` yields the `outputs` of a `Comparison`, which ``view`` then shows."""

    run_text = "Compare"
    page = "compare.md"

    def __init__(self, napari_viewer: Any) -> None:
        self.comparison: Comparison | None = None
        self.selected = 0  # the number of an entry
        self._request: Request | None = None
        self._stack: Any = None
        self._index: tuple[int, ...] = ()
        self._view: ComparisonView | None = None
        super().__init__(napari_viewer)
        self.show_view = button("Show", "Show the comparison again.", lambda: self.view.cover())
        self.keep = button(
            "Keep best", "Add the selected result as a layer, with its history.", self._keep
        )
        self.export = button(
            "Export report…",
            "Save one web page with everything, a sheet of the pictures, and the tables.",
            lambda: ask_and_save(self.native, "report.html", "HTML (*.html)", self.export_report),
        )
        self.add_buttons(self.show_view, self.keep, self.export)
        self._enable_buttons()

    @property
    def view(self) -> ComparisonView:
        """The grid, flicker, swipe and difference, over the canvas."""
        if self._view is None:
            self._view = ComparisonView(canvas_widget(self.viewer))
            self._view.first.currentIndexChanged.connect(self._on_tile)
        return self._view

    def outputs(self, comparison: Comparison, stack: NewLayer | None = None) -> Iterator[Output]:
        """Yield all that shows a comparison. ``stack`` holds its first entries."""
        yield from [stack] if stack else []
        yield from (Table(title, table) for title, table in comparison.tables.items())
        yield from (Plot(title, draw) for title, draw in comparison.plots.items())
        yield Then(partial(self._present, comparison, stack))
        if (best := comparison.best) is not None:
            note = comparison.note(best).removesuffix(" (best)")
            yield Message(f"Best: {comparison.entries[best].name}, with {note}.")

    def select(self, number: int) -> None:
        """Select an entry in the view, in the table and on the stack's slider."""
        comparison = self._current()
        self.selected = number
        self.keep.text = "Keep best" if number == comparison.best else "Keep selected"
        self.view.first.setCurrentIndex(number + bool(comparison.reference))
        table = self.panel.views.get(next(iter(comparison.tables), ""))
        if table is not None and table.selected_rows() != [number]:
            table.select_rows([number])
        if self._stack in self.viewer.layers and number < len(self._stack.data):
            self.viewer.dims.set_point(self.viewer.dims.ndim - self._stack.ndim, number)

    def export_report(self, path: FilePath) -> None:
        """Save the report, in the background."""
        comparison = self._current()
        plots = {title: render_plot(draw) for title, draw in comparison.plots.items()}
        selected = comparison.entries[self.selected]
        self.submit(
            partial(write_report, Path(path), comparison, self._index, plots, selected),
            lambda paths: self.bar.say(f"Saved {', '.join(one.name for one in paths)}."),
        )

    def viewer_events(self) -> list[tuple[Any, Any]]:
        return [
            *super().viewer_events(),
            (self.viewer.layers.selection.events.changed, self._uncover),
            (self.viewer.layers.events.inserted, self._uncover),
            (self.viewer.layers.events.removed, self._uncover),
            (self.viewer.dims.events.point, self._follow_plane),
        ]

    def on_close(self, viewer_lives: bool) -> None:
        view = self._view
        self.comparison = self._request = self._stack = self._view = None
        if viewer_lives:
            self._enable_buttons()
            if view is not None:
                view.hide()
                view.deleteLater()
        super().on_close(viewer_lives)

    def _current(self) -> Comparison:
        if self.comparison is None:
            raise InputError(f"There is no comparison yet; click {self.run_text} first.")
        return self.comparison

    def _enable_buttons(self) -> None:
        self.show_view.enabled = self.comparison is not None
        self.keep.enabled = self.export.enabled = bool(self._request and not self._request.preview)

    def _present(self, comparison: Comparison, stack: NewLayer | None, stage: Stage) -> None:
        self.comparison, self._request, self._stack = comparison, stage.request, None
        self.selected = comparison.best or 0
        for title in list(comparison.tables)[:1]:
            self.panel[title].picked.connect(self._on_rows)
        self._enable_buttons()
        self._render(is_new=True, stack=stage.layers.get(stack) if stack else None)

    def _render(self, is_new: bool, stack: Any = None) -> None:
        comparison = self._current()
        index = self._index = self._plane_on_view()

        def show(tiles: list[Tile]) -> None:
            if comparison is not self.comparison:
                return
            first = self.selected + bool(comparison.reference)
            second = (
                int(first == 0 and len(tiles) > 1) if is_new else self.view.second.currentIndex()
            )
            self.view.set_tiles(tiles, first, second)
            if is_new:
                self._stack = stack
                self.select(self.selected)
                self.view.cover()

        self.submit(partial(comparison.tiles, index), show, preview=not is_new)

    def _plane_on_view(self) -> tuple[int, ...]:
        results = (entry.result for entry in self._current().entries)
        stacks = [one for one in results if one.is_stack and one.source.layer in self.viewer.layers]
        return visible_index(self.viewer, stacks[0]) if stacks else ()

    def _follow_plane(self, _event: Any) -> None:
        if self.comparison and self._plane_on_view() != self._index:
            self._render(is_new=False)
        if self._stack in self.viewer.layers and self.selected < (count := len(self._stack.data)):
            number = round(self.viewer.dims.point[-self._stack.ndim])
            if 0 <= number < count and number != self.selected:
                self.select(number)

    def _uncover(self, _event: Any) -> None:
        """Whoever turns to the layers wants to see them."""
        if self._view is not None:
            self._view.hide()

    def _on_tile(self, place: int) -> None:
        number = place - bool(self._current().reference)
        if number >= 0 and number != self.selected:
            self.select(number)

    def _on_rows(self, rows: list[int]) -> None:
        if rows and self.comparison:
            self.select(rows[0])
            self.view.cover()

    def _keep(self) -> None:
        entry, request = self._current().entries[self.selected], self._request
        assert request
        if entry.is_layer:
            if (layer := entry.result.source.layer) in self.viewer.layers:
                layer.visible, self.viewer.layers.selection.active = True, layer
                self.view.hide()
            self.bar.say(f'"{entry.name}" is a layer already.')
            return

        def as_layer() -> NewLayer:
            operation = entry.operation.rpartition(".")[2]
            title = entry.name if "operation" in entry.values or not entry.values else ""
            copy = entry.result.with_data(entry.result.data.copy())  # it outlives the stack
            return NewLayer(copy, title or f"{operation.replace('_', ' ')} {entry.name}")

        def show(layer: NewLayer) -> None:
            if self._stack is not None:
                self._stack.visible = False
            keep_tabs = Then(lambda stage: stage.titles.extend(stage.panel.views))
            self.show_outputs(request, [layer, keep_tabs, Message(f"Kept {entry.name}.")])

        self.submit(as_layer, show)
