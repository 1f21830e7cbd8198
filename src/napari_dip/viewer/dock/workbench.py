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

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Tones
from napari_dip._core.tones import unless_default
from napari_dip._core.work_warnings import collecting_warnings
from napari_dip.batch.recipe import Recipe
from napari_dip.history.editing import resting_on
from napari_dip.history.from_recipe import from_recipe
from napari_dip.history.records import Record, in_order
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
from napari_dip.viewer.dock.recompute import Edit, Recomputation, ValueCache
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.dock.sources import (
    MADE_KEY,
    RECORD_KEY,
    TABLE_KEY,
    VIEW_ONLY_KEY,
    read_layer,
)
from napari_dip.viewer.dock.traced import TO_SRGB, Traced
from napari_dip.viewer.garbage import postpone_full_collection

MOST_UNDOS = 100
SOURCE_BYTES = 128 << 20  # of pictures that only undo still needs

_Planned = list[tuple[LayerChange, NewLayer | None]]
_benches: "weakref.WeakKeyDictionary[Any, Workbench]" = weakref.WeakKeyDictionary()


@dataclass(eq=False)
class Step:
    """One step of a history. Its ``record`` stays up to date through edits of any step."""

    record: Record


@dataclass(frozen=True)
class _Entry:
    """What undo or redo does. Edits with the same ``gesture``, such as one drag, are one entry."""

    label: str
    changes: Sequence[LayerChange]
    gesture: object = None

    @cached_property
    def nodes(self) -> list[Record]:
        """All that its records consist of."""
        records = [record for c in self.changes for record in (c.old, c.new) if record]
        return _nodes(records)


def workbench_of(viewer: Any) -> "Workbench":
    """Return a viewer's workbench."""
    if viewer not in _benches:
        _benches[viewer] = Workbench(viewer)
    return _benches[viewer]


