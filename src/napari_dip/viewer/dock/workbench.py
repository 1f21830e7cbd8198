"""A viewer's results as one whole: editing a step, and undoing and redoing runs and edits."""

import weakref
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from napari.layers import Labels
from napari.utils import notifications
from psygnal import Signal

from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.operation import pixels_of
from napari_dip._core.parameters import Role
from napari_dip._core.work_warnings import collecting_warnings
from napari_dip.pipeline.editing import Edit, edited
from napari_dip.pipeline.evaluator import Cache, Evaluator
from napari_dip.pipeline.generalizing import automatic_range
from napari_dip.pipeline.graph import Node, Pick, Source, in_order, sets_metadata
from napari_dip.pipeline.recipe import Recipe, graph_of
from napari_dip.viewer.dock.layer_changes import (
    LayerChange,
    apply,
    is_pinned,
    layer_for,
    result_layers,
    type_of,
)
from napari_dip.viewer.dock.layer_list import remove_layer
from napari_dip.viewer.dock.notices import notify_error
from napari_dip.viewer.dock.outputs import NewLayer
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.dock.sources import (
    MADE_KEY,
    RECORD_KEY,
    TABLE_KEY,
    VIEW_ONLY_KEY,
    as_made,
    graph_behind,
    placement_in,
    read_layer,
)
from napari_dip.viewer.dock.traced import Traced
from napari_dip.viewer.files.layers import FILE_KEY
from napari_dip.viewer.garbage import postpone_full_collection

MOST_UNDOS = 100
SOURCE_BYTES = 128 << 20  # of pictures that only undo still needs

_Planned = list[tuple[LayerChange, NewLayer | None]]
_benches: "weakref.WeakKeyDictionary[Any, Workbench]" = weakref.WeakKeyDictionary()


@dataclass(eq=False)
class Step:
    """One step of a history. Its ``node`` stays up to date through edits of any step."""

    node: Node


@dataclass(frozen=True)
class _Entry:
    """What undo or redo does. Edits with the same ``gesture``, such as one drag, are one entry."""

    label: str
    changes: Sequence[LayerChange]
    gesture: object = None

    @cached_property
    def nodes(self) -> list[Node]:
        """All that its graphs consist of."""
        return in_order(*(node for c in self.changes for node in (c.old, c.new) if node))


def workbench_of(viewer: Any) -> "Workbench":
    """Return a viewer's workbench."""
    if viewer not in _benches:
        _benches[viewer] = Workbench(viewer)
    return _benches[viewer]


class Workbench:
    """Undo keeps nodes and no results: those come from a bounded cache, or are computed again."""

    changed = Signal(list)  # the layers that got other pixels
    said = Signal(str)
    failed = Signal(object)

    def __init__(self, viewer: Any) -> None:
        self._viewer = weakref.ref(viewer)
        self.runner, self.cache = Runner(), Cache()
        self.undos: deque[_Entry] = deque(maxlen=MOST_UNDOS)
        self.redos: deque[_Entry] = deque(maxlen=MOST_UNDOS)
        self._steps: weakref.WeakSet[Step] = weakref.WeakSet()
        for keys, action in (("Control-Z", self.undo), ("Control-Shift-Z", self.redo)):
            with suppress(ValueError):  # the user's own binding stays
                viewer.bind_key(keys, lambda _viewer, action=action: action())
        viewer.layers.events.inserted.connect(self._bind_keys)

    @property
    def viewer(self) -> Any:
        """The viewer, which the workbench must not keep alive."""
        return self._viewer()

    def step(self, node: Node) -> Step:
        """Take hold of a step, to edit it."""
        self._steps.add(step := Step(node))
        return step

    def note_run(self, label: str, layers: Iterable[Any]) -> None:
        """Make the layers that a widget has just added one entry for undo."""
        nodes = [layer.metadata[RECORD_KEY] for layer in layers if RECORD_KEY in layer.metadata]
        self.note_changes(label, [LayerChange(node, None) for node in nodes])

    def note_changes(self, label: str, reverses: Iterable[LayerChange | None]) -> None:
        """Make changes that a widget has applied one entry for undo, given their reverses."""
        self._push(_Entry(label, [change for change in reverses if change][::-1]))
        self.changed.emit([])

    def edit(
        self,
        step: Step,
        edit: Edit,
        label: str,
        gesture: object = None,
        source: Traced | None = None,
    ) -> None:
        """Recompute every layer that rests on a step. A newer value replaces one still waiting.

        ``source`` is the layer that the edit swaps in.
        """

        def plan() -> Callable[[], tuple[_Planned, dict[Node, Node]]]:
            layers = result_layers(self.viewer)
            tables = {
                n: x.metadata[TABLE_KEY] for n, x in layers.items() if TABLE_KEY in x.metadata
            }
            new = edited([*layers, *tables.values()], step.node, edit)
            touched = {n: x for n, x in layers.items() if n in new or tables.get(n) in new}
            if not touched:
                raise InputError(
                    "No layer holds this step any more, so there is nothing to change."
                )
            work = self._evaluator([*touched, *(tables[n] for n in touched if n in tables)])
            work.values |= {source.node: source.value} if source else {}
            pinned = {n: placement_in(x) for n, x in touched.items() if is_pinned(x)}
            kinds = {node: type_of(layer) for node, layer in touched.items()}
            names = {node: _renamed(layer, source) for node, layer in touched.items()}

            def change(old: Node) -> tuple[LayerChange, NewLayer | None]:
                node, table = new.get(old, old), tables.get(old)
                self.cache.put(old, work.values.get(old))  # for a quick undo
                if (edit.remove and old is step.node) or isinstance(node, Source):
                    return LayerChange(old, None), None
                value = Traced.of(node, work, source.source if source else None)
                if old in pinned and pinned[old].ndim == value.placement.ndim:
                    work.values[node] = value.moved(pinned[old]).value  # for those that lie on it
                if table in new:
                    work.value(table := new[table])
                return LayerChange(old, node, table, names[old]), layer_for(value, kinds[old])

            ordered = [node for node in in_order(*touched) if node in touched]
            return lambda: (progress.steps(change, ordered)[::-1], new)

        def finish(outcome: tuple[_Planned, dict[Node, Node]]) -> None:
            planned, new = outcome
            for held in self._steps:
                held.node = new.get(held.node, held.node)
            self._finish(planned, lambda back: self._push(_Entry(label, back, gesture)))

        if edit.arguments:
            self.runner.cancel(lambda job: step in job.sources and (job.is_slow or not job.started))
        self._submit(plan, finish, sources=(step,) if edit.arguments else ())

    def open_recipe(self, load: Callable[[], Recipe], layer: Any) -> None:
        """Run a recipe on a layer, with a layer for each step that gives a picture or points."""
        shown = read_layer(layer)
        made = layer.metadata.get(MADE_KEY, {}) if RECORD_KEY in layer.metadata else {}
        own = made.get("stated", layer.metadata.get(FILE_KEY, {})).get("value_range")

        def compute() -> _Planned:
            # A run knows nothing of the contrast that napari has found for the layer.
            source = shown.with_range(own) if automatic_range(shown.picture) == "auto" else shown
            work = Evaluator({source.node: source.value}, self.cache)
            last = graph_of(load(), source.node, work)
            work.value(last)
            planned: _Planned = []
            for node in in_order(last, known=[source.node]):
                value = Traced.of(node, work, source.source)
                is_step = not isinstance(node, Source) and (node is last or not sets_metadata(node))
                if is_step and value.role and getattr(value.data, "ndim", 0) >= 2:
                    result = layer_for(value)
                    if source is not shown and value.role is Role.IMAGE and value.picture.look:
                        result.options["contrast_limits"] = value.first_plane().picture.span()
                    name = f"{result.options['metadata'][MADE_KEY]['stem']} {title_of(node)}"
                    planned.append((LayerChange(None, node, options={"name": name}), result))
            if not planned:
                raise InputError("No step of this recipe gives a picture; run it with Batch.")
            if hasattr(work.value(last), "columns"):
                planned[-1] = (replace(planned[-1][0], table=last), planned[-1][1])
            return planned

        def keep(back: list[LayerChange]) -> None:
            self._push(_Entry("the recipe", back))

        self._submit(lambda: compute, lambda planned: self._finish(planned, keep))

    def undo(self) -> None:
        """Take back the last run or edit."""
        self._go(self.undos, self.redos, "undo")

    def redo(self) -> None:
        """Do again what was undone."""
        self._go(self.redos, self.undos, "redo")

    def _go(self, taken: deque[_Entry], given: deque[_Entry], verb: str) -> None:
        def plan() -> Callable[[], tuple[_Entry, _Planned]]:
            if not taken:
                raise InputError(f"There is nothing to {verb}.")
            entry, layers = taken[-1], result_layers(self.viewer)
            changes = [c for c in entry.changes if c.old is None or c.old in layers]
            work = self._evaluator([node for c in changes for node in (c.old, c.new) if node])
            kinds: dict[Node | None, str] = {node: type_of(x) for node, x in layers.items()}

            def prepare(change: LayerChange) -> tuple[LayerChange, NewLayer | None]:
                kind = change.snapshot.layer_type if change.snapshot else kinds.get(change.old)
                result = layer_for(Traced.of(change.new, work), kind) if change.new else None
                if change.old:
                    self.cache.put(change.old, work.values.get(change.old))
                return change, result

            return lambda: (entry, [prepare(change) for change in changes])

        def finish(outcome: tuple[_Entry, _Planned]) -> None:
            entry, planned = outcome
            if not taken or taken[-1] is not entry:  # a run came between
                return

            def keep(back: list[LayerChange]) -> None:
                taken.pop()
                given.extend([_Entry(entry.label, back)] * bool(back))

            self._finish(planned, keep)
            left = sum(c.new not in result_layers(self.viewer) for c in entry.changes if c.new)
            if left or not planned:
                notifications.show_info(
                    f"Layers that you painted on or deleted are left out of {verb}."
                )

        self._submit(plan, finish)

    def _submit(
        self, plan: Callable[[], Callable[[], Any]], finish: Callable[[Any], object], **options: Any
    ) -> None:
        """Queue work. It is planned when its turn comes, since earlier work changes the layers."""
        work: list[Callable[[], Any]] = []

        def compute() -> tuple[Any, list[str]]:
            with collecting_warnings() as texts:
                return work.pop()(), texts

        def on_result(outcome: tuple[Any, list[str]]) -> None:
            finish(outcome[0])
            self.said.emit("\n".join(outcome[1]))

        def on_error(error: Exception) -> None:
            notify_error(error)
            self.failed.emit(error)

        job = Job(compute, on_result, on_error, prepare=lambda: work.append(plan()), **options)
        postpone_full_collection()
        self.runner.submit(job)

    def _finish(self, planned: _Planned, keep: Callable[[list[LayerChange]], object]) -> None:
        viewer = self.viewer
        old = {change.old for change, _ in planned}
        following = result_layers(viewer).values()
        for layer in list(viewer.layers):  # a view that cannot follow would cover the new result
            is_view = layer.metadata.get(VIEW_ONLY_KEY) is True and layer not in following
            if is_view and old.intersection(graph_behind(layer)):
                remove_layer(viewer, layer)
        back = [apply(viewer, change, result) for change, result in planned]
        keep([change for change in back[::-1] if change])
        layers = result_layers(viewer)
        self.changed.emit([layers[c.new] for c, _ in planned if c.old and c.new in layers])

    def _push(self, entry: _Entry) -> None:
        if not entry.changes:
            return
        if entry.gesture is not None and self.undos and self.undos[-1].gesture is entry.gesture:
            newest = {change.new: change.old for change in entry.changes}
            first = self.undos.pop().changes
            entry = replace(
                entry, changes=[replace(c, old=newest.get(c.old, c.old)) for c in first]
            )
        self.undos.append(entry)
        self.redos.clear()
        self._forget_old_sources()

    def _forget_old_sources(self) -> None:
        """Drop the oldest entries while they keep too many pictures alive that no layer needs."""
        live = _arrays(in_order(*result_layers(self.viewer)))
        live |= {id(layer.data): 0 for layer in self.viewer.layers}
        held: dict[int, int] = {}
        for count, entry in enumerate(reversed(self.undos)):
            held |= _arrays(entry.nodes)
            if count and sum(size for key, size in held.items() if key not in live) > SOURCE_BYTES:
                while len(self.undos) > count:
                    self.undos.popleft()
                return

    def _evaluator(self, nodes: list[Node]) -> Evaluator:
        """Read the layers that hold any part of these graphs."""
        needed, layers = set(in_order(*nodes)), result_layers(self.viewer)
        kept = [node for entry in (*self.undos, *self.redos) for node in entry.nodes]
        self.cache.keep_only({*kept, *in_order(*layers)})
        shown = {n: as_made(x) for n, x in layers.items() if n in needed and type_of(x) != "points"}
        return Evaluator(shown, self.cache)

    def _bind_keys(self, event: Any) -> None:
        """Labels take the keys for their brush; until one is painted on, they stay ours."""

        def undo(layer: Any) -> None:
            self.undo() if RECORD_KEY in layer.metadata else layer.undo()

        def redo(layer: Any) -> None:
            self.redo() if RECORD_KEY in layer.metadata else layer.redo()

        if isinstance(event.value, Labels) and RECORD_KEY in event.value.metadata:
            event.value.bind_key("Control-Z", undo, overwrite=True)
            event.value.bind_key("Control-Shift-Z", redo, overwrite=True)


def title_of(node: Node) -> str:
    """Name a step in a few words."""
    if isinstance(node, Pick):
        return f"{title_of(node.of)} {node.part}"
    if isinstance(node, Source):
        return node.name
    return node.operation.name.rpartition(".")[2].replace("_", " ")


def _arrays(nodes: Iterable[Node]) -> dict[int, int]:
    """Return the size of each source's array in memory, by its id."""
    arrays = [pixels_of(node.value) for node in nodes if isinstance(node, Source)]
    return {id(array): array.nbytes for array in arrays if isinstance(array, np.ndarray)}


def _renamed(layer: Any, source: Traced | None) -> dict[str, str]:
    """Name a result after its new source, unless the user has named it."""
    made = layer.metadata.get(MADE_KEY, {})
    stem = made.get("stem", "")
    if not (source and stem and all(map(layer.name.startswith, (stem, made.get("name", ""))))):
        return {}
    return {"name": (source.source.stem or source.source.name) + layer.name.removeprefix(stem)}