class Workbench:
    """Undo keeps records and no results: those come from a bounded cache, or are computed again."""

    changed = Signal(list)  # the layers that got other pixels
    said = Signal(str)
    failed = Signal(object)

    def __init__(self, viewer: Any) -> None:
        self._viewer = weakref.ref(viewer)
        self.runner, self.cache = Runner(), ValueCache()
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

    def step(self, record: Record) -> Step:
        """Take hold of a step, to edit it."""
        self._steps.add(step := Step(record))
        return step

    def note_run(self, label: str, layers: Iterable[Any]) -> None:
        """Make the layers that a widget has just added one entry for undo."""
        records = [layer.metadata[RECORD_KEY] for layer in layers if RECORD_KEY in layer.metadata]
        self.note_changes(label, [LayerChange(record, None) for record in records])

    def note_changes(self, label: str, reverses: Iterable[LayerChange | None]) -> None:
        """Make changes that a widget has applied one entry for undo, given their reverses."""
        self._push(_Entry(label, [change for change in reverses if change][::-1]))
        self.changed.emit([])

    def edit(self, step: Step, edit: Edit, label: str, gesture: object = None) -> None:
        """Recompute every layer that rests on a step. A newer value replaces one still waiting."""

        def plan() -> Callable[[], tuple[_Planned, Recomputation]]:
            layers = result_layers(self.viewer)
            steps = self._alike(step.record, layers) if edit.source else [step.record]
            tables = {
                key: x.metadata[TABLE_KEY] for key, x in layers.items() if TABLE_KEY in x.metadata
            }
            stale = resting_on(steps, [*_records(layers.values()), *tables.values()])
            touched = {k: x for k, x in layers.items() if k in stale or id(tables.get(k)) in stale}
            if not touched:
                raise InputError(
                    "No layer holds this step any more, so there is nothing to change."
                )
            records = _records(touched.values())
            wanted = [*records, *(tables[key] for key in touched if key in tables)]
            work = self._recomputation(wanted)
            kinds = [type_of(layer) for layer in touched.values()]
            names = [_renamed(layer, edit.source) for layer in touched.values()]

            def compute() -> tuple[_Planned, Recomputation]:
                work.plan(steps, edit, wanted)
                planned: _Planned = []
                for old, kind, options in zip(records, kinds, names, strict=True):
                    if kind != "points":
                        self.cache.put(work.value(old))  # for a quick undo
                    value, table = work.current(old), tables.get(id(old))
                    if (edit.remove and old is step.record) or "layer" in value.record:
                        planned.append((LayerChange(old, None), None))
                        continue
                    change = LayerChange(old, value.record, table and work.current(table).record)
                    planned.append((replace(change, options=options), layer_for(value, kind)))
                return planned[::-1], work

            return compute

        def finish(outcome: tuple[_Planned, Recomputation]) -> None:
            planned, work = outcome
            for held in self._steps:
                if id(held.record) in work.revised:
                    held.record = work.revised[id(held.record)].record
            self._finish(planned, lambda back: self._push(_Entry(label, back, gesture)))

        if edit.arguments:
            self.runner.cancel(lambda job: step in job.sources and (job.is_slow or not job.started))
        self._submit(plan, finish, sources=(step,) if edit.arguments else ())

    def open_recipe(self, load: Callable[[], Recipe], layer: Any) -> None:
        """Run a recipe on a layer, with a layer for each step that gives a picture or points."""
        source = read_layer(layer)

        def compute() -> _Planned:
            work = Recomputation({id(source.record): source}, self.cache)
            work.revised[id(source.record)] = source
            record = from_recipe(load(), source.record)
            last, before = work.follow_recipe(record), set(map(id, in_order(source.record)))
            planned: _Planned = []
            for node in in_order(record):
                value = work.revised.get(id(node))
                is_new = id(node) not in before and "layer" not in node
                if value and is_new and value.role and getattr(value.data, "ndim", 0) >= 2:
                    result = layer_for(value)
                    name = f"{result.options['metadata'][MADE_KEY]['stem']} {title_of(node)}"
                    planned.append(
                        (LayerChange(None, value.record, options={"name": name}), result)
                    )
            if not planned:
                raise InputError("No step of this recipe gives a picture; run it with Batch.")
            if hasattr(last.data, "columns"):
                planned[-1] = (replace(planned[-1][0], table=last.record), planned[-1][1])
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
            changes = [c for c in entry.changes if c.old is None or id(c.old) in layers]
            work = self._recomputation([r for c in changes for r in (c.old, c.new) if r])
            kinds = {key: type_of(layer) for key, layer in layers.items()}

            def prepare(change: LayerChange) -> tuple[LayerChange, NewLayer | None]:
                kind = change.snapshot.layer_type if change.snapshot else kinds.get(id(change.old))
                result = change.new and layer_for(work.value(change.new), kind)
                if change.old and kind != "points":
                    self.cache.put(work.value(change.old))
                return change, result or None

            return lambda: (entry, [prepare(change) for change in changes])

        def finish(outcome: tuple[_Entry, _Planned]) -> None:
            entry, planned = outcome
            if not taken or taken[-1] is not entry:  # a run came between
                return

            def keep(back: list[LayerChange]) -> None:
                taken.pop()
                given.extend([_Entry(entry.label, back)] * bool(back))

            self._finish(planned, keep)
            left = sum(id(c.new) not in result_layers(self.viewer) for c in entry.changes if c.new)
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
        old = {id(change.old) for change, _ in planned}
        following = result_layers(viewer).values()
        for layer in list(viewer.layers):  # a view that cannot follow would cover the new result
            is_view = layer.metadata.get(VIEW_ONLY_KEY) is True and layer not in following
            if is_view and old & set(map(id, in_order(layer.metadata.get(RECORD_KEY, {})))):
                remove_layer(viewer, layer)
        back = [apply(viewer, change, result) for change, result in planned]
        keep([change for change in back[::-1] if change])
        layers = result_layers(viewer)
        self.changed.emit([layers[id(c.new)] for c, _ in planned if c.old and id(c.new) in layers])

    def _push(self, entry: _Entry) -> None:
        if not entry.changes:
            return
        if entry.gesture is not None and self.undos and self.undos[-1].gesture is entry.gesture:
            newest = {id(change.new): change.old for change in entry.changes}
            first = self.undos.pop().changes
            entry = replace(
                entry, changes=[replace(c, old=newest.get(id(c.old), c.old)) for c in first]
            )
        self.undos.append(entry)
        self.redos.clear()
        self._forget_old_sources()

    def _forget_old_sources(self) -> None:
        """Drop the oldest entries while they keep too many pictures alive that no layer needs."""
        live = _arrays(_nodes(_records(result_layers(self.viewer).values())))
        live |= {id(layer.data): 0 for layer in self.viewer.layers}
        held: dict[int, int] = {}
        for count, entry in enumerate(reversed(self.undos)):
            held |= _arrays(entry.nodes)
            if count and sum(size for key, size in held.items() if key not in live) > SOURCE_BYTES:
                while len(self.undos) > count:
                    self.undos.popleft()
                return

    def _recomputation(self, records: Iterable[Record]) -> Recomputation:
        """Read the layers that hold any part of these records."""
        needed = set(map(id, _nodes(records)))
        layers = {
            key: layer
            for key, layer in result_layers(self.viewer).items()
            if key in needed and type_of(layer) != "points"
        }
        kept = [node for entry in (*self.undos, *self.redos) for node in entry.nodes]
        kept += _nodes(_records(result_layers(self.viewer).values()))
        self.cache.keep_only(set(map(id, kept)))
        shown = {key: _as_made(layer) for key, layer in layers.items()}
        return Recomputation(shown, self.cache, {k for k, x in layers.items() if is_pinned(x)})

    @staticmethod
    def _alike(source: Record, layers: dict[int, Any]) -> list[Record]:
        """List a source, and the other readings of its layer within the same histories."""
        chains = [in_order(record) for record in _records(layers.values())]
        return [
            node
            for chain in chains
            if any(node is source for node in chain)
            for node in chain
            if "layer" in node and node["pixels"].array is source["pixels"].array
        ] or [source]

    def _bind_keys(self, event: Any) -> None:
        """Labels take the keys for their brush; until one is painted on, they stay ours."""

        def undo(layer: Any) -> None:
            self.undo() if RECORD_KEY in layer.metadata else layer.undo()

        def redo(layer: Any) -> None:
            self.redo() if RECORD_KEY in layer.metadata else layer.redo()

        if isinstance(event.value, Labels) and RECORD_KEY in event.value.metadata:
            event.value.bind_key("Control-Z", undo, overwrite=True)
            event.value.bind_key("Control-Shift-Z", redo, overwrite=True)


def title_of(node: Record) -> str:
    """Name a step in a few words."""
    if "pick" in node:
        return f"{title_of(node['of'])} {node['pick']}"
    if "layer" in node:
        return node["layer"]
    name = node["operation"]
    return "to sRGB" if name == TO_SRGB else name.rpartition(".")[2].replace("_", " ")


def _records(layers: Iterable[Any]) -> list[Record]:
    return [layer.metadata[RECORD_KEY] for layer in layers]


def _nodes(records: Iterable[Record]) -> list[Record]:
    return list({id(node): node for record in records for node in in_order(record)}.values())


def _arrays(nodes: Iterable[Record]) -> dict[int, int]:
    """Return the size of each source's array in memory, by its id."""
    arrays = [node["pixels"].array for node in nodes if "layer" in node]
    return {id(array): array.nbytes for array in arrays if isinstance(array, np.ndarray)}


def _as_made(layer: Any) -> Traced:
    """Read a result as it was made. Limits that the user has set since count as that user's own."""
    value, made = read_layer(layer), layer.metadata.get(MADE_KEY, {})
    if limits := made.get("limits"):
        value = replace(value, value_range=unless_default(tuple(limits), value.data.dtype))
    tones = Tones(made.get("tones", Tones.KEPT.value))
    return replace(value, tones=tones)


def _renamed(layer: Any, source: Traced | None) -> dict[str, str]:
    """Name a result after its new source, unless the user has named it."""
    made = layer.metadata.get(MADE_KEY, {})
    stem = made.get("stem", "")
    if not (source and stem and all(map(layer.name.startswith, (stem, made.get("name", ""))))):
        return {}
    return {"name": (source.source.stem or source.source.name) + layer.name.removeprefix(stem)}
